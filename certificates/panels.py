"""What a record's pages show of its certificate, and of the one that it amends."""

from certificates import snapshots
from certificates.models import Certificate
from certificates.standing import latest_of, standing_of, to_answer
from lims.accounts.models import User
from lims.calibrations.models import Session
from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.core.standing import is_staff
from lims.web.panels import Panel


def standing_notice(certificate: Certificate, reader: User) -> Panel:
    staff, latest = is_staff(reader), latest_of(certificate)
    standing = getattr(certificate, "standing", None) or standing_of(certificate, staff=staff)
    context = {
        "certificate": certificate,
        "standing": standing,
        "latest": latest,
        "latest_standing": standing if latest == certificate else standing_of(latest, staff=staff),
    }
    return Panel("certificates/standing.html", context)


def of_record(session: Session, reader: User) -> Panel | None:
    certificate = getattr(session, "certificate", None)
    return standing_notice(certificate, reader) if certificate else None


def doubts_to_answer(session: Session) -> Panel:
    doubts, amended = to_answer(session), session.amends
    same = doubts and amended and amended.evaluation["results"] == session.evaluation.get("results")
    return Panel("certificates/doubts_to_answer.html", {"doubts": doubts, "same_results": same})


def answer_fields(session: Session) -> Panel:
    return Panel("certificates/answer_fields.html", {"doubts": to_answer(session)})


def amendment_changes(session: Session, evaluated: EvaluatedRecord) -> Panel:
    """The very list that the amended document prints, for those who sign it."""
    issued = Certificate.objects.filter(session=session).first()
    snapshot = issued.snapshot if issued else snapshots.take(session, evaluated)
    return Panel("certificates/amendment_changes.html", {"changes": snapshot["amendment"]["changes"]})
