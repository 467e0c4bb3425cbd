"""The value of one formula, given what its names mean."""

import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from standards.formulas import limits
from standards.formulas.basis import NO_BASIS, Basis
from standards.formulas.converting import CONVERTING
from standards.formulas.functions import FUNCTIONS, Shape
from standards.formulas.lists import RANKS, OptionalCellEmpty, members
from standards.formulas.lookups import FITS, look_up
from standards.formulas.model import Spread, spread_of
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

    def __init__(self) -> None:
        self.left, self._allowance = limits.STEPS, _allowance.get()

    def spend(self, steps: int) -> None:
        if self._allowance:
            self._allowance.spend(steps)
        self.left -= steps
        if self.left < 0:
            message = Text(
                "计算量超过 {n} 步的上限。", "The calculation takes more than the limit of {n} steps."
            )
            raise FormulaError("too_much", message.format(n=limits.STEPS))


# Given a call of `convert` or `temperature` and its value, it gives the value converted.
Converter = Callable[[Call, Any], Any]


class Evaluator:
    """Values are a `Quantity`, a list of them, yes or no, text, or an input's `Estimate`. The tree must be checked."""

    def __init__(
        self,
        meaning: Callable[[str], Any],
        effort: Effort,
        basis_of: Callable[[str], Basis] = lambda key: NO_BASIS,
        converter: Converter | None = None,
    ) -> None:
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
                return _COMPARISONS[sign](left, right)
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
        function = FUNCTIONS[name]
        self.effort.spend(_COSTLY if name in _SERIES else len(arguments))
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
        self.effort.spend(sum(map(_cost, members(*values))) * (10 if name in _LINES else 1))
        result = function.compute(*values)
        if name == "sum" and not members(*values):
            self.basis = self.basis._replace(empty_sum=True)
        return self._least_certain(RANKS[name], result, members(*values)) if name in RANKS else result

    def _least_certain(
        self, rank: Callable[[Fraction], Fraction], first: Quantity, items: list[Quantity]
    ) -> Quantity:
        """Of the members that rank as the first does, so that U does not depend on their order."""
        if not any(item.uncertain for item in items):
            return first
        equals = [item for item in items if rank(item.value) == rank(first.value)]
        if len(equals) == 1:
            return first
        spreads = {item: self.spread(item) for item in equals}
        if len({spread.u for spread in spreads.values()}) > 1:
            self.basis = self.basis._replace(tie=True)
        return max(
            equals, key=lambda item: (spreads[item].u, item.value == first.value, spreads[item].inputs)
        )

    def spread(self, quantity: Quantity) -> Spread:
        found = spread_of(quantity)
        self.effort.spend(found.steps)
        return found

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


def _cost(quantity: Quantity) -> int:
    return _COSTLY if quantity.value.denominator.bit_length() > _LONG_BITS else 1


def _placed(error: FormulaError, offset: int) -> FormulaError:
    if error.offset is None:
        error.offset = offset
    return error
