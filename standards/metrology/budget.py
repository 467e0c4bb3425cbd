"""Uncertainty budgets after the GUM (JCGM 100, JJF 1059.1). GTC differentiates the models."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Literal, NamedTuple, SupportsFloat

from standards.text import Text

COVERAGE_FACTOR = 2

# A model uses only + − × ÷ and **, so the same function takes GTC's numbers and NumPy's arrays.
Model = Callable[[Mapping[str, Any]], Any]

# GTC numbers its inputs from one unguarded counter.
_gtc_lock = threading.Lock()
# GTC reports no sensitivity to an input whose u is zero.
_NEGLIGIBLE = 1e-40
_NOISE = 1e-14


class Differentiated:
    """A model that has worked out its own value and sensitivities at the inputs' estimates."""

    value: float
    sensitivities: Mapping[str, float]


class _Sum:
    def __init__(self, model: Model, added: Sequence[Input]) -> None:
        self.model, self.added = model, added

    def __call__(self, x: Mapping[str, Any]) -> Any:
        return sum((x[item.name] for item in self.added), self.model(x))


def with_added(model: Model, added: Sequence[Input]) -> Model:
    """The model plus inputs of its own unit."""
    return _Sum(model, added) if added else model


class Distribution(StrEnum):
    NORMAL = "normal"
    RECTANGULAR = "rectangular"
    TRIANGULAR = "triangular"
    ARCSINE = "arcsine"


DISTRIBUTION_LABELS = {
    Distribution.NORMAL: Text("正态", "normal"),
    Distribution.RECTANGULAR: Text("均匀", "rectangular"),
    Distribution.TRIANGULAR: Text("三角", "triangular"),
    Distribution.ARCSINE: Text("反正弦", "arcsine"),
}
DIVISORS = {
    Distribution.RECTANGULAR: math.sqrt(3),
    Distribution.TRIANGULAR: math.sqrt(6),
    Distribution.ARCSINE: math.sqrt(2),
}


@dataclass(frozen=True, slots=True)
class Input:
    name: str
    source: Text
    value: float
    u: float
    unit: str = ""
    distribution: Distribution = Distribution.NORMAL
    type: Literal["A", "B"] = "B"
    dof: float = math.inf
    # Correlated inputs share a group: means of readings taken at the same moments (GUM 5.2.3), the terms of one
    # fit, or those with stated coefficients. `scatter` has length 1, and the product of two is their correlation.
    group: str = ""
    scatter: tuple[float, ...] = ()


def stated(name: str, source: Text, value: SupportsFloat, u: SupportsFloat, unit: str = "") -> Input:
    """A standard uncertainty from a certificate or from earlier work (GUM 4.3.3)."""
    return Input(name, source, float(value), float(u), unit)


def tolerance(
    name: str, source: Text, value: SupportsFloat, half_width: SupportsFloat, unit: str = ""
) -> Input:
    """A value known only to lie within ± half_width (GUM 4.3.7)."""
    u = float(half_width) / DIVISORS[Distribution.RECTANGULAR]
    return Input(name, source, float(value), u, unit, Distribution.RECTANGULAR)


def repeated(name: str, source: Text, value: SupportsFloat, u: SupportsFloat, unit: str, count: int) -> Input:
    """A type A uncertainty whose standard deviation came from `count` readings (GUM 4.2)."""
    return Input(name, source, float(value), float(u), unit, type="A", dof=count - 1)


@dataclass(frozen=True, slots=True)
class Component:
    input: Input
    sensitivity: float

    @property
    def contribution(self) -> float:
        return abs(self.sensitivity) * self.input.u


class Term(NamedTuple):
    """What is independent of the rest: one component, or a correlated group as a whole."""

    contribution: float
    dof: float
    distribution: Distribution


def _group_scatter(components: Sequence[Component], group: str) -> list[float]:
    """How the result deviates at each moment. Its length is the group's contribution (GUM 5.2.2)."""
    rows = [
        [item.sensitivity * item.input.u * deviation for deviation in item.input.scatter]
        for item in components
        if item.input.group == group
    ]
    # What cancels leaves no noise behind.
    return [
        total if abs(total := math.fsum(moment)) > _NOISE * max(map(abs, moment)) else 0.0
        for moment in zip(*rows, strict=True)
    ]


def independent_terms(components: Sequence[Component]) -> list[Term]:
    groups: dict[str, list[Component]] = {}
    for item in components:
        if item.input.group:
            groups.setdefault(item.input.group, []).append(item)
    return [
        Term(item.contribution, item.input.dof, item.input.distribution)
        for item in components
        if not item.input.group
    ] + [_group_term(members, group) for group, members in groups.items()]


def _group_term(members: Sequence[Component], group: str) -> Term:
    """It is known no better than the least known of its members, and has no shape but that of a single one."""
    counting = [item.input for item in members if item.contribution] or [members[0].input]
    return Term(
        math.hypot(*_group_scatter(members, group)),
        min(item.dof for item in counting),
        Distribution.NORMAL if counting[1:] else counting[0].distribution,
    )


@dataclass(frozen=True, slots=True)
class Budget:
    model: Model
    components: tuple[Component, ...]
    value: float
    combined: float
    dof: float

    @property
    def expanded(self) -> float:
        return COVERAGE_FACTOR * self.combined

    def share(self, component: Component) -> float:
        """Of the variance. With its half of each covariance, a correlated input's may be negative."""
        if not self.combined:
            return 0.0
        item = component.input
        if not item.group:
            return (component.contribution / self.combined) ** 2
        along = sum(
            a * b for a, b in zip(item.scatter, _group_scatter(self.components, item.group), strict=True)
        )
        return component.sensitivity * item.u / self.combined * along / self.combined


def propagate(model: Model, inputs: Sequence[Input]) -> Budget:
    """The law of propagation of uncertainty, with Welch-Satterthwaite's degrees of freedom."""
    value, components = _linearised(model, inputs)
    terms = independent_terms(components)
    combined = math.hypot(*(term.contribution for term in terms))
    inverse = sum((term.contribution / combined) ** 4 / term.dof for term in terms if term.contribution)
    return Budget(model, components, value, combined, 1 / inverse if inverse else math.inf)


def _linearised(model: Model, inputs: Sequence[Input]) -> tuple[float, tuple[Component, ...]]:
    """A model that knows its sensitivities is not differentiated again. An added input's is 1."""
    inner, added = (model.model, model.added) if isinstance(model, _Sum) else (model, ())
    if not isinstance(inner, Differentiated):
        return _differentiate(model, inputs)
    slopes = {**inner.sensitivities, **{item.name: 1.0 for item in added}}
    if added:
        # As GTC has it, a contribution over its u. The last bit can decide a digit that was signed.
        slopes = {item.name: slopes[item.name] * (u := item.u or _NEGLIGIBLE) / u for item in inputs}
    value = inner.value + sum(item.value for item in added)
    return value, tuple(Component(item, slopes[item.name]) for item in inputs)


def _differentiate(model: Model, inputs: Sequence[Input]) -> tuple[float, tuple[Component, ...]]:
    from GTC import reporting, ureal  # takes seconds, so only when something is computed

    with _gtc_lock:
        numbers = {item.name: ureal(item.value, item.u or _NEGLIGIBLE, item.dof) for item in inputs}
        result = model(numbers)
        return result.x, tuple(
            Component(item, reporting.sensitivity(result, numbers[item.name])) for item in inputs
        )
