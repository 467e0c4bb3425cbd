"""The gases of table B.1, and how far SF₆ is from ideal."""

from dataclasses import dataclass
from fractions import Fraction

from standards.metrology.air import STANDARD_PRESSURE_KPA
from standards.metrology.water import ZERO_CELSIUS
from standards.text import Text

STANDARD_KELVIN = ZERO_CELSIUS + 20
# The virial equation of SF₆ at 20 °C, in m³/mol and m⁶/mol², and its molar mass in kg/mol.
_B, _C, _MOLAR_MASS = -2.8546e-4, 1.762e-8, 0.1460554
_GAS_CONSTANT = 8.314462618


@dataclass(frozen=True)
class Gas:
    label: Text
    # At 20 °C and 101.325 kPa.
    density_g_cm3: str | None


GASES = {
    "sf6": Gas(Text("六氟化硫 SF₆", "Sulphur hexafluoride SF₆"), "0.006146"),
    "nitrogen": Gas(Text("氮气 N₂", "Nitrogen N₂"), "0.001165"),
    "hydrogen": Gas(Text("氢气 H₂", "Hydrogen H₂"), "0.0000838"),
    "helium": Gas(Text("氦气 He", "Helium He"), "0.0001663"),
    "oxygen": Gas(Text("氧气 O₂", "Oxygen O₂"), "0.001331"),
    "argon": Gas(Text("氩气 Ar", "Argon Ar"), "0.001662"),
    "propane": Gas(Text("丙烷 C₃H₈", "Propane C₃H₈"), "0.001865"),
    "other": Gas(Text("其他气体或混合气体", "Another gas or a mixture"), None),
}
NITROGEN_G_CM3 = Fraction(GASES["nitrogen"].density_g_cm3 or 0)


def to_standard_state(celsius: Fraction, pressure_kpa: Fraction) -> Fraction:
    """Formula 3's factor, which takes the gas as ideal."""
    return (ZERO_CELSIUS + celsius) / STANDARD_KELVIN * STANDARD_PRESSURE_KPA / pressure_kpa


def sf6_density_kg_m3(pressure_kpa: float) -> float:
    """The real gas at 20 °C, up to 1 MPa, where this iteration contracts."""
    ideal = molar = 1000 * pressure_kpa / (_GAS_CONSTANT * float(STANDARD_KELVIN))
    for _ in range(40):
        molar = ideal / (1 + _B * molar + _C * molar**2)
    return molar * _MOLAR_MASS


def ideal_gas_excess(pressure_kpa: Fraction) -> Fraction:
    """Formula 3's result for SF₆ measured at this pressure, over the true standard density."""
    pressure, standard = float(pressure_kpa), float(STANDARD_PRESSURE_KPA)
    return Fraction(sf6_density_kg_m3(pressure) * standard / pressure / sf6_density_kg_m3(standard))
