"""Statistics in exact fractions, so that a tie or a limit is met exactly or not at all."""

import math
import statistics
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

_ROOT_SCALE = 10**40


def sqrt(value: Fraction | int) -> Fraction:
    """Exact where the root is rational, and otherwise good to 40 digits."""
    root = math.isqrt(value.numerator * value.denominator * _ROOT_SCALE**2)
    return Fraction(root, value.denominator * _ROOT_SCALE)


def mean(values: Sequence[Fraction]) -> Fraction:
    return sum(values, Fraction(0)) / len(values)


def standard_deviation(values: Sequence[Fraction]) -> Fraction:
    """The experimental standard deviation, with n − 1 (GUM 4.2.2)."""
    return sqrt(Fraction(statistics.variance([Fraction(value) for value in values])))


@dataclass(frozen=True, slots=True)
class Line:
    intercept: Fraction
    slope: Fraction


def fit_line(x: Sequence[Fraction], y: Sequence[Fraction]) -> Line | None:
    """Ordinary least squares of y on x; None where all x are the same."""
    x_mean, y_mean = mean(x), mean(y)
    spread = sum((value - x_mean) ** 2 for value in x)
    if not spread:
        return None
    slope = Fraction(sum((a - x_mean) * (b - y_mean) for a, b in zip(x, y, strict=True))) / spread
    return Line(y_mean - slope * x_mean, slope)


def segment(table: Sequence[tuple[Fraction, Fraction]], x: Fraction) -> Line:
    """The straight piece of an ascending table that covers x."""
    if not table[0][0] <= x <= table[-1][0]:
        raise ValueError(f"{x} lies outside the table")
    index = min(bisect_right(table, x, key=lambda row: row[0]), len(table) - 1)
    (x0, y0), (x1, y1) = table[index - 1], table[index]
    slope = (y1 - y0) / (x1 - x0)
    return Line(y0 - slope * x0, slope)


def interpolate(table: Sequence[tuple[Fraction, Fraction]], x: Fraction) -> Fraction:
    line = segment(table, x)
    return line.intercept + line.slope * x


def t_critical(degrees_of_freedom: float, probability: float = 0.95) -> float:
    """Student's two-sided quantile."""
    from scipy.special import stdtrit

    return float(stdtrit(degrees_of_freedom, (1 + probability) / 2))
