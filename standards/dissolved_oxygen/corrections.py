"""The corrections of 8.1, each applied only where the meter lacks it."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from standards.dissolved_oxygen.solubility import pressure_factor, salinity_loss, solubility

SALT_FROM_G_KG = 3


@dataclass(frozen=True)
class Water:
    celsius: Fraction
    pressure_kpa: Fraction
    # False where the pressure is the mean one of an altitude.
    by_barometer: bool

    @cached_property
    def factor(self) -> Fraction:
        return pressure_factor(self.celsius, self.pressure_kpa)

    @cached_property
    def solubility(self) -> Fraction:
        """ρs, at this water's own pressure."""
        return solubility(self.celsius) * self.factor


@dataclass(frozen=True)
class Meter:
    """Which corrections the meter leaves to the analyst, and where it was calibrated."""

    needs_temperature: bool
    needs_pressure: bool
    needs_salinity: bool
    # Set to the true local value, not to the table for 101.325 kPa.
    set_locally: bool
    calibration: Water


@dataclass(frozen=True)
class Measurement:
    meter: Meter
    water: Water
    reading: Fraction
    salinity: Fraction

    @property
    def salty(self) -> bool:
        return self.salinity >= SALT_FROM_G_KG

    @cached_property
    def loss(self) -> Fraction:
        return (
            salinity_loss(self.water.celsius, self.salinity, self.water.solubility)
            if self.salty
            else Fraction(0)
        )

    @cached_property
    def oxygen(self) -> Fraction:
        meter, water, value = self.meter, self.water, self.reading
        if meter.needs_temperature:
            value *= solubility(water.celsius) / solubility(meter.calibration.celsius)
        if meter.needs_pressure:
            value *= water.factor / meter.calibration.factor if meter.set_locally else water.factor
        if meter.needs_salinity:
            value *= 1 - self.loss / water.solubility
        return value

    @property
    def saturation_pct(self) -> Fraction:
        """Equal to formula 4, and right for a meter that compensates salt too."""
        return 100 * self.oxygen / (self.water.solubility - self.loss)
