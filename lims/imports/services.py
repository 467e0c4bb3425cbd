"""Importing a register: preview, then all or nothing."""

from django.core.files.uploadedfile import UploadedFile
from django.utils import timezone, translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from lims.accounts.models import User
from lims.attachments.services import store_table
from lims.audit import services as audit
from lims.audit.models import Entry
from lims.core import jobs
from lims.core.batching import batches
from lims.core.errors import Forbidden, OutOfOrder
from lims.core.locking import writing
from lims.core.rights import require
from lims.imports.columns import LAYOUTS
from lims.imports.models import Import
from lims.imports.planning import Plan, Planner, read_tables
from lims.instruments.models import Customer, Instrument, Reference, ReferenceCertificate, Registered
from lims.tables.grid import Unreadable

# Each after those that it points at.
_MODELS = (Customer, Instrument, Reference, ReferenceCertificate)
_UNREADABLE = gettext_noop("The file cannot be imported.")


def start(actor: User, register: str, upload: UploadedFile) -> Import:
    require(actor, LAYOUTS[register].model.right)
    with writing():
        file = store_table(actor, upload.name or "", upload.read())
        job = Import(register=register, file=file, user=actor, language=translation.get_language() or "en")
        jobs.enqueue(job)
        return job


def accept(actor: User, job: Import) -> Import:
    require(actor, LAYOUTS[job.register].model.right)
    with writing():
        job = Import.objects.get(pk=job.pk)
        if not job.can_apply:
            raise OutOfOrder(_("Only a finished preview without refused rows can be applied, and only once."))
        job.user, job.accepted, job.rows_read = actor, True, 0
        jobs.enqueue(job)
        return job


def process(job: Import) -> None:
    """The worker's part. Rows are checked outside the lock, so that the lab can work on meanwhile."""
    layout = LAYOUTS[job.register]

    def progress(done: int, total: int) -> None:
        Import.objects.filter(pk=job.pk).update(rows_read=done, rows_total=total)

    with translation.override(job.language):
        try:
            require(job.user, layout.model.right)
            tables = read_tables(layout, bytes(job.file.content))
        except (Unreadable, Forbidden) as problem:
            raise jobs.JobFailure(_UNREADABLE, str(problem)) from None
        planned_at, _hash = audit.head()
        plan = Planner(layout).run(tables, progress)
        if not job.accepted:
            jobs.finish(job, preview=plan.preview())
            return
        with writing():
            if Import.objects.get(pk=job.pk).applied_at:
                jobs.finish(job)
                return
            if Entry.objects.filter(
                id__gt=planned_at, object_type__in=[model._meta.label_lower for model in _MODELS]
            ).exists():
                plan = Planner(layout).run(tables, progress)
            preview = plan.preview()
            if preview["refused"] or preview["fingerprint"] != job.preview["fingerprint"]:
                jobs.finish(job, preview=preview | {"outdated": True}, accepted=False)
            else:
                _apply(job, plan)
                jobs.finish(job, applied_at=timezone.now())


def _apply(job: Import, plan: Plan) -> None:
    reason = _("Imported from %(file)s") % {"file": job.file.name}
    for model in _MODELS:
        for steps in batches([step for step in plan.steps if type(step.item) is model]):
            for step in steps:
                _settle(step.item)
                if step.changes is not None:
                    step.item.save()
            model.objects.bulk_create([step.item for step in steps if step.changes is None])
            audit.record_many(job.user, [_event(step.item, step.changes) for step in steps], reason)


def _settle(item: Registered | ReferenceCertificate) -> None:
    """What an object points at may have got its id only just now."""
    if isinstance(item, Instrument) and item.customer_id is None:
        item.customer_id = item.customer.pk
    if isinstance(item, Registered):
        item.derive()


def _event(
    item: Registered | ReferenceCertificate, changes: audit.Changes | None
) -> tuple[str, Registered | ReferenceCertificate, audit.Changes]:
    state = item.tracked_state()
    if changes is None:
        return audit.CREATED, item, audit.differences({}, state)
    return audit.CHANGED, item, {name: [old, state[name]] for name, (old, _new) in changes.items()}
