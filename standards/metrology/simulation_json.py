"""A Monte Carlo check as plain data. It stands apart from `monte_carlo`, which loads NumPy."""

from typing import TypedDict


class SimulationJson(TypedDict):
    trials: int
    seed: int
    probability_pct: str
    holds: bool
    digits: int
    histogram: list[int]
    low: str
    high: str
    gum_low: str
    gum_high: str
    difference: str
    tolerance: str
    histogram_from: str
    histogram_to: str
