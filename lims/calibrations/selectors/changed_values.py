"""The usual values that a record departs from, for those who sign it."""

from dataclasses import dataclass

from lims.calibrations.models import Reading, Session
from lims.calibrations.models.cell_paths import cell_label, cell_words
from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.calibrations.selectors.references import reference_values
from standards.sheets.record import Record
from standards.text import Text


@dataclass(frozen=True)
class ChangedValue:
    path: str
    label: Text
    usual: Text | str
    # Empty where the cell was cleared.
    written: Text | str


def changed_usual_values(session: Session, evaluated: EvaluatedRecord) -> list[ChangedValue]:
    """By what the cells hold, since a file, a program or an amendment brings values that nobody typed over."""
    procedure, contents = session.procedure, evaluated.written
    sheet, cells = procedure.sheet, contents.cells()
    record = Record(sheet, cells)
    places = {path: place for path in contents.texts if (place := sheet.locate(path))}
    usual = {path: place.field.usual for path, place in places.items()}
    usual |= reference_values(procedure, record, evaluated.references) | dict(procedure.suggest(record))
    # Read as the sheet reads them, 1.0 and 1.00 are the same.
    as_usual = Record(sheet, cells | {path: usual[path] for path in places if usual[path]})
    return [
        ChangedValue(
            path,
            cell_label(sheet, path),
            cell_words(sheet, path, usual[path]),
            cell_words(sheet, path, cells.get(path, "")),
        )
        for path, place in places.items()
        if usual[path]
        and contents.sources[path] != Reading.Source.USUAL
        and record.applies(place.section.when)
        and record.applies(place.field.when)
        and record.values.get(path) != as_usual.values.get(path)
    ]
