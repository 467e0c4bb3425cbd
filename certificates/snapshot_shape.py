"""The shape of what `snapshots.py` freezes. It stands apart because the model that holds it names it too.

Dates and times are ISO 8601 text. What is not required is what an earlier format lacks, unless a comment says otherwise.
`NAME_en` is the English of `NAME`, and is there only where the register has one.
"""

from typing import NotRequired, TypedDict

from certificates.layout_shape import PrintedLayout, PrintedPicture
from lims.instruments.models.customers import PrintedCustomer
from lims.instruments.used_references import UsedReference
from standards.evaluation.conformity import CharacteristicJson, ConformityJson
from standards.evaluation.report_json import BlockJson, FigureJson, ShownJson
from standards.text import TextJson
from standards.workbooks.pages import PageJson


class PrintedLab(TypedDict):
    name: str
    name_en: str
    address: str
    contact: str
    is_demo: bool
    accreditation: str
    authorisation: str
    logo: PrintedPicture | None
    seal: PrintedPicture | None
    address_en: NotRequired[str]
    contact_en: NotRequired[str]
    authorisation_en: NotRequired[str]


class PrintedFact(TypedDict):
    """One that identifies or describes the item, such as its serial number."""

    key: str
    label: TextJson
    value: str
    value_en: NotRequired[str]


class PrintedSample(TypedDict):
    code: str
    name: str
    sampled_by: str
    sampled_place: str
    description: str
    sampled_at: str
    received_at: str
    name_en: NotRequired[str]
    sampled_by_en: NotRequired[str]
    sampled_place_en: NotRequired[str]
    description_en: NotRequired[str]


class PrintedMethod(TypedDict):
    number: str
    title: TextJson
    edition: NotRequired[TextJson | None]
    number_en: NotRequired[str]


class PrintedRemark(TypedDict):
    clause: str
    message: TextJson


class PrintedDeviation(TypedDict):
    findings: list[PrintedRemark]
    justification: str


class PrintedSignature(TypedDict):
    name: str
    title: str
    on: str
    image: PrintedPicture | None
    name_en: NotRequired[str]
    title_en: NotRequired[str]


class PrintedChange(TypedDict):
    label: TextJson
    # Format 1 has them in one language.
    old: ShownJson
    new: ShownJson
    unit: NotRequired[str]


class PrintedAmendment(TypedDict):
    replaces: str
    reason: str
    changes: list[PrintedChange]


class Software(TypedDict):
    version: str
    formulas: str


class PrintedResults(TypedDict):
    blocks: list[BlockJson]
    adjustment: str
    blocks_before: list[BlockJson] | None
    characteristics: list[CharacteristicJson]


class PrintedRange(TypedDict):
    """A workbook's own results pages. They print in place of `blocks`, which the DCC still reads."""

    pages: list[PageJson]
    # Those of the blocks that follow them.
    besides: list[BlockJson]
    marks_scope: bool
    # Cells whose changes an amendment lists under other names, or which differ in every issue.
    told_elsewhere: list[str]


class Snapshot(PrintedResults):
    format: int
    software: Software
    kind: str
    # "zh", "en" or "both". Read it with `language_of`.
    language: NotRequired[str]
    title: TextJson
    verb: TextJson
    record: str
    # Only for a record of an order.
    order: NotRequired[str]
    # These four are empty in a preview.
    number: str
    url: str
    issued_at: str | None
    issued_on: str | None
    lab: PrintedLab
    customer: PrintedCustomer | None
    item: str
    item_en: NotRequired[str]
    subject: list[PrintedFact]
    samples: list[PrintedSample]
    standard: str
    procedure: TextJson
    method: PrintedMethod
    performed_on: str
    received_on: str | None
    place: str
    place_en: NotRequired[str]
    conditions: list[FigureJson]
    references: list[UsedReference]
    verdict: str | None
    restriction: NotRequired[TextJson | None]
    # Only where the verdict goes on to say something, such as the class that is met.
    statement: NotRequired[TextJson | None]
    failures: list[PrintedRemark]
    conformity: ConformityJson | None
    valid_until: str | None
    next_due: str | None
    deviations: list[PrintedDeviation]
    notes: list[PrintedRemark]
    remarks: str
    # By the step that was signed.
    signatures: dict[str, PrintedSignature]
    # Only where a workbook names ranges to print.
    range: NotRequired[PrintedRange]
    # Without one, it is set in the standard layout.
    layout: NotRequired[PrintedLayout]
    # Only in the trial of a layout, and never stored.
    specimen: NotRequired[bool]
    # Only for an amendment.
    amendment: NotRequired[PrintedAmendment]
