"""A result beside its limits, written so that a reader comes to the same verdict."""

from decimal import Decimal
from fractions import Fraction

from standards.evaluation.conformity import limits_text
from standards.metrology.numbers import Reading
from standards.metrology.rounding import brief, places_of, round_places, within

_WHOLE_FIGURES, _FIGURES = 24, 6
_MOST_EXTRA = 40


def rounded(value: Fraction, places: int | None, figures: int = _FIGURES) -> Decimal:
    """With no places given, a short decimal stays whole and any other keeps six figures."""
    if places is not None:
        return round_places(value, places)
    full = Decimal(brief(value, _WHOLE_FIGURES))
    return full if full == value else round_places(value, max(figures - 1 - full.adjusted(), 0))


def plain_limits(low: Fraction | None, high: Fraction | None) -> str:
    return limits_text(*(None if end is None else f"{rounded(end, None):f}" for end in (low, high)))


def beside_limits(
    value: Fraction, usual: Decimal, low: Fraction | None, high: Fraction | None
) -> tuple[Decimal, str]:
    """The value with as many more digits as it takes to show its side, and the limits as they were written."""
    for extra in range(_MOST_EXTRA):
        shown = round_places(value, places_of(usual) + extra)
        bottom, top = (None if end is None else _limit(end, extra) for end in (low, high))
        if within(shown, bottom, top) == within(value, low, high):
            break
    if bottom is not None and top is not None and bottom == -top:
        bottom = top.copy_negate() if top else top
    return shown, limits_text(*(None if end is None else f"{end:f}" for end in (bottom, top)))


def _limit(end: Fraction, extra: int) -> Decimal:
    return Decimal(end.text) if isinstance(end, Reading) else rounded(end, None, _FIGURES + extra)
