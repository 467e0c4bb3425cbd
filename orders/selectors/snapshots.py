"""Everything that a receipt or a slip shows, as plain data. Printing reads nothing else."""

from collections.abc import Mapping, Sequence
from typing import NotRequired, TypedDict

from django.utils import timezone

from lims.calibrations.selectors.measurers import english_names
from lims.core.document_language import Language, twin
from lims.lab.models import Laboratory
from orders.models import DROPPED, Handover, Item, Order, Review, Stage
from orders.selectors.agreement import terms_in_words
from orders.selectors.capability import SCOPE
from standards.evaluation.procedure import Procedure
from standards.text import Text

# Raised when the shape changes. A paper of any earlier format must still print.
FORMAT = 1

_OUTCOMES: dict[str, Text] = {
    Stage.REFUSED: Text("实验室拒收", "Refused by the lab"),
    Stage.TAKEN_BACK: Text("客户撤回", "Taken back by the customer"),
}


class Words(TypedDict):
    zh: str
    en: str


class Issuer(TypedDict):
    name: str
    name_en: str
    address: str
    contact: str
    is_demo: bool


class PrintedItem(TypedDict):
    position: int
    subject: str
    number: str
    condition: str
    accessories: str
    # Where no work was done on it.
    outcome: Words | None
    reason: str
    # On a receipt.
    procedure: NotRequired[Words]
    terms: NotRequired[Words | None]
    unaccredited: NotRequired[bool]
    # On a slip. Empty where the certificate was issued after the item had left.
    certificate: NotRequired[str]


class Snapshot(TypedDict):
    format: int
    # Only where it is one language. An English paper holds the English names in place of the others.
    language: NotRequired[str]
    order: str
    lab: Issuer
    customer: str
    address: str
    contact: str
    phone: str
    received_on: str
    lines: list[PrintedItem]


class Receipt(Snapshot):
    promised_on: str
    place: str
    notes: str
    revision: int
    reviewed_by: str
    reviewed_on: str
    received_by: str


class Slip(Snapshot):
    handed: str
    taken_by: str
    waybill: str
    handed_by: str


def receipt_of(
    order: Order,
    items: Sequence[Item],
    review: Review | None,
    lab: Laboratory,
    procedures: Mapping[str, Procedure],
) -> Receipt:
    """`procedures` are by code. One that the lab no longer has is named by its code."""
    checks = review.checks if review else ()
    unaccredited = {check["standard"] for check in checks if check["code"] == SCOPE and not check["met"]}
    lines = [_line(order, item) for item in items]
    for item, line in zip(items, lines, strict=True):
        procedure = procedures.get(item.standard)
        line["procedure"] = _words(procedure.title if procedure else Text(item.standard, item.standard))
        has_terms = procedure and (item.options or item.next_due_agreed)
        line["terms"] = _words(terms_in_words(item, procedure)) if has_terms else None
        line["unaccredited"] = item.standard in unaccredited
    return {
        **_heading(order, lab, lines),
        "promised_on": order.promised_on.isoformat(),
        "place": order.place,
        "notes": order.notes,
        "revision": order.revision,
        "reviewed_by": _person(order, review.name) if review else "",
        "reviewed_on": timezone.localdate(review.reviewed_at).isoformat() if review else "",
        "received_by": _named(order, order.received_by, "full_name"),
    }


def slip_of(order: Order, handover: Handover, items: Sequence[Item], lab: Laboratory) -> Slip:
    lines = [_line(order, item) for item in items]
    for line in lines:
        line["certificate"] = handover.certificates.get(str(line["position"]), "")
    return {
        **_heading(order, lab, lines),
        "handed": handover.when,
        "taken_by": handover.taken_by,
        "waybill": handover.waybill,
        "handed_by": _person(order, handover.name),
    }


def _heading(order: Order, lab: Laboratory, lines: list[PrintedItem]) -> Snapshot:
    heading: Snapshot = {
        "format": FORMAT,
        "order": order.number,
        "lab": {
            "name": lab.name,
            "name_en": lab.name_en,
            "address": _named(order, lab, "address"),
            "contact": _named(order, lab, "contact"),
            "is_demo": lab.is_demo,
        },
        "customer": _named(order, order.customer, "name"),
        "address": _named(order, order.customer, "address"),
        "contact": order.contact,
        "phone": order.phone,
        "received_on": order.received_on.isoformat(),
        "lines": lines,
    }
    if order.language != Language.BOTH:
        heading["language"] = str(order.language)
    return heading


def _named(order: Order, entry: object, name: str) -> str:
    text = twin(entry, name)
    return text.en if order.language == Language.EN else text.zh


def _person(order: Order, name: str) -> str:
    return english_names([name]).get(name, name) if order.language == Language.EN else name


def _line(order: Order, item: Item) -> PrintedItem:
    return {
        "position": item.position,
        "subject": item.subject.in_english
        if order.language == Language.EN and not item.is_anothers
        else item.subject_name,
        "number": item.subject_number,
        "condition": item.condition,
        "accessories": item.accessories,
        "outcome": _words(_OUTCOMES[item.stage]) if item.stage in DROPPED else None,
        "reason": item.reason,
    }


def _words(text: Text) -> Words:
    return {"zh": text.zh, "en": text.en}
