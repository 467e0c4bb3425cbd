"""A budget as the lab reports it: with its own components, held to its CMC, and rounded."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Literal, NotRequired, TypedDict

from standards.evaluation.capability import holds, least_expanded
from standards.evaluation.measurands import Measurand
from standards.evaluation.options import Options
from standards.metrology.budget import (
    Budget,
    Component,
    Distribution,
    Input,
    Model,
    propagate,
    with_added,
)
from standards.metrology.coverage import USUAL, coverage_factor, coverage_probability, whole_dof
from standards.metrology.rounding import (
    Exact,
    brief,
    exact,
    places_of,
    plain,
    round_figures,
    round_places,
)
from standards.metrology.simulation_json import SimulationJson
from standards.text import Text, TextJson

# Above this, degrees of freedom change nothing and are shown as infinite.
_MANY = 10_000
# Rounding may lower U by 5 % at most (EA-4/02 6.3).
_LEAST_KEPT = 0.95


class ComponentJson(TypedDict):
    name: str
    source: TextJson
    type: Literal["A", "B"]
    distribution: str
    unit: str
    u: str
    sensitivity: str
    contribution: str
    share_pct: str
    dof: str | None


class BudgetJson(TypedDict):
    quantity: str
    field: str
    label: TextJson
    model: TextJson
    own_model: bool
    unit: str
    components: list[ComponentJson]
    combined: str
    dof: str | None
    k: str
    computed_expanded: str
    cmc: str | None
    raised_to_cmc: bool
    expanded: str
    # Version 1.0.0 stored none of these.
    probability: NotRequired[str]
    coverage: NotRequired[str]
    omits: NotRequired[TextJson | None]
    # Only where the options ask for it.
    monte_carlo: NotRequired[SimulationJson | None]


@dataclass(frozen=True)
class Uncertainty:
    measurand: Measurand
    field: str
    label: Text
    budget: Budget
    cmc: Fraction | None
    # The CMC as the lab states it, where that is in per cent; else zero.
    cmc_pct: Fraction
    options: Options

    @property
    def coverage(self) -> str:
        return self.options.coverage if self.measurand.coverage == USUAL else self.measurand.coverage

    @cached_property
    def k(self) -> Decimal:
        return coverage_factor(self.budget, self.coverage)

    @cached_property
    def probability(self) -> Decimal:
        return coverage_probability(self.budget, self.coverage, float(self.expanded))

    @cached_property
    def computed(self) -> float:
        """k·u_c, before any CMC."""
        return float(self.k) * self.budget.combined

    @cached_property
    def raised(self) -> bool:
        return self.cmc is not None and self.cmc > exact(self.computed)

    @cached_property
    def expanded(self) -> Fraction:
        """U, unrounded."""
        return max(exact(self.computed), self.cmc or Fraction(0))

    @cached_property
    def rounded(self) -> Decimal:
        rounded, places = self._reported(self.expanded, self.cmc or 0), self.measurand.places
        if places is not None and places_of(rounded) > places:
            return round_places(self.expanded, places, math.ceil)
        return rounded

    def in_per_cent_of(self, base: Fraction) -> Decimal:
        return self._reported(100 * self.expanded / base, max(100 * (self.cmc or 0) / base, self.cmc_pct))

    def _reported(self, value: Fraction, least: Exact) -> Decimal:
        """Rounded once, and never below the CMC (ILAC P14)."""
        # Through a float again, or the last digit kept of U could lift an exact 2.0 % to 2.1 %.
        full, figures, up = float(f"{float(value):.10e}"), self.options.figures, self.options.round_up
        rounded = round_figures(full, figures, up=up)
        if least and rounded < least:
            rounded = round_figures(least, figures, up=True)
        # Two figures never lose as much.
        return round_figures(full, 2) if float(rounded) < _LEAST_KEPT * full else rounded

    def as_json(self) -> BudgetJson:
        budget = self.budget
        return {
            "quantity": self.measurand.key,
            "field": self.field,
            "label": self.label.as_json(),
            "model": self.measurand.model.as_json(),
            "own_model": self.measurand.own_model,
            "unit": self.measurand.unit,
            "components": [_component_json(component, budget) for component in budget.components],
            "combined": _figures(budget.combined),
            "dof": _dof(budget.dof),
            "k": plain(self.k),
            "probability": plain(self.probability),
            "coverage": self.coverage,
            "omits": self.measurand.omits.as_json() if self.measurand.omits else None,
            "computed_expanded": _figures(self.computed),
            "cmc": None if self.cmc is None else brief(self.cmc),
            "raised_to_cmc": self.raised,
            "expanded": plain(self.rounded),
        }


def evaluate_uncertainty(
    measurand: Measurand,
    field: str,
    label: Text,
    point: Fraction,
    model: Model,
    inputs: Sequence[Input],
    options: Options,
    parameter: Fraction | None = None,
) -> Uncertainty:
    """`point` is the value measured. It picks the CMC's range and scales what is given in per cent.

    Raises `BadValue` where a per cent of the point cannot be had in the measurand's unit.
    """
    own = [
        Input(
            f"lab_{row.index}",
            Text(row["source"], row["source"]),
            0.0,
            float(
                row["u"] * measurand.one_per_cent(point)
                if row["relative"]
                else measurand.from_declared(row["u"])
            ),
            measurand.unit,
            Distribution(row["distribution"]),
            row["type"],
            float(row["dof"] or math.inf),
        )
        for row in options.components
        if row["quantity"] == measurand.key
    ]

    capabilities = [row for row in options.cmc if holds(row, measurand, point, parameter)]
    cmc = least_expanded(capabilities, measurand, point)
    cmc_pct = max((row["expanded"] for row in capabilities if row["relative"]), default=Fraction(0))
    budget = propagate(with_added(model, own), [*inputs, *own])
    return Uncertainty(measurand, field, label, budget, cmc, cmc_pct, options)


def _component_json(component: Component, budget: Budget) -> ComponentJson:
    item = component.input
    return {
        "name": item.name,
        "source": item.source.as_json(),
        "type": item.type,
        "distribution": str(item.distribution),
        "unit": item.unit,
        "u": _figures(item.u),
        "sensitivity": _figures(component.sensitivity),
        "contribution": _figures(component.contribution),
        "share_pct": plain(round_places(100 * budget.share(component), 1)),
        "dof": _dof(item.dof),
    }


def _figures(value: float) -> str:
    return plain(Decimal(f"{value:.3e}")) if value else "0"


def _dof(value: float) -> str | None:
    """Truncated to a whole number (GUM G.4.1); None is infinite."""
    return str(whole_dof(value)) if value < _MANY else None
