"""What was typed into the book, feeds a result or the printed range, and is the same in every record."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial

from standards.workbooks import formats
from standards.workbooks.addresses import Cell, Range
from standards.workbooks.book import Book, CellError
from standards.workbooks.dependencies import dependencies
from standards.workbooks.marking import labels
from standards.workbooks.marking.marks import Marking, is_filled
from standards.workbooks.roaming import ROAMING, functions_of

_MOST_NAMED = 500


@dataclass(frozen=True)
class Constant:
    cell: Cell
    label: str
    shown: str


@dataclass(frozen=True)
class Constants:
    # On the sheets that take inputs, where last time's reading would stand. Each is named.
    near: list[Constant]
    # The others by their sheet, such as tables of corrections.
    elsewhere: dict[str, list[Range]]


def unmarked(marking: Marking, book: Book) -> Constants:
    filled = marking.filled_cells(book)
    upstream = partial(dependencies(book).upstream, replaced=filled)
    printed = [cell for area in marking.printed for cell in area.cells()]
    entry_sheets, feeding = {cell.sheet for cell in filled}, upstream(marking.result_cells(book))
    if any(functions_of(book, formula) & ROAMING for cell in feeding if (formula := book.formula_of(cell))):
        # What these read is decided as they are computed, so any number may feed a result.
        feeding |= {cell for cell, value in book.values.items() if isinstance(value, float)}
    # The texts of the printed range are its wording, which the releaser sees there.
    feeding |= {
        cell
        for cell in upstream(printed)
        if not isinstance(book.values.get(cell), str)
        or (cell.sheet in entry_sheets and _is_answer(book, cell))
    }
    cells = sorted(cell for cell in feeding - filled if is_filled(book, cell) and _is_fixed(book, cell))
    near = [
        Constant(cell, labels.name_of(book, cell.as_range(), in_column=False).label, _shown(book, cell))
        for cell in [cell for cell in cells if cell.sheet in entry_sheets][:_MOST_NAMED]
    ]
    named = {item.cell for item in near}
    elsewhere = defaultdict(list)
    for area in _rectangles(cell for cell in cells if cell not in named):
        elsewhere[area.sheet].append(area)
    return Constants(near, dict(elsewhere))


def _is_answer(book: Book, cell: Cell) -> bool:
    """A text that follows a label, as last time's customer does."""
    return any(sign.isalnum() for sign in labels.text_at(book, cell)) and labels.beside(book, cell)[1]


def _is_fixed(book: Book, cell: Cell) -> bool:
    """=(20.1+20.3)/2 is as constant as 20.2."""
    formula = book.formula_of(cell)
    return formula is None or not (
        dependencies(book).ranges(cell) or formula.functions & {"TODAY", "NOW", "ROW"}
    )


def _shown(book: Book, cell: Cell) -> str:
    value = book.values[cell]
    code = book.number_format(cell)
    return str(value) if isinstance(value, CellError) else formats.shown(value, code, from_1904=book.date1904)


def _rectangles(cells: Iterable[Cell]) -> Iterator[Range]:
    """From cells in their order."""
    lines: list[Range] = []
    for cell in cells:
        if lines and lines[-1].last.moved(0, 1) == cell:
            lines[-1] = lines[-1]._replace(right=cell.column)
        else:
            lines.append(cell.as_range())
    by_last_line: dict[Range, Range] = {}
    for line in lines:
        above = by_last_line.pop(line._replace(top=line.top - 1, bottom=line.top - 1), line)
        by_last_line[line] = above._replace(bottom=line.bottom)
    yield from sorted(by_last_line.values())
