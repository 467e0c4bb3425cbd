"""A U that was evaluated elsewhere, as in a lab's workbook. It keeps its own digits and its own k."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from standards.evaluation.uncertainty import BudgetJson, Uncertainty
from standards.metrology.budget import Differentiated, Input
from standards.metrology.rounding import exact, places_of, round_places
from standards.text import Text

# In a budget's `coverage`.
STATED = "stated"
_NAME = "workbook"


class Stated(NamedTuple):
    expanded: Fraction
    shown: Decimal
    k: Decimal

    def as_input(self, value: Fraction, unit: str) -> Input:
        source = Text("工作簿中的评定", "The workbook's evaluation")
        return Input(_NAME, source, float(value), float(self.expanded) / float(self.k), unit)


class StatedModel(Differentiated):
    """The result is its one input."""

    def __init__(self, value: Fraction) -> None:
        self.value, self.sensitivities = float(value), {_NAME: 1.0}

    def __call__(self, x: Mapping[str, Any]) -> Any:
        return x[_NAME]


@dataclass(frozen=True)
class StatedUncertainty(Uncertainty):
    stated: Stated

    @property
    def coverage(self) -> str:
        return STATED

    @cached_property
    def k(self) -> Decimal:
        return self.stated.k

    @cached_property
    def raised(self) -> bool:
        return self.cmc is not None and self.cmc > max(Fraction(self.stated.shown), exact(self.computed))

    @cached_property
    def rounded(self) -> Decimal:
        """As it is shown, unless a CMC or the lab's own components ask for more."""
        least = self.cmc or Fraction(0)
        if len(self.budget.components) > 1:
            least = max(least, Fraction(f"{self.computed:.11e}"))
        shown = self.stated.shown
        return round_places(least, places_of(shown), math.ceil) if least > shown else shown

    @cached_property
    def probability(self) -> Decimal:
        return Decimal("0.95")

    def as_json(self) -> BudgetJson:
        budget = super().as_json()
        if len(self.budget.components) == 1:
            budget["components"] = []
        if self.k != 2:  # without the degrees of freedom, what another k covers is not known
            del budget["probability"]
        return budget
