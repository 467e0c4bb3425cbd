"""Everything that the product needs to know of a procedure."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import Any

from standards.evaluation.measurands import Limitable, Measurand
from standards.evaluation.references import Need, ReferenceKind
from standards.evaluation.report import Block, Results
from standards.evaluation.worksheet import Worksheet
from standards.sheets.declaration import Sheet
from standards.sheets.record import Record
from standards.text import Text


class Subject(StrEnum):
    INSTRUMENT = "instrument"  # a customer's
    SAMPLES = "samples"
    EQUIPMENT = "equipment"  # the lab's own


class Activity(StrEnum):
    CALIBRATION = "calibration"
    VERIFICATION = "verification"
    TEST = "test"
    INTERNAL = "internal"


@dataclass(frozen=True)
class Source:
    """The text that a procedure follows."""

    number: str
    title: Text
    status: Text | None = None
    # True where the number is in doubt, so that a lab may set how the text is cited.
    editable: bool = False
    # Which version of the lab's own procedure carries the text out.
    edition: Text | None = None
    # For an English document, where the number holds Chinese.
    number_en: str = ""


@dataclass(frozen=True)
class Example:
    name: str
    origin: str
    readings: object
    options: object
    # Any of `conclusion`, `findings` and `results`.
    expect: Mapping[str, Any]


def _no_usual_values(record: Record) -> dict[str, str]:
    return {}


@dataclass(frozen=True, eq=False)
class Procedure:
    code: str
    # Raised whenever the same readings could give another evaluation.
    version: str
    title: Text
    source: Source
    subject: Subject
    activity: Activity
    sheet: Sheet
    calculate: Callable[[Worksheet], None]
    report: Callable[[Results], list[Block]]
    suggest: Callable[[Record], Mapping[str, str]] = _no_usual_values
    # The text itself says pass or fail.
    verdict: bool = False
    # Limits come from the customer, in the options, because the text has none.
    customer_limits: bool = False
    needs: tuple[Need, ...] = ()
    measurands: tuple[Measurand, ...] = ()
    # The fields that a document prints as the conditions of measurement.
    conditions: tuple[str, ...] = ()
    interval_months: int | None = None
    equipment: ReferenceKind | None = None
    # The cell that names each sample, with {} for the row, where a record has a row for each.
    sample_cell: str = ""
    # The flag that says the samples were measured where they were taken.
    in_place_cell: str = ""
    # Cells that take their value from the instrument's or sample's entry in the register.
    from_subject: Mapping[str, str] = field(default_factory=dict)
    # A folder of worked examples, CODE.json and CODE.*.json.
    examples: Path | None = None
    limitable: tuple[Limitable, ...] = ()
    # An internal check whose result holds only while its equipment stays where it was.
    voided_by_move: bool = False
    # Worked examples that are part of its own text, and in no folder.
    own_examples: tuple[Example, ...] = ()
    # What a record measured, where the title would say something else.
    retitle: Callable[[Record], Text | None] | None = None
    # The same file under its second activity, which has a code of its own.
    also: Procedure | None = None
    # In that one, the file's code.
    defined_by: str = ""

    def serving(self, code: str) -> Procedure:
        """Its second activity, if that has this code."""
        return self.also if self.also and self.also.code == code else self

    def title_of(self, record: Record) -> Text:
        return (self.retitle(record) if self.retitle else None) or self.title
