"""What is the same for submission, check and approval: a refusal known beforehand, and several at once."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from lims.accounts.models import Duty, User
from lims.accounts.services import require_authorisation
from lims.calibrations.models import Session, State
from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.calibrations.services.workflow import guard_grounds, guard_review, guard_submission
from lims.core.errors import Refusal

T = TypeVar("T")


def hindrances(actor: User, session: Session, standing: EvaluatedRecord) -> list[str]:
    """Why this person's signature on an open record would be refused, from the steps' own guards."""
    try:
        if session.state == State.DRAFT:
            require_authorisation(actor, session.standard, Duty.PERFORM, session.day_of_work)
            guard_submission(session, standing)
        else:
            guard_review(actor, session, Duty.CHECK if session.state == State.SUBMITTED else Duty.APPROVE)
            guard_grounds(session, standing)
    except Refusal as refusal:
        return refusal.messages
    return []


def sign_each(
    actor: User, versions: Iterable[tuple[Session, str]], step: Callable[[User, Session, str], T]
) -> dict[Session, T | Refusal]:
    """Each stands alone: one that is refused does not hold up the others."""
    outcomes: dict[Session, T | Refusal] = {}
    for session, seen in versions:
        try:
            outcomes[session] = step(actor, session, seen)
        except Refusal as refusal:
            outcomes[session] = refusal
    return outcomes
