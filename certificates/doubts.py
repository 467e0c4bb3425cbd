"""What can put a certificate in doubt. Each source registers here, and `certificates.standing` asks them all."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from enum import Enum, auto

from django.db.models import QuerySet

from lims.calibrations.models import Session
from lims.checks.models import Decision
from lims.core.providers import Providers
from standards.text import Text

Outcome = Decision.Outcome


class OnAmendment(Enum):
    """What becomes of a doubt when its certificate is amended."""

    # The new certificate takes it over, with its decision, unless the approver states that it is answered.
    PASSES_ON = auto()
    # The source judges each record by itself, so the approver must state that it is answered.
    NEEDS_ANSWER = auto()
    # The source has a guard of its own, which no amendment passes with the cause still in it.
    ENDS = auto()


@dataclass(frozen=True)
class Ruling:
    """A manager's decision on one doubt."""

    outcome: Outcome
    grounds: str
    by: str
    at: datetime


@dataclass(frozen=True)
class Doubt:
    # The id of the record whose results it touches.
    session: int
    # Names the cause for good, as "failed_check:3". Answers are stored under it.
    key: str
    reason: Text
    # The page on which a manager decides.
    url: str
    ruling: Ruling | None = None
    # An amendment was approved as its answer.
    answered: bool = False
    on_amendment: OnAmendment = OnAmendment.PASSES_ON

    @property
    def is_open(self) -> bool:
        return not self.answered and not (self.ruling and self.ruling.outcome == Outcome.STANDS)

    @property
    def decided_against(self) -> bool:
        return self.is_open and self.ruling is not None

    @property
    def can_be_answered(self) -> bool:
        return self.ruling is None or self.ruling.outcome == Outcome.AMEND

    @property
    def must_be_answered(self) -> bool:
        return self.decided_against or self.on_amendment is OnAmendment.NEEDS_ANSWER


# Gives every doubt on these records, decided or not. Its queries must not grow with their number.
Source = Callable[[QuerySet[Session]], Iterable[Doubt]]
sources: Providers[Source] = Providers()


def raised_on(records: QuerySet[Session]) -> list[Doubt]:
    return [doubt for source in sources for doubt in source(records)]
