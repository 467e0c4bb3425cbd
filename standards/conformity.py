"""Results that have limits, and the statement of conformity that a decision rule makes of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from standards.metrology.decision import Rule, decide, worst
from standards.metrology.rounding import brief, places_of, plain, round_places, shown_outside, within
from standards.text import Text
from standards.uncertainty import Uncertainty


@dataclass(frozen=True, slots=True)
class Characteristic:
    label: Text
    value: Fraction
    unit: str
    low: Fraction | None
    high: Fraction | None
    uncertainty: Uncertainty | None = None
    # For a value without an uncertainty.
    places: int = 1
    # For an error of indication, the check point. The instrument's page follows each over the years.
    point: Fraction | None = None

    @property
    def one_sided(self) -> bool:
        return self.low is None or self.high is None

    def as_json(self) -> dict[str, Any]:
        expanded = self.uncertainty.rounded if self.uncertainty else None
        places = self.places if expanded is None else places_of(expanded)
        if within(self.value, self.low, self.high):
            value = plain(round_places(self.value, places))
        else:
            value = shown_outside(self.value, places, self.low, self.high)
        return {
            "label": self.label.as_json(),
            "value": value,
            "unit": self.unit,
            "expanded": None if expanded is None else plain(expanded),
            "low": None if self.low is None else brief(self.low),
            "high": None if self.high is None else brief(self.high),
            "point": None if self.point is None else brief(self.point),
        }


def state_conformity(rule: Rule, characteristics: Sequence[Characteristic]) -> dict[str, Any]:
    """A result without an uncertainty, such as repeatability, is judged by simple acceptance."""
    items, outcomes = [], []
    for item in characteristics:
        applied = rule if item.uncertainty else Rule.SIMPLE
        expanded = item.uncertainty.expanded if item.uncertainty else Fraction(0)
        outcomes.append(decide(applied, item.value, expanded, item.low, item.high))
        items.append(item.as_json() | {"rule": str(applied), "outcome": str(outcomes[-1])})
    return {"rule": str(rule), "outcome": str(worst(outcomes)), "items": items}


def limits_text(low: str | None, high: str | None) -> str:
    if low is None or high is None:
        return f"≤ {high}" if low is None else f"≥ {low}"
    return f"±{high}" if low == f"-{high}" else f"{low} ~ {high}"
