"""Which cells are the same for all the instruments that are measured in one run."""

from standards.evaluation.procedure import Procedure
from standards.sheets.declaration import Field, Section


def is_shared(procedure: Procedure, section: Section, field: Field) -> bool:
    """As the field says, or else its section.

    Where neither says, only the room's conditions and the references' values are shared: a reading shared
    by mistake would stand on the certificate of an instrument that never gave it.
    """
    if (unit := _own_unit(procedure, field)) and not is_shared(procedure, *unit):
        return False  # one number would mean something else for each instrument
    for declared in (field.shared, section.shared):
        if declared is not None:
            return declared
    key = f"{section.key}.{field.key}"
    return key in procedure.conditions or any(
        fill.path == key for need in procedure.needs for fill in need.fills
    )


def _own_unit(procedure: Procedure, field: Field) -> tuple[Section, Field] | None:
    place = procedure.sheet.locate(procedure.sheet.unit_cell(field, 0))
    return (place.section, place.field) if place and place.field.names_units else None


def is_shared_cell(procedure: Procedure, path: str) -> bool:
    place = procedure.sheet.locate(path)
    return place is not None and is_shared(procedure, place.section, place.field)
