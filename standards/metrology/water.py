"""Properties of water."""

import math
from decimal import Decimal
from fractions import Fraction
from typing import Any

ZERO_CELSIUS = Fraction("273.15")
# Per kelvin, near 20 °C.
VOLUME_EXPANSION = Fraction("2.1e-4")
_DENSITY_TERMS = (
    "999.83952",
    "16.952577",
    "-7.9905127e-3",
    "-4.6241757e-5",
    "1.0584601e-7",
    "-2.8103006e-10",
)


def vapour_pressure_pa(celsius: Any) -> Any:
    """CIPM-2007's saturation vapour pressure, of a float or of a budget model's number."""
    kelvin = celsius + 273.15
    return math.e ** (1.2378847e-5 * kelvin**2 - 1.9121316e-2 * kelvin + 33.93711047 - 6343.1645 / kelvin)


def water_density_kg_m3(celsius: Fraction) -> Fraction:
    """Air-free water from 0 to 40.9 °C; DL/T 1988 table A.1 is this to 0.001 kg/m³."""
    numerator = sum(
        (Fraction(term) * celsius**power for power, term in enumerate(_DENSITY_TERMS)), Fraction(0)
    )
    return numerator / (1 + Fraction("1.6887236e-2") * celsius)


def tanaka_density_kg_m3(celsius: Decimal) -> Decimal:
    """Air-free standard mean ocean water at 101.325 kPa, from 0 to 40 °C, as the CIPM recommends (Tanaka 2001)."""
    fall = (celsius - Decimal("3.983035")) ** 2 * (celsius + Decimal("301.797"))
    return Decimal("999.974950") * (1 - fall / (Decimal("522528.9") * (celsius + Decimal("69.34881"))))
