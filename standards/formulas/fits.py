"""Least-squares polynomials in formulas. All that come from one fit share its terms, and so are correlated."""

from collections.abc import Sequence
from decimal import localcontext
from fractions import Fraction
from typing import NamedTuple

from standards.formulas import limits, lists
from standards.formulas.arithmetic import bounded, shortened, sqrt, undefined
from standards.formulas.lists import Series
from standards.formulas.problems import FormulaError
from standards.formulas.quantities import ONE, OPERATORS, Quantity, apply, linear, measured, weighted
from standards.metrology import curves
from standards.metrology.budget import Input
from standards.metrology.least_squares import Polynomial, derivative, fit_polynomial, value_at
from standards.metrology.rounding import brief
from standards.sheets.record import Row
from standards.text import Text

_TERMS = (Text("平均值", "level"), Text("斜率", "slope"), Text("二次项", "curvature"))
_HIGHER_TERM = Text("{n} 次项", "term of degree {n}")
_POWERS = ("", "", "²", "³", "⁴", "⁵", "⁶")


class Axis(NamedTuple):
    """A list of a fit, as its lines in a budget name it."""

    key: str
    label: Text
    unit: str
    # The row that it belongs to, if it is not a whole column.
    row: Row | None


def degree_of(given: Quantity | None) -> int:
    degree = given.value if given else ONE
    if degree.denominator != 1 or not 1 <= degree <= limits.DEGREE:
        raise undefined(
            "次数应为 1 至 {n} 的整数。", "The degree is a whole number from 1 to {n}.", n=limits.DEGREE
        )
    return int(degree)


class Fit:
    """Its uncertainty is that of the scatter about it (GUM H.3), and that which its points bring."""

    def __init__(self, ys: Series, xs: Series, degree: int, name: str, y: Axis, x: Axis) -> None:
        if (solved := fit_polynomial(*lists.pairs(xs, ys, degree + 1), degree)) is None:
            raise undefined(
                "至少需要 {n} 个不同的 x 才能拟合。", "The fit needs at least {n} different x.", n=degree + 1
            )
        self.solved, self._xs, self._ys = solved, lists.members(xs), lists.members(ys)
        self._has_uncertain_points = any(item.uncertain for item in (*self._xs, *self._ys))
        self._sizes = self._by_points()
        if solved.variance:
            self._sizes = [
                linear(size.value, [self._scatter(n, name, y, x), size], ONE)
                for n, size in enumerate(self._sizes)
            ]

    def _by_points(self) -> list[Quantity]:
        """The size of each term, as it moves with the points."""
        solved, rise = self.solved, derivative(self.solved.coefficients)
        moving_y = [(item, at) for item, at in zip(self._ys, solved.xs, strict=True) if item.uncertain]
        moving_x = [
            (item, at, y - value_at(solved.coefficients, at), value_at(rise, at))
            for item, at, y in zip(self._xs, solved.xs, solved.ys, strict=True)
            if item.uncertain
        ]
        sizes, moving = [], [item for item, _ in moving_y] + [item for item, _, _, _ in moving_x]
        for term in solved.terms:
            shape = [coefficient / term.norm for coefficient in term.shape]
            tilt = derivative(shape)
            weights = [value_at(shape, at) for _, at in moving_y] + [
                value_at(tilt, at) * residual - value_at(shape, at) * slope
                for _, at, residual, slope in moving_x
            ]
            sizes.append(weighted(term.size, moving, weights))
        return sizes

    def _scatter(self, n: int, name: str, y: Axis, x: Axis) -> Quantity:
        solved, row = self.solved, y.row or x.row
        term, what = solved.terms[n], _TERMS[n] if n < len(_TERMS) else _HIGHER_TERM.format(n=n)
        per = f"({x.unit})" if "/" in x.unit else x.unit
        item = Input(
            f"{name}.{n}",
            Text("{y}对{x}的拟合：{what}", "Fit of {y} to {x}: {what}").format(
                y=y.label, x=x.label, what=what
            ),
            float(bounded(term.size)),
            float(bounded(sqrt(shortened(solved.variance / term.norm)))),
            f"{y.unit or 1}/{per}{_POWERS[n]}" if n and per else y.unit,
            type="A",
            dof=solved.dof,
            # The terms are uncorrelated, but have one s between them.
            group=f"{name} {row.prefix if row else ''}",
            scatter=tuple(float(other == n) for other in range(len(solved.terms))),
        )
        return measured(bounded(term.size), item, row)

    def require_uncertainty(self) -> None:
        """A curve through all of its points shows no scatter, so the points must bring their own."""
        if not self._has_uncertain_points:
            lists.values_of(self._xs, len(self.solved.terms) + 1)

    def _combined(self, weights: Polynomial) -> Quantity:
        terms = zip(self.solved.terms, weights, strict=True)
        return weighted(
            sum((term.size * weight for term, weight in terms), Fraction(0)), self._sizes, weights
        )

    def _level(self, x: Fraction) -> Quantity:
        return self._combined([value_at(term.shape, x) for term in self.solved.terms])

    def _rise(self, x: Fraction) -> Quantity:
        return self._combined([value_at(derivative(term.shape), x) for term in self.solved.terms])

    def coefficient(self, power: Quantity) -> Quantity:
        if power.value.denominator != 1 or not 0 <= power.value < len(self._sizes):
            raise undefined(
                "此拟合只有 0 至 {n} 次项的系数。",
                "This fit has coefficients for the powers 0 to {n}.",
                n=len(self._sizes) - 1,
            )
        return self._combined([term.shape[int(power.value)] for term in self.solved.terms])

    def is_far(self, x: Fraction) -> bool:
        """Further from the points than they are from one another. GUM H.3 goes 0.7 times as far."""
        low, high = self.solved.span
        return not 2 * low - high <= x <= 2 * high - low

    def at(self, x: Quantity) -> Quantity:
        if not x.uncertain:
            return self._level(x.value)
        # Horner's rule about the estimate of x, so that the Monte Carlo check follows the curve itself.
        offset, shapes = apply(OPERATORS["-"], x, Quantity(x.value)), [t.shape for t in self.solved.terms]
        taylor: list[Quantity] = []
        for order in range(1, len(shapes) + 1):
            taylor.append(self._combined([value_at(shape, x.value) for shape in shapes]))
            shapes = [[coefficient / order for coefficient in derivative(shape)] for shape in shapes]
        total = taylor.pop()
        for coefficient in reversed(taylor):
            total = apply(OPERATORS["+"], apply(OPERATORS["*"], total, offset), coefficient)
        return total

    def inverse(self, y: Quantity) -> Quantity:
        x = self._root(y.value)
        if not (rise := self._rise(x)).value:
            raise undefined("曲线在此处是平的，无法反求 x。", "The curve is flat here, so it gives no x.")
        # A step of Newton's method from the root has the root's sensitivities, and is exact for a line.
        gap = weighted(Fraction(0), (y, self._level(x)), (ONE, -ONE))
        return linear(x, [apply(OPERATORS["/"], gap, rise)], ONE)

    def _root(self, y: Fraction) -> Fraction:
        coefficients, (low, high) = self.solved.coefficients, self.solved.span
        found: Sequence[Fraction]
        if len(coefficients) == 2 and coefficients[1]:
            found = [x for x in [(y - coefficients[0]) / coefficients[1]] if low <= x <= high]
        else:
            with localcontext(curves.WORKING):
                terms = [curves.decimal(term) for term in coefficients]
                found = [Fraction(x) for x in curves.roots(terms, *map(curves.decimal, (y, low, high)))]
        if len(found) == 1:
            return found[0]
        message = (
            Text(
                "在各点的范围 {low} ~ {high} 内，曲线不止一次取到 {y}。",
                "The curve is {y} more than once within the points' span, {low} ~ {high}.",
            )
            if found
            else Text(
                "在各点的范围 {low} ~ {high} 内，曲线取不到 {y}。",
                "The curve does not reach {y} within the points' span, {low} ~ {high}.",
            )
        )
        code = "undefined" if found else "outside_table"
        raise FormulaError(code, message.format(y=brief(y, 12), low=brief(low, 12), high=brief(high, 12)))


class Fits:
    """Those of one record. The same points give the same fit, in whichever formula they stand."""

    def __init__(self) -> None:
        self._by_lists: dict[tuple[int, int, int], tuple[Fit, Series, Series]] = {}
        self._by_points: dict[tuple[str, str], dict[object, Fit]] = {}

    def known(self, ys: Series, xs: Series, degree: int) -> Fit | None:
        """Without looking at the points, so that each row may ask."""
        found = self._by_lists.get((id(ys), id(xs), degree))
        return found[0] if found else None

    def of(self, ys: Series, xs: Series, degree: int, y: Axis, x: Axis) -> Fit:
        name, row = f"fit({y.key}, {x.key}, {degree})", y.row or x.row
        alike = self._by_points.setdefault((name, row.prefix if row else ""), {})
        points = tuple(item and (item.value, item.uncertain) for item in (*ys, *xs))
        if points not in alike:
            alike[points] = Fit(ys, xs, degree, name + "′" * len(alike), y, x)
        # The lists are kept, or another could take the place of one in memory.
        self._by_lists[id(ys), id(xs), degree] = (alike[points], ys, xs)
        return alike[points]
