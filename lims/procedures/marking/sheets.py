"""A sheet, and the marks on it, as the page's script takes them."""

from collections.abc import Iterator
from typing import TypedDict

from lims.procedures.marking.review import BookReview
from standards.workbooks.addresses import Cell, Range
from standards.workbooks.book import Book
from standards.workbooks.drawing import draw
from standards.workbooks.look_reading import looks
from standards.workbooks.marking.marks import Fed, Input, Mark, Marking, Result

# Of one part of a sheet. A longer sheet is shown part by part.
_CELLS, _COLUMNS = 20_000, 200
_LEAST_ROWS, _LEAST_COLUMNS = 30, 14
_PAINTS: dict[type[Mark], str] = {Input: "input", Result: "result", Fed: "detail"}


class SheetJson(TypedDict):
    name: str
    html: str
    css: str
    gridlines: bool
    # The rows that are drawn, and whether others follow.
    top: int
    bottom: int
    more: bool
    has_hidden: bool
    with_hidden: bool
    formulas: dict[str, str]


def sheet_json(book: Book, at: Cell, with_hidden: bool) -> SheetJson:
    """The part that holds this cell."""
    look = looks(book)[at.sheet]
    ends = [cell for cell in (*book.values, *book.formulas) if cell.sheet == at.sheet]
    ends += [area.last for area in (*look.print_areas, *book.sheets[at.sheet].merged)]
    rows = max(_LEAST_ROWS, *(cell.row + 2 for cell in (at, *ends)))
    columns = max(_LEAST_COLUMNS, *(cell.column + 1 for cell in (at, *ends)))
    left = 1 + (at.column - 1) // _COLUMNS * _COLUMNS
    height = _CELLS // min(columns, _COLUMNS)
    top = 1 + (at.row - 1) // height * height
    area = Range(at.sheet, top, left, min(top + height - 1, rows), min(left + _COLUMNS - 1, columns))
    with_hidden = with_hidden or (look.is_hidden(at) and at != area.first)
    drawing = draw(look, area, with_hidden=with_hidden, cut=True)
    return {
        "name": at.sheet,
        "html": drawing.html(headings=True),
        "css": drawing.css(),
        "gridlines": look.gridlines,
        "top": top,
        "bottom": area.bottom,
        "more": area.bottom < rows,
        "has_hidden": any(look.row(n).hidden for n in area.rows)
        or any(look.column(n).hidden for n in area.columns),
        "with_hidden": with_hidden,
        "formulas": {cell.local: item.text for cell, item in book.formulas.items() if area.holds(cell)},
    }


def painted(marking: Marking, review: BookReview) -> Iterator[tuple[str, Range]]:
    """Each range with the kind of its mark. A later one covers an earlier one."""
    yield from (("printed", area) for area in marking.printed)
    yield from (("constant", item.cell.as_range()) for item in review.constants.near)
    yield from (("constant", area) for areas in review.constants.elsewhere.values() for area in areas)
    for _section, mark in marking.marks():
        yield from ((_PAINTS[type(mark)], area) for area in mark.cells)
        if isinstance(mark, Result):
            yield from (("uncertainty", a) for a in (*mark.expanded, *mark.factor_cells))
    yield from (("detail", cell.as_range()) for cells in marking.fills.values() for cell in cells)
    if marking.verdict:
        yield "result", marking.verdict.cell.as_range()
    yield from (("finding", found.item.cell.as_range()) for found in review.findings)
