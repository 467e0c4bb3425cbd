"""Suggests the results, with their U and k: the numbers that are shown, and follow from the inputs."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from standards.metrology.symbols import spelled
from standards.workbooks import formats
from standards.workbooks.addresses import Cell
from standards.workbooks.book import Book
from standards.workbooks.dependencies import dependencies
from standards.workbooks.marking import labels
from standards.workbooks.marking.describing import ERROR, add_result, name_in, point_of, single_section
from standards.workbooks.marking.labels import Name
from standards.workbooks.marking.marks import SUMMARY, Marking, Ranges, Result, Section, block_of, joined
from standards.workbooks.marking.uses import copies, operands, typed_over, words_in
from standards.workbooks.tokens import Kind

_EXPANDED = re.compile(
    r"^U(?:rel|r|95|99|p)?\b|扩展不确定度|(?<!标准)不确定度$|(?i:expanded|^uncertainty|ketidakpastian)"
)
_FACTOR = re.compile(r"^kp?$|包含因子|(?i:coverage|cakupan)")
_TIMES_ROOT = re.compile(r"(?:^=|ROUND\w*\(|\"\",)([1-9](?:\.\d+)?)\*SQRT\(")
_STEPS_TO_ROOT, _MOST = 8, 150


@dataclass(eq=False)
class _Column:
    """A number for each row of a section, as it is shown."""

    section: Section
    cells: list[Cell]
    name: Name

    @property
    def is_u(self) -> bool:
        return bool(_EXPANDED.search(self.name.label))

    @property
    def is_k(self) -> bool:
        return bool(_FACTOR.search(self.name.label))


def add_results(marking: Marking, book: Book, shown: Sequence[Cell]) -> None:
    finder = _Finder(marking, book)
    columns = list(islice(finder.columns(shown), _MOST))
    others: list[_Column] | None = None
    for group in _groups(columns):
        section, results = group[0].section, []
        for column in group:
            if not (column.is_u or column.is_k):
                home = section if section.rows else single_section(marking, SUMMARY)
                results.append(add_result(marking, book, home, _sources(book, column.cells), column.name))
        found = [column for column in group if column.is_u]
        if not found and section.rows:
            visible = sorted(cell for cell in book.formulas if not book.sheets[cell.sheet].hidden)
            others = list(islice(finder.columns(visible), 10 * _MOST)) if others is None else others
            found = [column for column in others if column.section is section and column.is_u][:1]
        factors = [_sources(book, column.cells) for column in group if column.is_k]
        for column in found:
            if result := _partner(results, column.name):
                result.expanded, result.point = _sources(book, column.cells), point_of(section)
                result.k = (
                    factors[0] if factors else factor_of(book, section, result.expanded) or column.name.k
                )


def _groups(columns: list[_Column]) -> list[list[_Column]]:
    """Those of one table; single numbers that share a line; and the other single numbers."""
    lines: dict[object, list[_Column]] = {}
    for column in columns:
        lines.setdefault(column.section if column.section.rows else column.cells[0][:2], []).append(column)
    groups = [line for line in lines.values() if len(line) > 1 or line[0].section.rows]
    alone = [line[0] for line in lines.values() if line not in groups]
    return [*groups, alone] if alone else groups


def _partner(results: list[Result], u: Name) -> Result | None:
    """An error before any other result, and never one in another unit."""
    free = [item for item in results if not item.expanded]
    fitting = [item for item in free if spelled(item.unit) == spelled(u.unit)]
    fitting = fitting or [item for item in free if not (item.unit and u.unit)]
    return min(fitting, key=lambda item: not ERROR.search(item.label), default=None)


def _sources(book: Book, cells: list[Cell]) -> Ranges:
    """Where they are computed, as far back as the digits stay those that are printed."""
    chains = [copies(book, cell) for cell in cells]
    for step in zip(*chains, strict=False):
        if any(not book.formula_of(c) or book.number_format(c) != book.number_format(cells[0]) for c in step):
            break
        cells = list(step)
    return joined(book, [block_of(book, cell) for cell in cells])


def factor_of(book: Book, section: Section, expanded: Ranges) -> str | Ranges:
    """What U's formula multiplies a root with. Empty where the book does not say, since k is never guessed."""
    found = [_multiplier(book, row[0]) for row in section.dealt(book, expanded) if row]
    if all(isinstance(item, Cell) for item in found):
        cells = [item for item in found if isinstance(item, Cell)]
        return joined(book, [block_of(book, cell) for cell in (cells if len(set(cells)) > 1 else cells[:1])])
    stated = found[0] if isinstance(found[0], str) and len(set(found)) == 1 else ""
    return stated or name_in(book, section, expanded).k


def _multiplier(book: Book, cell: Cell) -> Cell | str | None:
    def is_root(other: Cell) -> bool:
        formula = book.formulas.get(copies(book, other)[-1])
        return formula is not None and "SQRT" in formula.functions

    waiting = [cell]
    for at in waiting:
        if (formula := book.formulas.get(at)) is None:
            continue
        if found := _TIMES_ROOT.search(formula.text):
            return found[1]
        cells = operands(book, at)
        if len(roots := [other for other in cells if is_root(other)]) == 1 and "*" in formula.text:
            factors = [other for other in cells if other not in roots]
            if len(factors) == 1 and isinstance(k := book.values.get(factors[0]), float) and 1 <= k < 14:
                return factors[0]
            written = [
                n
                for n in words_in(formula, Kind.NUMBER, tested=False)
                if re.search(rf"\*{n}\b|\b{n}\*", formula.text)
            ]
            return written[0] if not factors and len(written) == 1 and 1 < float(written[0]) < 14 else None
        waiting += [other for other in cells if other not in waiting][: _STEPS_TO_ROOT - len(waiting)]
    return None


class _Finder:
    def __init__(self, marking: Marking, book: Book) -> None:
        self.book, self.downstream = book, dependencies(book).downstream
        self.fed = {section: self._fed(section) for section in marking.sections if section.rows}
        measured = [item for section in marking.sections for item in section.inputs if item.kind == "number"]
        self.measured = self.downstream(
            book.cells(a for item in measured if not item.condition for a in item.cells)
        )

    def _fed(self, section: Section) -> list[set[Cell]]:
        """What each of its rows feeds."""
        rows = zip(*(section.dealt(self.book, item.cells) for item in section.inputs), strict=True)
        starts = [[cell for cells in row for cell in cells] for row in rows]
        for cells in starts:
            lines = {(cell.sheet, cell.column if section.across else cell.row) for cell in cells}
            cells += [
                c for c in typed_over(self.book) if (c.sheet, c.column if section.across else c.row) in lines
            ]
        return [self.downstream(cells) for cells in starts]

    def columns(self, shown: Sequence[Cell]) -> Iterator[_Column]:
        within, seen, once = set(shown), set[Cell](), Section(SUMMARY)
        for cell in shown:
            if cell in seen or cell not in self.measured or not self.book.formula_of(cell):
                continue
            section, cells = max(self._runs(cell, within), key=self._fit, default=(once, [cell]))
            seen |= set(cells)
            if section.rows or not isinstance(self.book.values.get(cell), str):
                found = [cells]
            else:  # a sentence, with numbers in it
                found = [
                    [other]
                    for other in operands(self.book, cell)
                    if other in self.measured and other not in within and other not in seen
                ]
                seen |= {other for (other,) in found}
            for each in found:
                if all(map(self._is_computed, each[: section.used_rows(self.book)])):
                    areas = tuple(block_of(self.book, other) for other in each)
                    yield _Column(section, each, self._name(section, areas))

    def _name(self, section: Section, areas: Ranges) -> Name:
        name = name_in(self.book, section, areas)
        origins = tuple(block_of(self.book, copies(self.book, area.first)[-1]) for area in areas)
        other = name_in(self.book, section, origins)
        return Name(name.label or other.label, name.unit or other.unit, name.k or other.k)

    def _is_computed(self, cell: Cell) -> bool:
        book = self.book
        if not isinstance(book.values.get(cell), float) or formats.is_date(book.number_format(cell)):
            return False
        if (first := copies(book, cell)[-1]) in typed_over(book):
            return True
        origin = book.formula_of(first)
        return bool(origin and "ROW" not in origin.functions) and not labels.is_index(
            book, block_of(book, cell)
        )

    def _runs(self, first: Cell, within: Collection[Cell]) -> Iterator[tuple[Section, list[Cell]]]:
        """The runs of cells from this one, in which each follows from the next row of a table."""
        for section, rows in self.fed.items():
            for down in (True, False):
                cells, cell = [], first
                for fed in rows:
                    if cell not in fed or cell not in within or not self.book.formula_of(cell):
                        break
                    cells.append(cell)
                    block = block_of(self.book, cell)
                    cell = cell.moved(len(block.rows), 0) if down else cell.moved(0, len(block.columns))
                if len(cells) == len(rows) and (down or self._fit((section, cells))[0]):
                    yield section, cells

    def _fit(self, run: tuple[Section, list[Cell]]) -> tuple[int, int]:
        """A run is surer the more of its cells do not also follow from the row before."""
        section, cells = run
        return sum(cell not in fed for cell, fed in zip(cells[1:], self.fed[section], strict=False)), len(
            cells
        )
