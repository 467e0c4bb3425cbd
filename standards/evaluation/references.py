"""The kinds of reference, and what a procedure needs of each."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction

from standards.sheets.declaration import When
from standards.sheets.record import Record
from standards.text import Text


@dataclass(frozen=True)
class ReferenceKind:
    code: str
    label: Text
    # The unit of the value, uncertainty and tolerance on its certificates.
    unit: str = ""


@dataclass(frozen=True)
class Fill:
    """A cell that takes its value from the chosen reference.

    `source` is `value`, `expanded`, `expanded_pct`, `expanded_pct_k2`, `k`, `mpe`, `mpe_pct` or `resolution`
    of its certificate, or a summary result of one of its internal checks.
    """

    path: str
    source: str
    # The units decide the factor. This one counts where they cannot, and is held against them where they can.
    scale: Fraction = Fraction(1)
    # The factors by which formulas in the cell's own unit multiply it, each with the formula's key.
    multiplied: tuple[tuple[Fraction, str], ...] = ()


@dataclass(frozen=True)
class PresumedFields:
    """Where a procedure does not say what a reference measures: the fields that it may, as `section.key`.

    The first of the three that has a field of the range's kind counts.
    """

    points: tuple[str, ...] = ()
    # Of these, each section's first.
    readings: tuple[str, ...] = ()
    conditions: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Pick:
    """A field whose choices stand for references."""

    section: str
    key: str
    # The lab's number of each, by the choice's key. It is empty for one that stands for none.
    numbers: Mapping[str, str]


@dataclass(frozen=True)
class Need:
    kind: ReferenceKind
    clause: str
    fills: tuple[Fill, ...] = ()
    when: When | None = None
    # How many of this kind the work takes; none where it is optional.
    least: int = 1
    # False for what most records do without, so that it is not ticked in advance.
    usual: bool = True
    # Internal procedures that this reference must have passed, and not too long ago.
    checks: tuple[str, ...] = ()
    # For an optional one: whether the clause names it for this record, so that its lack is a deviation.
    expected: Callable[[Record], bool] | None = None
    # Further sources for the fills, worked out from the reference's own.
    derive: Callable[[Mapping[str, str]], Mapping[str, str]] | None = None
    # A part that any reference can play, such as the higher standard in a check.
    any_kind: bool = False
    # The fields, as `section.key`, whose values it measures or sets. They must lie within its range.
    covers: tuple[str, ...] = ()
    presumed: PresumedFields | None = None
    # The quantities of its certificate that formulas read. The figures that name no quantity are "".
    reads: frozenset[str] = frozenset()
    picks: tuple[Pick, ...] = ()

    @property
    def optional(self) -> bool:
        return not self.least and self.expected is None

    @property
    def conditional(self) -> bool:
        """Whether the readings decide if the work takes one."""
        return self.when is not None or (not self.least and self.expected is not always)

    def takes(self, kind: str) -> bool:
        return self.any_kind or kind == self.kind.code


def always(record: Record) -> bool:
    return True


BAROMETER = ReferenceKind("barometer", Text("气压表", "Barometer"), "hPa")
THERMOMETER = ReferenceKind("thermometer", Text("温度表", "Thermometer"), "°C")
HYGROMETER = ReferenceKind("hygrometer", Text("湿度表", "Hygrometer"), "%RH")
GLASSWARE = ReferenceKind("glassware", Text("A 级玻璃量器", "Class A glassware"), "mL")
