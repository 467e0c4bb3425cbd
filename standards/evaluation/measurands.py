"""The quantities that a procedure states: those with a budget, and those that a customer may limit."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction

from standards.metrology.rounding import brief
from standards.metrology.units import SAME, conversion, convertible, is_ratio
from standards.text import Text


@dataclass(frozen=True)
class Parameter:
    """What a scope or a CMC may depend on besides the check point, such as the frequency."""

    label: Text
    unit: str


@dataclass(frozen=True)
class Measurand:
    """A quantity with a budget. A CMC or a lab's own component names it by its key."""

    key: str
    label: Text
    unit: str
    model: Text
    # The text gives no budget, so the model is this product's.
    own_model: bool = False
    # Where the text rounds the value to so many places, U ends there too, or the value would need a false digit.
    places: int | None = None
    # A rule of `metrology.coverage`. With the usual k = 2, the lab's own choice counts.
    coverage: str = "2"
    # What the model leaves out. The document says so.
    omits: Text | None = None
    # Of its check points, where that is not its own: an error in % is found at 200 N·m.
    point_unit: str = ""
    # False where nothing says at what value it is measured. Then no range can be known to hold it.
    has_point: bool = True
    parameter: Parameter | None = None
    # The title of its section, where the procedure has measurands in several.
    section: Text | None = None

    # Where a row or a record chose the units: the measurand in those of its scope, CMCs and components.
    declared: Measurand | None = None

    def in_units(self, unit: str, point_unit: str) -> Measurand:
        if (unit, point_unit or unit) == (self.unit, self.range_unit):
            return self
        return replace(self, unit=unit, point_unit=point_unit, declared=self)

    def declared_point(self, point: Fraction) -> Fraction:
        """Rounded as the end of a range was when it was converted, so that a point on that end stays on it."""
        if self.declared is None:
            return point
        return Fraction(
            conversion(self.range_unit, self.declared.range_unit, difference=False).text(str(point))
        )

    def from_declared(self, size: Fraction) -> Fraction:
        """A CMC or a component, without the trace of an earlier conversion, which could round U up."""
        change = conversion(self.declared.unit, self.unit) if self.declared else SAME
        return Fraction(size) if change == SAME else Fraction(brief(change(size), 10))

    @property
    def full_label(self) -> Text:
        return self.section + " · " + self.label if self.section else self.label

    @property
    def range_unit(self) -> str:
        """That of the ranges of its scope and its CMCs."""
        return self.point_unit or self.unit

    @property
    def is_relative(self) -> bool:
        """Whether it is a share of the value measured already."""
        like_its_points = is_ratio(self.range_unit) or convertible(self.range_unit, "%RH")
        return is_ratio(self.unit) and not (self.has_point and like_its_points)

    def one_per_cent(self, point: Fraction) -> Fraction:
        """1 % of the value measured, in its own unit. Raises `BadValue` where the point is of another kind."""
        if self.is_relative:
            return conversion("%", self.unit).factor
        return conversion(self.range_unit, self.unit)(abs(point)) / 100


@dataclass(frozen=True)
class Limitable:
    """A characteristic on which a customer may set limits of their own."""

    key: str
    label: Text
    unit: str
    # Where the limits are in per cent of the check point: the key of the characteristic that they bound.
    per_cent_of: str = ""
    # Only the error that is largest in size is reported, so the limits must be ±.
    symmetric: bool = False
    # Whether a limit in °C, °F or K is a difference, as that of an error is. None where that is not known.
    difference: bool | None = None
    # Where a row or a record chooses among these, `unit` is empty and a limit is written with its own.
    units: tuple[str, ...] = ()

    @property
    def characteristic(self) -> str:
        return self.per_cent_of or self.key
