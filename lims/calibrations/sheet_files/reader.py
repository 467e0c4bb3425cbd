"""Either layout is read from either kind of file, since people save one as the other."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from django.utils.translation import gettext as _

from lims import limits
from lims.core.errors import Fault, Invalid
from lims.core.language import say
from lims.tables.grid import BadCell, Grid, Line, Unreadable
from lims.tables.headers import Table, find_tables
from lims.tables.numbers import has_decimal_commas, with_point
from lims.tables.reading import read_table
from standards import get_procedure
from standards.cells import UNKNOWN_FIELD
from standards.engine import assess
from standards.metrology.numbers import is_unit
from standards.procedure import Procedure
from standards.sheet import Kind
from standards.values import fold, storable

STANDARD = "standard"
_COLUMNS = {"field": ["字段", "键", "path", "key"], "value": ["值", "数值", "读数"], "unit": ["单位"]}
_KEY = re.compile(r"[a-z][a-z0-9_]*(\.[a-z0-9_]+)*")
_COLUMN_KEY = re.compile(r"\[([a-z0-9_.]+)\]$")
# From the key to a row's first value, past its label.
_TO_VALUES = 2


@dataclass(frozen=True)
class Found:
    path: str
    text: str
    address: str
    unit: str = ""

    def fault(self, code: str, message: str) -> Fault:
        return Fault(storable(self.path[:120]), code, f"{self.address}: {message}")


@dataclass(frozen=True)
class SheetFile:
    procedure: Procedure
    cells: dict[str, str]
    addresses: dict[str, str]

    def checked_cells(self) -> dict[str, str]:
        """Refuses bad values, naming the cell of the file that holds each."""
        if errors := assess(self.procedure, self.cells).errors:
            raise Invalid.of(
                Found(error.field, "", self.addresses.get(error.field, error.field)).fault(
                    error.code, say(error.message)
                )
                for error in errors
            )
        return self.cells


def read_sheet_file(content: bytes, expected: Procedure | None = None) -> SheetFile:
    try:
        grids = read_table(content, limits.SHEET_FILE_ROWS)
        tables = find_tables(grids, _COLUMNS, ("field", "value"))
    except Unreadable as problem:
        raise Invalid.field("file", problem.code, problem.message) from None
    sheets = [list(_listed(table)) for table in tables] or [
        cells for grid in grids if (cells := list(_laid_out(grid)))
    ]
    if len(sheets) != 1:
        message = (
            _("The workbook holds more than one record sheet.")
            if sheets
            else _("This is not a record sheet. Start from the one that the record's page offers.")
        )
        raise Invalid.field("file", "not_a_sheet", message)
    procedure = _procedure(sheets[0], expected)
    return _collect(procedure, [cell for cell in sheets[0] if cell.path != STANDARD])


def _procedure(found: list[Found], expected: Procedure | None) -> Procedure:
    codes = {fold(cell.text) for cell in found if cell.path == STANDARD}
    if len(codes) > 1 or not (codes or expected):
        raise Invalid.field(
            STANDARD,
            "unknown_standard",
            _(
                "The file must have one row named “standard” that says which procedure it is for, and a form's columns must stay as they were downloaded."
            ),
        )
    procedure = get_procedure(codes.pop()) if codes else expected
    if procedure is None or (expected and procedure is not expected):
        raise Invalid.field("file", "wrong_standard", _("The file is a sheet of another procedure."))
    return procedure


def _listed(table: Table) -> Iterator[Found]:
    key, value = table.columns["field"], table.columns["value"]
    for line in table.lines:
        if (stray := table.stray_cell(line)) is not None:
            yield Found(
                fold(line[key]),
                BadCell(
                    _("The row has more cells than the header. A comma inside a value needs quotation marks.")
                ),
                line.address(stray),
            )
        elif line[value]:
            yield Found(
                fold(line[key]),
                line[value],
                line.address(value),
                line[table.columns["unit"]] if "unit" in table.columns else "",
            )


def _laid_out(grid: Grid) -> Iterator[Found]:
    start = next(
        (
            (n, column)
            for n, line in enumerate(grid.lines)
            for column, cell in enumerate(line.cells)
            if fold(cell) == STANDARD
        ),
        None,
    )
    if start is None:
        return
    first_line, key_column = start
    section, headers = "", {}
    for line in grid.lines[first_line:]:
        key = fold(line[key_column])
        values = [
            (column, line[column])
            for column in range(key_column + _TO_VALUES, len(line.cells))
            if line[column]
        ]
        named = {column: match[1] for column, text in values if (match := _COLUMN_KEY.search(fold(text)))}
        if named and "." not in key:
            section, headers = key, named
        elif re.fullmatch(rf"{re.escape(section)}\.\d+", key):
            yield from (_in_table(line, key, column, headers) for column, _text in values)
        elif _KEY.fullmatch(key):
            yield from (
                Found(
                    key if key == STANDARD else f"{key}.{column - key_column - _TO_VALUES}",
                    text,
                    line.address(column),
                )
                for column, text in values
            )
        else:
            yield from (_astray(line, column) for column, _text in values[:1])


def _in_table(line: Line, key: str, column: int, headers: dict[int, str]) -> Found:
    return (
        Found(f"{key}.{headers[column]}", line[column], line.address(column))
        if column in headers
        else _astray(line, column)
    )


def _astray(line: Line, column: int) -> Found:
    return Found(
        "file",
        BadCell(_("This value stands outside the form: its row or column has no key.")),
        line.address(column),
    )


def _collect(procedure: Procedure, found: list[Found]) -> SheetFile:
    sheet, faults = procedure.sheet, []
    cells: dict[str, str] = {}
    addresses: dict[str, str] = {}
    for cell in found:
        # The form cannot tell a single value from the first of a list.
        path = cell.path if sheet.locate(cell.path) else cell.path.removesuffix(".0")
        place = sheet.locate(path)
        if isinstance(cell.text, BadCell):
            faults.append(cell.fault("bad_cell", cell.text))
        elif place is None:
            faults.append(cell.fault("unknown_field", f"{say(UNKNOWN_FIELD)} ({storable(cell.path[:120])})"))
        elif (
            cell.unit
            and place.field.unit
            and not place.field.unit_from
            and not is_unit(cell.unit, place.field.unit)
        ):
            faults.append(
                cell.fault("wrong_unit", _("The unit must be %(unit)s.") % {"unit": place.field.unit})
            )
        elif cells.setdefault(path, str(cell.text)) != cell.text:
            faults.append(
                cell.fault(
                    "duplicate",
                    _("Cell %(cell)s gives this field another value.") % {"cell": addresses[path]},
                )
            )
        else:
            addresses.setdefault(path, cell.address)
    if faults:
        raise Invalid.of(faults[:100])
    numbers = {path for path in cells if (place := sheet.locate(path)) and place.field.kind is Kind.NUMBER}
    if has_decimal_commas(cells[path] for path in numbers):
        cells |= {path: with_point(cells[path]) for path in numbers}
    return SheetFile(procedure, cells, addresses)
