"""Finding a table's header row, however its titles are spelt."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from django.utils.translation import gettext as _

from lims.tables.grid import BadCell, Grid, GridRow, Unreadable
from lims.tables.script import plain
from lims.tables.titles import key, split_unit
from standards.sheets.values import fold

_ROWS_SEARCHED = 30
_BRACKETS = re.compile(r"[(\[【][^)\]】]*[)\]】]")


@dataclass(frozen=True)
class Table:
    sheet: str
    columns: dict[str, int]
    header: GridRow
    lines: Sequence[GridRow]
    # By column: what its title gives as the unit.
    units: dict[int, str] = field(default_factory=dict)
    # By row: the customer named above the table, where no column has it.
    owners: dict[int, str] = field(default_factory=dict)

    @property
    def ignored(self) -> list[str]:
        return [
            title
            for column, title in enumerate(self.header.cells)
            if title and column not in self.columns.values()
        ]

    def stray_cell(self, line: GridRow) -> int | None:
        """A value to the right of the header: an unquoted comma has moved this row's cells along."""
        return len(line.cells) - 1 if len(line.cells) > len(self.header.cells) and not self.sheet else None


def find_tables(
    grids: Iterable[Grid], spellings: Mapping[str, Iterable[str]], required: Collection[str]
) -> list[Table]:
    """The table of each sheet that has a row naming every required column."""
    names = {key(title): name for name, titles in spellings.items() for title in (name, *titles)}
    tables = []
    for grid in grids:
        for index, line in enumerate(grid.lines[:_ROWS_SEARCHED]):
            found = [
                (name, column) for column, title in enumerate(line.cells) if (name := _name(title, names))
            ]
            if set(required) <= dict(found).keys():
                _refuse_doubles(found, line)
                columns = dict(found)
                body = [row for row in grid.lines[index + 1 :] if not _repeats_header(row, columns, names)]
                if body and all(_BRACKETS.fullmatch(fold(cell)) for cell in body[0].cells if cell):
                    del body[0]  # units under the titles
                units = {column: split_unit(line[column])[1] for column in columns.values()}
                tables.append(Table(grid.name, columns, line, body, units))
                break
    return tables


def _repeats_header(line: GridRow, columns: Mapping[str, int], names: Mapping[str, str]) -> bool:
    """On each printed page, or in the other language below the first."""
    cells = [(name, line[column]) for name, column in columns.items() if line[column]]
    return len(cells) >= min(2, len(columns)) and all(_name(cell, names) == name for name, cell in cells)


def _name(title: str, names: Mapping[str, str]) -> str | None:
    """The whole title, or it without a bracketed unit, or one language of a title in two."""
    if isinstance(title, BadCell) or len(title) > 100:
        return None
    bare = _BRACKETS.sub("", plain(title))
    for candidate in (title, bare):
        if key(candidate) in names:
            return names[key(candidate)]
    parts = [re.sub(r"[^\u4e00-\u9fff]", "", bare), re.sub(r"[^a-z]", "", bare)]
    named = {names.get(part) for part in parts}
    return named.pop() if len(named) == 1 else None


def _refuse_doubles(found: list[tuple[str, int]], line: GridRow) -> None:
    first: dict[str, int] = {}
    for name, column in found:
        if first.setdefault(name, column) != column:
            places = {
                "first": line.address(first[name]),
                "second": line.address(column),
                "title": line[column],
            }
            raise Unreadable(
                "double_column",
                _("Cells %(first)s and %(second)s both name the column “%(title)s”. Remove one.") % places,
            )
