"""Which record amends which, and which doubts each amendment was stated to answer."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

from lims.calibrations.models import Session
from lims.checks.models import Answer


@dataclass(frozen=True)
class Amendments:
    """All of the lab's, by the records' ids. They are few, and one reading serves a list of any length."""

    amended: dict[int, int]
    answers: frozenset[tuple[int, str]]

    @classmethod
    def load(cls) -> Amendments:
        rows = Session.objects.filter(amends__gt=0)
        return cls(
            dict(rows.values_list("pk", "amends")), frozenset(Answer.objects.values_list("session", "doubt"))
        )

    def lineage(self, session: int) -> list[int]:
        """The record, the one that it amends, and so on back to the measurement."""
        line = [session]
        while line[-1] in self.amended:
            line.append(self.amended[line[-1]])
        return line

    def following(self, sessions: Collection[int]) -> set[int]:
        """The amendments of these records, and theirs."""
        return {pk for pk in self.amended if any(item in sessions for item in self.lineage(pk)[1:])}

    def answer(self, doubt: str, session: int, since: int) -> bool:
        """Whether an amendment after the record `since`, up to this one, answers the doubt."""
        line = self.lineage(session)
        return any((pk, doubt) in self.answers for pk in line[: line.index(since)])
