"""Writing a draft's readings."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import islice

from django.utils.translation import gettext as _

from lims.accounts.models import Duty, User
from lims.accounts.services import require_authorisation
from lims.attachments.services import store_table
from lims.audit import services as audit
from lims.calibrations.models import Reading, Session, SourceFile, State
from lims.calibrations.models.cell_paths import BEFORE, cell_label, is_note
from lims.calibrations.models.contents import RecordContents
from lims.calibrations.selectors import changed_copies
from lims.calibrations.selectors.assessment import EvaluatedRecord, references_and_options
from lims.calibrations.selectors.corrections import last_writer
from lims.calibrations.selectors.etags import reread
from lims.calibrations.selectors.evaluating import assess, suggested
from lims.calibrations.selectors.search import SearchHits
from lims.calibrations.selectors.usual_values import outdated_values
from lims.calibrations.services import sharing
from lims.calibrations.services.settling import settle as settle
from lims.calibrations.sheet_files.reader import read_sheet_file
from lims.core.errors import Invalid, OutOfOrder, require_reason
from lims.core.language import say
from lims.core.locking import locked, off_the_lock
from lims.core.printing import require_printable_text, unprintable
from lims.core.rights import Right, require
from standards import InvalidInput
from standards.errors import BadValue
from standards.evaluation.procedure import Subject
from standards.sheets.cells import UNKNOWN_FIELD, Cells, flatten
from standards.sheets.declaration import Kind, Sheet
from standards.sheets.record import Record
from standards.sheets.values import cell_text, check_text, read_value, storable
from standards.text import Text

Source = Reading.Source


@dataclass(frozen=True)
class Edit:
    path: str
    text: str
    # What the person's page showed in this cell.
    seen: str


@dataclass(frozen=True)
class SavedReadings:
    session: Session
    standing: EvaluatedRecord
    # For each cell that someone else changed meanwhile, who that was. It keeps their value.
    conflicts: dict[str, str]
    # For each cell that cannot be stored at all, why not.
    rejected: dict[str, str]


def open_draft(actor: User, session: Session | int, seen: str | None) -> Session:
    """The first step of every write to a draft, under the lock."""
    require(actor, Right.RECORD)
    draft = reread(session, seen, State.DRAFT)
    require_authorisation(actor, draft.standard, Duty.PERFORM, draft.day_of_work)
    return draft


def write(
    actor: User, draft: Session, written: RecordContents, texts: Mapping[str, str], source: str, reason: str
) -> bool:
    if draft.needs_reasons and not reason.strip():
        # A justification that is written for the first time corrects nothing.
        corrected = (
            path
            for path, text in texts.items()
            if text != written.texts.get(path, "") and (not is_note(path) or written.texts.get(path))
        )
        if any(corrected):
            raise Invalid.field(
                "reason",
                "reason_required",
                _("This record has been submitted before, so a correction needs a reason."),
            )
    return written.write(actor, draft, texts, source, reason)


@locked
def save_cells(
    actor: User, session: Session | int, edits: Iterable[Edit], *, reason: str = ""
) -> SavedReadings:
    """Store cells as they are typed. A bad one is stored too: it is marked, and blocks submission.

    Even with no edit, what was filled in from a reference follows that reference.
    """
    draft = open_draft(actor, session, None)
    contents = RecordContents.of(draft)
    texts, conflicts, rejected = {}, {}, {}
    for edit in edits:
        stored = contents.texts.get(edit.path, "")
        try:
            text = text_to_store(draft, edit)
        except BadValue as problem:
            rejected[edit.path] = say(problem.message)
            continue
        if stored in (edit.seen, text) or contents.sources.get(edit.path) == Source.USUAL:
            texts[edit.path] = text
        else:
            conflicts[edit.path] = last_writer(draft, edit.path)
    texts = {path: text for path, text in texts.items() if text != contents.texts.get(path, "")}
    typed = write(actor, draft, contents, texts, Source.TYPED, reason)
    if not typed and not _follow_references(actor, draft, contents):
        return SavedReadings(draft, EvaluatedRecord.computed(draft, contents), conflicts, rejected)
    evaluated = settle(actor, draft, contents, reason)
    if sharing.pass_on(actor, draft, texts, reason):
        evaluated = EvaluatedRecord.computed(draft)
    return SavedReadings(draft, evaluated, conflicts, rejected)


def _follow_references(actor: User, draft: Session, contents: RecordContents) -> bool:
    outdated = outdated_values(draft, contents, references_and_options(draft)[0])
    return contents.write(actor, draft, outdated, Source.USUAL, _("The reference's value has changed."))


def text_to_store(draft: Session, edit: Edit) -> str:
    text = storable(edit.text) if edit.text.strip() else ""
    check_text(text)
    if why := unprintable(text):
        raise BadValue("no_font", Text(why, why))
    if is_note(edit.path):
        return text
    place = draft.procedure.sheet.locate(edit.path.removeprefix(BEFORE) if draft.adjustment else edit.path)
    if place is None:
        raise BadValue("unknown_field", UNKNOWN_FIELD)
    if text and place.field.kind in (Kind.FLAG, Kind.CHOICE):  # a list box cannot keep a wrong text
        return cell_text(read_value(place.field, text, ""))
    return text


@locked
def replace_readings(
    actor: User, session: Session, seen: str | None, readings: object, *, reason: str = "", phase: str = ""
) -> Session:
    """Make the sheet exactly these readings, or refuse them all."""
    draft = open_draft(actor, session, seen)
    return _replace(actor, draft, flatten(draft.procedure.sheet, readings), Source.TYPED, reason, phase)


@locked
def import_sheet(
    actor: User,
    session: Session,
    seen: str | None,
    name: str,
    content: bytes,
    *,
    reason: str = "",
    phase: str = "",
    other_item: bool = False,
    clear: bool = False,
) -> Session:
    require(actor, Right.RECORD)
    file = off_the_lock(content, lambda: read_sheet_file(content, session.procedure))
    draft = open_draft(actor, session, seen)
    if not other_item:
        _require_same_item(draft, file.record)
    cells = file.over(RecordContents.of(draft).cells(phase)).checked_cells()
    if not clear:
        _require_nothing_cleared(draft, cells, phase)
    draft = _replace(actor, draft, cells, Source.IMPORTED, reason, phase)
    audit.save(actor, SourceFile(session=draft, file=store_table(actor, name, content)))
    if file.changes:
        changes = {cell: list(texts) for cell, texts in islice(file.changes.items(), changed_copies.KEPT)}
        audit.record(actor, changed_copies.ACTION, draft, changes)
    return draft


def _require_nothing_cleared(draft: Session, cells: Cells, phase: str) -> None:
    """A blank or older sheet would wipe out a day's work. Values that the software filled in are no loss."""
    contents = RecordContents.of(draft)
    lost = [
        path
        for path in contents.cells(phase)
        if path not in cells and contents.sources[phase + path] != Source.USUAL
    ]
    if lost:
        message = _(
            "The sheet leaves empty %(count)d of the record's readings, such as: %(names)s. If they are to be cleared, confirm that and send it again."
        )
        names = "; ".join(say(cell_label(draft.procedure.sheet, path)) for path in lost[:3])
        raise Invalid.field("clear", "clears_readings", message % {"count": len(lost), "names": names})


def _require_same_item(draft: Session, number: str) -> None:
    """After a day on site, it is easy to pick the neighbouring instrument's file."""
    origin = Session.objects.filter(pk__in=[SearchHits(number).record]).first()
    if origin is None:
        return
    ours, theirs = (
        (item.instrument_id, item.equipment_id, set(item.samples.all())) for item in (draft, origin)
    )
    if ours != theirs:
        message = _(
            "The sheet was downloaded from %(record)s, for %(theirs)s. If its readings are really of %(ours)s, confirm that and send it again."
        )
        names = {"record": origin, "theirs": origin.subject, "ours": draft.subject}
        raise Invalid.field("other_item", "other_item", message % names)


def _replace(actor: User, draft: Session, cells: Cells, source: str, reason: str, phase: str) -> Session:
    if phase and not draft.adjustment:
        raise OutOfOrder(_("This record has no adjustment, so it has no readings as found."))
    if errors := assess(draft.procedure, cells).errors:
        raise InvalidInput(errors)
    contents = RecordContents.of(draft)
    differing = differing_texts(draft.procedure.sheet, contents.cells(phase), cells)
    texts = sharing.sparing_the_run(draft, {phase + path: text for path, text in differing.items()})
    changed = write(actor, draft, contents, texts, source, reason)
    if draft.guided and not phase:
        audit.save(actor, draft, {"guided": False})
    if changed:
        settle(actor, draft, contents)
        sharing.pass_on(actor, draft, texts, reason)
    return draft


def differing_texts(sheet: Sheet, stored: Cells, cells: Cells) -> dict[str, str]:
    """What to write to get from the stored cells to these. Another spelling of the same digits is no correction."""
    old, new = _plain(sheet, stored), _plain(sheet, cells)
    return {
        path: _spelling(sheet, path, cells, new)
        for path in {**cells, **stored}
        if old.get(path) != new.get(path)
    }


def _plain(sheet: Sheet, cells: Cells) -> dict[str, str]:
    record = Record(sheet, cells)
    return {
        **cells,
        **{path: cell_text(value) for path, value in (record.unused | record.values | record.words).items()},
    }


def _spelling(sheet: Sheet, path: str, typed: Cells, plain: Cells) -> str:
    place = sheet.locate(path)
    return (plain if place and place.field.kind in (Kind.FLAG, Kind.CHOICE) else typed).get(path, "")


@locked
def record_adjustment(actor: User, session: Session, seen: str | None, description: str) -> Session:
    """Keep the present readings as found, and clear the sheet for those after the adjustment."""
    require_printable_text("reason", description)
    draft = open_draft(actor, session, seen)
    if draft.procedure.subject is not Subject.INSTRUMENT or draft.adjustment:
        raise OutOfOrder(_("An adjustment is recorded once, and only for a customer's instrument."))
    audit.save(actor, draft, {"adjustment": require_reason(description)})
    contents, sheet = RecordContents.of(draft), draft.procedure.sheet
    found = contents.cells()
    from_references = {fill.path for need in draft.procedure.needs for fill in need.fills}
    # Check points stay, though a file or a person wrote them.
    record = Record(sheet, found)
    planned = suggested(draft.procedure, record)
    usual = Record(sheet, {**found, **planned}).values
    measured = [
        path
        for path in found
        if contents.sources[path] != Source.USUAL
        and path not in from_references
        and not (path in planned and record.values.get(path) == usual.get(path))
        and (place := sheet.locate(path))
        and not place.field.setup
    ]
    moved = {BEFORE + path: text for path, text in found.items()} | dict.fromkeys(measured, "")
    contents.write(actor, draft, moved, Source.ADJUSTED, description)
    settle(actor, draft, contents, description if draft.needs_reasons else "")
    return draft
