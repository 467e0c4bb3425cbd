"""The geometry of small SVG charts. Templates draw them, the same on a page and in a PDF."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from standards.metrology.rounding import brief

WIDTH, HEIGHT = 420, 260
_LEFT, _RIGHT, _TOP, _BOTTOM = 56, 14, 10, 42


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    ticks: list[tuple[float, str]]
    start: float
    end: float

    do_not_call_in_templates = True

    def __call__(self, value: float) -> float:
        return round(self.start + (value - self.low) / (self.high - self.low) * (self.end - self.start), 1)

    @property
    def marks(self) -> list[tuple[float, str]]:
        return [(self(value), label) for value, label in self.ticks]


def _round_ticks(values: Sequence[float], most: int) -> list[tuple[float, str]]:
    low, high = min(values), max(values)
    if low == high:  # one value has no spread to scale by
        margin = 10 ** math.floor(math.log10(abs(low) or 1)) / 5
        low, high = low - margin, high + margin
    rough = max(high - low, abs(high) * 1e-6) / most or 1
    power = 10 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough * (1 - 1e-9))
    first = math.floor(low / step + 1e-9)
    return [
        (n * step, brief(float(n * step), 8))
        for n in range(first, max(math.ceil(high / step - 1e-9), first + 1) + 1)
    ]


def ticks_within(low: float, high: float) -> list[tuple[float, str]]:
    return [tick for tick in _round_ticks((low, high), 6) if low <= tick[0] <= high]


def across(values: Sequence[float], ticks: list[tuple[float, str]] | None = None) -> Axis:
    ticks = ticks or _round_ticks(values, 7)
    return Axis(min(ticks[0][0], *values), max(ticks[-1][0], *values), ticks, _LEFT, WIDTH - _RIGHT)


def over_years(first: date, last: date) -> Axis:
    """For days as their ordinals."""
    years = range(first.year, last.year + 2)
    ticks = [(float(date(year, 1, 1).toordinal()), str(year)) for year in years[:: len(years) // 8 + 1]]
    return across([date(years[0] - 1, 11, 1).toordinal(), date(years[-1], 1, 1).toordinal()], ticks)


def upward(values: Sequence[float]) -> Axis:
    ticks = _round_ticks(values, 7)
    return Axis(ticks[0][0], ticks[-1][0], ticks, HEIGHT - _BOTTOM, _TOP)


def frame(x: Axis, y: Axis, **more: Any) -> dict[str, Any]:
    """The context of screen_and_print/charts/chart.html."""
    return {
        "x": x,
        "y": y,
        "width": WIDTH,
        "height": HEIGHT,
        "middle_x": (x.start + x.end) / 2,
        "middle_y": (y.start + y.end) / 2,
        **more,
    }
