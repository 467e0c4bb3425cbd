"""A budget checked by propagating distributions (JCGM 101)."""

import math
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import SupportsFloat

import numpy as np
from numpy.typing import NDArray

from standards.metrology.budget import COVERAGE_FACTOR, DIVISORS, Budget, Distribution, Input
from standards.metrology.rounding import places_of, plain, round_figures, round_places
from standards.metrology.simulation_json import SimulationJson

TRIALS = 1_000_000
SEED = 101
# What k = 2 covers of a normal distribution, 95.45 %.
PROBABILITY = math.erf(COVERAGE_FACTOR / math.sqrt(2))
_BINS = 60
# Small enough for the model's temporary arrays to stay in the processor's cache.
_BLOCK = 25_000
_THREADS = 4
_AS_NORMAL = 1e6
# The share of trials that may be left out.
_IMPOSSIBLE = 0.01

# Draws and deviations are single precision, which is ample beside 10⁶ trials and several times faster.
# The model itself runs in double precision.
Draws = NDArray[np.float32]


@dataclass(frozen=True, slots=True)
class Simulation:
    budget: Budget
    trials: int
    low: float
    high: float
    edges: tuple[float, float]
    counts: tuple[int, ...]
    k: float = COVERAGE_FACTOR
    probability: float = PROBABILITY

    @property
    def expanded(self) -> float:
        return self.k * self.budget.combined

    @property
    def difference(self) -> float:
        """The larger of d_low and d_high (8.2)."""
        value, expanded = self.budget.value, self.expanded
        return max(abs(value - expanded - self.low), abs(value + expanded - self.high))

    def numerical_tolerance(self, digits: int) -> float:
        """Half a unit in the last of `digits` significant digits of u_c (7.9.2)."""
        return 0.5 * 10.0 ** -places_of(round_figures(self.budget.combined, digits))

    @property
    def digits(self) -> int:
        """To how many significant digits of u_c the GUM interval holds: 2, 1 or none."""
        return next((n for n in (2, 1) if self.difference <= self.numerical_tolerance(n)), 0)

    def as_json(self) -> SimulationJson:
        places = places_of(round_figures(self.budget.combined, 3))

        def figure(value: float) -> str:
            return plain(round_places(value, places))

        return {
            "trials": self.trials,
            "seed": SEED,
            "probability_pct": plain(round_places(100 * self.probability, 2)),
            "holds": self.digits > 0,
            "digits": self.digits,
            "histogram": list(self.counts),
            "low": figure(self.low),
            "high": figure(self.high),
            "gum_low": figure(self.budget.value - self.expanded),
            "gum_high": figure(self.budget.value + self.expanded),
            "difference": figure(self.difference),
            "tolerance": figure(self.numerical_tolerance(self.digits or 1)),
            "histogram_from": figure(self.edges[0]),
            "histogram_to": figure(self.edges[1]),
        }


def simulate(
    budget: Budget,
    trials: int = TRIALS,
    *,
    k: SupportsFloat = COVERAGE_FACTOR,
    probability: SupportsFloat | None = None,
) -> Simulation:
    """Compares ±k·u_c with the interval of that `probability`, which is a normal distribution's unless given.

    Raises `ArithmeticError` where the inputs' distributions reach well outside the model's domain.
    """
    k = float(k)
    probability = math.erf(k / math.sqrt(2)) if probability is None else float(probability)
    deviations, scale = _deviations(budget, trials), budget.combined or 1.0
    # The far tail of a t distribution can be impossible, such as a pressure below zero.
    if not (possible := np.isfinite(deviations)).all():
        deviations = deviations[possible]
    if len(deviations) < trials * (1 - _IMPOSSIBLE):
        raise ArithmeticError("the model is undefined for too many of the trials")
    trials = len(deviations)
    # The probabilistically symmetric interval (7.7.2).
    tail = round(trials * (1 - probability) / 2)
    below, above = _from_below(deviations, tail), -_from_below(-deviations, tail)
    reach = 2 * max(k, above, -below)
    counts = np.sum([_histogram(block, reach) for block in _blocks(deviations)], axis=0)
    low, high, start, end = (budget.value + scale * at for at in (below, above, -reach, reach))
    return Simulation(budget, trials, low, high, (start, end), tuple(counts.tolist()), k, probability)


def _blocks(values: Draws) -> list[Draws]:
    return np.array_split(values, math.ceil(len(values) / _BLOCK))


def _from_below(values: Draws, rank: int) -> float:
    """The value of that rank, exactly. A sample tells which few can hold it, so the rest need no ordering."""
    sample = values[:_BLOCK]
    bound = np.quantile(sample, min(rank / len(values) + 0.01, 1))
    candidates = values[values <= bound]
    return float(np.partition(candidates if len(candidates) > rank else values, rank)[rank])


def _histogram(values: Draws, reach: float) -> NDArray[np.intp]:
    """With a bin at each end for what lies beyond ±reach, which is dropped."""
    bins = np.clip(values * (_BINS / 2 / reach) + (_BINS / 2 + 1), 0, _BINS + 1).astype(np.intp)
    return np.bincount(bins, minlength=_BINS + 2)[1:-1]


def _deviations(budget: Budget, trials: int) -> Draws:
    """The model's values about the estimate, in units of u_c."""
    inputs = [component.input for component in budget.components]
    groups = {
        item.group: [other for other in inputs if other.group == item.group] for item in inputs if item.group
    }
    correlated = [(members, _correlated(members)) for members in groups.values()]
    deviations = np.empty(trials, np.float32)
    blocks = _blocks(deviations)

    def fill(block: Draws, seed: np.random.SeedSequence) -> None:
        generator, size = np.random.Generator(np.random.SFC64(seed)), len(block)
        with np.errstate(all="ignore"):
            draws = [(item, _draw(item, generator, size)) for item in inputs if not item.group]
            for members, draw in correlated:
                draws += zip(members, draw(generator, size), strict=True)
            x = {item.name: np.multiply(drawn, item.u, dtype=np.float64) for item, drawn in draws}
            for item in inputs:
                x[item.name] += item.value
            np.multiply(budget.model(x) - budget.value, 1 / (budget.combined or 1.0), out=block)

    # Each block has a stream of its own, so the result does not depend on the threads.
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _THREADS)) as threads:
        list(threads.map(fill, blocks, np.random.SeedSequence(SEED).spawn(len(blocks))))
    return deviations


def _uniform(generator: np.random.Generator, size: int) -> Draws:
    """Between −1 and 1, two from each of the generator's words."""
    words = generator.bit_generator.random_raw((size + 1) // 2).view(np.int32)[:size]
    return np.multiply(words, 2.0**-31, dtype=np.float32)


def _draw(item: Input, generator: np.random.Generator, size: int) -> Draws:
    """Draws to be multiplied by the input's standard uncertainty."""
    if item.distribution is Distribution.NORMAL:
        # A mean of few readings follows a scaled t distribution (6.4.9).
        return _student(generator, size, item.dof)
    drawn = _uniform(generator, size)
    if item.distribution is Distribution.TRIANGULAR:
        drawn = (drawn + _uniform(generator, size)) / 2
    elif item.distribution is Distribution.ARCSINE:
        drawn = np.sin(math.pi * drawn)
    drawn *= DIVISORS[item.distribution]
    return drawn


def _student(generator: np.random.Generator, size: int, dof: float) -> Draws:
    """Bailey's polar form of t, which for infinite degrees of freedom is Box and Muller's of the normal."""
    squared = -2 * np.log(np.maximum(np.abs(_uniform(generator, size)), 2.0**-32))
    if dof < _AS_NORMAL:
        squared = dof * np.expm1(squared / dof)
    drawn: Draws = np.sqrt(squared) * np.cos(math.pi * _uniform(generator, size))
    return drawn


def _correlated(members: Sequence[Input]) -> Callable[[np.random.Generator, int], Sequence[Draws]]:
    """Correlated normal draws, each then given its own distribution. With one ν they are a multivariate t."""
    if len({(item.scatter, item.distribution, item.dof) for item in members}) == 1 == len(members[0].scatter):
        # One value of a reference, read in several places.
        return lambda generator, size: [_draw(members[0], generator, size)] * len(members)
    # From the members' own directions, since the correlation matrix may be singular.
    scatters = np.array([item.scatter for item in members])
    if all(item.distribution is Distribution.RECTANGULAR for item in members):
        # Normal draws with this correlation give rectangular ones with the stated one.
        variances, axes = np.linalg.eigh(2 * np.sin(math.pi / 6 * scatters @ scatters.T))
        scatters = axes * np.sqrt(variances.clip(0))
        scatters /= np.linalg.norm(scatters, axis=1, keepdims=True)
    directions, sizes, _ = np.linalg.svd(scatters, full_matrices=False)
    mixing = (directions * sizes).astype(np.float32)
    dofs = sorted({item.dof for item in members if math.isfinite(item.dof)})

    def draw(generator: np.random.Generator, size: int) -> Sequence[Draws]:
        normal = np.einsum("ij,jk", mixing, np.array([_student(generator, size, math.inf) for _ in sizes]))
        widths = {dof: np.sqrt(dof / generator.chisquare(dof, size)).astype(np.float32) for dof in dofs}
        return [
            drawn * widths.get(item.dof, 1)
            if item.distribution is Distribution.NORMAL
            else _reshaped(drawn, item.distribution)
            for item, drawn in zip(members, normal, strict=True)
        ]

    return draw


def _reshaped(normal: Draws, distribution: Distribution) -> Draws:
    """The same quantiles of another distribution."""
    from scipy.special import erf

    drawn: Draws = erf(normal / math.sqrt(2))
    if distribution is Distribution.TRIANGULAR:
        drawn = np.sign(drawn) * (1 - np.sqrt(1 - np.abs(drawn)))
    elif distribution is Distribution.ARCSINE:
        drawn = np.sin(math.pi / 2 * drawn)
    drawn *= DIVISORS[distribution]
    return drawn
