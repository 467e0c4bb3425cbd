"""A budget checked by propagating distributions (JCGM 101)."""

import math
import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from standards.metrology.budget import COVERAGE_FACTOR, DIVISORS, Budget, Distribution, Input
from standards.metrology.rounding import places_of, plain, round_figures, round_places

TRIALS = 1_000_000
SEED = 101
# What k = 2 covers of a normal distribution, 95.45 %.
PROBABILITY = math.erf(COVERAGE_FACTOR / math.sqrt(2))
_BINS = 60
# Small enough for the model's temporary arrays to stay in the processor's cache.
_BLOCK = 25_000
_THREADS = 4
# The share of trials that may be left out.
_IMPOSSIBLE = 0.01


@dataclass(frozen=True, slots=True)
class Simulation:
    budget: Budget
    trials: int
    low: float
    high: float
    edges: tuple[float, float]
    counts: tuple[int, ...]

    @property
    def difference(self) -> float:
        """The larger of d_low and d_high (8.2)."""
        value, expanded = self.budget.value, self.budget.expanded
        return max(abs(value - expanded - self.low), abs(value + expanded - self.high))

    def numerical_tolerance(self, digits: int) -> float:
        """Half a unit in the last of `digits` significant digits of u_c (7.9.2)."""
        return 0.5 * 10.0 ** -places_of(round_figures(self.budget.combined, digits))

    @property
    def digits(self) -> int:
        """To how many significant digits of u_c the GUM interval holds: 2, 1 or none."""
        return next((n for n in (2, 1) if self.difference <= self.numerical_tolerance(n)), 0)

    def as_json(self) -> dict[str, Any]:
        places = places_of(round_figures(self.budget.combined, 3))
        figures = {
            "low": self.low,
            "high": self.high,
            "gum_low": self.budget.value - self.budget.expanded,
            "gum_high": self.budget.value + self.budget.expanded,
            "difference": self.difference,
            "tolerance": self.numerical_tolerance(self.digits or 1),
            "histogram_from": self.edges[0],
            "histogram_to": self.edges[1],
        }
        return {
            "trials": self.trials,
            "seed": SEED,
            "probability_pct": plain(round_places(100 * PROBABILITY, 2)),
            "holds": self.digits > 0,
            "digits": self.digits,
            "histogram": list(self.counts),
            **{key: plain(round_places(value, places)) for key, value in figures.items()},
        }


def simulate(budget: Budget, trials: int = TRIALS) -> Simulation:
    """Raises `ArithmeticError` where the inputs' distributions reach well outside the model's domain."""
    inputs = [component.input for component in budget.components]
    values = np.empty(trials)
    blocks = np.array_split(values, math.ceil(trials / _BLOCK))

    def fill(block: NDArray[np.float64], seed: np.random.SeedSequence) -> None:
        generator = np.random.Generator(np.random.SFC64(seed))
        with np.errstate(all="ignore"):
            block[:] = budget.model(
                {item.name: item.value + item.u * _draw(item, generator, len(block)) for item in inputs}
            )

    # Each block has a stream of its own, so the result does not depend on the threads.
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _THREADS)) as threads:
        list(threads.map(fill, blocks, np.random.SeedSequence(SEED).spawn(len(blocks))))
    # The far tail of a t distribution can be impossible, such as a pressure below zero.
    values = values[np.isfinite(values)]
    if len(values) < trials * (1 - _IMPOSSIBLE):
        raise ArithmeticError("the model is undefined for too many of the trials")
    trials = len(values)
    # The probabilistically symmetric interval (7.7.2).
    tail = round(trials * (1 - PROBABILITY) / 2)
    values.partition((tail, trials - tail - 1))
    low, high = float(values[tail]), float(values[trials - tail - 1])
    reach = 2 * max(budget.expanded, high - budget.value, budget.value - low)
    values -= budget.value  # about zero, even the narrowest bins have edges that a float can tell apart
    counts, _edges = np.histogram(values, _BINS, (-reach, reach))
    return Simulation(
        budget, trials, low, high, (budget.value - reach, budget.value + reach), tuple(counts.tolist())
    )


def _draw(item: Input, generator: np.random.Generator, size: int) -> NDArray[np.float64]:
    """Draws to be multiplied by the input's standard uncertainty."""
    if item.distribution is Distribution.NORMAL:
        # A mean of few readings follows a scaled t distribution (6.4.9).
        return (
            generator.standard_normal(size) if math.isinf(item.dof) else generator.standard_t(item.dof, size)
        )
    half_width = DIVISORS[item.distribution]
    if item.distribution is Distribution.TRIANGULAR:
        return generator.triangular(-half_width, 0, half_width, size)
    if item.distribution is Distribution.ARCSINE:
        return half_width * np.sin(2 * np.pi * generator.random(size))
    return generator.uniform(-half_width, half_width, size)
