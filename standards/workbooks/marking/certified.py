"""Marks that bring in the references: cells that a certificate fills, and lists that pick from the register."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping

from standards.errors import BadValue
from standards.text import Text
from standards.workbooks import formats
from standards.workbooks.book import Book
from standards.workbooks.marking.describing import name_in, point_of, single_section
from standards.workbooks.marking.marks import SETUP, Fed, Input, Marking, Ranges, ReferenceKind, Section
from standards.workbooks.marking.selecting import is_level, unmark

FIGURES = ("correction", "value", "expanded", "k", "mpe")
_STATED = re.compile(r'stated\("([^."]+)\.(?:([^."]+)\.)?(\w+)"(?:, (\w+))?\)')
_QUANTITY = re.compile(r'[^."\\]*')
_NO_TABLE = Text(
    "请选择一个单元格，或为读数表的每一行各选一个；该表须有写校准点的栏目。",
    "Select one cell, or one for each row of a table that has an input for its points.",
)
_BAD_QUANTITY = Text(
    "量的名称不能含句点、引号或反斜线。", "A quantity's name has no dot, quotation mark or backslash."
)


def mark_fed(
    marking: Marking, book: Book, areas: Ranges, kind: ReferenceKind, quantity: str, figure: str
) -> Fed:
    """A cell may hold a formula, such as the look-up in the book's own table, which the figure then replaces."""
    if not _QUANTITY.fullmatch(quantity):
        raise BadValue("selection", _BAD_QUANTITY)
    unmark(marking, book, areas)
    section = _home(marking, book, areas)
    name, point = name_in(book, section, areas), point_of(section)
    at_point = next((item.unit for item in section.inputs if item.key == point), "")
    asked = ".".join(filter(None, (kind.code, quantity, figure)))
    mark = Fed(marking.free_key(f"reference_{figure}"), areas, name.label)
    mark.unit = "" if figure == "k" else name.unit or at_point or kind.unit
    mark.formula = f'stated("{asked}", {point})' if point else f'stated("{asked}")'
    section.fed.append(mark)
    marking.kinds.setdefault(kind.code, kind)
    return mark


def _home(marking: Marking, book: Book, areas: Ranges) -> Section:
    if (count := len(book.cells(areas))) == 1:
        return single_section(marking, SETUP)
    if tables := [item for item in marking.sections if item.size == count and point_of(item)]:
        return max(tables, key=lambda item: is_level(item, areas))
    raise BadValue("selection", _NO_TABLE)


def tie(marking: Marking, mark: Input, kind: ReferenceKind, numbers: Mapping[str, str]) -> None:
    mark.reference, mark.numbers = kind.code, {key: numbers[key] for key in mark.choices if numbers.get(key)}
    marking.kinds.setdefault(kind.code, kind)


def number_in(entry: str, numbers: Iterable[str]) -> str:
    """The one lab number that an entry spells out, if any."""
    found = [
        item for item in numbers if re.search(rf"(?<![A-Za-z0-9-]){re.escape(item)}(?![A-Za-z0-9-])", entry)
    ]
    return found[0] if len(found) == 1 else ""


def as_last_time(marking: Marking, book: Book) -> list[dict[str, object]]:
    """The option `references` that would give the figures with which the book was saved."""
    lines = defaultdict[str, dict[tuple[str, str], dict[str, str]]](dict)
    for section, mark in marking.marks():
        if not (isinstance(mark, Fed) and (asked := _STATED.fullmatch(mark.formula))):
            continue
        kind, quantity, figure, point = asked.groups("")
        at = next((item for item in section.inputs if item.key == point), None)
        points = _amounts(book, section, at.cells, at.unit) if at else [""] * section.size
        for where, amount in zip(points, _amounts(book, section, mark.cells, mark.unit), strict=True):
            if amount and (where or not at):
                line = {"quantity": quantity, "point": where, figure: amount}
                lines[kind].setdefault((quantity, where), {}).update({k: v for k, v in line.items() if v})
    # A line states a U only with its k.
    whole = {
        kind: [
            {"expanded": "1 %rdg", "k": "2"} | line if line.keys() & {"expanded", "k"} else line
            for line in own.values()
        ]
        for kind, own in lines.items()
    }
    return [{"kind": kind, "code": "example", "lines": own} for kind, own in whole.items()]


def _amounts(book: Book, section: Section, areas: Ranges, unit: str) -> list[str]:
    return [
        f"{formats.unrounded(value, book.number_format(cells[0]))} {unit}".strip()
        if cells and isinstance(value := book.values.get(cells[0]), float)
        else ""
        for cells in section.dealt(book, areas, 1)
    ]
