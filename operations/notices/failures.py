"""Mail to administrators about a PDF or a backup that has failed, and has not been put right since."""

from functools import partial

from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from certificates.models import Rendering
from lims.mail.models import Kind, Subscription
from lims.mail.selectors import NEWS_FOR
from lims.mail.services import Words, write
from operations.backup.selectors import backup_state
from operations.models import BackupRun
from operations.notices.lines import line, link


def _pdf(job: Rendering) -> tuple[str, list[str]]:
    subject = _("The PDF of %(number)s could not be made") % {"number": job.certificate.number}
    return subject, [job.error_message, link(job.certificate.get_absolute_url())]


def _backup(run: BackupRun) -> tuple[str, list[str]]:
    return _("The nightly backup has failed"), [run.error_message, link(reverse("home"))]


def _damage(run: BackupRun) -> tuple[str, list[str]]:
    return _("The nightly verification found damage in the records"), [
        "\n".join(map(line, run.damage)),
        _("On the server, verify_records lists them all."),
        link(reverse("home")),
    ]


def write_failures() -> None:
    readers = [item for item in Subscription.objects.select_related("user") if item.wants(Kind.FAILURES)]
    if not readers:
        return
    since, backups = timezone.now() - NEWS_FOR, backup_state()
    failed = Rendering.objects.filter(state=Rendering.State.FAILED, heartbeat_at__gte=since)
    occasions: dict[str, Words] = {
        f"pdf-{job.pk}-{job.requested_at.timestamp()}": partial(_pdf, job)
        for job in failed.select_related("certificate").defer("certificate__snapshot")
    }
    for name, run, words in (("backup", backups.failed, _backup), ("damage", backups.damaged, _damage)):
        if run and run.started_at >= since:  # by the day, as a failed backup is tried again hourly
            occasions[f"{name}-{timezone.localdate(run.started_at)}"] = partial(words, run)
    for occasion, said in occasions.items():
        for reader in readers:
            write(reader, Kind.FAILURES, occasion, said)
