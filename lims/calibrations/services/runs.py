"""Measuring several instruments in one run."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from django.utils.translation import gettext as _

from lims.accounts.models import User
from lims.audit import services as audit
from lims.calibrations.models import Membership, Reading, Run, Session, State
from lims.calibrations.models.cell_paths import JUSTIFICATION
from lims.calibrations.models.contents import RecordContents
from lims.calibrations.models.runs import SHARED_DETAILS
from lims.calibrations.selectors import runs
from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.calibrations.selectors.etags import reread
from lims.calibrations.selectors.evaluating import assess
from lims.calibrations.services import drafts, readings, sharing
from lims.calibrations.services.readings import Edit
from lims.core.errors import Invalid, OutOfOrder, Stale, require_reason
from lims.core.language import say
from lims.core.locking import giving_way, locked, writing
from lims.core.rights import Right, require
from lims.instruments.models import Instrument
from standards import InvalidInput
from standards.errors import BadValue
from standards.evaluation.procedure import Subject
from standards.evaluation.sharing import is_shared_cell
from standards.sheets.cells import UNKNOWN_FIELD, flatten

MOST_INSTRUMENTS = 30
Source = Reading.Source


def open_run(
    actor: User, standard: str, instruments: Sequence[Instrument], details: Mapping[str, Any]
) -> Run:
    """A new draft for each instrument, all in one run."""
    _require_count(len(instruments))
    with writing():
        return join(
            actor,
            [drafts.open_session(actor, standard, {**details, "instrument": item}) for item in instruments],
        )


def join(actor: User, sessions: Iterable[Session]) -> Run:
    """Make drafts of one procedure a run, in this order.

    Those without readings take the others' day, place and references. Nothing that a person wrote is replaced:
    drafts that disagree in something shared are refused.
    """
    with writing():
        run, joining, cells = _begin(actor, list(sessions))
        for draft, contents in joining.items():
            _enrol(actor, run, draft, contents, cells)
        sharing.share(actor, run, cells, "")
        return run


def join_in_turn(actor: User, sessions: Iterable[Session]) -> Run:
    """As `join`, taking the lock once for each draft. One that someone changes meanwhile stays out of the run."""
    with writing():
        run, joining, cells = _begin(actor, list(sessions))
        first, *others = joining
        _enrol(actor, run, first, joining[first], cells)
        sharing.share(actor, run, cells, "")
    for draft in giving_way(others):
        with writing():
            if audit.current(draft).version == draft.version and not runs.membership_of(draft):
                sharing.catch_up(actor, _enrol(actor, audit.current(run), draft, joining[draft], cells))
    return run


def _begin(actor: User, given: list[Session]) -> tuple[Run, dict[Session, RecordContents], dict[str, str]]:
    """The new run, the drafts that are to join it, and the cells that they agree in."""
    _require_count(len(given))
    joining = {
        draft: RecordContents.of(draft) for draft in (readings.open_draft(actor, one, None) for one in given)
    }
    _require_joinable(list(joining), len(given))
    lead = _lead(joining)
    run = audit.save(
        actor,
        Run(standard=lead.standard, performed_on=lead.performed_on, place=lead.place),
        {"references": lead.references.all()},
    )
    return run, joining, _agreed_cells(joining)


def _enrol(
    actor: User, run: Run, draft: Session, contents: RecordContents, cells: Mapping[str, str]
) -> Membership:
    membership = audit.save(actor, Membership(run=run, session=draft), action="run_joined")
    # Last time's set-up gives way to the usual one, unless all had the same.
    carried = sharing.shared_among(draft, _cells_from(contents, Source.COPIED))
    contents.write(actor, draft, dict.fromkeys(carried.keys() - cells.keys(), ""), Source.USUAL)
    readings.settle(actor, draft, contents)
    return membership


def _refuse(code: str, message: str) -> Invalid:
    return Invalid.field("sessions", code, message)


def _require_count(count: int) -> None:
    if not 2 <= count <= MOST_INSTRUMENTS:
        raise _refuse("count", _("A run has 2 to %(most)d instruments.") % {"most": MOST_INSTRUMENTS})


def _require_joinable(joining: Sequence[Session], count: int) -> None:
    kinds = {(draft.standard, draft.procedure.version) for draft in joining}
    if len(kinds) > 1 or joining[0].procedure.subject is not Subject.INSTRUMENT:
        raise _refuse("mixed_procedures", _("A run is of customers' instruments, all by one procedure."))
    if len({draft.instrument_id for draft in joining}) < count:
        raise _refuse("twice", _("An instrument can be in a run only once."))
    for draft in joining:
        if membership := runs.membership_of(draft):
            names = {"record": draft, "run": membership.run}
            raise _refuse("in_a_run", _("%(record)s is already in the run %(run)s.") % names)
        if draft.needs_reasons or draft.adjustment:
            message = _(
                "%(record)s has been submitted, amends another or has an adjustment, so it cannot join a run."
            )
            raise _refuse("too_late", message % {"record": draft})


def _cells_from(contents: RecordContents, *sources: str) -> dict[str, str]:
    return {path: text for path, text in contents.cells().items() if contents.sources[path] in sources}


def _entered(contents: RecordContents) -> dict[str, str]:
    return _cells_from(contents, Source.TYPED, Source.IMPORTED, Source.SHARED)


def _lead(joining: Mapping[Session, RecordContents]) -> Session:
    """The draft whose day, place and references become the run's."""
    begun = [draft for draft, contents in joining.items() if _entered(contents)]
    for name in SHARED_DETAILS:
        _require_agreement(
            getattr(Run, name).field.verbose_name, {draft: runs.detail_text(draft, name) for draft in begun}
        )
    return begun[0] if begun else max(joining, key=lambda draft: draft.references.count())


def _agreed_cells(joining: Mapping[Session, RecordContents]) -> dict[str, str]:
    entered: dict[str, dict[Session, str]] = defaultdict(dict)
    for draft, contents in joining.items():
        for path, text in sharing.shared_among(draft, _entered(contents)).items():
            entered[path][draft] = text
    first = next(iter(joining))
    for path, texts in entered.items():
        _require_agreement(first.name_change(path), texts)
    carried = {
        path: text
        for path, text in sharing.shared_among(first, _cells_from(joining[first], Source.COPIED)).items()
        if all(contents.texts.get(path) == text for contents in joining.values())
    }
    return carried | {path: next(iter(texts.values())) for path, texts in entered.items()}


def _require_agreement(label: object, texts: Mapping[Session, str]) -> None:
    if len(set(texts.values())) > 1:
        listed = "; ".join(f"{draft}: {text or '—'}" for draft, text in texts.items())
        message = _("A run has one value for “%(label)s”, but these records differ: %(values)s")
        raise _refuse("disagree", message % {"label": label, "values": listed})


def open_drafts(actor: User, run: Run) -> list[Membership]:
    """The first step of every write to a run, under the lock."""
    require(actor, Right.RECORD)
    found = [item for item in runs.members(audit.current(run)) if item.session.state == State.DRAFT]
    if not found:
        raise OutOfOrder(_("No record of this run is a draft. Have one returned or amended to correct it."))
    readings.open_draft(actor, found[0].session, None)
    return found


@locked
def save_cells(
    actor: User, run: Run, edits: Iterable[Edit], *, reason: str = ""
) -> tuple[dict[str, str], dict[str, str]]:
    """Store cells as they are typed: `12:path` is record 12's own, and a bare path is all the records'.

    Returns the conflicts and the rejections, as `readings.SavedReadings` has them.
    """
    open_ones = {str(item.session_id): item.session for item in open_drafts(actor, run)}
    own: dict[str, list[Edit]] = defaultdict(list)
    names: dict[tuple[str, str], str] = {}
    shared, conflicts, rejected = [], dict[str, str](), dict[str, str]()
    for edit in edits:
        key, _colon, path = edit.path.rpartition(":")
        if not key and not path.startswith(JUSTIFICATION):
            shared.append(edit)
            continue
        keys = [key] if key else _deviating(open_ones, path.removeprefix(JUSTIFICATION))
        for each in keys:
            own[each].append(replace(edit, path=path))
            names[each, path] = edit.path
    for key, cells in own.items():
        if key not in open_ones:
            rejected |= {
                names[key, edit.path]: _("This record is no longer a draft of the run.") for edit in cells
            }
            continue
        saved = readings.save_cells(actor, open_ones[key], cells, reason=_reason_for(open_ones[key], reason))
        conflicts |= {names[key, path]: person for path, person in saved.conflicts.items()}
        rejected |= {names[key, path]: message for path, message in saved.rejected.items()}
    run, texts = audit.current(run), {}
    for edit in shared:
        try:
            text = _shared_text(next(iter(open_ones.values())), edit)
        except BadValue as problem:
            rejected[edit.path] = say(problem.message)
            continue
        stored = run.shared.get(edit.path)
        if stored is None or stored["text"] in (edit.seen, text):
            texts[edit.path] = text
        else:
            conflicts[edit.path] = stored["by"]
    if texts:
        sharing.share(actor, run, texts, reason)
    return conflicts, rejected


def _reason_for(draft: Session, reason: str) -> str:
    """The page has one box for a reason. It must not turn another record's first readings into corrections."""
    return reason if draft.needs_reasons else ""


def _deviating(open_ones: Mapping[str, Session], code: str) -> list[str]:
    return [
        key
        for key, draft in open_ones.items()
        if not draft.adjustment and code in EvaluatedRecord.computed(draft).deviations
    ]


def _shared_text(draft: Session, edit: Edit) -> str:
    if not is_shared_cell(draft.procedure, edit.path):
        raise BadValue("unknown_field", UNKNOWN_FIELD)
    return readings.text_to_store(draft, edit)


@locked
def replace_shared(actor: User, run: Run, seen: str | None, given: object, *, reason: str = "") -> Run:
    """Make the shared readings that were entered exactly these, or refuse them all."""
    membership = open_drafts(actor, _reread(run, seen))[0]
    run, procedure = membership.run, membership.session.procedure
    cells = flatten(procedure.sheet, given)
    if own := [path for path in cells if not is_shared_cell(procedure, path)]:
        raise Invalid.field(own[0], "not_shared", _("Each instrument has its own value here."))
    if errors := assess(procedure, cells).errors:
        raise InvalidInput(errors)
    sharing.share(actor, run, readings.differing_texts(procedure.sheet, run.cells, cells), reason)
    return run


@locked
def change_details(
    actor: User, run: Run, seen: str | None, details: Mapping[str, Any], reason: str = ""
) -> Run:
    """The day, place and references of all its records."""
    membership = open_drafts(actor, _reread(run, seen))[0]
    sharing.catch_up(actor, membership)
    shared = {name: details[name] for name in SHARED_DETAILS if name in details}
    drafts.change_details(actor, membership.session, None, shared, reason)
    return audit.current(run)


def _reread(run: Run, seen: str | None) -> Run:
    run = audit.current(run)
    if seen is not None and seen != runs.run_tag(run):
        raise Stale(_("The run has changed since you read it. Look at it again."))
    return run


@locked
def take_corrections(actor: User, session: Session, seen: str | None) -> Session:
    """A returned or amending draft takes over what was corrected while it was signed.

    That is a technician's step: were it the reviewer's who returns it, they would have recorded in it.
    """
    sharing.catch_up(actor, _membership(readings.open_draft(actor, session, seen)))
    return audit.current(session)


@locked
def leave(actor: User, session: Session, seen: str | None, reason: str) -> Session:
    """The draft keeps what it holds, and goes on alone."""
    draft = readings.open_draft(actor, session, seen)
    values = {"left": True, "missed": None}
    audit.save(actor, _membership(draft), values, action="run_left", reason=require_reason(reason))
    readings.settle(actor, draft, RecordContents.of(draft), _reason_for(draft, reason))
    return draft


def guard_letting_stand(actor: User, session: Session, seen: str | None) -> Session:
    require(actor, Right.APPROVE)
    issued = reread(session, seen, State.APPROVED)
    if not _membership(issued).missed:
        raise OutOfOrder(_("No correction awaits a decision for this record."))
    return issued


def let_stand(actor: User, session: Session, seen: str | None, reason: str) -> Session:
    """A manager decides that an issued certificate needs no amendment for its run's corrections (7.10.1)."""
    with writing():
        issued = guard_letting_stand(actor, session, seen)
        audit.save(
            actor,
            _membership(issued),
            {"missed": None},
            action="run_let_stand",
            reason=require_reason(reason),
        )
        return issued


def _membership(session: Session) -> Membership:
    if (membership := runs.membership_of(session)) is None:
        raise OutOfOrder(_("This record is in no run."))
    return membership
