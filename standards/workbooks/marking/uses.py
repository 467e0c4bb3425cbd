"""How a formula uses each cell that it names."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from standards.workbooks.addresses import Cell, Range
from standards.workbooks.book import Book, Formula
from standards.workbooks.findings import Code
from standards.workbooks.runs import broken_runs
from standards.workbooks.tokens import Kind, Reference, Token, Word

_TABLE_ARGUMENTS = {
    "VLOOKUP": (1,), "HLOOKUP": (1,), "MATCH": (1,), "INDEX": (0,), "LOOKUP": (1, 2), "XLOOKUP": (1, 2),
}  # fmt: skip
_OF_READINGS = ("AVERAGE", "STDEV", "MEDIAN", "VAR")
_LONGEST_CHAIN = 12


class Use(NamedTuple):
    area: Range
    # The innermost call, and which of its arguments this is.
    function: str
    position: int
    in_test: bool

    @property
    def is_table(self) -> bool:
        return self.position in _TABLE_ARGUMENTS.get(self.function, ())

    @property
    def is_readings(self) -> bool:
        return self.function.startswith(_OF_READINGS) and self.area.size > 1


def _within_calls(formula: Formula) -> Iterator[tuple[Token, str, int, bool]]:
    calls = [("", 0)]
    for token in formula.tokens:
        if isinstance(token, Word) and token.kind is Kind.FUNCTION:
            yield token, *calls[-1], ("IF", 0) in calls
            calls.append((token.function, 0))
        elif not isinstance(token, Word) or token.kind is not Kind.SIGN or token.text not in "(){},":
            yield token, *calls[-1], ("IF", 0) in calls
        elif token.text in "({":
            calls.append(("", 0))
        elif token.text == ",":
            calls[-1] = calls[-1][0], calls[-1][1] + 1
        elif len(calls) > 1:
            calls.pop()


def uses(book: Book, cell: Cell) -> Iterator[Use]:
    if formula := book.formulas.get(cell):
        for token, function, position, in_test in _within_calls(formula):
            if isinstance(token, Reference) or token.kind is Kind.NAME:
                yield from (Use(area, function, position, in_test) for area in book.ranges_in((token,), cell))


def operands(book: Book, cell: Cell) -> list[Cell]:
    """The single cells that it computes with, and does not only test."""
    found = (book.cells([use.area]) for use in uses(book, cell) if not use.in_test and use.area.size < 100)
    return list(dict.fromkeys(cells[0] for cells in found if len(cells) == 1))


def words_in(formula: Formula, kind: Kind, *, tested: bool = True) -> list[str]:
    """Its texts or its numbers; without those of its tests unless `tested`."""
    return [
        token.text[1:-1].replace('""', '"') if kind is Kind.TEXT else token.text
        for token, _function, _position, in_test in _within_calls(formula)
        if isinstance(token, Word) and token.kind is kind and (tested or not in_test)
    ]


def copied(book: Book, cell: Cell) -> Cell | None:
    """The cell whose value it only passes on, as =IF(A1="","",B1) does."""
    if (formula := book.formulas.get(cell)) is None:
        return None
    for token, _function, _position, in_test in _within_calls(formula):
        if in_test or not isinstance(token, Word):
            continue
        if token.kind in (Kind.SIGN, Kind.NUMBER) or token.function not in ("", "IF", "IFERROR"):
            return None
    found = operands(book, cell)
    return found[0] if len(found) == 1 else None


@lru_cache(maxsize=4)
def typed_over(book: Book) -> frozenset[Cell]:
    """Each stands where a formula belongs. It is a fault, and no input."""
    return frozenset(item.cell for item in broken_runs(book) if item.code is Code.TYPED_OVER)


def copies(book: Book, cell: Cell) -> list[Cell]:
    """From this cell back to the one that first has its value."""
    chain = [cell]
    while len(chain) < _LONGEST_CHAIN and (source := copied(book, chain[-1])):
        chain.append(source)
    return chain
