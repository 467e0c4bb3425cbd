"""What every reader gives: rows of text, numbered as the spreadsheet numbers them."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from django.utils.translation import gettext as _

from lims.core import limits


def column_letters(column: int) -> str:
    """Column 0 is A."""
    from openpyxl.utils import get_column_letter

    return str(get_column_letter(column + 1))


class Unreadable(Exception):
    """The file as a whole cannot be read; the message says why."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code, self.message = code, message


def wrong_format(name: str) -> Unreadable:
    return Unreadable(
        "wrong_format", _("The file's format is %(format)s. Save it as .xlsx or CSV.") % {"format": name}
    )


def has_password() -> Unreadable:
    return Unreadable("wrong_format", _("The workbook has a password. Save it without one."))


@contextmanager
def refusing_damage() -> Iterator[None]:
    try:
        yield
    except Unreadable:
        raise
    except Exception as error:  # a damaged workbook raises whatever its zip, XML or style reader does
        raise Unreadable(
            "damaged",
            _("The workbook is damaged and cannot be opened (%(cause)s).") % {"cause": type(error).__name__},
        ) from None


class BadCell(str):
    """In place of a cell that holds no usable value: why not. It matters only if the cell is used."""

    __slots__ = ()


@dataclass(frozen=True, slots=True)
class GridRow:
    number: int
    cells: list[str]
    hidden: bool = False

    def __getitem__(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def address(self, column: int) -> str:
        return f"{column_letters(column)}{self.number}"


class Merge(NamedTuple):
    """Rows by their numbers and columns from 0, both ends included."""

    top: int
    bottom: int
    left: int
    right: int


@dataclass(frozen=True)
class Grid:
    name: str
    lines: list[GridRow]
    merges: list[Merge] = field(default_factory=list)
    hidden_columns: set[int] = field(default_factory=set)
    # Of a hidden sheet only the name is read.
    hidden: bool = False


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
