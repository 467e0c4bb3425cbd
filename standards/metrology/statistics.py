"""Statistics in exact fractions, so that a tie or a limit is met exactly or not at all."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

_ROOT_SCALE = 10**40


def sqrt(value: Fraction | int) -> Fraction:
    """Exact where the root is rational, and otherwise good to 40 digits."""
    root = math.isqrt(value.numerator * value.denominator * _ROOT_SCALE**2)
    return Fraction(root, value.denominator * _ROOT_SCALE)


def _whole(values: Sequence[Fraction]) -> tuple[list[int], int]:
    """The numerators over a common denominator: integers add many times faster than fractions."""
    ratios = [value.as_integer_ratio() for value in values]
    common = math.lcm(*(bottom for _, bottom in ratios))
    return [top * (common // bottom) for top, bottom in ratios], common


def mean(values: Sequence[Fraction]) -> Fraction:
    tops, common = _whole(values)
    return Fraction(sum(tops), common * len(values))


def standard_deviation(values: Sequence[Fraction]) -> Fraction:
    """The experimental standard deviation, with n − 1 (GUM 4.2.2)."""
    (tops, common), n = _whole(values), len(values)
    return sqrt(Fraction(n * sum(top * top for top in tops) - sum(tops) ** 2, n * (n - 1) * common**2))


@dataclass(frozen=True, slots=True)
class StraightLine:
    intercept: Fraction
    slope: Fraction


def fit_line(x: Sequence[Fraction], y: Sequence[Fraction]) -> StraightLine | None:
    """Ordinary least squares of y on x; None where all x are the same."""
    x_mean, y_mean = mean(x), mean(y)
    spread = sum((value - x_mean) ** 2 for value in x)
    if not spread:
        return None
    slope = Fraction(sum((a - x_mean) * (b - y_mean) for a, b in zip(x, y, strict=True))) / spread
    return StraightLine(y_mean - slope * x_mean, slope)


def segment(table: Sequence[tuple[Fraction, Fraction]], x: Fraction) -> StraightLine:
    """The straight piece of an ascending table that covers x."""
    if not table[0][0] <= x <= table[-1][0]:
        raise ValueError(f"{x} lies outside the table")
    index = min(bisect_right(table, x, key=lambda row: row[0]), len(table) - 1)
    (x0, y0), (x1, y1) = table[index - 1], table[index]
    slope = (y1 - y0) / (x1 - x0)
    return StraightLine(y0 - slope * x0, slope)


def interpolate(table: Sequence[tuple[Fraction, Fraction]], x: Fraction) -> Fraction:
    line = segment(table, x)
    return line.intercept + line.slope * x


def f_critical(numerator_dof: int, denominator_dof: int, probability: float) -> float:
    """Fisher's one-sided quantile."""
    from scipy.special import fdtri

    return float(fdtri(numerator_dof, denominator_dof, probability))


def t_critical(degrees_of_freedom: float, probability: float = 0.95) -> float:
    """Student's two-sided quantile."""
    from scipy.special import stdtrit

    return float(stdtrit(degrees_of_freedom, (1 + probability) / 2))
