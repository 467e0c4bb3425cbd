"""What depends on what, by the references that formulas spell out."""

from collections import OrderedDict, defaultdict
from collections.abc import Collection, Container, Iterable, Iterator, Sequence
from functools import cache, cached_property, lru_cache
from itertools import compress

from standards.text import Text
from standards.workbooks import limits
from standards.workbooks.addresses import Cell, Range
from standards.workbooks.archive import too_large
from standards.workbooks.book import Book
from standards.workbooks.roaming import reach

# An empty cell of a larger range is taken for no input, and is left out.
_WITH_EMPTY_CELLS = 1_000


class Dependencies:
    def __init__(self, book: Book) -> None:
        self.book = book
        self._ranges = {
            cell: tuple(dict.fromkeys(book.ranges_in(formula.tokens, cell)))
            for cell, formula in book.formulas.items()
        }
        self._different = {area for areas in self._ranges.values() for area in areas}
        self._used_rows = cache(self._rows_named)
        if sum(area.size for area in self._different) > limits.RANGE_CELLS:
            what = Text(
                "公式引用的区域合计超过 {most} 个单元格。",
                "The formulas' ranges have more than {most} cells in all.",
            )
            raise too_large(what, limits.RANGE_CELLS)

    def ranges(self, cell: Cell) -> tuple[Range, ...]:
        """Those that its formula names. A single cell is a range too."""
        formula = self.book.formula_of(cell)
        return self._ranges[formula.cell] if formula else ()

    def precedents(self, cell: Cell) -> set[Cell]:
        return {member for area in self.ranges(cell) for member in self._members(area)}

    def dependents(self, cell: Cell) -> set[Cell]:
        return {reader for area in self._holding.get(cell, ()) for reader in self._readers[area]}

    def is_used(self, cell: Cell) -> bool:
        """Whether any formula names it. This spares the whole index that `dependents` builds."""
        return cell.row in self._used_rows(cell.sheet, cell.column)

    def _rows_named(self, sheet: str, column: int) -> set[int]:
        areas = (
            area for area in self._different if area.left <= column <= area.right and area.sheet == sheet
        )
        return {row for area in areas for row in area.rows}

    def upstream(self, cells: Iterable[Cell], replaced: Container[Cell] = ()) -> set[Cell]:
        """These cells and all that feeds them, empty cells too. The formulas of `replaced` do not count."""
        found, seen = set(cells), set()
        waiting = list(found)
        while waiting:
            cell = waiting.pop()
            for area in () if cell in replaced else self.ranges(cell):
                if area not in seen:
                    seen.add(area)
                    new = set(self._members(area)) - found
                    found |= new
                    waiting += new
        return found

    def within_reach(self, cells: Iterable[Cell], replaced: Collection[Cell] = ()) -> set[Cell]:
        """As `upstream`, with each formula or replaced cell that OFFSET or INDIRECT may read, and each array's first."""
        book, found, seen = self.book, set[Cell](), set[Range]()
        live = {*replaced, *(cell for item in book.formulas.values() for cell in item.cells)}
        new = set(cells)
        while new := self.upstream(new, replaced) - found:
            found |= new
            formulas = {item for cell in new if cell not in replaced and (item := book.formula_of(cell))}
            areas = {area for item in formulas for area in reach(book, item)} - seen
            seen |= areas
            new = {item.cell for item in formulas}
            for area in areas:
                members = area.cells() if area.size <= len(live) else filter(area.holds, live)
                new |= live.intersection(members)
        return found

    def downstream(self, cells: Iterable[Cell]) -> set[Cell]:
        """These cells and all that they feed."""
        found, seen = set(cells), set()
        waiting = list(found)
        while waiting:
            for area in self._holding.get(waiting.pop(), ()):
                if area not in seen:
                    seen.add(area)
                    new = set(self._readers[area]) - found
                    found |= new
                    waiting += new
        return found

    def sources(self, cells: Sequence[Cell], inputs: Sequence[Cell]) -> dict[Cell, list[Cell]]:
        """For each of `cells`, which of `inputs` feed it. They travel as the bits of a number, all in one pass."""
        bits = defaultdict[Cell | Range, int](int, {cell: 1 << n for n, cell in enumerate(inputs)})
        given, readers = set(inputs), defaultdict[Cell | Range, list[Cell | Range]](list)
        for cell in self.upstream(cells, given) - given:
            for area in self.ranges(cell):
                if area not in readers:
                    for member in area.cells():
                        if member in given or self.book.formula_of(member):
                            readers[member].append(area)
                readers[area].append(cell)
        waiting = OrderedDict[Cell | Range, None]((cell, None) for cell in inputs)
        while waiting:
            source, _ = waiting.popitem(last=False)
            for reader in readers.get(source, ()):
                if bits[source] & ~bits[reader]:
                    bits[reader] |= bits[source]
                    waiting[reader] = None
        return {cell: list(compress(inputs, map(int, f"{bits[cell]:b}"[::-1]))) for cell in cells}

    def _members(self, area: Range) -> Iterator[Cell]:
        if area.size <= _WITH_EMPTY_CELLS:
            return area.cells()
        return (cell for cell in area.cells() if cell in self.book.values or self.book.formula_of(cell))

    @cached_property
    def _readers(self) -> dict[Range, list[Cell]]:
        readers = defaultdict[Range, list[Cell]](list)
        for cell, areas in self._ranges.items():
            for area in areas:
                readers[area] += self.book.formulas[cell].cells
        return readers

    @cached_property
    def _holding(self) -> dict[Cell, list[Range]]:
        holding = defaultdict(list)
        for area in self._readers:
            for cell in self._members(area):
                holding[cell].append(area)
        return holding


@lru_cache(maxsize=4)
def dependencies(book: Book) -> Dependencies:
    """Raises `Unreadable` for a book whose ranges are past the limit."""
    return Dependencies(book)
