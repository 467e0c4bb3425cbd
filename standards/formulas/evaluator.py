"""The value of one formula, given what its names mean."""

import operator
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Protocol

from standards.formulas import limits
from standards.formulas.basis import NO_BASIS, Basis
from standards.formulas.converting import CONVERTING
from standards.formulas.fits import Axis, Fit, Fits, degree_of
from standards.formulas.functions import Function, Shape, functions_of
from standards.formulas.lists import RANKS, OptionalCellEmpty, members
from standards.formulas.lookups import FITS, look_up, same_text
from standards.formulas.model import Spread, spread_of
from standards.formulas.pooling import Pooling
from standards.formulas.problems import FormulaError
from standards.formulas.quantities import OPERATORS, Quantity, apply
from standards.formulas.syntax import Call, Chain, Constant, Name, Node
from standards.text import Text

_COMPARISONS = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
# A series or a logarithm costs about as much as this many sums, and so does a step on very long fractions.
_COSTLY, _LONG_BITS = 50, 512
_SERIES = {"exp", "ln", "log10", "sin", "cos", "tan"}
_LINES = {"slope", "intercept", "fitted"}
# What a function gives for a list of more members than this is kept, for the other rows.
_SHORT_LIST = 10


class ValueMissing(Exception):
    """The value rests on a cell that is still missing or wrong, or on a formula that failed."""


class OutOfSteps(Exception):
    """Several evaluations have together taken more steps than they were allowed."""


@dataclass
class Allowance:
    left: float

    def spend(self, steps: int) -> None:
        self.left -= steps
        if self.left < 0:
            raise OutOfSteps


_allowance: ContextVar[Allowance | None] = ContextVar("allowance", default=None)


@contextmanager
def allowing(steps: float) -> Iterator[Allowance]:
    """Every evaluation within it draws on these steps too, and raises `OutOfSteps` at their end."""
    token = _allowance.set(allowance := Allowance(steps))
    try:
        yield allowance
    finally:
        _allowance.reset(token)


class Effort:
    """The steps that one evaluation has left."""

    def __init__(self, rows: int = 0) -> None:
        self.left = self._limit = max(limits.STEPS, min(rows, limits.ROWS) * limits.ROW_STEPS)
        self._allowance = _allowance.get()

    def spend(self, steps: int) -> None:
        if self._allowance:
            self._allowance.spend(steps)
        self.left -= steps
        if self.left < 0:
            message = Text(
                "计算量超过 {n} 步的上限。", "The calculation takes more than the limit of {n} steps."
            )
            raise FormulaError("too_much", message.format(n=self._limit))


# Given a call of `convert` or `temperature` and its value, it gives the value converted.
Converter = Callable[[Call, Any], Any]


@dataclass
class Shared:
    """What the formulas of one record have in common."""

    format: int = 1
    fits: Fits = field(default_factory=Fits)
    pooling: Pooling | None = None
    # By function and arguments: the result, what it rests on, and the arguments, whose ids must stay theirs.
    results: dict[tuple[object, ...], tuple[Any, Basis, object]] = field(default_factory=dict)


class Surroundings(Protocol):
    """The record, as one row sees it."""

    def points(self, key: str) -> tuple[Any, Basis]: ...
    def axis(self, node: Node) -> Axis: ...
    def expanded(self, key: str) -> Any: ...


class Evaluator:
    """Values are a `Quantity`, a list of them, yes or no, text, or an input's `Estimate`. The tree must be checked."""

    def __init__(
        self,
        meaning: Callable[[str], Any],
        effort: Effort,
        basis_of: Callable[[str], Basis] = lambda key: NO_BASIS,
        converter: Converter | None = None,
        *,
        shared: Shared | None = None,
        around: Surroundings | None = None,
    ) -> None:
        self.shared, self.around = shared or Shared(), around
        self._functions = functions_of(self.shared.format)
        # None in format 1, which has no conversions and a `lookup` of its own.
        self.converter = converter
        self.meaning, self.effort, self.basis_of = meaning, effort, basis_of
        # Of all that it has computed so far.
        self.basis = NO_BASIS
        # Only a record's formulas have references to read.
        self.read_reference: Callable[[Call], Any] | None = None

    def value(self, node: Node) -> Any:
        """Raises `ValueMissing`, `OptionalCellEmpty`, or a `FormulaError` with its place."""
        if isinstance(node, Name):
            value = self.meaning(node.key)
            self.basis = self.basis.plus(self.basis_of(node.key))
            return value
        if isinstance(node, Constant):
            return node.value if isinstance(node.value, bool | str) else Quantity(node.value)
        if isinstance(node, Chain):
            return self._chain(node)
        try:
            return self._call(node)
        except FormulaError as error:
            raise _placed(error, node.offset) from None

    def number(self, node: Node) -> Quantity:
        return _as_number(self.value(node))

    def holds(self, node: Node) -> bool:
        return bool(self.number(node).value)

    def _chain(self, node: Chain) -> Any:
        left = self.value(node.first)
        for offset, sign, operand in node.links:
            right = self.value(operand)
            if isinstance(left, str):
                equal = left == right if self.shared.format == 1 else same_text(left, right)
                return equal is (sign == "=")
            left, right = _as_number(left), _as_number(right)
            if sign in _COMPARISONS:
                return _COMPARISONS[sign](left.value, right.value)
            try:
                left = apply(OPERATORS[sign], left, right)
                self.effort.spend(_COSTLY if sign == "^" and right.value != 2 else _cost(left))
            except FormulaError as error:
                raise _placed(error, offset) from None
        return left

    def _call(self, node: Call) -> Any:
        name, arguments = node.function, node.arguments
        function = self._functions[name]
        self.effort.spend(_COSTLY if name in _SERIES or function.units else len(arguments))
        if function.of_nodes:
            return function.of_nodes(self, arguments)
        if self.converter and name in CONVERTING:
            return self.converter(node, _as_number(self.value(arguments[0])))
        if self.converter and name in FITS:
            *keys, ys = (_as_number(self.value(argument)) for argument in arguments)
            self.effort.spend(len(ys) // 10)
            return look_up(name, list(zip(keys[::2], keys[1::2], strict=True)), ys)
        if function.compute is None:
            if name == "if":
                return self.value(arguments[1 if self.holds(arguments[0]) else 2])
            if name in ("reference", "stated"):
                if self.read_reference is None:
                    raise FormulaError(
                        "no_record", Text("此处不能读取标准器。", "No reference can be read here.")
                    )
                return self.read_reference(node)
            if name == "given":
                return self._given(arguments[0])
            return (all if name == "and" else any)(self.holds(argument) for argument in arguments)
        mixed = function.variadic and function.takes[0] is Shape.NUMBER_OR_LIST
        values = [
            self._member(argument) if mixed else _as_number(self.value(argument)) for argument in arguments
        ]
        if not any(isinstance(value, list) and len(value) > _SHORT_LIST for value in values):
            return self._computed(function, function.compute, values)
        key = (name, *map(_identity, values))
        if key not in self.shared.results:
            before, self.basis = self.basis, NO_BASIS
            try:
                result = self._computed(function, function.compute, values)
                self.shared.results[key] = (result, self.basis, values)
            finally:
                self.basis = before
        result, basis, _ = self.shared.results[key]
        self.basis = self.basis.plus(basis)
        return result

    def _computed(self, function: Function, compute: Callable[..., Any], values: list[Any]) -> Any:
        name, numbers = function.name, members(*(value for value in values if not isinstance(value, str)))
        self.effort.spend(sum(map(_cost, numbers)) * (10 if name in _LINES else 1))
        result = compute(self, *values) if function.scoped else compute(*values)
        if name in ("sum", "sumsq") and not numbers:
            self.basis = self.basis._replace(empty_sum=True)
        return self._least_certain(RANKS[name], result, numbers) if name in RANKS else result

    def _least_certain(
        self, rank: Callable[[Fraction], Fraction], first: Quantity, items: list[Quantity]
    ) -> Quantity:
        """Of the members that rank as the first does, so that U does not depend on their order."""
        if not any(item.uncertain for item in items):
            return first
        equals = [item for item in items if rank(item.value) == rank(first.value)]
        return self.least_certain(equals)

    def least_certain(self, equals: Sequence[Quantity]) -> Quantity:
        first = equals[0]
        if len(equals) == 1 or not any(item.uncertain for item in equals):
            return first
        spreads = {item: self.spread(item) for item in equals}
        if len({spread.u for spread in spreads.values()}) > 1:
            self.basis = self.basis._replace(tie=True)
        return max(
            equals, key=lambda item: (spreads[item].u, item.value == first.value, spreads[item].inputs)
        )

    def is_certain(self, quantity: Quantity) -> bool:
        return not (quantity.uncertain and self.spread(quantity).u)

    def spread(self, quantity: Quantity) -> Spread:
        with suppress(OverflowError):  # then it is as uncertain as can be, which `spread_of` finds too
            quantity = self.condensed(quantity)
        found = spread_of(quantity, correlated=self.shared.format > 1)
        self.effort.spend(found.steps)
        return found

    def condensed(self, quantity: Quantity, unit: str = "") -> Quantity:
        """As its budget lists it."""
        if self.shared.pooling is None:
            return quantity
        quantity, steps = self.shared.pooling.condensed(quantity, unit)
        self.effort.spend(steps)
        return quantity

    def fit(self, ys: Node, xs: Node, degree: Node | None = None) -> Fit:
        if self.around is None:
            raise ValueMissing
        y, x = (self._points(self.around, node) for node in (ys, xs))
        power = degree_of(self.number(degree) if degree else None)
        self.effort.spend(2 * (power + 1) ** 3)
        if known := self.shared.fits.known(y, x, power):
            return known
        self.effort.spend(len(x) * 3 * (power + 1) ** 2)
        return self.shared.fits.of(y, x, power, self.around.axis(ys), self.around.axis(xs))

    def _points(self, around: Surroundings, node: Node) -> Any:
        if not isinstance(node, Name):
            return self.value(node)
        points, basis = around.points(node.key)
        self.basis = self.basis.plus(basis)
        return points

    def expanded(self, result: Node) -> Any:
        if self.around is None or not isinstance(result, Name):
            raise ValueMissing
        self.value(result)  # it waits for the result, and rests on what that rests on
        return self.around.expanded(result.key)

    def _member(self, node: Node) -> Any:
        """A mean or a sum passes over an empty optional cell, as a spreadsheet does."""
        before = self.basis
        try:
            return _as_number(self.value(node))
        except OptionalCellEmpty:
            self.basis = before
            return ()

    def _given(self, node: Node) -> bool:
        before = self.basis
        try:
            value = self.value(node)
        except OptionalCellEmpty:
            return False
        finally:
            self.basis = before
        return bool(members(value)) if isinstance(value, list) else True


def _as_number(value: Any) -> Any:
    """Yes counts as 1 and no as 0."""
    return Quantity(Fraction(value)) if isinstance(value, bool) else value


def _identity(value: Any) -> object:
    return (value.value,) if isinstance(value, Quantity) and not value.uncertain else id(value)


def _cost(quantity: Quantity) -> int:
    return _COSTLY if quantity.value.denominator.bit_length() > _LONG_BITS else 1


def _placed(error: FormulaError, offset: int) -> FormulaError:
    if error.offset is None:
        error.offset = offset
    return error
