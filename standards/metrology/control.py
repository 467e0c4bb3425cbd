"""A control chart of individual values, and the drift of a value over the years."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from fractions import Fraction
from itertools import pairwise

from standards.metrology.statistics import StraightLine, fit_line, mean

# 3/d₂ for ranges of two values: three standard deviations, in mean moving ranges.
MOVING_RANGES = Fraction("2.66")
# Limits from fewer values than this are themselves too uncertain to be final.
FULL_BASELINE = 20
DAYS_A_YEAR = Fraction("365.25")


class Signal(StrEnum):
    OUTSIDE = "outside"
    RUN = "run"
    TREND = "trend"


@dataclass(frozen=True, slots=True)
class Limits:
    low: Fraction
    centre: Fraction
    high: Fraction


def control_limits(baseline: Sequence[Fraction]) -> Limits | None:
    """Of values in the order of time. None where they never change, and so show no scatter."""
    ranges = [abs(later - earlier) for earlier, later in pairwise(baseline)]
    if not any(ranges):
        return None
    centre, width = mean(baseline), MOVING_RANGES * mean(ranges)
    return Limits(centre - width, centre, centre + width)


def signals(values: Sequence[Fraction], limits: Limits | None, run: int, trend: int) -> list[list[Signal]]:
    """For each value, the rules that it completes or continues. Without limits only a trend can show.

    A value on a limit is inside, and one on the centre line ends a run. One equal to the last neither
    counts in a trend nor ends it.
    """
    sides = _streaks([value - limits.centre if limits else Fraction(0) for value in values])
    steps = _streaks(
        [later - earlier for earlier, later in pairwise([*values[:1], *values])], over_zeros=True
    )
    return [
        [
            signal
            for signal, shows in (
                (Signal.OUTSIDE, limits and not limits.low <= value <= limits.high),
                (Signal.RUN, on_one_side >= run),
                (Signal.TREND, in_one_direction + 1 >= trend),
            )
            if shows
        ]
        for value, on_one_side, in_one_direction in zip(values, sides, steps, strict=True)
    ]


def _streaks(values: Sequence[Fraction], *, over_zeros: bool = False) -> list[int]:
    """For each value, how many in a row have had its sign. Zero has none."""
    lengths, length, earlier = [], 0, Fraction(0)
    for value in values:
        if value or not over_zeros:
            length, earlier = length + 1 if earlier * value > 0 else int(value != 0), value
        lengths.append(length)
    return lengths


def years_between(start: date, end: date) -> Fraction:
    return (end - start).days / DAYS_A_YEAR


def drift(days: Sequence[date], values: Sequence[Fraction]) -> StraightLine | None:
    """The least-squares line against the years since the first day; None without two different days."""
    return fit_line([years_between(days[0], day) for day in days], values) if days else None
