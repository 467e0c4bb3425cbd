"""What a signature covers."""

from lims.audit.models import digest
from lims.calibrations import providers
from lims.calibrations.models import Session, Signature, State
from lims.calibrations.models.contents import RecordContents
from lims.core.document_language import Language

# Stored signatures were made over exactly these. A later release may not add to the list.
_SIGNED = (
    "standard",
    "customer_id",
    "instrument_id",
    "equipment_id",
    "performed_on",
    "received_on",
    "place",
    "next_due_agreed",
    "adjustment",
    "amends_id",
    "amendment_reason",
    "conclusion",
)


def content_digest(session: Session, written: RecordContents) -> str:
    details = {name: str(getattr(session, name)) for name in _SIGNED}
    if version := session.procedure_version:  # no record of version 1.0.0 has one
        details["procedure_version"] = f"{version.code} {version.number} {version.digest}"
    if session.language != Language.BOTH:  # as every record of an earlier version is
        details["language"] = str(session.language)
    for provide in providers.signed_details:
        details |= provide(session)
    texts = {path: text for path, text in written.texts.items() if text}
    samples = sorted(sample.pk for sample in session.samples.all())
    return digest(
        [
            details,
            samples,
            texts,
            session.options,
            session.evaluation,
            session.evaluation_before,
            session.traceability,
        ]
    )


def signatures(session: Session) -> dict[str, Signature]:
    """Those that stand, by step. Returning a record voids the signatures that it had."""
    if session.state in (State.DRAFT, State.CANCELLED):
        return {}
    return {
        item.step: item
        for item in sorted(session.signatures.all(), key=lambda item: item.pk)
        if item.submission == session.submissions
    }
