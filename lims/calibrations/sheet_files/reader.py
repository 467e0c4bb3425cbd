"""Either layout is read from either kind of file, since people save one as the other."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

from django.utils.translation import gettext as _

from lims.calibrations.selectors.evaluating import assess
from lims.core import limits
from lims.core.errors import Fault, Invalid
from lims.core.language import say
from lims.tables.cells import FormattedNumber
from lims.tables.grid import BadCell, Grid, GridRow, Unreadable
from lims.tables.headers import Table, find_tables
from lims.tables.marks import (
    is_dash,
    is_ditto,
    is_footer,
    means_empty,
    merged_values,
    nothing_above,
    with_cells,
)
from lims.tables.numbers import has_decimal_commas, with_point
from lims.tables.reading import read_table
from standards import get_procedure
from standards.errors import BadValue
from standards.evaluation.procedure import Procedure
from standards.formulas import workbook_copies
from standards.formulas.workbook import WorkbookProcedure
from standards.metrology.numbers import is_unit, parse_number, unit_in
from standards.sheets.cells import UNKNOWN_FIELD, Cells
from standards.sheets.declaration import Field, Kind
from standards.sheets.record import Record
from standards.sheets.values import fold, storable, word_in
from standards.workbooks.opening import open_book

# The keys of the rows that hold no reading: the procedure, the record it came from, and the form's columns.
STANDARD, RECORD, RULER = "standard", "record", "columns"
LABELS = "[label]"
_COLUMNS = {"field": ["字段", "键", "path", "key"], "value": ["值", "数值", "读数"], "unit": ["单位"]}
_KEY = re.compile(r"[a-z][a-z0-9_]*(\.[a-z0-9_]+)*")
_COLUMN_KEY = re.compile(r"\[([a-z0-9_.]+)\]$")
_ITEM = re.compile(r"\[([1-9][0-9]{0,3})\]")


@dataclass(frozen=True)
class FoundCell:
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
    # The number of the record from which it was downloaded, if any.
    record: str = ""
    # Of a copy of the procedure's workbook: the paths that it has cells for, and what else was changed in it.
    reaches: frozenset[str] | None = None
    changes: Mapping[str, tuple[str, str]] | None = None

    def over(self, stored: Cells) -> "SheetFile":
        """A copy says nothing of fields that have no cell, and Excel drops the zeros that end a number."""
        if self.reaches is None:
            return self
        old, new = (Record(self.procedure.sheet, cells).values for cells in (stored, self.cells))
        kept = {
            path: text
            for path, text in stored.items()
            if path not in self.reaches or (path in new and new[path] == old.get(path))
        }
        return replace(self, cells=self.cells | kept)

    def checked_cells(self) -> dict[str, str]:
        """Refuses bad values, naming the cell of the file that holds each."""
        if errors := assess(self.procedure, self.cells).errors:
            raise Invalid.of(
                FoundCell(error.field, "", self.addresses.get(error.field, error.field)).fault(
                    error.code, say(error.message)
                )
                for error in errors
            )
        return self.cells


def read_sheet_file(content: bytes, expected: Procedure | None = None) -> SheetFile:
    if copy := _copy_of_workbook(content, expected):
        return copy
    try:
        grids = [_spelt_out(grid) for grid in read_table(content, limits.SHEET_FILE_ROWS)]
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
    file = _collect(procedure, [cell for cell in sheets[0] if cell.path not in (STANDARD, RECORD)])
    return replace(file, record=next((str(cell.text) for cell in sheets[0] if cell.path == RECORD), ""))


def _copy_of_workbook(content: bytes, expected: Procedure | None) -> SheetFile | None:
    """None for any other file, the lab's own original too: that still holds last time's readings."""
    if expected and not isinstance(expected, WorkbookProcedure):
        return None
    try:
        copy = open_book(content)
    except BadValue:
        return None
    if (stamp := workbook_copies.stamp_of(copy)) is None:
        return None
    procedure = expected or get_procedure(stamp.code)
    try:
        workbook = workbook_copies.require_copy_of(procedure, stamp, copy)
        found = [
            FoundCell(path, text, str(at)) for path, text, at in workbook_copies.readings_in(workbook, copy)
        ]
    except BadValue as problem:
        raise Invalid.field("file", problem.code, say(problem.message)) from None
    return replace(
        _collect(procedure, found),
        record=stamp.record,
        reaches=frozenset(place.path for place in workbook.cells.inputs.values()),
        changes={str(cell): texts for cell, texts in workbook_copies.changes_in(workbook, copy).items()},
    )


def _spelt_out(grid: Grid) -> Grid:
    """Merged cells and ditto marks take the value above."""
    merged, lines = merged_values(grid), list[GridRow]()
    for written in grid.lines:
        line = with_cells(written, merged.get(written.number))
        above = lines[-1] if lines and lines[-1].number == line.number - 1 else GridRow(0, [])
        dittos = [column for column, cell in enumerate(line.cells) if is_ditto(cell)]
        lines.append(with_cells(line, {column: above[column] or nothing_above() for column in dittos}))
    return replace(grid, lines=lines)


def _is_signature_line(line: GridRow) -> bool:
    """It holds no number, so passing over it loses no reading."""
    cells = [cell for cell in line.cells if cell]
    return is_footer(cells[0]) and not any(re.fullmatch(r"[-+]?\d*[.,]?\d+", fold(cell)) for cell in cells)


def _procedure(found: list[FoundCell], expected: Procedure | None) -> Procedure:
    codes = {fold(cell.text) for cell in found if cell.path == STANDARD}
    if len(codes) > 1 or not (codes or expected):
        raise Invalid.field(
            STANDARD,
            "unknown_standard",
            _("The file must have one row named “standard” that says which procedure it is for."),
        )
    # The expected one may be a file's, or an earlier version, which the registry does not give.
    procedure = expected if expected and codes <= {expected.code} else get_procedure(codes.pop())
    if procedure is None or (expected and procedure is not expected):
        raise Invalid.field("file", "wrong_standard", _("The file is a sheet of another procedure."))
    return procedure


def _listed(table: Table) -> Iterator[FoundCell]:
    key, value = table.columns["field"], table.columns["value"]
    for line in table.lines:
        if _is_signature_line(line) and not _KEY.fullmatch(fold(line[key])):
            continue
        if (stray := table.stray_cell(line)) is not None:
            yield FoundCell(
                fold(line[key]),
                BadCell(
                    _("The row has more cells than the header. A comma inside a value needs quotation marks.")
                ),
                line.address(stray),
            )
        elif line[value]:
            yield FoundCell(
                fold(line[key]),
                line[value],
                line.address(value),
                line[table.columns["unit"]] if "unit" in table.columns else "",
            )


def _laid_out(grid: Grid) -> Iterator[FoundCell]:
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
    labels, items = _ruler(grid, key_column)
    section, headers = "", {}
    for line in grid.lines[first_line:]:
        key = fold(line[key_column])
        filled = [
            column for column, text in enumerate(line.cells) if text and column not in (key_column, labels)
        ]
        named = {column: match[1] for column in filled if (match := _COLUMN_KEY.search(fold(line[column])))}
        if key in (STANDARD, RECORD):
            yield from (
                FoundCell(key, line[column], line.address(column))
                if column in items or len(filled) == 1
                else _astray(line, column)
                for column in filled
            )
        elif named and "." not in key:
            section, headers = key, named
        elif re.fullmatch(rf"{re.escape(section)}\.\d+", key):
            yield from (_under(headers, line, key, column) for column in filled)
        elif _KEY.fullmatch(key):
            yield from (_under(items, line, key, column) for column in filled)
        elif not _is_signature_line(line):
            yield from (_astray(line, column) for column in filled[:1])


def _ruler(grid: Grid, key_column: int) -> tuple[int, dict[int, str]]:
    """The column of labels, and the place in a list that each other column stands for."""
    line = next((line for line in grid.lines if fold(line[key_column]) == RULER), None)
    if line is None:
        return key_column + 1, {key_column + 2 + item: str(item) for item in range(limits.TABLE_COLUMNS)}
    marks = [fold(cell) for cell in line.cells]
    items = {
        column: str(int(match[1]) - 1)
        for column, mark in enumerate(marks)
        if (match := _ITEM.fullmatch(mark))
    }
    return marks.index(LABELS) if LABELS in marks else key_column, items


def _under(headers: dict[int, str], line: GridRow, key: str, column: int) -> FoundCell:
    return (
        FoundCell(f"{key}.{headers[column]}", line[column], line.address(column))
        if column in headers
        else _astray(line, column)
    )


def _astray(line: GridRow, column: int) -> FoundCell:
    return FoundCell(
        "file",
        ""
        if is_dash(line[column])
        else BadCell(_("This value stands outside the form: its row or column has no key.")),
        line.address(column),
    )


def _meant(text: str, field: Field | None) -> str:
    """Nothing for an empty mark, though 无 answers a question. A unit in the cell's format counts."""
    if field and (word := word_in(field, text)):
        return str(word)
    if is_dash(text) or (means_empty(text) and (field is None or field.kind is Kind.NUMBER)):
        return ""
    if field and field.kind is Kind.TEXT and isinstance(text, FormattedNumber):
        return text.shown
    if field and field.converts and isinstance(text, FormattedNumber):
        unit = unit_in(text.shown)
        return f"{text} {unit}" if _is_another(unit, field) and unit[0].isalpha() else str(text)
    if field and isinstance(text, FormattedNumber):
        with suppress(BadValue):
            if parse_number(text.shown, field.unit).typed:
                return text.shown
    return str(text)


def _is_another(unit: str, field: Field) -> bool:
    """Whether a number must keep this unit with it, for the record to convert it or refuse it."""
    return bool(unit and (field.unit_from or (field.unit and not is_unit(unit, field.unit))))


def _collect(procedure: Procedure, found: list[FoundCell]) -> SheetFile:
    sheet, faults = procedure.sheet, []
    cells: dict[str, str] = {}
    addresses: dict[str, str] = {}
    units: dict[str, str] = {}
    for cell in found:
        # The form cannot tell a single value from the first of a list.
        path = cell.path if sheet.locate(cell.path) else cell.path.removesuffix(".0")
        place = sheet.locate(path)
        text = _meant(cell.text, place.field if place else None)
        if not text:
            continue
        if isinstance(cell.text, BadCell):
            faults.append(cell.fault("bad_cell", cell.text))
        elif place is None:
            faults.append(cell.fault("unknown_field", f"{say(UNKNOWN_FIELD)} ({storable(cell.path[:120])})"))
        elif (
            cell.unit
            and place.field.unit
            and not (place.field.unit_from or place.field.converts)
            and not is_unit(cell.unit, place.field.unit)
        ):
            faults.append(
                cell.fault("wrong_unit", _("The unit must be %(unit)s.") % {"unit": place.field.unit})
            )
        elif cells.setdefault(path, text) != text:
            faults.append(
                cell.fault(
                    "duplicate",
                    _("Cell %(cell)s gives this field another value.") % {"cell": addresses[path]},
                )
            )
        else:
            addresses.setdefault(path, cell.address)
            if (
                place.field.converts
                and _is_another(cell.unit, place.field)
                and not word_in(place.field, text)
            ):
                units[path] = cell.unit
    if faults:
        raise Invalid.of(faults[:100])
    numbers = {path for path in cells if (place := sheet.locate(path)) and place.field.kind is Kind.NUMBER}
    if has_decimal_commas(cells[path] for path in numbers):
        cells |= {path: with_point(cells[path]) for path in numbers}
    cells |= {path: f"{cells[path]} {unit}" for path, unit in units.items() if not unit_in(cells[path])}
    return SheetFile(procedure, cells, addresses)
