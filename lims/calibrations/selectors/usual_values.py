"""Usual values. They follow the readings that they derive from, and never replace what a person wrote."""

from collections.abc import Iterator, Sequence

from lims.calibrations import providers
from lims.calibrations.models import Reading, Session
from lims.calibrations.models.contents import RecordContents
from lims.calibrations.selectors.chosen_units import instrument_units, resting_on_units
from lims.calibrations.selectors.evaluating import suggested
from lims.calibrations.selectors.references import reference_values
from lims.instruments.ranges import spans, upper_end
from lims.instruments.used_references import UsedReference
from standards.evaluation.findings import Finding, Severity
from standards.evaluation.procedure import Procedure
from standards.sheets.record import Record
from standards.text import Text

# Range → glassware → tolerances and standard is the longest chain.
_PASSES = 6


def usual_changes(session: Session, written: RecordContents, used: Sequence[UsedReference]) -> dict[str, str]:
    procedure, cells = session.procedure, written.cells()
    own = {path: text for path, text in cells.items() if written.sources[path] != Reading.Source.USUAL}
    # A unit in which someone has written is no longer the software's to change.
    own |= {path: cells[path] for path in resting_on_units(procedure.sheet, own) if path in cells}
    fixed, filled = declared_values(procedure) | _from_subject(session), cells
    for _pass in range(_PASSES):
        record = Record(procedure.sheet, filled)
        planned = suggested(procedure, record)
        wanted = (
            fixed | _from_instrument(session, record) | reference_values(procedure, record, used) | planned
        )
        wanted |= instrument_units(session, planned, [*own, *planned])
        free = {
            path: text
            for path, text in wanted.items()
            if written.sources.get(path) in (None, Reading.Source.USUAL, Reading.Source.ADJUSTED)
        }
        if free | own == filled:
            break
        filled = free | own
    return {path: filled.get(path, "") for path in filled | cells if filled.get(path) != cells.get(path)}


def outdated_values(draft: Session, written: RecordContents, used: Sequence[UsedReference]) -> dict[str, str]:
    """The new text of each cell that was filled in from a reference, where the reference now says otherwise."""
    filled = {fill.path for need in draft.procedure.needs for fill in need.fills}
    changes = usual_changes(draft, written, used) if draft.guided else {}
    return {path: text for path, text in changes.items() if path in filled and written.texts.get(path)}


def blank_cells(procedure: Procedure) -> dict[str, str]:
    """For a sheet that belongs to no record yet."""
    declared = declared_values(procedure)
    return declared | dict(procedure.suggest(Record(procedure.sheet, declared)))


def with_usual_values(
    procedure: Procedure, own: dict[str, str], used: Sequence[UsedReference] = ()
) -> dict[str, str]:
    """For readings that belong to no record. A cell that a person emptied stays empty."""
    declared = declared_values(procedure)
    filled = declared | own
    for _pass in range(_PASSES):
        record = Record(procedure.sheet, filled)
        filled = declared | reference_values(procedure, record, used) | dict(procedure.suggest(record)) | own
    return filled


def declared_values(procedure: Procedure) -> dict[str, str]:
    return {
        f"{prefix}.{field.key}": field.usual
        for section in procedure.sheet
        for prefix in (
            [f"{section.key}.{row}" for row in range(section.rows.least)] if section.rows else [section.key]
        )
        for field in section.fields
        if field.usual
    }


def instrument_unit_findings(session: Session) -> Iterator[Finding]:
    """Why a cell that the register usually fills is left to the technician."""
    procedure = session.procedure
    for path, attribute in procedure.from_subject.items():
        place, stated = procedure.sheet.locate(path), getattr(session.instrument, attribute, "")
        if place and place.field.unit and spans(stated) and not upper_end(stated, place.field.unit):
            message = Text(
                "{label}未自动填入：档案中的“{stated}”不能换算为 {unit}。",
                "{label} was not filled in: the register's “{stated}” cannot be converted to {unit}.",
            ).format(label=place.field.label, stated=stated, unit=place.field.unit)
            yield Finding("instrument_unit", Severity.NOTE, "ISO/IEC 17025 7.4", path, message)


def _from_instrument(session: Session, record: Record) -> dict[str, str]:
    cells = {}
    for path, attribute in session.procedure.from_subject.items():
        place = record.sheet.locate(path)
        if place and ((unit := record.unit(place.field)) or not place.field.unit_from):
            stated = getattr(session.instrument, attribute, "")
            if text := upper_end(stated, unit, difference=attribute == "resolution"):
                cells[path] = text
    return cells


def _from_subject(session: Session) -> dict[str, str]:
    procedure = session.procedure
    cells = {path: text for provide in providers.usual_cells for path, text in provide(session).items()}
    if procedure.sample_cell:
        cells |= {
            procedure.sample_cell.format(row): sample.code
            for row, sample in enumerate(session.samples.order_by("pk"))
        }
    return cells
