"""The cells that choose a unit: where they start, and what becomes of the numbers that rest on them."""

from collections import Counter
from collections.abc import Iterable, Mapping

from lims.calibrations.models import Session
from lims.instruments.ranges import spans
from standards.evaluation.sharing import is_shared
from standards.metrology.numbers import unit_in
from standards.metrology.units import unit_among
from standards.sheets.declaration import Field, Sheet


def instrument_units(session: Session, planned: Mapping[str, str], written: Iterable[str]) -> dict[str, str]:
    """The unit of the instrument's range, for the record and for each row in use.

    A unit that is `planned` for its row belongs to that row's usual point. One that a run shares is the run's.
    """
    procedure, cells = session.procedure, {}
    for section in procedure.sheet:
        for field in section.fields:
            if field.names_units and not is_shared(procedure, section, field) and (unit := _own(session, field)):
                prefixes = [section.key]
                if section.rows:
                    places = filter(None, map(procedure.sheet.locate, written))
                    rows = {place.row for place in places if place.section is section and place.field is not field}
                    prefixes = [f"{section.key}.{row}" for row in rows | set(range(section.rows.least))]
                paths = (f"{prefix}.{field.key}" for prefix in prefixes)
                cells |= {path: unit for path in paths if field.usual or path not in planned}
    return cells


def _own(session: Session, field: Field) -> str | None:
    """None where the register names several of the choices, as it may for a meter with ranges."""
    for attribute in ("measuring_range", "resolution"):
        stated = spans(getattr(session.instrument, attribute, ""))
        if units := {unit_among(span.unit, field.choices) for span in stated if span.unit} - {None}:
            return units.pop() if len(units) == 1 else None
    return None


def resting_on_units(sheet: Sheet, cells: Mapping[str, str]) -> Counter[str]:
    """By the path of each cell that chooses a unit: how many of these numbers name none of their own."""
    found = Counter[str]()
    for path, text in cells.items():
        place = sheet.locate(path)
        if place and place.field.converts and place.field.unit_from and not unit_in(text):
            found[sheet.unit_cell(place.field, place.row)] += 1
    return found
