"""A marking as typed data. `documents` reads it from a procedure's document, and writes it there."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count

from standards.workbooks.addresses import Cell, Range
from standards.workbooks.book import Book

Ranges = tuple[Range, ...]
# The keys of the sections that are filled in once.
SETUP, SUMMARY = "setup", "summary"


@dataclass(eq=False)
class Mark:
    key: str
    cells: Ranges
    label: str = ""
    unit: str = ""
    # `number`, `text`, or for an input `choice`.
    kind: str = "number"


@dataclass(eq=False)
class Input(Mark):
    # The least and the most readings, where it is a list of them.
    count: tuple[int, int] | None = None
    # What each choice puts into the cell, by its key.
    choices: dict[str, str] = field(default_factory=dict)
    words: tuple[str, ...] = ()
    condition: bool = False
    optional: bool = False
    # The kind of reference that its choices stand for, and the lab's number of each.
    reference: str = ""
    numbers: dict[str, str] = field(default_factory=dict)

    @property
    def entries(self) -> list[tuple[str, str, str]]:
        """Each choice's key, its text and its reference's number."""
        return [(key, text, self.numbers.get(key, "")) for key, text in self.choices.items()]

    @property
    def each(self) -> int:
        return self.count[1] if self.count else 1


@dataclass(eq=False)
class Result(Mark):
    expanded: Ranges = ()
    # A number as it is written, or cells.
    k: str | Ranges = ""
    point: str = ""
    report: bool = True
    show: bool = False

    @property
    def factor_cells(self) -> Ranges:
        return () if isinstance(self.k, str) else self.k


@dataclass(eq=False)
class Fed(Mark):
    """Its cells take the value of a formula, such as a figure of a reference's certificate."""

    formula: str = ""


@dataclass(frozen=True)
class ReferenceKind:
    code: str
    label: str = ""
    unit: str = ""


@dataclass(eq=False)
class Section:
    key: str
    title: str = ""
    # The least and the most, where it is a table.
    rows: tuple[int, int] | None = None
    across: bool = False
    # How many rows a blank sheet has, where that is more than the least.
    offered: int = 0
    inputs: list[Input] = field(default_factory=list)
    results: list[Result] = field(default_factory=list)
    fed: list[Fed] = field(default_factory=list)

    @property
    def size(self) -> int:
        return self.rows[1] if self.rows else 1

    @property
    def marks(self) -> list[Mark]:
        return [*self.inputs, *self.results, *self.fed]

    def dealt(self, book: Book, areas: Ranges, each: int = 0) -> list[list[Cell]]:
        """The cells of each of its rows: so many, or an equal share."""
        cells = book.cells(areas, self.across)
        each = each or max(len(cells) // self.size, 1)
        return [cells[row * each : (row + 1) * each] for row in range(self.size)]

    def used_rows(self, book: Book) -> int:
        """Up to the last that holds one of last time's readings."""
        rows = (enumerate(self.dealt(book, item.cells, item.each), 1) for item in self.inputs)
        used = [n for each in rows for n, cells in each if any(is_filled(book, cell) for cell in cells)]
        return max(used, default=0) if self.rows else 1


@dataclass(frozen=True)
class Verdict:
    cell: Cell
    passed: str
    failed: str


@dataclass(eq=False)
class Marking:
    title: str = ""
    activity: str = "calibration"
    sections: list[Section] = field(default_factory=list)
    fills: dict[str, tuple[Cell, ...]] = field(default_factory=dict)
    verdict: Verdict | None = None
    printed: Ranges = ()
    kinds: dict[str, ReferenceKind] = field(default_factory=dict)
    # The keys of the procedure's other parts, and of marks that were removed.
    taken: set[str] = field(default_factory=set)

    def marks(self) -> Iterator[tuple[Section, Mark]]:
        return ((section, mark) for section in self.sections for mark in section.marks)

    @property
    def lists(self) -> list[Input]:
        return [item for section in self.sections for item in section.inputs if item.choices]

    def section(self, key: str) -> Section | None:
        return next((item for item in self.sections if item.key == key), None)

    def free_key(self, wanted: str) -> str:
        """It is taken from then on. Sections count too, so that no key means two things."""
        names = (wanted if n == 1 else f"{wanted}_{n}" for n in count(1))
        key = next(name for name in names if name not in self.taken)
        self.taken.add(key)
        return key

    def filled_cells(self, book: Book) -> set[Cell]:
        """Those that every record fills, or empties."""
        areas = [
            area
            for section in self.sections
            for item in (*section.inputs, *section.fed)
            for area in item.cells
        ]
        return {*book.cells(areas), *(book.anchor(cell) for cells in self.fills.values() for cell in cells)}

    def result_cells(self, book: Book) -> set[Cell]:
        """With their U and k, and the verdict."""
        results = [item for section in self.sections for item in section.results]
        areas = [area for r in results for area in (*r.cells, *r.expanded, *r.factor_cells)]
        return {*book.cells(areas), *([self.verdict.cell] if self.verdict else ())}


def is_filled(book: Book, cell: Cell) -> bool:
    value = book.values.get(cell)
    return value is not None and bool(str(value).strip())


def block_of(book: Book, cell: Cell) -> Range:
    return book.merged_area(cell) or cell.as_range()


def around(areas: Iterable[Range]) -> Range:
    """The smallest range that holds them all. They lie on one sheet."""
    sheets, tops, lefts, bottoms, rights = zip(*areas, strict=True)
    return Range(sheets[0], min(tops), min(lefts), max(bottoms), max(rights))


def joined(book: Book, blocks: Sequence[Range], across: bool = False) -> Ranges:
    """As one range, where that gives the same cells in the same order."""
    whole, cells = around(blocks), book.cells(blocks, across)
    if len(cells) == 1:
        return (cells[0].as_range(),)
    fits = whole.size == sum(block.size for block in blocks) and book.cells([whole], across) == cells
    return (whole,) if fits else tuple(blocks)
