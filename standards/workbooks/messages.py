"""What passes between a process and its engine's."""

from typing import NamedTuple

from standards.workbooks.addresses import Cell
from standards.workbooks.book import Book, Value
from standards.workbooks.rewriting import Obstacle


class Recompute(NamedTuple):
    """Answered by `Afresh`."""

    book: Book


class Afresh(NamedTuple):
    # Of the formulas that could be computed.
    values: dict[Cell, Value]
    obstacles: dict[Cell, Obstacle]
    # Each with the function that makes it so.
    volatile: dict[Cell, str]


class Load(NamedTuple):
    """Answered by an `Afresh` without values."""

    book: Book
    # The hashes of the books that it may drop.
    forget: list[str]


class Compute(NamedTuple):
    """Answered by the values of `wanted`."""

    sha256: str
    given: dict[Cell, Value]
    wanted: tuple[Cell, ...]


Request = Recompute | Load | Compute
