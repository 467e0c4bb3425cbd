"""The calls that make a formula an input of the budget (GUM 4)."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from standards.formulas import lists
from standards.formulas.arithmetic import bounded, undefined
from standards.formulas.lists import Series
from standards.formulas.quantities import Quantity
from standards.metrology import statistics
from standards.metrology.budget import DIVISORS, Distribution


@dataclass(frozen=True, slots=True)
class Estimate:
    value: Fraction
    u: float
    dof: float = math.inf
    distribution: Distribution = Distribution.NORMAL
    type: Literal["A", "B"] = "B"
    # What a mean was taken of, where its scatter gave u.
    readings: Series = ()
    # What gave its value. An uncertainty that this has is not in u.
    argument: Quantity | None = None
    # Inputs of one name are one value of a reference, and so fully correlated.
    shared: str = ""


def _size(width: Quantity) -> float:
    if width.value < 0:
        raise undefined("不确定度或半宽不能为负。", "An uncertainty or half-width cannot be negative.")
    return float(width.value)


def _dof(dof: Quantity | None) -> float:
    if dof is not None and dof.value < 1:
        raise undefined("自由度至少为 1。", "Degrees of freedom are at least 1.")
    return math.inf if dof is None else float(dof.value)


def distributed(
    distribution: Distribution, x: Quantity, width: Quantity, dof: Quantity | None = None
) -> Estimate:
    return Estimate(
        x.value, _size(width) / DIVISORS.get(distribution, 1), _dof(dof), distribution, argument=x
    )


def certified(x: Quantity, expanded: Quantity, k: Quantity) -> Estimate:
    if k.value <= 0:
        raise undefined("包含因子须大于零。", "A coverage factor is above zero.")
    return Estimate(x.value, _size(expanded) / float(k.value), argument=x)


def repeated(xs: Series | Quantity, s: Quantity | None = None, dof: Quantity | None = None) -> Estimate:
    items = lists.members(xs)
    mean, n = lists.mean(items).value, len(items)
    if s is not None:
        return Estimate(mean, _size(s) / math.sqrt(n), _dof(dof), type="A")
    readings = items if isinstance(xs, Quantity) else xs
    return Estimate(mean, float(lists.stdev(items).value) / math.sqrt(n), n - 1, type="A", readings=readings)


def fitted(at: Quantity, ys: Series, xs: Series) -> Estimate:
    """GUM H.3, about the mean of x, where level and slope are independent."""
    x, y = map(lists.for_squares, lists.pairs(xs, ys, 3))
    line, n, centre = lists.line_through(x, y), len(x), statistics.mean(x)
    variance = sum((b - line.intercept - line.slope * a) ** 2 for a, b in zip(x, y, strict=True)) / (n - 2)
    leverage = Fraction(1, n) + (at.value - centre) ** 2 / sum((a - centre) ** 2 for a in x)
    u = bounded(statistics.sqrt(Fraction(variance * leverage)))
    return Estimate(bounded(line.intercept + line.slope * at.value), float(u), n - 2, type="A")


def scatter(readings: Series) -> tuple[float, ...]:
    """Deviations from the mean, scaled to length 1: the product of two such is their correlation (GUM 5.2.3)."""
    items = lists.members(readings)
    mean = lists.mean(items).value
    deviations = [float(item.value - mean) for item in items]
    length = math.hypot(*deviations) or 1
    return tuple(deviation / length for deviation in deviations)
