"""How a sheet is declared. The entry page, validation, schema, spreadsheet and raw record follow from it."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction
from functools import cached_property
from typing import Any

from standards.text import Text

SUMMARY = "summary"
_INDEX = re.compile(r"0|[1-9][0-9]{0,3}")


class Kind(StrEnum):
    NUMBER = "number"
    TEXT = "text"
    FLAG = "flag"
    CHOICE = "choice"
    # In a procedure's file only. On its sheet it is a choice that `names_units`.
    UNIT = "unit"


class Needed(StrEnum):
    ALWAYS = "always"  # the evaluation is incomplete without it
    REPORT = "report"  # the document prints it, so submission asks for it
    OPTIONAL = "optional"


@dataclass(frozen=True)
class Range:
    """Bounds as decimal strings. A bound belongs to the range, unless it is `above` or `below`."""

    low: str | None = None
    high: str | None = None
    above: str | None = None
    below: str | None = None

    @cached_property
    def _bounds(self) -> list[Fraction | None]:
        return [
            None if bound is None else Fraction(bound)
            for bound in (self.low, self.high, self.above, self.below)
        ]

    @property
    def ends(self) -> tuple[Fraction | None, Fraction | None]:
        return self._bounds[0], self._bounds[1]

    def __contains__(self, value: Fraction) -> bool:
        low, high, above, below = self._bounds
        return (
            (low is None or value >= low)
            and (high is None or value <= high)
            and (above is None or value > above)
            and (below is None or value < below)
        )

    def __str__(self) -> str:
        if self.low is not None and self.high is not None:
            return f"{self.low} ~ {self.high}"
        signs = (("≥", self.low), (">", self.above), ("≤", self.high), ("<", self.below))
        return ", ".join(f"{sign} {bound}" for sign, bound in signs if bound is not None)


POSITIVE = Range(above="0")
NOT_NEGATIVE = Range(low="0")


class Breach(StrEnum):
    """What it means when a requirement is not met."""

    LIMIT = "limit"  # a result is outside its limit
    DEVIATION = "deviation"  # it needs a justification
    BLOCKING = "blocking"
    INVALID = "invalid"  # it blocks, and the work must be done again
    UNMEASURED = "unmeasured"  # it blocks, and the work is incomplete
    NOTE = "note"
    PRINTED_NOTE = "printed_note"


Limits = tuple[Fraction | int | None, Fraction | int | None]


@dataclass(frozen=True)
class Requirement:
    """What a clause asks. The engine holds a field to its own; formulas call `work.hold` or `work.report`."""

    code: str
    clause: str
    # Limits that depend on the record are a function of what they depend on.
    expected: Range | bool | Callable[[Any], Limits] | None = None
    # With limits, what is held to them; without, the whole sentence. Either may have {names} to fill in.
    wording: Text | None = None
    unit: str = ""
    severity: Breach = Breach.DEVIATION
    # The decimals of the value in a finding.
    places: int = 1

    def limits(self, of: Any = None) -> Limits:
        if isinstance(self.expected, Range):
            return self.expected.ends
        if not callable(self.expected):
            raise TypeError(f"{self.code} has no limits")
        return self.expected(of)

    def met_by(self, value: Fraction, of: Any = None) -> bool:
        low, high = self.limits(of)
        return (low is None or value >= low) and (high is None or value <= high)


def plus_minus(size: Fraction | int) -> Limits:
    return -size, size


@dataclass(frozen=True)
class When:
    """Holds while the flag or choice at `path` has this value."""

    path: str
    value: str | bool
    # Further paths and values that must hold too.
    also: tuple[tuple[str, str | bool], ...] = ()
    # Of these, one must hold too.
    any_of: tuple[tuple[str, str | bool], ...] = ()

    def __and__(self, other: When) -> When:
        if self.any_of and other.any_of:
            raise ValueError("only one side may have alternatives")
        also = (*self.also, (other.path, other.value), *other.also)
        return When(self.path, self.value, also, self.any_of or other.any_of)


@dataclass(frozen=True)
class Count:
    least: int
    most: int
    usual: int | None = None

    @property
    def shown(self) -> int:
        """How many a blank form offers."""
        return self.usual or self.least or 1


@dataclass(frozen=True, eq=False)
class Field:
    key: str
    label: Text
    unit: str = ""
    # What is physically possible. Anything else is an error.
    possible: Range | None = None
    kind: Kind = Kind.NUMBER
    needed: Needed = Needed.ALWAYS
    count: Count | None = None
    item_labels: tuple[Text, ...] = ()
    choices: Mapping[str, Text] = field(default_factory=dict)
    requirement: Requirement | None = None
    when: When | None = None
    # Filled in on a new record.
    usual: str = ""
    # Taken while the cell is empty.
    assumed: str | bool | None = None
    # `section.key` of the choice that names this field's unit. In a repeated section each row has its own.
    unit_from: str = ""
    # Part of the arrangement and not a reading: it carries over to the next calibration.
    setup: bool = False
    # Fields of a repeated section that share a part get a table of their own.
    part: Text | None = None
    # A sum such as 50 + 30 may be typed.
    summed: bool = False
    # The same for all the instruments of a run. Left open, it is as its section says.
    shared: bool | None = None
    # Optional only because something else can stand in for it: the entry page takes it for a reading.
    customary: bool = False
    # What a number's cell takes in place of a number, such as OL.
    words: tuple[str, ...] = ()
    # Its choices are units, in which letter case counts.
    names_units: bool = False
    # A number may be typed in any unit of its kind, and not only in a decimal multiple.
    converts: bool = False

    def item_label(self, index: int) -> Text:
        return (
            self.item_labels[index] if index < len(self.item_labels) else Text(str(index + 1), str(index + 1))
        )


@dataclass(frozen=True, eq=False)
class Output:
    """A result, shown beside the readings that it comes from."""

    key: str
    label: Text
    unit: str = ""
    unit_from: str = ""
    part: Text | None = None
    # False for a result that only a document prints.
    on_sheet: bool = True
    # For a result that is one of several keys, such as a verdict: how each is worded.
    choices: Mapping[str, Text] = field(default_factory=dict)


@dataclass(frozen=True)
class Block:
    """One repetition of some sections, such as those of the second set point."""

    key: str
    number: int
    title: Text
    # It is asked for only once something is written in it.
    optional: bool


@dataclass(frozen=True, eq=False)
class Section:
    key: str
    title: Text
    clause: str
    fields: tuple[Field, ...]
    outputs: tuple[Output, ...] = ()
    rows: Count | None = None
    when: When | None = None
    hint: Text | None = None
    # Summary results that belong under this section on the form.
    summary: tuple[Output, ...] = ()
    # For its fields that do not say.
    shared: bool | None = None
    block: Block | None = None

    @cached_property
    def by_key(self) -> dict[str, Field]:
        return {item.key: item for item in self.fields}


@dataclass(frozen=True, slots=True)
class Place:
    """Where a cell's path, such as `indication.0.readings_mg_l.2`, points."""

    section: Section
    row: int | None
    field: Field
    item: int | None

    @property
    def label(self) -> Text:
        label = (
            self.section.title + ("" if self.row is None else f" {self.row + 1}") + " · " + self.field.label
        )
        return label if self.item is None else label + " " + self.field.item_label(self.item)


@dataclass(frozen=True, eq=False)
class Sheet:
    sections: tuple[Section, ...]
    _places: dict[str, Place] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def by_key(self) -> dict[str, Section]:
        return {section.key: section for section in self.sections}

    @cached_property
    def summary(self) -> dict[str, Output]:
        return {output.key: output for section in self.sections for output in section.summary}

    def __iter__(self) -> Iterator[Section]:
        return iter(self.sections)

    def unit_cell(self, item: Field | Output, row: int | None = None) -> str:
        """The path of the cell that names its unit. Empty if there is none, or if it takes a row to say."""
        if not self.has_row_units(item):
            return item.unit_from
        return "" if row is None else item.unit_from.replace(".", f".{row}.")

    def has_row_units(self, item: Field | Output) -> bool:
        return bool(item.unit_from and self.by_key[item.unit_from.partition(".")[0]].rows)

    def locate(self, path: str) -> Place | None:
        """The cell at a path, or None where this sheet has no such cell."""
        if path not in self._places:
            if (place := self._locate(path)) is None:
                return None
            self._places[path] = place
        return self._places[path]

    def _locate(self, path: str) -> Place | None:
        steps = iter(path.split("."))

        def index(count: Count | None) -> int | None:
            if count is None:
                return None
            step = next(steps, "")
            if not _INDEX.fullmatch(step) or int(step) >= count.most:
                raise KeyError(step)
            return int(step)

        try:
            section = self.by_key[next(steps)]
            row = index(section.rows)
            item = section.by_key[next(steps, "")]
            place = Place(section, row, item, index(item.count))
        except KeyError:
            return None
        return place if next(steps, None) is None else None
