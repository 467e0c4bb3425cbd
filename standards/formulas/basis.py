"""What a value rests on in one record, gathered while it is computed."""

from typing import NamedTuple


class Basis(NamedTuple):
    # A number that was typed for this item, and a list of such.
    reading: bool = False
    series: bool = False
    # A sum of nothing, which counts as 0.
    empty_sum: bool = False
    # A choice among equal values with other uncertainties.
    tie: bool = False
    # A fit, read far outside its points.
    extrapolated: bool = False

    def plus(self, other: "Basis") -> "Basis":
        return self if other == self or not any(other) else Basis(*map(bool.__or__, self, other))

    @property
    def measured(self) -> bool:
        """Beside a list of readings, an empty sum is taken for corrections that were not needed."""
        return self.series or (self.reading and not self.empty_sum)


NO_BASIS = Basis()
