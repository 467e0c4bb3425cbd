"""One book's marking on another. The same shape is not enough: each marked cell must also mean the same."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from standards.text import Text
from standards.workbooks import formats
from standards.workbooks.addresses import Cell
from standards.workbooks.book import Book
from standards.workbooks.dependencies import dependencies
from standards.workbooks.findings import excerpt
from standards.workbooks.look_reading import looks
from standards.workbooks.marking import labels
from standards.workbooks.marking.documents import Table, marking_of, tables_in, with_marking
from standards.workbooks.marking.last_time import with_example
from standards.workbooks.marking.marks import Marking, Ranges, block_of
from standards.workbooks.shape import shape_of

_OTHER_SHAPE = Text(
    "其工作表、公式或合并单元格不同。", "Its sheets, its formulas or its merged cells are not the same."
)
_OTHER_NAME = Text(
    "{cell} 在此处标为“{own}”，在原工作簿中为“{theirs}”。",
    "{cell} is labelled “{own}” here, and “{theirs}” in the marked book.",
)
_OTHER_LIST = Text("{cell} 的下拉列表不同。", "{cell} has another drop-down list.")
_OTHER_SCALE = Text(
    "{cell} 只在其中一个工作簿中是百分比。", "{cell} is a percentage in only one of the books."
)
_MOVED = Text("“{text}”已从 {was} 移到 {now}。", "“{text}” has moved from {was} to {now}.")
_OTHER_UNIT = Text(
    "{cell} 在原工作簿中写有单位 {unit}，在此处没有。",
    "{cell} states the unit {unit} in the marked book, and not here.",
)
_OTHER_K = Text("{cell} 中的 k 不是 {k}。", "The k in {cell} is not {k}.")
_OTHER_PRINT = Text("工作表“{sheet}”的打印区域不同。", "The sheet “{sheet}” has another print area.")


def misfits(marking: Marking, source: Book, book: Book) -> list[Text]:
    """Why the marking of `source` would be wrong for `book`. Empty where it fits."""
    if shape_of(source) != shape_of(book):
        return [_OTHER_SHAPE]
    changed = other_constants(marking, source, book)
    printed = dict.fromkeys(area.sheet for area in marking.printed)
    return [
        *_other_meanings(marking, source, book),
        *_moved(changed, source, book),
        *_other_units(marking, changed, source, book),
        *_other_factors(marking, changed, source),
        *(
            _OTHER_PRINT.format(sheet=sheet)
            for sheet in printed
            if source.print_areas(sheet) != book.print_areas(sheet)
        ),
    ]


def other_constants(marking: Marking, source: Book, book: Book) -> list[Cell]:
    """The unmarked cells into which something else was typed, such as a title or a reference's corrections."""
    cells = (source.values.keys() | book.values.keys()) - marking.filled_cells(book)
    return sorted(
        cell
        for cell in cells
        if source.values.get(cell) != book.values.get(cell) and not dependencies(book).ranges(cell)
    )


def with_marking_of(document: Mapping[str, Any], source: Mapping[str, Any], book: Book) -> Table:
    """The draft keeps its code and title, and all else that is no mark. Its example is from its own book."""
    own, wanted = marking_of(document, book), marking_of(source, book)
    # A limit stays only with a mark that stays, since the same key may come to mean other cells.
    staying = {(section.key, mark.key, mark.cells) for section, mark in wanted.marks()}
    for section in own.sections:
        section.inputs = [item for item in section.inputs if (section.key, item.key, item.cells) in staying]
        section.results = [item for item in section.results if (section.key, item.key, item.cells) in staying]
    wanted.title, wanted.sections = own.title, [section for section in wanted.sections if section.marks]
    marked = with_marking(with_marking(document, own, book), wanted, book)
    _take_translations(marked, source)
    return with_example(marked, book)


def _take_translations(document: Table, source: Mapping[str, Any]) -> None:
    """A marking knows one language of a label."""
    theirs = dict(_parts(source))
    for key, part in _parts(document):
        part |= {
            name: words
            for name, words in theirs.get(key, {}).items()
            if name in ("title", "label") and isinstance(words, dict)
        }


def _parts(document: Mapping[str, Any]) -> Iterator[tuple[tuple[str, str], Table]]:
    for section in tables_in(document, "sections"):
        yield (str(section.get("key")), ""), section
        for entry in (*tables_in(section, "fields"), *tables_in(section, "formulas")):
            if entry.get("cells"):
                yield (str(section.get("key")), str(entry.get("key"))), entry


def _marked(marking: Marking) -> Iterator[tuple[Ranges, bool]]:
    """Each with whether it runs down a table."""
    for section in marking.sections:
        down = bool(section.rows) and not section.across
        yield from ((mark.cells, down) for mark in section.marks)
        yield from ((areas, down) for item in section.results for areas in (item.expanded, item.factor_cells))
    verdict = [marking.verdict.cell] if marking.verdict else []
    for cells in (*marking.fills.values(), verdict):
        yield tuple(cell.as_range() for cell in cells), False


def _other_meanings(marking: Marking, source: Book, book: Book) -> Iterator[Text]:
    filled = marking.filled_cells(book)
    # What a record fills, and what follows from that, is no label.
    varying = dependencies(book).downstream(filled)
    blank = [
        replace(item, values={cell: value for cell, value in item.values.items() if cell not in varying})
        for item in (source, book)
    ]
    for areas, down in _marked(marking):
        for cell in book.cells(areas):
            theirs, own = (labels.name_of(item, block_of(item, cell), in_column=down) for item in blank)
            scales = {formats.percent_scale(item.number_format(cell)) for item in (source, book)}
            if own != theirs:
                yield _OTHER_NAME.format(cell=cell, own=_said(own), theirs=_said(theirs))
            elif len(scales) > 1:
                yield _OTHER_SCALE.format(cell=cell)
            elif cell in filled and _choices(source, cell) != _choices(book, cell):
                yield _OTHER_LIST.format(cell=cell)
            else:
                continue
            break


def _choices(book: Book, cell: Cell) -> set[str | float]:
    return set(looks(book)[cell.sheet].choices(cell))


def _said(name: labels.Name) -> str:
    return " / ".join(filter(None, (name.label, name.unit, name.k and f"k = {name.k}")))


def _moved(changed: list[Cell], source: Book, book: Book) -> Iterator[Text]:
    """Rows may have been sorted or swapped under formulas that stayed."""
    arrived = defaultdict(list)
    for cell in changed:
        arrived[cell.sheet, labels.text_at(book, cell)].append(cell)
    for cell in changed:
        text = labels.text_at(source, cell)
        places = [other for other in arrived.get((cell.sheet, text), ())[:2] if other != cell]
        if places and any(map(str.isalpha, text)):
            yield _MOVED.format(text=excerpt(text), was=cell, now=places[0].local)


def _other_units(marking: Marking, changed: list[Cell], source: Book, book: Book) -> Iterator[Text]:
    """The author may have read a unit anywhere, as in a title."""
    units = {mark.unit for _section, mark in marking.marks() if mark.unit}
    for cell in changed:
        theirs, own = (labels.text_at(item, cell).replace("℃", "°C") for item in (source, book))
        for unit in sorted(unit for unit in units if _states(theirs, unit) and not _states(own, unit)):
            yield _OTHER_UNIT.format(cell=cell, unit=unit)


def _states(text: str, unit: str) -> bool:
    return bool(re.search(rf"(?<![A-Za-zµμ]){re.escape(unit)}(?![A-Za-z])", text))


def _other_factors(marking: Marking, changed: list[Cell], source: Book) -> Iterator[Text]:
    """The author may have typed a k that U's formula takes from a cell."""
    for item in (item for section in marking.sections for item in section.results):
        used = {
            other for cell in source.cells(item.expanded) for other in dependencies(source).precedents(cell)
        }
        k = (item.k or "2") if isinstance(item.k, str) else ""
        for cell in sorted(used.intersection(changed)):
            if isinstance(value := source.values.get(cell), float) and k and f"{value:g}" == _plain(k):
                yield _OTHER_K.format(cell=cell, k=k)


def _plain(number: str) -> str:
    return number.rstrip("0").rstrip(".") if "." in number else number
