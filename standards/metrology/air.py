"""Properties of air."""

from fractions import Fraction

from standards.metrology.water import vapour_pressure_pa

STANDARD_PRESSURE_KPA = Fraction("101.325")


def air_density_kg_m3(celsius: float, pressure_pa: float, humidity: float) -> float:
    """CIPM-2007 with 0.04 % CO₂; `humidity` is a fraction."""
    t, p, kelvin = celsius, pressure_pa, celsius + 273.15
    x = humidity * (1.00062 + 3.14e-8 * p + 5.6e-7 * t**2) * float(vapour_pressure_pa(t)) / p
    second = (
        1.58123e-6
        - 2.9331e-8 * t
        + 1.1043e-10 * t**2
        + (5.707e-6 - 2.051e-8 * t) * x
        + (1.9898e-4 - 2.376e-6 * t) * x**2
    )
    z = 1 - p / kelvin * second + (p / kelvin) ** 2 * (1.83e-11 - 0.765e-8 * x**2)
    return 0.02896546 * p * (1 - x * (1 - 18.01528 / 28.96546)) / (8.314472 * z * kelvin)


def pressure_at_altitude_kpa(altitude_m: Fraction) -> Fraction:
    """The mean pressure of HJ 506 formula A.2."""
    return STANDARD_PRESSURE_KPA * Fraction(10 ** (-float(altitude_m) / 18400))
