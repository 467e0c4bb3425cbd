"""GB/T 8170 rounding: once, from the full value, ties to even."""

import math
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction

Exact = Fraction | Decimal | int
Real = Exact | float


def exact(value: Real) -> Fraction:
    """A float loses its last digits, which are noise: 0.07000000000000001 is 0.07."""
    return value if isinstance(value, Fraction) else Fraction(*_ratio(value))


def _ratio(value: Real) -> tuple[int, int]:
    return (Decimal(f"{value:.12e}") if isinstance(value, float) else value).as_integer_ratio()


def plain(value: Decimal) -> str:
    return f"{value:f}"


def round_places(value: Real, places: int, step: Callable[[Fraction], int] = round) -> Decimal:
    top, bottom = _ratio(value)
    top, bottom = (top * 10**places, bottom) if places >= 0 else (top, bottom * 10**-places)
    whole = _nearest(top, bottom) if step is round else step(Fraction(top, bottom))
    # Built from an integer, so there is no negative zero and no context precision.
    return Decimal(f"{whole}e{-places}")


def _nearest(top: int, bottom: int) -> int:
    """`round(Fraction(top, bottom))`, without the cost of reducing the fraction."""
    whole, rest = divmod(top, bottom)
    return whole + (2 * rest > bottom or (2 * rest == bottom and whole % 2 == 1))


def round_to(value: Real, interval: Exact) -> Decimal:
    """Round to a multiple of a decimal interval such as 0.01, 0.5 or 20."""
    step, places = exact(interval), 0
    while (step * 10**places).denominator != 1:
        places += 1
    return round_places(round(exact(value) / step) * step, places)


def round_figures(value: Real, figures: int, *, up: bool = False) -> Decimal:
    """Round to significant figures; `up` is for uncertainties, which are never negative."""
    top, bottom = _ratio(value)
    if not top:
        return Decimal(0)
    places = figures - 1 - (Decimal(top) / bottom).adjusted()
    rounded = round_places(value, places, math.ceil if up else round)
    if len(rounded.as_tuple().digits) > figures:  # 0.0996 became 0.100
        return round_places(rounded, places - 1)
    return rounded


def places_of(value: Decimal) -> int:
    return -int(value.as_tuple().exponent)


def round_like(value: Real, uncertainty: Decimal) -> Decimal:
    """End a value at the last place of its rounded uncertainty (GUM 7.2.6)."""
    return round_places(value, places_of(uncertainty))


def brief(value: Real, figures: int = 6) -> str:
    """A value for a sentence or a usual entry, without trailing zeros."""
    top, bottom = _ratio(value)
    if bottom == 1 and abs(top) < 10**figures:
        return str(top)
    return plain(round_figures(value, figures).normalize())


def shown_outside(value: Exact, places: int, low: Exact | None, high: Exact | None) -> str:
    """A value beyond a limit, with as many more digits as it takes to look beyond it."""
    for extra in range(40):
        shown = round_places(value, places + extra)
        if not within(shown, low, high):
            break
    return plain(shown)


def within(value: Exact, low: Exact | None, high: Exact | None) -> bool:
    """A value on its limit is inside."""
    return (low is None or value >= low) and (high is None or value <= high)
