"""The one place that says how a certificate stands. Every page, file and answer that shows one asks here."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import Any

from certificates.doubts import Doubt, OnAmendment, raised_on
from certificates.models import Certificate, Status
from lims.calibrations.models import OPEN_STATES, Session
from lims.checks.selectors.amendments import Amendments
from lims.core.standing import By
from lims.core.standing import StandingState as StandingState


@dataclass(frozen=True)
class CertificateStanding:
    state: StandingState
    # Settled ones too. Empty for anyone outside the lab.
    doubts: tuple[Doubt, ...] = ()

    @property
    def in_force(self) -> bool:
        """With no doubt on it."""
        return self.state == StandingState.IN_FORCE

    @property
    def mark(self) -> str:
        """For the end of a file's name, since the file itself never changes."""
        return self.state.mark

    def for_the_public(self) -> CertificateStanding:
        """A doubt is the lab's own business until it has decided against the certificate."""
        return CertificateStanding(
            StandingState.IN_FORCE if self.state == StandingState.IN_DOUBT else self.state
        )


def doubts_on(sessions: Collection[int]) -> dict[int, list[Doubt]]:
    """By record: its own doubts, and those that passed to it from the records that it amends."""
    amendments = Amendments.load()
    lineages = {pk: amendments.lineage(pk) for pk in sessions}
    raised = defaultdict(list)
    for doubt in raised_on(Session.objects.filter(pk__in={pk for line in lineages.values() for pk in line})):
        raised[doubt.session].append(doubt)
    found = {}
    for pk, line in lineages.items():
        nearest: dict[str, Doubt] = {}
        for doubt in (item for record in line for item in raised[record]):
            if doubt.session != pk and doubt.on_amendment is not OnAmendment.PASSES_ON:
                continue
            if doubt.key not in nearest or (doubt.ruling and not nearest[doubt.key].ruling):
                answered = doubt.answered or amendments.answer(doubt.key, pk, doubt.session)
                nearest[doubt.key] = replace(doubt, answered=answered)
        found[pk] = list(nearest.values())
    return found


def _unless_ended(doubts: Collection[Doubt]) -> StandingState:
    if any(doubt.decided_against for doubt in doubts):
        return StandingState.DECIDED_AGAINST
    return StandingState.IN_DOUBT if any(doubt.is_open for doubt in doubts) else StandingState.IN_FORCE


def standings(certificates: Iterable[Certificate], *, staff: bool) -> dict[int, CertificateStanding]:
    """By the certificate's id. Select `withdrawal` and `replacement` with them, or each costs two queries."""
    rows = list(certificates)
    doubts, found = doubts_on([row.session_id for row in rows]) if rows else {}, {}
    for row in rows:
        own = tuple(doubts[row.session_id])
        state = _unless_ended(own) if row.status == Status.VALID else StandingState(row.status.value)
        standing = CertificateStanding(state, own)
        found[row.pk] = standing if staff else standing.for_the_public()
    return found


def standing_of(certificate: Certificate, *, staff: bool) -> CertificateStanding:
    return standings([certificate], staff=staff)[certificate.pk]


def states_by(by: By, keys: Collection[Any], staff: bool) -> dict[Any, StandingState]:
    """For the apps below, through `lims.core.standing`."""
    rows = Certificate.objects.filter(**{f"{by}__in": keys}).select_related("withdrawal", "replacement")
    listed = list(rows.defer("snapshot", "replacement__snapshot"))
    found = standings(listed, staff=staff)
    return {getattr(row, by): found[row.pk].state for row in listed}


def questioned(*, staff: bool) -> dict[StandingState, list[int]]:
    """The records of all certificates that are in doubt, and of those decided against. For filters."""
    touched = {doubt.session for doubt in raised_on(Session.objects.all()) if doubt.is_open}
    candidates = Session.objects.filter(pk__in=touched | Amendments.load().following(touched), in_force=True)
    states = {
        pk: _unless_ended(own) for pk, own in doubts_on(list(candidates.values_list("pk", flat=True))).items()
    }
    shown = (
        (StandingState.IN_DOUBT, StandingState.DECIDED_AGAINST) if staff else (StandingState.DECIDED_AGAINST,)
    )
    return {state: [pk for pk in states if states[pk] == state] for state in shown}


def latest_of(certificate: Certificate) -> Certificate:
    """The last in its line of amendments, which may be itself, and may be withdrawn."""
    while hasattr(certificate, "replacement"):
        certificate = certificate.replacement
    return certificate


def to_answer(amendment: Session) -> list[Doubt]:
    """The open doubts that the signers of an open amendment must see."""
    if amendment.amends_id is None or amendment.state not in OPEN_STATES:
        return []
    found = doubts_on([amendment.amends_id, amendment.pk])
    nearest = {doubt.key: doubt for doubt in (*found[amendment.amends_id], *found[amendment.pk])}
    return [
        doubt for doubt in nearest.values() if doubt.is_open and doubt.on_amendment is not OnAmendment.ENDS
    ]
