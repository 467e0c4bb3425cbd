"""Statistics and tables that carry the uncertainty of their members, as all do from format 2."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from standards.formulas import inputs, lists
from standards.formulas.arithmetic import sqrt, undefined
from standards.formulas.inputs import Estimate
from standards.formulas.lists import Series
from standards.formulas.quantities import ONE, OPERATORS, Quantity, apply, linear, weighted
from standards.formulas.signatures import Scope
from standards.metrology.coverage import whole_dof
from standards.metrology.rounding import exact
from standards.metrology.statistics import t_critical

# The range method, by the number of readings: C and ν (JJF 1059.1 table 1).
_RANGE_METHOD = {
    2: ("1.13", "0.9"),
    3: ("1.69", "1.8"),
    4: ("2.06", "2.7"),
    5: ("2.33", "3.6"),
    6: ("2.53", "4.5"),
    7: ("2.70", "5.3"),
    8: ("2.85", "6.0"),
    9: ("2.97", "6.8"),
}


def without_uncertainty(x: Quantity | Series) -> Quantity | Series:
    return Quantity(x.value) if isinstance(x, Quantity) else [item and Quantity(item.value) for item in x]


def _with_values(scope: Scope, items: Sequence[Quantity], *values: Fraction) -> list[Quantity]:
    """A different member for each value, as far as there are any. Of equal ones, the least certain."""
    left, found = list(items), list[Quantity]()
    for value in values:
        found.append(scope.least_certain([item for item in left if item.value == value] or found))
        if found[-1] in left:
            left.remove(found[-1])
    return found


def _scatter(scope: Scope, found: Quantity) -> Quantity:
    """What the members share cancels. If that is all, there is no U, rather than a U of zero, which blocks."""
    return Quantity(found.value) if scope.is_certain(found) else found


def span(scope: Scope, items: Sequence[Quantity]) -> Quantity:
    values = lists.values_of(items)
    return _scatter(scope, apply(OPERATORS["-"], *_with_values(scope, items, max(values), min(values))))


def median(scope: Scope, items: Sequence[Quantity]) -> Quantity:
    values = sorted(lists.values_of(items))
    return lists.mean(_with_values(scope, items, *values[(len(values) - 1) // 2 : len(values) // 2 + 1]))


def stdev(scope: Scope, items: Sequence[Quantity]) -> Quantity:
    s, n = lists.stdev(items).value, len(items)
    if not any(item.uncertain for item in items):
        return Quantity(s)
    if s:
        mean = lists.mean(items).value
        return _scatter(scope, weighted(s, items, [(item.value - mean) / ((n - 1) * s) for item in items]))
    # Equal members give no slope. It is taken as if the least certain one had begun to stray.
    stray, scale = items.index(scope.least_certain(items)), sqrt(Fraction(n)) / (n - 1)
    weights = [((place == stray) - Fraction(1, n)) * scale for place in range(n)]
    return _scatter(scope, weighted(s, items, weights))


def sumsq(items: Sequence[Quantity]) -> Quantity:
    return lists.total([apply(OPERATORS["*"], item, item) for item in items])


def interpolate(x: Quantity, xs: Series, ys: Series) -> Quantity:
    value = lists.interpolate(Quantity(x.value), xs, ys).value
    table = sorted(zip(lists.members(xs), lists.members(ys), strict=True), key=lambda row: row[0].value)
    if len(table) == 1:
        return table[0][1]
    after = min(bisect_right(table, x.value, key=lambda row: row[0].value), len(table) - 1)
    (x0, y0), (x1, y1) = table[after - 1 : after + 1]
    share, slope = ((a - b) / (x1.value - x0.value) for a, b in ((x.value, x0.value), (y1.value, y0.value)))
    return weighted(
        value, (x, y0, y1, x0, x1), (slope, 1 - share, share, slope * (share - 1), -slope * share)
    )


def repeated(xs: Series | Quantity, s: Quantity | None = None, dof: Quantity | None = None) -> Estimate:
    return replace(inputs.repeated(xs, s, dof), argument=lists.mean(lists.members(xs)))


def _range_method(items: Sequence[Quantity]) -> tuple[Fraction, Fraction]:
    if len(lists.values_of(items, 2)) not in _RANGE_METHOD:
        raise undefined(
            "极差法适用于 2 至 9 个读数，现有 {n} 个。",
            "The range method is for 2 to 9 readings; there are {n}.",
            n=len(items),
        )
    coefficient, dof = _RANGE_METHOD[len(items)]
    return Fraction(coefficient), Fraction(dof)


def range_stdev(scope: Scope, items: Sequence[Quantity]) -> Quantity:
    width, weight = span(scope, items), ONE / _range_method(items)[0]
    return linear(width.value * weight, [width], weight)


def range_dof(items: Sequence[Quantity]) -> Quantity:
    return Quantity(_range_method(items)[1])


def repeated_range(xs: Series) -> Estimate:
    items = lists.members(xs)
    (coefficient, dof), mean = _range_method(items), lists.mean(items)
    u = float(lists.span(items).value / coefficient) / math.sqrt(len(items))
    return Estimate(mean.value, u, float(dof), type="A", argument=mean)


def student(probability: Quantity, dof: Quantity) -> Quantity:
    if not 0 < probability.value <= Fraction("0.999999999") or dof.value < 1:
        raise undefined(
            "概率应在 0 与 1 之间（如 0.95），自由度至少为 1。",
            "A probability lies between 0 and 1, such as 0.95, and degrees of freedom are at least 1.",
        )
    return Quantity(exact(t_critical(whole_dof(float(dof.value)), float(probability.value))))


def tinv(alpha: Quantity, dof: Quantity) -> Quantity:
    return student(Quantity(1 - alpha.value), dof)
