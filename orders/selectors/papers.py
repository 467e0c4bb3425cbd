"""The receipts and slips that an order has, and what a new one would say."""

from collections.abc import Iterable, Sequence
from contextlib import suppress

from django.db.models import QuerySet

from lims.accounts.models import User
from lims.instruments.models import Customer
from lims.lab.models import Laboratory
from orders.models import Item, Order, Paper
from orders.selectors.snapshots import Receipt, receipt_of
from standards import InvalidInput, get_procedure
from standards.evaluation.procedure import Procedure

# What may have been mistyped. A later name of the lab or of a procedure makes no receipt wrong.
_OF_ORDER = ("customer", "address", "contact", "phone", "received_on", "promised_on", "place", "notes")
_OF_LINE = ("subject", "condition", "accessories")


def receipts(order: Order, reader: User | None = None) -> QuerySet[Paper]:
    """The latest first. A customer gets none that was made out to another by mistake."""
    papers = order.papers.filter(handover=None).order_by("-edition")
    if reader and reader.customer_id:
        return papers.filter(customer__in=Customer.family_of(reader.customer_id))
    return papers


def procedures_of(items: Iterable[Item]) -> dict[str, Procedure]:
    found = {}
    for code in {item.standard for item in items}:
        with suppress(InvalidInput):  # a lab may have removed a Python procedure
            found[code] = get_procedure(code)
    return found


def receipt_today(order: Order, items: Sequence[Item] = ()) -> Receipt:
    items = items or list(order.items.select_related("instrument", "sample"))
    review = order.reviews.order_by("pk").last() if order.reviewed else None
    return receipt_of(order, items, review, Laboratory.load(), procedures_of(items))


def is_outdated(paper: Paper, today: Receipt) -> bool:
    def particulars(receipt: dict) -> list[object]:
        lines = [[line[name] for name in _OF_LINE] for line in receipt["lines"]]
        return [lines, *(receipt[name] for name in _OF_ORDER)]

    return particulars(paper.snapshot) != particulars(dict(today))
