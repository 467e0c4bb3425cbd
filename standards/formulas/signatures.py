"""How a function of the formulas is declared."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Protocol

from standards.formulas.basis import Basis
from standards.formulas.fits import Fit
from standards.formulas.quantities import Quantity
from standards.formulas.syntax import Node
from standards.text import Text


class Scope(Protocol):
    """What a function may ask of the evaluator."""

    basis: Basis

    def value(self, node: Node) -> Any: ...
    def number(self, node: Node) -> Quantity: ...
    def holds(self, node: Node) -> bool: ...
    def least_certain(self, equals: Sequence[Quantity]) -> Quantity: ...
    def is_certain(self, quantity: Quantity) -> bool: ...
    def fit(self, ys: Node, xs: Node, degree: Node | None = None) -> Fit: ...
    def expanded(self, result: Node) -> Any: ...


class Shape(StrEnum):
    NUMBER = "number"
    LIST = "list"
    FLAG = "flag"
    TEXT = "text"
    TEXTS = "texts"
    # Of an argument only.
    NUMBER_OR_LIST = "number_or_list"
    ANY = "any"


@dataclass(frozen=True)
class Function:
    signature: str
    help: Text
    takes: tuple[Shape, ...]
    # None for those that choose what to compute, which the evaluator does itself.
    compute: Callable[..., Any] | None
    optional: int = 0
    # The last argument may be repeated.
    variadic: bool = False
    gives: Shape = Shape.NUMBER
    # The arguments whose uncertainty the result carries, and those that share its unit.
    carries: slice | None = None
    same_unit: slice | None = None
    is_input: bool = False
    # The first format that has it.
    since: int = 1
    # `compute` takes the `Scope` before its arguments.
    scoped: bool = False
    # In place of `compute`, where it decides itself what becomes of its arguments.
    of_nodes: Callable[[Scope, Sequence[Node]], Any] | None = None
    # The lists of a fit. In a row, a number of the row's own section stands there for its whole column.
    points: slice | None = None
    # Where they are fixed: the units of its arguments, and that of its result.
    units: tuple[str, ...] = ()
    unit: str = ""

    @property
    def name(self) -> str:
        return self.signature.partition("(")[0]
