"""The rows of a procedure's table as a grid. Its cells stay under their columns, and take a spreadsheet's paste."""

import re
from copy import deepcopy
from dataclasses import dataclass
from itertools import count
from typing import Any

from django.utils.translation import gettext as _

from lims.core.errors import Invalid
from lims.procedures.editor.controls import TableRows, as_list, as_table, cells_of, spelt
from standards.errors import BadValue
from standards.evaluation.validation import leaves
from standards.formulas import Document, limits
from standards.formulas.reading import is_key, spelt_out
from standards.formulas.renaming import at
from standards.metrology.numbers import parse_number, unit_in
from standards.text import Text

COLUMN = re.compile(r"(tables\.\d+)\.columns\.(\d+)")
ROWS = re.compile(r"(tables\.\d+)\.rows")
_CELL = re.compile(r"(tables\.\d+)\.rows\.(\d+)\.(\d+)")
_HEADING = re.compile(r"(?P<name>.*?)\s*(?:[(（\[](?P<within>.*)[)）\]]|/(?P<after>.+))?", re.DOTALL)


@dataclass(frozen=True)
class Grid:
    path: str
    caption: Text
    # The columns' keys.
    heads: list[str]
    rows: list[list[str]]
    name = "rows"
    template = "editor/grid.html"

    @classmethod
    def of(cls, table: dict[str, Any], path: str, caption: Text) -> "Grid":
        """It has at least one cell, to paste into."""
        rows = [list(map(spelt, as_list(row))) for row in as_list(table.get("rows"))] or [[]]
        heads = [spelt(column.get("key")) for column in _columns(table)]
        width = max(1, len(heads), *map(len, rows))
        return cls(path, caption, _padded(heads, width), [_padded(row, width) for row in rows])

    @property
    def values(self) -> dict[str, str]:
        return {f"{self.path}.{r}.{c}": text for r, row in enumerate(self.rows) for c, text in enumerate(row)}


def _columns(table: dict[str, Any]) -> list[dict[str, Any]]:
    return [as_table(spelt_out(column)) for column in as_list(table.get("columns"))]


def _padded(cells: list[Any], width: int) -> list[Any]:
    return [*cells, *[""] * (width - len(cells))]


def blank_row(document: Document, table: str) -> list[str]:
    return [""] * len(_columns(at(document, table)))


def following_column(document: Document, path: str, goal: str | None) -> Document:
    """With the cells of the column that was at `path` under the one at `goal`, or without them."""
    if not (column := COLUMN.fullmatch(path)):
        return document
    document = deepcopy(document)
    table = at(document, column[1])
    for row in as_list(table.get("rows")):
        if isinstance(row, list):
            row[:] = _padded(row, len(_columns(table)) + (goal is None))
            cell = row.pop(int(column[2]))
            if goal is not None:
                row.insert(int(goal.rpartition(".")[2]), cell)
    return document


def pasted(document: Document, cell: str, text: str) -> Document:
    """From that cell on, with the rows and columns that it needs. Pasted at the top, headings name new columns."""
    if not (place := _CELL.fullmatch(cell)):
        raise ValueError(cell)
    document, top, left, block = deepcopy(document), int(place[2]), int(place[3]), cells_of(text)
    table, width = at(document, place[1]), left + max(map(len, block))
    columns = _columns(table)
    heads = block.pop(0) if top == 0 and _has_headings(block, columns[left:]) else []
    if top + len(block) > limits.TABLE_ROWS or width > limits.TABLE_COLUMNS:
        message = _("A table has at most %(rows)d rows and %(columns)d columns.")
        most = {"rows": limits.TABLE_ROWS, "columns": limits.TABLE_COLUMNS}
        raise Invalid(message % most, code="too_many")
    heads, block = _padded([""] * left + heads, width), [_padded(row, width - left) for row in block]
    for index in range(len(columns), width):
        cells = [row[index - left] for row in block] if index >= left else []
        table["columns"] = [*as_list(table.get("columns")), _new_column(document, heads[index], cells)]
    rows = TableRows.filled(table.get("rows"), top + len(block), len(_columns(table)))
    for row, cells in zip(rows[top:], block, strict=False):
        row[left:width] = cells
    table["rows"] = rows
    return document


def _is_number(text: str) -> bool:
    try:
        parse_number(text, unit_in(text))
    except BadValue:
        return False
    return True


def _has_headings(block: list[list[str]], columns: list[dict[str, Any]]) -> bool:
    """A first line of words, with one where numbers belong."""
    if not block[1:] or any(map(_is_number, block[0])):
        return False
    kinds = _padded([column.get("kind") for column in columns], len(block[1]))
    return any(
        head and _is_number(below) and kind != "text"
        for head, below, kind in zip(block[0], block[1], kinds, strict=False)
    )


def _new_column(document: Document, heading: str, cells: list[str]) -> dict[str, Any]:
    found = _HEADING.fullmatch(heading)
    name, unit = (found["name"], found["within"] or found["after"] or "") if found else (heading, "")
    taken = [value for path, value in leaves(document) if path.endswith(".key")]
    key = re.sub(r"\s+", "_", name.lower())
    if not is_key(key) or key in taken:
        key = next(free for n in count(1) if (free := f"column_{n}") not in taken)
    is_text = any(cells) and not any(map(_is_number, cells))
    column = {"key": key, "label": name != key and name, "unit": unit.strip(), "kind": is_text and "text"}
    return {name: value for name, value in column.items() if value}
