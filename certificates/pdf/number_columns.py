"""A table's numbers: one power of ten for a whole column, if any, and their decimal points in line."""

import re
from collections import defaultdict
from collections.abc import Sequence
from html import unescape
from typing import Any

from django.utils.html import strip_tags

from certificates.pdf.fonts import advance
from lims.web import typesetting
from standards.evaluation.report_json import ColumnJson, TableJson

_WHOLE_PART = re.compile(r"(?:±|[≤≥] )?−?[0-9]+")
_SCRIPT = re.compile(r"<su[bp]>(.*?)</su[bp]>")
_SCRIPT_SIZE = 0.7
_ONE_NUMBER = re.compile(rf"{_WHOLE_PART.pattern}(\.[0-9]+)?([×\s](?!.*[0-9] [/~] )(?![/~] ).*)?")
# In ems. A column that would grow by more stays centred, lest its table leave the page.
_MOST_GROWTH = 2.5


def holds_numbers(column: ColumnJson) -> bool:
    """A name stays as typed, even if it is "-1"."""
    return not column.get("is_text") and bool(column["unit"] or "units" in column or column["key"] != "name")


def powers(table: TableJson) -> dict[str, int]:
    """By the column's key. A result and its U have the same."""
    columns = {column["key"]: column for column in table["columns"] if holds_numbers(column)}
    found: dict[str, int] = {}
    for column in sorted(columns.values(), key=lambda column: not column["uncertainty"]):
        if column["key"] not in found:
            keys = [key for key in (column["key"], column["uncertainty"]) if key in columns]
            asked = next((columns[key]["power"] for key in keys if "power" in columns[key]), None)
            numbers = [row[key] for row in table["rows"] for key in keys]
            found |= dict.fromkeys(keys, typesetting.power_of(numbers, asked))
    return found


def _ems(markup: str) -> float:
    def plain(text: str) -> float:
        return sum(advance(char, "serif") for char in unescape(strip_tags(text)))

    return plain(markup) - (1 - _SCRIPT_SIZE) * plain("".join(_SCRIPT.findall(markup)))


def lined_up(cells: Sequence[str | None]) -> tuple[list[float], float]:
    """For a column's markup, with None for what is no single number: each cell's indent, and the width of them all.

    Cells are centred, so an indent moves one by its half. That is far quicker to lay out than a box for each half.
    """
    sides = [_sides(cell) if cell else None for cell in cells]
    left, right = (max((side[end] for side in sides if side), default=0) for end in (0, 1))
    return [round((left - side[0]) - (right - side[1]), 3) if side else 0 for side in sides], left + right


def _sides(markup: str) -> tuple[float, float] | None:
    whole = _WHOLE_PART.match(strip_tags(markup))
    return (_ems(whole[0]), _ems(markup) - _ems(whole[0])) if whole else None


def tables_lined_up(markup: str) -> str:
    """The same for the tables in finished markup. A cell of words, or of two lines, stays as it is."""
    from lxml import html

    if "<td" not in markup:
        return markup
    whole = html.fragment_fromstring(markup, create_parent="div")
    for body in whole.iter("tbody"):
        columns: dict[tuple[int, int], dict[Any, str]] = defaultdict(dict)
        for row in body:
            for place, cell in enumerate(row):
                text = " ".join(cell.text_content().split())
                plain = cell.tag == "td" and cell.get("class") != "words" and cell.find("small") is None
                if plain and _ONE_NUMBER.fullmatch(text):
                    columns[len(row), place][cell] = text
        for cells in columns.values():
            indents, width = lined_up(list(cells.values()))
            if any(indents) and width - max(map(_ems, cells.values())) <= _MOST_GROWTH:
                for cell, indent in zip(cells, indents, strict=True):
                    cell.set("style", f"text-indent: {indent}em")
    return str(html.tostring(whole, encoding="unicode")).removeprefix("<div>").removesuffix("</div>")
