"""Readings that a mean, a sum or a deviation leaves out: just past its range, or stored as text."""

import math
import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from functools import cache, cached_property

from standards.text import Text
from standards.workbooks.addresses import Cell, Range
from standards.workbooks.book import Book
from standards.workbooks.dependencies import dependencies
from standards.workbooks.findings import BookFinding, Code, excerpt, looks_like_number
from standards.workbooks.runs import ACROSS, DOWN, Step
from standards.workbooks.tokens import Kind, Reference, Tokens, Word

_STATISTICS = frozenset(
    [
        "AVERAGE",
        "MEDIAN",
        "SUM",
        "SUMSQ",
        "DEVSQ",
        "AVEDEV",
        "MAX",
        "MIN",
        "COUNT",
        "STDEV",
        "STDEV.S",
        "STDEVP",
        "STDEV.P",
        "VAR",
        "VAR.S",
        "VARP",
        "VAR.P",
        "SLOPE",
        "INTERCEPT",
        "CORREL",
        "RSQ",
        "STEYX",
    ]
)
# Of a range of readings, and how far from them their heading may stand.
_MOST_READINGS, _HEADING_WITHIN = 1_000, 40
_COUNTING = re.compile(r"[\d\s一二三四五六七八九十①-⑳Ⅰ-Ⅻ₀-₉]|\b[IVX]+\b")
_SHORT = Text(
    "区域 {area} 未包含紧邻的读数 {left_out}。",
    "The range {area} stops short of the reading beside it, {left_out}.",
)
_AS_TEXT = Text(
    "“{text}”是文本而非数字，{reader} 的公式会略过它。",
    "“{text}” is text and no number, so the formula of {reader} passes over it.",
)


def left_out_readings(book: Book) -> Iterator[BookFinding]:
    readers: dict[Range, list[Cell]] = defaultdict(list)
    arguments = cache(_arguments)
    for cell, formula in book.formulas.items():
        for area in book.ranges_in(arguments(formula.tokens), cell):
            readers[area].append(cell)
    found: dict[tuple[Cell, Code], Text] = {}
    for area, cells in readers.items():
        for cell in area.cells():
            text = book.values.get(cell)
            if isinstance(text, str) and looks_like_number(text) and book.is_constant(cell):
                found[cell, Code.NUMBER_AS_TEXT] = _AS_TEXT.format(text=excerpt(text), reader=cells[0])
    ranges = _Ranges(book, set(readers))
    for area, cells in readers.items():
        if 1 < area.size <= _MOST_READINGS and (edge := ranges.left_out(area)):
            for cell in cells:
                if not edge.holds(cell) and not ranges.reads(cell, edge):
                    found[cell, Code.RANGE_SHORT] = _SHORT.format(area=area.local, left_out=edge.local)
    return (BookFinding(cell, code, message) for (cell, code), message in found.items())


def _arguments(tokens: Tokens) -> Tokens:
    """The references and names that are whole arguments of a statistic."""
    tokens = tuple(token for token in tokens if isinstance(token, Reference) or token.kind is not Kind.SPACE)
    marks = [token.text[-1] if isinstance(token, Word) else "" for token in tokens]
    calls, found = [""], []
    for n, token in enumerate(tokens):
        if isinstance(token, Reference) or token.kind is Kind.NAME:
            if (
                calls[-1] in _STATISTICS
                and marks[n - 1] in ("(", ",")
                and marks[n + 1 : n + 2] in ([")"], [","])
            ):
                found.append(token)
        elif marks[n] == "(":
            calls.append(token.function)
        elif marks[n] == ")" and len(calls) > 1:
            calls.pop()
    return tuple(found)


class _Ranges:
    def __init__(self, book: Book, areas: set[Range]) -> None:
        self.book, self.areas = book, areas
        self.by_corner: dict[Cell, list[Range]] = defaultdict(list)
        for area in areas:
            if area.size > 1:
                self.by_corner[area.first].append(area)
                self.by_corner[area.last].append(area)

    def reads(self, cell: Cell, edge: Range) -> bool:
        """Whether the same statistic takes it in another argument."""
        tokens = _arguments(self.book.formulas[cell].tokens)
        return edge.first.as_range() in self.book.ranges_in(tokens, cell)

    def left_out(self, area: Range) -> Range | None:
        """The row or column beside it, where that holds more of its readings."""
        for step in (ACROSS, DOWN):
            if len(area.columns if step == ACROSS else area.rows) == 1:
                continue
            for side in (1, -1):
                inner = _edge(area, step, side)
                if self._continues(area, inner, step, side):
                    return _moved(inner, step, side)
        return None

    def _continues(self, area: Range, inner: Range, step: Step, side: int) -> bool:
        book, edge = self.book, _moved(inner, step, side)
        if not all(map(self._same_kind, inner.cells(), edge.cells())):
            return False
        if self._series_from(edge, inner, side):
            return False
        beyond = _moved(edge, step, side)
        goes_on = self._same_kind(edge.first, beyond.first) and self._alike(edge, step, side)
        # Between two series, a reading belongs to the shorter.
        if goes_on and all(other.size <= area.size for other in self._series_from(beyond, edge, side)):
            return False  # it takes part of a longer series, and so on purpose
        grown = Range(area.sheet, *map(min, area[1:3], edge[1:3]), *map(max, area[3:], edge[3:]))
        alike = self._alike(inner, step, side)
        if grown in self.areas:  # another statistic takes it in
            return side > 0 or alike is not False
        if edge.first in book.formulas:
            is_first_row = step == DOWN and not self._same_kind(edge.first, beyond.first)
            return bool(alike) or (alike is None and (side > 0 or is_first_row))
        # What stands before the readings, or is used for something else, is as a rule the nominal value.
        unused = not dependencies(book).is_used(edge.first)
        if side < 0:
            return bool(alike) and unused and self._is_like_readings(area, edge.first)
        if alike is None:
            return unused and book.number_format(inner.first) == book.number_format(edge.first)
        return alike

    def _series_from(self, edge: Range, inner: Range, side: int) -> list[Range]:
        """Other statistics' ranges that start at `edge`, and lead away from `inner`."""
        corner = edge.first if side > 0 else edge.last
        return [other for other in self.by_corner.get(corner, ()) if not other.holds(inner.first)]

    def _is_like_readings(self, area: Range, cell: Cell) -> bool:
        value, first = self.book.values.get(cell), self.book.values.get(area.first)
        if self.book.number_format(cell) != self.book.number_format(area.first):
            return False
        return (
            isinstance(value, float) and isinstance(first, float) and math.isclose(value, first, rel_tol=0.2)
        )

    def _same_kind(self, inner: Cell, outer: Cell) -> bool:
        book = self.book
        own, other = book.formulas.get(book.anchor(inner)), book.formulas.get(outer)
        if own or other:
            return bool(own and other and own.tokens == other.tokens)
        value = book.values.get(book.anchor(inner))
        is_reading = isinstance(value, float) or (isinstance(value, str) and looks_like_number(value))
        return is_reading and isinstance(book.values.get(outer), float)

    def _alike(self, inner: Range, step: Step, side: int) -> bool | None:
        """Whether the next row or column has the same heading, but for its number. None where neither has one."""
        own, other = (self._heading(area.first, step) for area in (inner, _moved(inner, step, side)))
        return None if own is None and other is None else own == other

    def _heading(self, cell: Cell, step: Step) -> str | None:
        line, place = (cell.column, cell.row) if step == ACROSS else (cell.row, cell.column)
        headings = self._headings.get((cell.sheet, step, line), [])
        before = bisect_left(headings, (place,))
        return (
            headings[before - 1][1] if before and place - headings[before - 1][0] < _HEADING_WITHIN else None
        )

    @cached_property
    def _headings(self) -> dict[tuple[str, Step, int], list[tuple[int, str]]]:
        """The texts of each column and each row, in order, and without their numbers."""
        found = defaultdict(list)
        for cell, text in self.book.values.items():
            if isinstance(text, str) and any(map(str.isalpha, text)):
                area, words = self.book.merged_area(cell) or cell.as_range(), _COUNTING.sub("", text[:200])
                for column in area.columns if area.first == cell else ():
                    found[cell.sheet, ACROSS, column].append((area.bottom, words))
                for row in area.rows if area.first == cell else ():
                    found[cell.sheet, DOWN, row].append((area.right, words))
        return {line: sorted(headings) for line, headings in found.items()}


def _edge(area: Range, step: Step, side: int) -> Range:
    if step == ACROSS:
        return area._replace(left=area.right) if side > 0 else area._replace(right=area.left)
    return area._replace(top=area.bottom) if side > 0 else area._replace(bottom=area.top)


def _moved(area: Range, step: Step, side: int) -> Range:
    rows, columns = step[0] * side, step[1] * side
    return Range(area.sheet, area.top + rows, area.left + columns, area.bottom + rows, area.right + columns)
