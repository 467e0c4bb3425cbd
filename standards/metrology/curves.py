"""Curves in decimals of 60 digits, the same on every machine: their values, slopes and inverses."""

from collections.abc import Callable, Sequence
from decimal import Context, Decimal
from fractions import Fraction
from itertools import pairwise

# All that follows runs within `localcontext(WORKING)`.
WORKING = Context(prec=60)
Curve = Callable[[Decimal], Decimal]
_ROOT_DIGITS, _SLOPE_DIGITS, _ROUNDS = 30, 20, 300
_NUDGE = Decimal("1e-20")


def decimal(value: Fraction) -> Decimal:
    return WORKING.divide(value.numerator, value.denominator)


def polynomial(coefficients: Sequence[Decimal], x: Decimal) -> Decimal:
    """The constant term comes first."""
    total = Decimal(0)
    for coefficient in reversed(coefficients):
        total = total * x + coefficient
    return total


def slope_at(curve: Curve, x: Decimal) -> Decimal:
    return Context(prec=_SLOPE_DIGITS).plus((curve(x + _NUDGE) - curve(x - _NUDGE)) / (2 * _NUDGE))


def solve(curve: Curve, y: Decimal, low: Decimal, high: Decimal) -> Decimal:
    """The x at which a monotonic curve is y, by false position (Illinois); the nearer end if there is none."""
    last_place = Decimal(1).scaleb(max(abs(low), abs(high)).adjusted() - _ROOT_DIGITS)
    a, b, at_a, at_b = low, high, curve(low) - y, curve(high) - y
    if at_a * at_b >= 0:
        return a if abs(at_a) <= abs(at_b) else b
    for _ in range(_ROUNDS):
        x = b - at_b * (b - a) / (at_b - at_a)
        at_x = curve(x) - y
        a, at_a = (b, at_b) if at_x * at_b < 0 else (a, at_a / 2)
        b, at_b = x, at_x
        if not at_x or abs(b - a) < last_place / 1000:
            break
    return b.quantize(last_place)


def roots(coefficients: Sequence[Decimal], y: Decimal, low: Decimal, high: Decimal) -> list[Decimal]:
    """Every x from `low` to `high` at which a polynomial is y. It is monotonic between its turning points."""
    if not any(coefficients[1:]):
        return []
    derivative = [power * coefficient for power, coefficient in enumerate(coefficients)][1:]
    ends = [low, *roots(derivative, Decimal(0), low, high), high]
    return sorted(
        {
            solve(lambda x: polynomial(coefficients, x), y, start, end)
            for start, end in pairwise(ends)
            if (polynomial(coefficients, start) - y) * (polynomial(coefficients, end) - y) <= 0
        }
    )
