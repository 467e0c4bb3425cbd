"""The unit of a product, followed as far as it can be. Any number in it may be the author's conversion."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from standards.metrology.units import size_of_product

# A conversion is written to about 1 %, as 0.098 is for 0.0980665. This is its logarithm.
_NEAR = 0.005
_MOST_FACTORS, _HIGHEST_POWER = 64, 12
_NO_FACTORS = frozenset({0.0})


@dataclass(frozen=True)
class Product:
    # Each unit, fixed or `=KEY`, with its power.
    units: Mapping[str, Fraction] = field(default_factory=dict)
    # The logarithms of what its written numbers, or any of them together, multiply it by.
    factors: frozenset[float] = _NO_FACTORS
    # It holds a value without a unit, which could be any factor.
    open: bool = False

    @classmethod
    def of_unit(cls, unit: str) -> "Product":
        return cls({unit: Fraction(1)})

    @classmethod
    def of_number(cls, number: Fraction) -> "Product":
        return cls(factors=_NO_FACTORS | {math.log10(abs(number))}) if number else cls(open=True)

    def times(self, other: "Product") -> "Product":
        units = {
            unit: power
            for unit in {**self.units, **other.units}
            if (power := self.units.get(unit, Fraction(0)) + other.units.get(unit, 0))
        }
        factors = frozenset(a + b for a in self.factors for b in other.factors)
        if len(factors) > _MOST_FACTORS:
            return Product(units, open=True)
        return Product(units, factors, self.open or other.open)

    def raised(self, exponent: Fraction) -> "Product":
        units = {unit: power * exponent for unit, power in self.units.items() if exponent}
        return Product(units, frozenset(factor * float(exponent) for factor in self.factors), self.open)

    def over(self, other: "Product") -> "Product":
        return self.times(other.raised(Fraction(-1)))

    @property
    def has_numbers(self) -> bool:
        return self.open or self.factors != _NO_FACTORS

    @property
    def lacks_a_conversion(self) -> bool:
        """Of a quotient of two that should be in one unit: they are of one kind, and differ in size."""
        if any(abs(power) > _HIGHEST_POWER for power in self.units.values()):
            return False
        size = size_of_product(self.units)
        return size is not None and all(abs(size - factor) > _NEAR for factor in self.factors)

    @property
    def share_of(self) -> str:
        """The unit of a mere share of something, such as `0.005 * span`. With a 1000 it may be converted."""
        thousands = any(abs(factor) > 1 and abs(math.remainder(factor, 3)) < _NEAR for factor in self.factors)
        if self.open or thousands or list(self.units.values()) != [1]:
            return ""
        return next(iter(self.units))

    def __str__(self) -> str:
        def spelt(unit: str, power: Fraction) -> str:
            unit = f"({unit})" if "/" in unit and (power != 1 or len(self.units) > 1) else unit
            return unit if power == 1 else f"{unit}^{float(power):g}"

        above = "·".join(spelt(unit, power) for unit, power in self.units.items() if power > 0)
        return "/".join([above or "1", *(spelt(unit, -n) for unit, n in self.units.items() if n < 0)])
