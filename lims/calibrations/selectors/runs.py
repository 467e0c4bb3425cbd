"""A run's records, and where one of them is behind what the run has."""

from __future__ import annotations

from dataclasses import dataclass

from django.db.models import Exists, OuterRef, QuerySet
from django.utils.text import capfirst

from lims.audit.models import digest
from lims.calibrations.models import OPEN_STATES, Membership, Reading, Run, Session, State
from lims.calibrations.models.cell_paths import BEFORE
from lims.calibrations.models.contents import RecordContents
from lims.calibrations.models.runs import SHARED_DETAILS
from lims.calibrations.selectors.etags import EVALUATIONS
from standards.sheets.record import Record


def membership_of(session: Session) -> Membership | None:
    return Membership.objects.filter(session=session, left=False).select_related("run").first()


def members(run: Run) -> list[Membership]:
    """Those that still count: neither taken out, cancelled, replaced nor withdrawn."""
    rows = run.memberships.filter(left=False).select_related("session__instrument", "session__customer")
    rows = rows.defer(*(f"session__{name}" for name in EVALUATIONS))
    return [
        item for item in rows.order_by("pk") if item.session.state in OPEN_STATES or item.session.in_force
    ]


def run_tag(run: Run) -> str:
    """Names the version of what a run shares."""
    return digest([run.shared, run.tracked_state()])[:16]


def run_phase(session: Session) -> str:
    """An instrument is measured alone after its adjustment, so the run's readings are those as found."""
    return BEFORE if session.adjustment else ""


def detail_text(holder: Run | Session, name: str) -> str:
    if name == "references":
        return ", ".join(item.code for item in holder.references.order_by("pk"))
    return str(getattr(holder, name))


def details_behind(run: Run, session: Session) -> dict[str, str]:
    theirs = {name: detail_text(run, name) for name in SHARED_DETAILS}
    return {name: text for name, text in theirs.items() if text != detail_text(session, name)}


def cells_behind(run: Run, session: Session, written: RecordContents) -> dict[str, str]:
    """The run's readings that this record should hold and does not.

    It gets none from a part of the work in which its instrument had no part, as after failing a gate.
    """
    phase, sheet = run_phase(session), session.procedure.sheet
    cells = written.cells(phase)
    differing = {
        path: (item["text"], place.section)
        for path, item in run.shared.items()
        if item["text"] != cells.get(path, "") and (place := sheet.locate(path))
    }
    if not differing:
        return {}
    record = Record(sheet, cells)
    waived = ((session.evaluation_before if phase else session.evaluation) or {}).get("not_required", ())
    # Signed after a gate, it was finished before the others, whose later readings are none of its.
    ended = bool(waived) and session.state != State.DRAFT and session.conclusion == "fail"
    return {
        path: text
        for path, (text, section) in differing.items()
        if path in cells or not (ended or section.key in waived or not record.applies(section.when))
    }


def behind(run: Run, session: Session, written: RecordContents | None = None) -> dict[str, str]:
    return details_behind(run, session) | cells_behind(run, session, written or RecordContents.of(session))


@dataclass(frozen=True)
class MissedCorrection:
    path: str
    label: str
    own: str
    text: str
    by: str
    reason: str


def missed_corrections(
    membership: Membership | None, written: RecordContents | None = None
) -> list[MissedCorrection]:
    """What a draft has yet to take over, or what was corrected under a signature and awaits a decision."""
    if membership is None:
        return []
    session, run = membership.session, membership.run
    if session.state != State.DRAFT and not (
        membership.missed and (session.in_force or session.state in OPEN_STATES)
    ):
        return []
    written = written or RecordContents.of(session)
    texts = behind(run, session, written) if session.state == State.DRAFT else membership.missed or {}
    cells = written.cells(run_phase(session))
    return [
        MissedCorrection(
            path,
            capfirst(str(getattr(Run, path).field.verbose_name))
            if path in SHARED_DETAILS
            else session.name_change(path),
            detail_text(session, path) if path in SHARED_DETAILS else cells.get(path, ""),
            text,
            run.shared.get(path, {}).get("by", ""),
            run.shared.get(path, {}).get("reason", ""),
        )
        for path, text in texts.items()
    ]


def awaiting_decision() -> QuerySet[Membership]:
    """Signed records of whose run a shared reading was corrected, unless an amendment is under way."""
    flagged = Membership.objects.filter(missed__isnull=False, left=False)
    amended = Session.objects.filter(amends=OuterRef("session"), state__in=OPEN_STATES)
    return (
        flagged.exclude(session__state__in=(State.DRAFT, State.CANCELLED))
        .exclude(session__state=State.APPROVED, session__in_force=False)
        .exclude(Exists(amended))
        .select_related("run", "session__instrument")
        .order_by("pk")
    )


def run_needs_reasons(session: Session) -> bool:
    """Whether a correction typed in this record can reach one that others have seen."""
    membership = membership_of(session)
    return membership is not None and any(item.session.needs_reasons for item in members(membership.run))


def run_recorders(session: Session) -> set[int]:
    """Everyone who wrote in a record of a run that this one is or was in. Their readings may be in it."""
    runs = Membership.objects.filter(session=session).values("run")
    rows = Reading.objects.filter(session__in=Membership.objects.filter(run__in=runs).values("session"))
    return set(rows.exclude(source=Reading.Source.COPIED).values_list("recorded_by", flat=True).distinct())
