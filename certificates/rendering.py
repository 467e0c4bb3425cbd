"""From a snapshot to the stored, sealed PDF."""

from django.utils.translation import gettext_noop

from certificates import keys, timestamps
from certificates.dcc import write_dcc
from certificates.models import Document, Kind, Rendering
from certificates.pdf.documents import certificate_pdf
from certificates.pdf.sealing import seal
from certificates.snapshot_shape import Snapshot
from lims.audit import services as audit
from lims.audit.models import digest
from lims.core.locking import writing
from lims.jobs import services as jobs

NO_TIMESTAMP = gettext_noop("The timestamp server gave no timestamp. The PDF follows as soon as it does:")


def sealed_pdf(snapshot: Snapshot, key: keys.Key, timestamp_url: str = "") -> tuple[bytes, bytes | None]:
    """The PDF, and the DCC that is attached inside a calibration certificate's."""
    dcc = write_dcc(snapshot) if snapshot["kind"] == Kind.CALIBRATION else None
    return seal(certificate_pdf(snapshot, dcc), key, snapshot["number"], timestamp_url), dcc


def render(job: Rendering) -> None:
    certificate, key = job.certificate, keys.sealing_key()
    try:
        pdf, dcc = sealed_pdf(certificate.snapshot, key, timestamps.server().url)
    except timestamps.NoTimestamp as problem:
        raise jobs.JobDelay(NO_TIMESTAMP, str(problem)) from None
    with writing():
        if not Document.objects.filter(
            certificate=certificate
        ).exists():  # a worker thought dead may have finished first
            document = Document(
                certificate=certificate,
                pdf=pdf,
                dcc=dcc,
                sha256=digest(pdf),
                sealed_by=key.subject,
                self_signed=key.self_signed,
            )
            audit.save(None, document, action="rendered")
        jobs.finish(job)


def waiting_for_timestamp() -> Rendering | None:
    return Rendering.objects.filter(state=Rendering.State.PENDING, error=NO_TIMESTAMP).first()
