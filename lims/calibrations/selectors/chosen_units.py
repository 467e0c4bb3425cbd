"""The cells that choose a unit: where they start, and what becomes of the numbers that rest on them."""

from collections.abc import Iterable, Mapping, Sequence

from django.utils.translation import gettext as _

from lims.calibrations.models import Reading, Session
from lims.calibrations.models.cell_paths import BEFORE
from lims.calibrations.models.contents import RecordContents
from lims.instruments.ranges import spans
from standards.evaluation.sharing import is_shared
from standards.metrology.numbers import unit_in
from standards.metrology.units import unit_among
from standards.sheets.declaration import Field, Section, Sheet


def instrument_units(session: Session, planned: Mapping[str, str], written: Sequence[str]) -> dict[str, str]:
    """The unit of the instrument's range, for the record and for each row in use.

    A unit that is `planned` for its row belongs to that row's usual point. One that a run shares is the run's.
    """
    procedure, cells = session.procedure, dict[str, str]()
    for section in procedure.sheet:
        for field in (item for item in section.fields if item.names_units):
            if not is_shared(procedure, section, field) and (unit := _own(session, field)):
                paths = (f"{prefix}.{field.key}" for prefix in _in_use(procedure.sheet, section, written))
                cells |= {path: unit for path in paths if field.usual or path not in planned}
    return cells


def _in_use(sheet: Sheet, section: Section, written: Sequence[str]) -> list[str]:
    """The section's prefix, or those of its rows. A unit alone brings neither a row nor a block into use."""
    places = [place for place in map(sheet.locate, written) if place and not place.field.names_units]
    if (
        section.block
        and section.block.optional
        and all(place.section.block != section.block for place in places)
    ):
        return []
    if section.rows is None:
        return [section.key]
    rows = {place.row or 0 for place in places if place.section is section}
    return [f"{section.key}.{row}" for row in sorted(rows | set(range(section.rows.least)))]


def _own(session: Session, field: Field) -> str | None:
    """None where the register names several of the choices, as it may for a meter with ranges."""
    for attribute in ("measuring_range", "resolution"):
        stated = spans(getattr(session.instrument, attribute, ""))
        if units := {unit_among(span.unit, field.choices) for span in stated if span.unit} - {None}:
            return units.pop() if len(units) == 1 else None
    return None


def resting_on_units(sheet: Sheet, cells: Mapping[str, str]) -> list[str]:
    """The paths of the cells that choose the unit of those of these numbers that name none of their own."""
    return [
        sheet.unit_cell(place.field, place.row)
        for path, text in cells.items()
        if (place := sheet.locate(path))
        and place.field.converts
        and place.field.unit_from
        and not unit_in(text)
    ]


def unit_notices(
    session: Session, written: RecordContents, changed: Iterable[tuple[str, str]]
) -> dict[str, str]:
    """For each unit among the cells just `changed`, which come with their former text: what that did to its numbers."""
    sheet, notices = session.procedure.sheet, {}
    message = _(
        "Numbers typed in %(old)s are not converted: they now stand for %(new)s. Check them, or choose %(old)s again."
    )
    for path, old in changed:
        phase = BEFORE if path.startswith(BEFORE) else ""
        place, new = sheet.locate(path.removeprefix(phase)), written.texts.get(path)
        if place and place.field.names_units and old and new and new != old:
            cells = written.cells(phase).items()
            typed = {
                cell: text for cell, text in cells if written.sources[phase + cell] != Reading.Source.USUAL
            }
            if path.removeprefix(phase) in resting_on_units(sheet, typed):
                notices[path] = message % {"old": old, "new": new}
    return notices
