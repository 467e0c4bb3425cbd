"""What every reader gives: rows of text, numbered as the spreadsheet numbers them."""

from dataclasses import dataclass

from django.utils.translation import gettext as _
from openpyxl.utils import get_column_letter

from lims import limits


class Unreadable(Exception):
    """The file as a whole cannot be read; the message says why."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code, self.message = code, message


class BadCell(str):
    """In place of a cell that holds no usable value: why not. It matters only if the cell is used."""

    __slots__ = ()


@dataclass(frozen=True, slots=True)
class Line:
    number: int
    cells: list[str]

    def __getitem__(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def address(self, column: int) -> str:
        return f"{get_column_letter(column + 1)}{self.number}"


@dataclass(frozen=True)
class Grid:
    name: str
    lines: list[Line]


def check_size(rows: int, columns: int, cells: int, most_rows: int) -> None:
    if rows > most_rows:
        raise Unreadable("too_many_rows", _("The file has more than %(count)d rows.") % {"count": most_rows})
    if columns > limits.TABLE_COLUMNS:
        raise Unreadable(
            "too_many_columns",
            _("The file has more than %(count)d columns.") % {"count": limits.TABLE_COLUMNS},
        )
    if cells > limits.TABLE_CELLS:
        raise Unreadable(
            "too_many_cells", _("The file has more than %(count)d cells.") % {"count": limits.TABLE_CELLS}
        )


def trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells
