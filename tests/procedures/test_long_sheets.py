"""Sheet files of as many rows and readings as a procedure may have."""

import pytest

from lims.calibrations.sheet_files.reader import read_sheet_file
from lims.calibrations.sheet_files.writer import sheet_download
from lims.core.errors import Invalid
from standards import formulas
from standards.formulas import limits
from standards.sheets.cells import flatten
from tests.procedures import long_table


def procedure_of(**section):
    document = formulas.read_toml(long_table.DEFINITION) | {"examples": []}
    document["sections"][0] |= section
    return formulas.build(document).procedure


def logged(rows):
    """One list of all the readings, as a logger gives it."""
    fields = [
        {"key": "nominal", "unit": "mm"},
        {"key": "readings", "unit": "mm", "count": [3, limits.READINGS]},
    ]
    point = {"nominal": "1", "readings": [f"1.{n:04d}" for n in range(limits.READINGS)]}
    return procedure_of(rows=rows, fields=fields), [point] if rows else point


@pytest.mark.slow
@pytest.mark.parametrize("extension", ["xlsx", "csv"])
@pytest.mark.parametrize(
    "shape",
    [lambda: (procedure_of(), long_table.rows(limits.ROWS)), lambda: logged(None), lambda: logged([1, 2])],
    ids=["table", "list", "list in a row"],
)
def test_a_full_sheet_is_read_back_whole(db, shape, extension):
    procedure, points = shape()
    cells = flatten(procedure.sheet, {"points": points})
    file = sheet_download(procedure, cells, extension).getvalue()
    assert read_sheet_file(file, procedure).checked_cells() == cells


def test_a_row_too_many_is_refused(db):
    longer = procedure_of(rows=[1, 4])
    file = sheet_download(longer, flatten(longer.sheet, {"points": long_table.rows(4)}), "csv").getvalue()
    with pytest.raises(Invalid) as refused:
        read_sheet_file(file, procedure_of(rows=[1, 3])).checked_cells()
    assert {fault.field.split(".")[1] for fault in refused.value.faults} == {"3"}
