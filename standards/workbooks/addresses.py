"""Where a cell or a range is. Rows and columns count from 1."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from standards.errors import BadValue
from standards.text import Text
from standards.workbooks import limits

_CORNER = r"\$?([A-Za-z]{1,3})\$?([0-9]{1,7})"
_AREA = re.compile(rf"{_CORNER}(?::{_CORNER})?")
_PLAIN = str.maketrans("！：", "!:")


@cache
def column_letters(column: int) -> str:
    before, last = divmod(column - 1, 26)
    return (column_letters(before) if before else "") + chr(ord("A") + last)


@cache
def column_number(letters: str) -> int:
    return (column_number(letters[:-1]) * 26 + ord(letters[-1].upper()) - ord("A") + 1) if letters else 0


class Cell(NamedTuple):
    sheet: str
    row: int
    column: int

    @property
    def local(self) -> str:
        return f"{column_letters(self.column)}{self.row}"

    def __str__(self) -> str:
        return f"{self.sheet}!{self.local}"

    def moved(self, rows: int, columns: int) -> "Cell":
        return Cell(self.sheet, self.row + rows, self.column + columns)

    def as_range(self) -> "Range":
        return Range(self.sheet, self.row, self.column, self.row, self.column)


class Range(NamedTuple):
    sheet: str
    top: int
    left: int
    bottom: int
    right: int

    @property
    def first(self) -> Cell:
        return Cell(self.sheet, self.top, self.left)

    @property
    def last(self) -> Cell:
        return Cell(self.sheet, self.bottom, self.right)

    @property
    def rows(self) -> range:
        return range(self.top, self.bottom + 1)

    @property
    def columns(self) -> range:
        return range(self.left, self.right + 1)

    @property
    def size(self) -> int:
        return (self.bottom - self.top + 1) * (self.right - self.left + 1)

    @property
    def local(self) -> str:
        return self.first.local if self.size == 1 else f"{self.first.local}:{self.last.local}"

    def __str__(self) -> str:
        return f"{self.sheet}!{self.local}"

    def holds(self, cell: Cell) -> bool:
        return (
            cell.sheet == self.sheet
            and self.top <= cell.row <= self.bottom
            and self.left <= cell.column <= self.right
        )

    def cells(self, across: bool = False) -> Iterator[Cell]:
        """Row by row, or column by column if `across`."""
        if across:
            return (Cell(self.sheet, row, column) for column in self.columns for row in self.rows)
        return (Cell(self.sheet, row, column) for row in self.rows for column in self.columns)


def unquoted(sheet: str) -> str:
    return sheet[1:-1].replace("''", "'") if len(sheet) > 2 and sheet[0] == sheet[-1] == "'" else sheet


def parse_range(text: str, sheet: str = "") -> Range:
    """`记录!B12:D19`, with or without quotes and dollars. `sheet` is meant where it names none."""
    # A sheet's name may hold full-width signs, so only what follows the last mark is made plain.
    mark = max(text.rfind("!"), text.rfind("！"))
    name = unquoted(text[:mark].strip().removeprefix("=")) if mark >= 0 else sheet
    found = _AREA.fullmatch(text[mark + 1 :].strip().translate(_PLAIN))
    if found and name:
        top, bottom = sorted((int(found[2]), int(found[4] or found[2])))
        left, right = sorted((column_number(found[1]), column_number(found[3] or found[1])))
        if top >= 1 and bottom <= limits.ROWS and right <= limits.COLUMNS:
            return Range(name, top, left, bottom, right)
    message = Text(
        "“{text}”不是单元格地址。请写成 记录!B12 或 记录!B12:D19。",
        "“{text}” is not an address. Write it as Sheet!B12 or Sheet!B12:D19.",
    )
    raise BadValue("address", message.format(text=text[:60]))


def parse_cell(text: str, sheet: str = "") -> Cell:
    area = parse_range(text, sheet)
    if area.size > 1:
        message = Text("{area} 是区域，这里只能是一个单元格。", "{area} is a range, where one cell belongs.")
        raise BadValue("address", message.format(area=area))
    return area.first
