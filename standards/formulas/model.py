"""A result's measurement model, traced from the formulas that gave it."""

import math
import operator
from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from standards.formulas import limits
from standards.formulas.arithmetic import shortened
from standards.formulas.problems import FormulaError
from standards.formulas.quantities import ONE, Quantity
from standards.metrology.budget import Component, Differentiated, Input, independent_terms
from standards.sheets.record import Row
from standards.text import Text

# Differences below this share of the result are a float's noise.
_NOISE = 1e-13
_CURVED: dict[str, Callable[..., float]] = {
    "multiply": operator.mul,
    "divide": operator.truediv,
    "power": math.pow,
    **{name: getattr(math, name) for name in ("sqrt", "exp", "log", "log10", "sin", "cos", "tan")},
}
# A model that strays from its tangent by less than this share of u_c is straight enough.
_STRAIGHT = 0.2
_Stop = Callable[[Quantity], bool]


class TracedModel(Differentiated):
    """A budget's `Model`. Raises `FormulaError` where a sensitivity does not exist, as for the root of zero."""

    def __init__(self, result: Quantity, row: Row) -> None:
        self.result, self.steps = result, steps_of(result)
        self._leaves = {step: _named(step.input, step.row, row) for step in self.steps if step.input}
        if len(self._leaves) > limits.BUDGET_INPUTS:
            message = Text("一个评定最多 {n} 个输入量。", "A budget has at most {n} inputs.")
            raise FormulaError("too_many", message.format(n=limits.BUDGET_INPUTS))
        self.inputs = list(self._leaves.values())
        self.value, self._slopes = float(result.value), slopes_of(result, self.steps)
        self.sensitivities = {item.name: float(self._slopes[step]) for step, item in self._leaves.items()}

    def __call__(self, x: Mapping[str, Any]) -> Any:
        """Of arrays of trials. `propagate` takes the sensitivities, and so never calls it."""
        import numpy as np

        values: dict[Quantity, Any] = {}
        last_use = {argument: step for step in self.steps for argument in step.arguments}
        for step in self.steps:
            given = [values[item] if item.uncertain else float(item.value) for item in step.arguments]
            if step.input:
                values[step] = x[self._leaves[step].name]
            elif step.operation:
                values[step] = getattr(np, step.operation.on_arrays)(*given)
            else:
                values[step] = float(step.value) + sum(
                    float(weight) * (trials - float(item.value))
                    for weight, trials, item in zip(step.weights, given, step.arguments, strict=True)
                )
            for item in step.arguments:
                if last_use[item] is step:
                    values.pop(item, None)
        return values[self.result]

    @property
    def insensitive(self) -> list[Input]:
        return [item for item in self.inputs if item.u and not self.sensitivities[item.name]]

    @property
    def first_order(self) -> float:
        return math.hypot(*(item.u * self.sensitivities[item.name] for item in self.inputs))

    @property
    def is_curved(self) -> bool:
        """A quick bound on the second-order terms, which spares most budgets the work of finding them."""
        reach: dict[Quantity, float] = {}
        bend = 0.0
        try:
            for step in self.steps:
                moving = [(n, item) for n, item in enumerate(step.arguments) if item.uncertain]
                reach[step] = (
                    step.input.u
                    if step.input
                    else sum(abs(float(step.slope(n))) * reach[item] for n, item in moving)
                )
                bend += abs(float(self._slopes[step])) * _bend(step, reach)
        except (ArithmeticError, ValueError):
            return True
        return bend > _STRAIGHT * self.first_order

    def second_order(self, *, of_all: bool = False) -> dict[str, float]:
        """The variance that first order leaves out for each input, or each whose sensitivity is zero (GUM 5.1.2)."""
        import numpy as np

        names, left_out = [item.name for item in self.inputs], {}
        values, u = np.array([(item.value, item.u) for item in self.inputs]).T
        insensitive = {item.name for item in (self.inputs if of_all else self.insensitive)}
        # ½·f″²·uᵢ²·uⱼ² stands twice in the sum; a pair of insensitive inputs meets it once for each.
        weights = np.array([0.5 if name in insensitive else 1.0 for name in names])
        for name in insensitive:
            own = np.where(np.array(names) == name, u, 0.0)[:, None]
            corners = np.hstack(
                [values[:, None] + a * own + b * np.diag(u) for a in (1, -1) for b in (1, -1)]
            )
            with np.errstate(all="ignore"):
                f = self(dict(zip(names, corners, strict=True))).reshape(4, -1)
                mixed = np.nan_to_num((f[0] - f[1] - f[2] + f[3]) / 4, posinf=0, neginf=0)
                mixed[abs(mixed) <= _NOISE * max(abs(values).max(), u.max(), abs(self.value))] = 0
                variance = float(weights @ mixed**2)
            if 0 < variance < math.inf:
                left_out[name] = variance
        return left_out


class Spread(NamedTuple):
    u: float
    inputs: list[str]
    # What it cost to find.
    steps: int


def spread_of(quantity: Quantity, *, correlated: bool = False) -> Spread:
    """A value's standard uncertainty. Format 1 takes its inputs as independent here."""
    steps = steps_of(quantity)
    inputs = {step: step.input for step in steps if step.input}
    try:
        slopes = slopes_of(quantity, steps)
        parts = [Component(item, float(slopes[step])) for step, item in inputs.items()]
        u = math.hypot(
            *sorted(part.contribution for part in (independent_terms(parts) if correlated else parts))
        )
    except (OverflowError, FormulaError):
        u = math.inf
    return Spread(u, sorted(item.name for item in inputs.values()), len(steps))


def _bend(step: Quantity, reach: Mapping[Quantity, float]) -> float:
    """How far one step strays from its tangent, while its arguments move by their uncertainties."""
    if step.operation is None or (function := _CURVED.get(step.operation.on_arrays)) is None:
        return 0
    at = [float(item.value) for item in step.arguments]
    by = [reach.get(item, 0) for item in step.arguments]
    return max(
        abs(
            function(*(x + sign * d for x, sign, d in zip(at, signs, by, strict=False)))
            + function(*(x - sign * d for x, sign, d in zip(at, signs, by, strict=False)))
            - 2 * function(*at)
        )
        for signs in ((1, 1), (1, -1))
    )


def slopes_of(result: Quantity, steps: list[Quantity], stop: _Stop | None = None) -> dict[Quantity, Fraction]:
    """The chain rule, backwards and in fractions, so that what cancels leaves no noise."""
    slopes = {result: ONE}
    for step in reversed(steps):
        if stop and stop(step):
            continue
        outer = slopes[step]
        for index, argument in enumerate(step.arguments):
            if argument.uncertain:
                inner = step.slope(index)
                slope = outer if inner is ONE else inner if outer is ONE else shortened(outer * inner)
                slopes[argument] = shortened(slopes[argument] + slope) if argument in slopes else slope
    return slopes


def steps_of(result: Quantity, stop: _Stop | None = None) -> list[Quantity]:
    """In the order of computing. What lies behind a step to `stop` at is left out."""
    found, waiting = {result}, [result]
    while waiting:
        step = waiting.pop()
        for argument in () if stop and stop(step) else step.arguments:
            if argument.uncertain and argument not in found:
                found.add(argument)
                waiting.append(argument)
    return sorted(found, key=lambda step: step.serial)


def _named(item: Input, own: Row | None, row: Row) -> Input:
    """An input of another row says which."""
    if own is None or own.index is None or own.prefix == row.prefix:
        return item
    return replace(item, name=f"{item.name}[{own.index + 1}]", source=item.source + f" [{own.index + 1}]")
