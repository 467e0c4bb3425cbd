"""Exact values that remember how they follow from the uncertain inputs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from typing import Any

from standards.formulas import arithmetic
from standards.formulas.arithmetic import bounded
from standards.metrology.budget import Input

ZERO, ONE = Fraction(0), Fraction(1)
_serials = count()


@dataclass(frozen=True, slots=True)
class Operation:
    exact: Callable[..., Fraction]
    # Its derivative by each argument, given the result and the arguments.
    slopes: tuple[Callable[..., Fraction], ...]
    # NumPy's name for it, for the Monte Carlo check.
    on_arrays: str


class Quantity:
    """A number. It is uncertain if it is an input, or follows from one by `operation` or as a weighted sum."""

    __slots__ = ("arguments", "input", "operation", "row", "serial", "uncertain", "value", "weights")

    def __init__(self, value: Fraction) -> None:
        self.value, self.uncertain = value, False
        self.input: Input | None = None
        # The section and row that an input belongs to.
        self.row: Any = None
        self.operation: Operation | None = None
        self.arguments: Sequence[Quantity] = ()
        self.weights: Sequence[Fraction] = ()
        self.serial = 0

    def _derived(self, arguments: Sequence[Quantity]) -> Quantity:
        # An argument is made before its result, so serials order the steps of a model.
        self.uncertain, self.arguments, self.serial = True, arguments, next(_serials)
        return self

    def with_arguments(self, arguments: Sequence[Quantity]) -> Quantity:
        """The same step, from other quantities of the same values."""
        copy = Quantity(self.value)
        if any(argument.uncertain for argument in arguments):
            copy._derived(arguments).operation, copy.weights = self.operation, self.weights
        return copy

    def slope(self, index: int) -> Fraction:
        if self.operation is None:
            return self.weights[index]
        return self.operation.slopes[index](self.value, *(argument.value for argument in self.arguments))


def measured(value: Fraction, item: Input, row: object) -> Quantity:
    quantity = Quantity(value)._derived(())
    quantity.input, quantity.row = item, row
    return quantity


def apply(operation: Operation, *arguments: Quantity) -> Quantity:
    result = Quantity(bounded(operation.exact(*[argument.value for argument in arguments])))
    if arguments[0].uncertain or arguments[-1].uncertain:
        result._derived(arguments).operation = operation
    return result


def linear(value: Fraction, terms: Sequence[Quantity], weight: Fraction) -> Quantity:
    """`value`, which moves by `weight` times any change in a term."""
    result = Quantity(bounded(value))
    if moving := [term for term in terms if term.uncertain]:
        result._derived(moving).weights = [weight] * len(moving)
    return result


def weighted(value: Fraction, terms: Sequence[Quantity], weights: Sequence[Fraction]) -> Quantity:
    """As `linear`, with a weight for each term. One without weight takes no part."""
    result = Quantity(bounded(value))
    if moving := [pair for pair in zip(terms, weights, strict=True) if pair[0].uncertain and pair[1]]:
        result._derived([term for term, _ in moving]).weights = [weight for _, weight in moving]
    return result


def _divide(a: Fraction, b: Fraction) -> Fraction:
    if not b:
        raise arithmetic.division_by_zero()
    return a / b


def _power_by_base(y: Fraction, a: Fraction, b: Fraction) -> Fraction:
    return ONE if b == 1 else b * arithmetic.power(a, b - 1)


_MINUS_ONE = -ONE
OPERATORS = {
    "+": Operation(Fraction.__add__, (lambda y, a, b: ONE, lambda y, a, b: ONE), "add"),
    "-": Operation(Fraction.__sub__, (lambda y, a, b: ONE, lambda y, a, b: _MINUS_ONE), "subtract"),
    "*": Operation(Fraction.__mul__, (lambda y, a, b: b, lambda y, a, b: a), "multiply"),
    "/": Operation(_divide, (lambda y, a, b: 1 / b, lambda y, a, b: -y / b), "divide"),
    "^": Operation(arithmetic.power, (_power_by_base, lambda y, a, b: y and y * arithmetic.ln(a)), "power"),
}
OF_ONE_NUMBER = {
    # At zero the slope is taken as 1: a size of zero is as uncertain as the value.
    "abs": Operation(abs, (lambda y, a: _MINUS_ONE if a < 0 else ONE,), "abs"),
    "sqrt": Operation(arithmetic.sqrt, (lambda y, a: _divide(ONE, 2 * y),), "sqrt"),
    "exp": Operation(arithmetic.exp, (lambda y, a: y,), "exp"),
    "ln": Operation(arithmetic.ln, (lambda y, a: 1 / a,), "log"),
    "log10": Operation(arithmetic.log10, (lambda y, a: 1 / (a * arithmetic.ln(Fraction(10))),), "log10"),
    "sin": Operation(arithmetic.sin, (lambda y, a: arithmetic.cos(a),), "sin"),
    "cos": Operation(arithmetic.cos, (lambda y, a: -arithmetic.sin(a),), "cos"),
    "tan": Operation(arithmetic.tan, (lambda y, a: 1 + y * y,), "tan"),
}
