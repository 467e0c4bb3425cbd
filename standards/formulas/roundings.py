"""The roundings of GB/T 8170 and of spreadsheets. A rounded value is as uncertain as it was before."""

import math
from collections.abc import Callable
from fractions import Fraction

from standards.formulas import limits
from standards.formulas.arithmetic import undefined
from standards.formulas.quantities import ONE, Quantity, linear
from standards.metrology.rounding import round_figures

# Takes a number to a whole one.
Rule = Callable[[Fraction], int]


def away_from_zero(x: Fraction) -> int:
    return math.floor(x) if x < 0 else math.ceil(x)


def half_up(x: Fraction) -> int:
    """A tie goes away from zero."""
    return math.trunc(x + Fraction(-1 if x < 0 else 1, 2))


def to_places(rule: Rule, x: Quantity, places: Quantity | None = None) -> Quantity:
    n = places.value if places else Fraction(0)
    if n.denominator != 1 or abs(n) > limits.PLACES:
        raise undefined(
            "小数位数应为 −{n} 至 {n} 的整数。",
            "Places are a whole number from −{n} to {n}.",
            n=limits.PLACES,
        )
    return _multiple(rule, x, Fraction(10) ** -int(n))


def to_step(rule: Rule, x: Quantity, step: Quantity | None = None) -> Quantity:
    size = step.value if step else ONE
    if not size or size < 0 < x.value:
        raise undefined("修约间隔须大于零。", "The step of a rounding is above zero.")
    return _multiple(rule, x, size)


def to_figures(x: Quantity, figures: Quantity) -> Quantity:
    if figures.value.denominator != 1 or not 1 <= figures.value <= limits.PLACES:
        raise undefined(
            "有效位数应为 1 至 {n} 的整数。", "Figures are a whole number from 1 to {n}.", n=limits.PLACES
        )
    return linear(Fraction(round_figures(x.value, int(figures.value))), [x], ONE)


def _multiple(rule: Rule, x: Quantity, step: Fraction) -> Quantity:
    return linear(rule(x.value / step) * step, [x], ONE)
