"""A reference as it stood on the day of use, in the plain data that a record and its certificate keep.

`used_references` in `lims.calibrations` makes it. Models and checks read it too, so its shape lies below them all.
"""

from typing import NotRequired, TypedDict

from standards.evaluation.certificate_lines import LineJson
from standards.text import Text, TextJson


class UsedCertificate(TypedDict):
    id: int
    number: str
    issuer: str
    valid_until: str
    accuracy: str
    values: dict[str, str]
    # The lines of its table that the record's formulas may read.
    lines: NotRequired[list[LineJson]]
    issuer_en: NotRequired[str]
    accuracy_en: NotRequired[str]


class UsedCheck(TypedDict):
    """The equipment's last internal check by one procedure."""

    session: int
    number: str
    performed_on: str
    conclusion: str
    valid_until: str | None
    summary: dict[str, str]
    # Copied since 1.2.0.
    units: NotRequired[dict[str, str]]


class UsedStandard(TypedDict):
    """The measurement standard of which it is the main reference."""

    id: int
    name: str
    measuring_range: str
    accuracy: str
    number: str
    issuer: str
    valid_until: str
    name_en: NotRequired[str]
    accuracy_en: NotRequired[str]
    number_en: NotRequired[str]
    issuer_en: NotRequired[str]


class StandIn(TypedDict):
    """The tolerance that stands in for a certificate's corrections."""

    mpe: str
    unit: str
    span: str


class Opened(TypedDict):
    on: str
    until: str


class UsedReference(TypedDict):
    id: int
    code: str
    kind: str
    name: str
    model: str
    serial_number: str
    measuring_range: str
    # Copied since 1.2.0.
    unit: NotRequired[str]
    fitness: str
    certificate: UsedCertificate | None
    # By the code of the check's procedure.
    checks: dict[str, UsedCheck | None]
    # Each of these is there only where it applies.
    name_en: NotRequired[str]
    stand_in: NotRequired[StandIn]
    opened: NotRequired[Opened]
    archived: NotRequired[bool]
    # An amendment keeps the original's lines, though the register has others now.
    corrected_since: NotRequired[bool]
    doubts: NotRequired[list[TextJson]]
    # For each check that a move has voided, the day of the move.
    voided: NotRequired[dict[str, str]]
    measurement_standard: NotRequired[UsedStandard]


def name_of(item: UsedReference) -> Text:
    """As a finding names it, which a document may print."""
    return Text(f"{item['code']} {item['name']}", f"{item['code']} {item.get('name_en', item['name'])}")
