"""The one place where a number passes from one unit to another: exactly, or not at all."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

from standards.errors import BadValue
from standards.metrology.rounding import brief
from standards.metrology.symbols import Unit, read_unit, spelled, stem_of
from standards.text import Text

# A cell holds so many figures. A value that does not end within them is rounded to the second number.
_MOST_FIGURES, _ENDLESS_FIGURES = 24, 12
_RATIOS = ("%", "‰", "ppm")
_INDEPENDENT = [{size, "gram", "second", "ampere", "mole", "kelvin"} for size in ("meter", "liter")]
_SUBMULTIPLES = {"F": ("mF", "μF", "nF", "pF"), "H": ("mH", "μH", "nH"), "T": ("mT", "μT", "nT")}
_REFUSED = Text("{written} 不能换算为 {unit}。", "{written} cannot be converted to {unit}.")
_EITHER = Text(
    "{written} 不能换算为 {unit}：不知道它是温度还是温差。",
    "{written} cannot be converted to {unit}: it may be a temperature or a difference of temperatures.",
)
# Units that differ by a power of ten, so that a value keeps its digits, and Pint need not be loaded.
# Each line is one kind of quantity: its units, each with its power of ten.
_KINDS = """
    g/cm3:3 g/mL:3 kg/L:3 kg/m3:0 g/L:0 mg/mL:0 mg/L:-3 μg/mL:-3 g/m3:-3 μg/L:-6 ng/mL:-6 mg/m3:-6 ng/L:-9
    mol/L:0 mmol/L:-3 μmol/L:-6
    L:0 mL:-3 cm3:-3 μL:-6
    kg:3 g:0 mg:-3 μg:-6
    km:3 m:0 cm:-2 mm:-3 μm:-6 nm:-9
    s:0 ms:-3 μs:-6 ns:-9
    MPa:6 bar:5 kPa:3 hPa:2 mbar:2 Pa:0 mPa:-3
    kV:3 V:0 mV:-3 μV:-6
    kA:3 A:0 mA:-3 μA:-6 nA:-9
    GΩ:9 MΩ:6 kΩ:3 Ω:0 mΩ:-3 μΩ:-6
    GHz:9 MHz:6 kHz:3 Hz:0 mHz:-3
    MW:6 kW:3 W:0 mW:-3
    MN:6 kN:3 N:0 mN:-3
    S/m:1 mS/cm:0 mS/m:-2 μS/cm:-3
    m/s:0 cm/s:-2 mm/s:-3
    L/min:0 mL/min:-3
"""
_POWERS = {
    unit: (kind, int(power))
    for kind, line in enumerate(_KINDS.strip().splitlines())
    for unit, power in (item.split(":") for item in line.split())
}


def _spelled(unit: str) -> str:
    plain = spelled(unit)
    return "μ" + plain[1:] if plain.startswith("u") else plain


def power_between(written: str, unit: str) -> int | None:
    """The power of ten that takes a number from the written unit to `unit`; None where there is none.

    Letter case is free, except where it alone tells two units apart, as it does mΩ and MΩ.
    """
    if (own := _POWERS.get(_spelled(unit))) is None:
        return None
    given = _spelled(written)
    kin = {name: power - own[1] for name, (kind, power) in _POWERS.items() if kind == own[0]}
    return kin.get(_among(given, kin))


def _among(given: str, names: Collection[str]) -> str:
    """The one of these that is meant. Mpa is MPa, but mpa may be either."""
    alike = [name for name in names if name.casefold() == given.casefold()]
    if len(alike) > 1 and given.startswith("M"):
        alike = [name for name in alike if name.startswith("M")]
    return alike[0] if len(alike) == 1 else given


@dataclass(frozen=True)
class Conversion:
    factor: Fraction = Fraction(1)
    offset: Fraction = Fraction(0)

    def __call__(self, value: Fraction) -> Fraction:
        return value * self.factor + self.offset

    def text(self, number: str) -> str:
        """As a cell holds it. One that is not changed keeps its digits."""
        if self == SAME:
            return number
        value = self(Fraction(number))
        whole = brief(value, _MOST_FIGURES)
        return whole if Fraction(whole) == value else brief(value, _ENDLESS_FIGURES)


SAME = Conversion()


def conversion(written: str, unit: str, *, difference: bool | None = True) -> Conversion:
    """From the written unit to `unit`. Raises `BadValue`, naming both, where there is none.

    `difference` says whether °C, °F and K are differences, as an error or a U is, or temperatures.
    With None they are refused where that matters. A unit that nobody knows is equal only to itself.
    """
    found = _conversion(written, unit)
    if found is None or (found.offset and difference is None):
        message = _EITHER if found else _REFUSED
        raise BadValue("wrong_unit", message.format(written=written or "1", unit=unit or "1"))
    return Conversion(found.factor) if difference else found


def convertible(written: str, unit: str) -> bool:
    return _conversion(written, unit) is not None


def same_unit(one: str, other: str) -> bool:
    """℃ is °C and mL is cm³, but mV is not MV, and °C is not K."""
    return one == other or _conversion(one, other) == SAME


def unit_among(written: str, units: Collection[str]) -> str | None:
    """The one of these that is written, in any usual spelling."""
    if written in units:
        return written
    return next((unit for unit in units if _meant(unit) == _meant(written)), None)


def size_of_product(units: Mapping[str, Fraction]) -> float | None:
    """The logarithm of the number that these units, each to its power, come to: 3 for V/mA/Ω.

    None where they come to no pure number, or one of them is not known.
    """
    size, stems, marks = 0.0, defaultdict[str, Fraction](Fraction), defaultdict[str, Fraction](Fraction)
    for written, power in units.items():
        if not (unit := read_unit(_meant(written))).known:
            return None
        for mark, own in unit.marks:
            marks[mark] += own * power
        for name, own in unit.factors:
            stem, tens = stem_of(name)
            stems[stem] += own * power
            size += float(tens * own * power)
    left = {stem: power for stem, power in stems.items() if stem and power}
    if any(marks.values()):
        return None
    # Pint is loaded only where what is left may still cancel.
    if len(left) < 2 or any(left.keys() <= group for group in _INDEPENDENT):
        return None if left else size
    bases = defaultdict[str, Fraction](Fraction)
    for stem, power in left.items():
        base = _pint().Quantity(Fraction(1), stem).to_base_units()
        size += math.log10(base.magnitude) * float(power)
        for name, own in base.unit_items():
            bases[name] += Fraction(own) * power
    return None if any(bases.values()) else size


def is_ratio(unit: str) -> bool:
    """Whether it is that of a relative value."""
    return spelled(unit) in _RATIOS


def is_temperature(unit: str) -> bool:
    return len(read_unit(unit).factors) == 1 and read_unit(unit).marks == {("temperature", 1)}


@lru_cache(maxsize=1024)
def _conversion(written: str, unit: str) -> Conversion | None:
    given, wanted = _meant(written), _meant(unit)
    # F, H and T alone are in doubt, but not beside their own submultiples.
    if wanted in _SUBMULTIPLES.get(given, ()):
        return Conversion(1000 * conversion(f"m{given}", wanted).factor)
    if given in _SUBMULTIPLES.get(wanted, ()):
        return Conversion(1 / conversion(wanted, given).factor)
    if given == wanted or {given, wanted} == {"%", "%RH"}:
        return SAME
    if given in _POWERS and wanted in _POWERS:
        (kind, power), (own_kind, own_power) = _POWERS[given], _POWERS[wanted]
        return Conversion(Fraction(10) ** (power - own_power)) if kind == own_kind else None
    if any(is_ratio(one) and other in _POWERS for one, other in ((given, wanted), (wanted, given))):
        return None
    source, target = read_unit(given), read_unit(wanted)
    if source.marks != target.marks or not (source.factors and target.factors):
        return None
    if is_temperature(given) and is_temperature(wanted):
        scales = [item.factors[0][0].removeprefix("delta_") for item in (source, target)]
        zero, one = (_pint().Quantity(Fraction(n), scales[0]).m_as(scales[1]) for n in (0, 1))
        return Conversion(Fraction(one - zero), Fraction(zero))
    quotient = _size(source) / _size(target)
    # mg/kg and μL/L have no dimension, and yet are not the same share of a thing.
    shares = [_size(item, above=True).dimensionality for item in (source, target)]
    if not quotient.dimensionless or (_size(source).dimensionless and all(shares) and shares[0] != shares[1]):
        return None
    return Conversion(Fraction(quotient.m_as("")))


def _meant(unit: str) -> str:
    """KPa and ML as they are meant. A symbol that is right as it stands, such as mS or MV, is left alone."""
    plain = _spelled(unit)
    return _among(plain, _POWERS) if plain in ("ML", "ml", "μl") or not read_unit(plain).known else plain


def _size(unit: Unit, *, above: bool = False) -> Any:
    size = _pint().Quantity(Fraction(1))
    for name, power in unit.factors:
        if power > 0 or not above:
            size = size * _pint().Unit(name) ** power
    return size


@cache
def _pint() -> Any:
    import pint  # half a second and 30 MB

    return pint.UnitRegistry(non_int_type=Fraction)
