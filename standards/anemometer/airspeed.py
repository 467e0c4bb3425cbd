"""Air speed from a manometer's reading (clauses 19 and 20)."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from standards.metrology.rounding import round_places
from standards.metrology.statistics import sqrt
from standards.metrology.water import vapour_pressure_pa

HPA_PER_MMHG = Fraction("1.33322")


@dataclass(frozen=True)
class Manometer:
    places: int
    speed_factor: Fraction
    zero_drift: Fraction
    top: int
    pascals: Fraction

    def equivalent_speed(self, pressure: Fraction) -> Decimal:
        """Formula 1: the speed in standard air."""
        return round_places(self.speed_factor * sqrt(pressure), 2)


MANOMETERS = {
    "Pa": Manometer(1, Fraction("1.278"), Fraction("0.3"), 1500, Fraction(1)),
    "mmH2O": Manometer(2, Fraction(4), Fraction("0.03"), 150, Fraction("9.806375")),
}


@dataclass(frozen=True)
class Air:
    celsius: float
    pressure_hpa: float
    humidity_pct: float


def density_factor(celsius: Any, pressure_hpa: Any, humidity_pct: Any) -> Any:
    """Formula 2, of floats or of a budget model's numbers."""
    vapour_hpa = humidity_pct / 100 * vapour_pressure_pa(celsius) / 100
    return (1013.25 * (273.15 + celsius) / (288.15 * (pressure_hpa - 0.378 * vapour_hpa))) ** 0.5
