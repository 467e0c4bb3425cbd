"""A record's copy of its procedure's workbook, to be filled in on site, and what is read when it comes back."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple

from standards.errors import BadValue
from standards.evaluation.certified import read_references
from standards.formulas.cell_map import InputCell
from standards.formulas.workbook import Workbook, WorkbookProcedure
from standards.sheets.declaration import Kind
from standards.sheets.record import Record
from standards.text import Text
from standards.workbooks import formats, tokens
from standards.workbooks.addresses import Cell, Range
from standards.workbooks.book import Book, CellError, Value
from standards.workbooks.computing import NotComputed, compute
from standards.workbooks.copying import filled_copy
from standards.workbooks.findings import excerpt, plain_number
from standards.workbooks.marking.marks import around

# Defined names, which Excel, WPS and LibreOffice all keep. They move the second kind with rows and columns.
_STAMP, _INPUTS = "LIMS_COPY", "LIMS_INPUTS_{}"
_ANOTHER = Text(
    "这是另一份工作簿或另一版本（{code} 第 {version} 版）的副本。请下载本记录的副本再填写。",
    "This is a copy of another workbook or version ({code}, version {version}). Download this record's copy, and fill that in.",
)
_MOVED = Text(
    "工作表“{sheet}”已改名，或其中插入、删除了行列，读数已不在原位。请重新下载副本，把读数粘贴进去。",
    "The sheet “{sheet}” was renamed, or rows or columns were inserted or deleted, so its readings have moved. Download the copy again, and paste them into it.",
)
_NO_VALUE = Text(
    "{cell} 是错误值，或是没有存值的公式。", "{cell} holds an error, or a formula without its value."
)


class Stamp(NamedTuple):
    code: str
    version: str
    sha256: str
    # The number of the record; empty in a blank copy.
    record: str


def copy_for(
    procedure: WorkbookProcedure, record: Record, details: Mapping[str, str], references: object = None
) -> bytes:
    """The arguments are those of `Workbook.values`."""
    workbook, book = procedure.workbook, procedure.workbook.book
    given, computed = workbook.given(record, details, read_references(references)), {}
    with suppress(NotComputed):  # Excel computes it in any case
        computed = compute(book, given, [cell for item in book.formulas.values() for cell in item.cells])
    stamp = Stamp(procedure.code, procedure.version, book.sha256, details.get("record_number", ""))
    names = {name: _absolute(area) for name, area in _input_areas(workbook).items()}
    return filled_copy(book, given, computed, {_STAMP: f'"{"|".join(stamp)}"', **names})


def stamp_of(copy: Book) -> Stamp | None:
    parts = tokens.written(copy.names.get(("", _STAMP), ()), Cell("", 1, 1)).strip('"').split("|")
    return Stamp(*parts) if len(parts) == len(Stamp._fields) else None


def require_copy_of(procedure: object, stamp: Stamp, copy: Book) -> Workbook:
    """Raises `BadValue`."""
    if not isinstance(procedure, WorkbookProcedure) or stamp != Stamp(
        procedure.code, procedure.version, procedure.workbook.book.sha256, stamp.record
    ):
        raise BadValue("wrong_standard", _ANOTHER.format(code=stamp.code[:40], version=stamp.version[:10]))
    for name, area in _input_areas(procedure.workbook).items():
        meaning = copy.names.get(("", name), ())
        now = [item.seen_from(area.first) for item in meaning if isinstance(item, tokens.Reference)]
        if now != [area] or area.sheet not in copy.sheets:
            raise BadValue("cells_moved", _MOVED.format(sheet=area.sheet))
    return procedure.workbook


def readings_in(workbook: Workbook, copy: Book) -> Iterator[tuple[str, str, Cell]]:
    """The path, text and cell of each input that holds something. Raises `BadValue`."""
    for cell, place in workbook.cells.inputs.items():
        value = copy.values.get(cell)
        if isinstance(value, CellError) or (value is None and copy.formula_of(cell)):
            raise BadValue("bad_cell", _NO_VALUE.format(cell=cell))
        if value is not None:
            yield place.path, _as_typed(workbook.book, cell, place, value), cell


def changes_in(workbook: Workbook, copy: Book) -> dict[Cell, tuple[str, str]]:
    """What was changed besides the readings and the details, before and after. None of it is read."""
    book, cells = workbook.book, workbook.cells
    changes = {}
    for cell in sorted({*book.values, *book.formulas, *copy.values, *copy.formulas}):
        if cell in cells.fills or cell in cells.fed or cell in cells.inputs:
            if formula := copy.formulas.get(cell):
                changes[cell] = "", excerpt(formula.text)
        elif cell in cells.spare:
            if _content(copy, cell) is not None:
                changes[cell] = "", _spelt(copy, cell)
        elif _content(book, cell) != _content(copy, cell):
            changes[cell] = _spelt(book, cell), _spelt(copy, cell)
    return changes


def _input_areas(workbook: Workbook) -> dict[str, Range]:
    inputs = workbook.cells.inputs
    return {
        _INPUTS.format(n): around(cell.as_range() for cell in inputs if cell.sheet == sheet)
        for n, sheet in enumerate(sorted({cell.sheet for cell in inputs}), 1)
    }


def _absolute(area: Range) -> str:
    edges = (tokens.Edge(number, True) for number in area[1:])
    return tokens.Reference(area.sheet, *edges).written(area.first)


def _as_typed(book: Book, cell: Cell, place: InputCell, value: float | str | bool) -> str:
    """By the procedure's own format of the cell, which says what a per cent means."""
    code = book.number_format(cell)
    if isinstance(value, bool):
        return str(value).lower()
    for choice in place.field.choices:
        if value in (choice.in_workbook, plain_number(choice.in_workbook)):
            return choice.key
    if isinstance(value, float) and place.field.kind is Kind.NUMBER:
        return formats.unrounded(value, code)
    return value.strip() if isinstance(value, str) else formats.shown(value, code, from_1904=book.date1904)


def _spelt(book: Book, cell: Cell) -> str:
    formula, value = book.formula_of(cell), book.values.get(cell)
    return excerpt(
        formula.text if formula else str(value) if isinstance(value, CellError) else formats.shown(value)
    )


def _content(book: Book, cell: Cell) -> object:
    """The same however Excel, WPS or LibreOffice spells it."""
    if formula := book.formula_of(cell):
        spelt = "".join(_plain(token, formula.cell) for token in formula.tokens)
        spelt = re.sub(r"\w+!#REF!", "#REF!", spelt)
        return ("=", spelt.replace("TRUE()", "TRUE").replace("FALSE()", "FALSE"))
    value: Value = book.values.get(cell)
    return (
        f"{value:.15g}"
        if isinstance(value, float)
        else " ".join(value.split()) or None
        if isinstance(value, str)
        else value
    )


def _plain(token: tokens.Token, at: Cell) -> str:
    if isinstance(token, tokens.Reference):
        return str(token.seen_from(at))
    match token.kind:
        case tokens.Kind.SPACE:
            return ""
        case tokens.Kind.NUMBER:
            return repr(float(token.text))
        case tokens.Kind.FUNCTION:
            return f"{token.function}("
    return token.text if token.kind is tokens.Kind.TEXT else token.text.upper()
