"""What pages, documents and the API all read of orders."""

import re
from collections import Counter
from typing import Any

from django.db.models import F, Prefetch, Q, QuerySet, TextField, Value
from django.db.models.functions import Concat, Replace
from django.utils import timezone

from lims.accounts.models import Authorisation, Duty, User
from lims.calibrations.models import Session
from lims.calibrations.selectors.search import SearchHits
from lims.core.rights import Right
from lims.core.sorting import ranked
from lims.instruments.models import Customer, Instrument, Sample
from lims.instruments.search import among, few_keys
from orders.models import Handover, Item, Order, Stage
from standards.sheets.values import fold, storable

_NUMBER = re.compile(r"(wt[0-9]{4}-[0-9]{5,})(?:/[0-9]+)?")
_YEARS_SEARCHED = 12
_LONG_NUMBER = 6


def number_of(year: int, serial: int) -> str:
    """WT are the initials of 委托."""
    return f"WT{year}-{serial:05d}"


def visible_orders(actor: User) -> QuerySet[Order]:
    rows = Order.objects.select_related("customer")
    return rows.filter(customer_id=actor.customer_id) if actor.customer_id else rows


def listed_items() -> QuerySet[Item]:
    """With record and certificate, and without evaluations, snapshots or files."""
    certificate = "session__certificate"
    return Item.objects.select_related(
        "instrument",
        "sample",
        "assignee",
        "handover",
        "session__owner",
        *(f"{certificate}__{name}" for name in ("withdrawal", "replacement", "document", "rendering")),
    ).defer(
        *(f"session__{name}" for name in ("evaluation", "evaluation_before", "traceability")),
        *(
            f"{certificate}__{name}"
            for name in ("snapshot", "replacement__snapshot", "document__pdf", "document__dcc")
        ),
    )


def visible_items(actor: User) -> QuerySet[Item]:
    rows = listed_items().select_related("order__customer")
    return rows.filter(order__customer_id=actor.customer_id) if actor.customer_id else rows


def with_items(orders: QuerySet[Order]) -> QuerySet[Order]:
    return orders.prefetch_related(Prefetch("items", listed_items().prefetch_related("photos__removal")))


def with_stages(orders: QuerySet[Order]) -> QuerySet[Order]:
    """For lists, which only count the items."""
    return orders.prefetch_related(Prefetch("items", Item.objects.only("order", "stage").order_by()))


def progress(order: Order) -> str:
    """Such as "Being measured 4 · Ready to hand back 8"."""
    counts = Counter(item.stage for item in order.items.all())
    return " · ".join(f"{stage.label} {counts[stage]}" for stage in Stage if counts[stage])


def matching(orders: QuerySet[Order], found: SearchHits) -> QuerySet[Order]:
    """Each word in the order's number, customer or contact, or in one of its items, certificates or waybills."""
    every, items = Q(), Item.objects.order_by()
    # A customer's account must not learn what an instrument is called now that it is another's.
    own = items.filter(
        Q(instrument__customer=F("order__customer")) | Q(sample__customer=F("order__customer"))
    )
    # An instrument's whole number, as a scanner gives it, is no waybill, and spares reading every order.
    scanned = len(found.terms) == 1 and len(found.terms[0]) >= _LONG_NUMBER and found.exact(Instrument)
    for term in found.terms:
        subjects = among("instrument", found.keys(Instrument, term)) | among(
            "sample", found.keys(Sample, term)
        )
        holding = (own if found.customer else items).filter(subjects)
        every &= (
            _numbered(term)
            | among("customer", found.keys(Customer, term))
            | among("pk", few_keys(holding.values_list("order", flat=True)) if subjects else [])
            | among("pk", _certified_as(term))
            | (Q() if scanned else _written_on(term))
        )
    named = _numbered(fold(found.words)) | Q(external_id=storable(found.words.strip()))
    matches: QuerySet[Order] = ranked(orders.filter(every | named), named)
    return matches


def _written_on(term: str) -> Q:
    return among("pk", _holding(Order.objects, "pk", ("contact", "phone"), term)) | among(
        "pk", _holding(Handover.objects, "order", ("waybill", "taken_by"), term)
    )


def _holding(rows: Any, key: str, names: tuple[str, str], term: str) -> Any:
    """Spaces and hyphens, with which waybills and telephone numbers are grouped, do not count."""
    text: Any = Concat(names[0], Value("\n"), names[1], output_field=TextField())
    for mark in " -":
        text = Replace(text, Value(mark), output_field=TextField())
    if not (term := term.replace("-", "")):
        return []
    return few_keys(rows.alias(text=text).filter(text__icontains=term).values_list(key, flat=True))


def _certified_as(term: str) -> list[int]:
    """An amendment's number too, and that of a certificate that was replaced or withdrawn."""
    certified = Session.objects.filter(certificate__number__in={term, term.upper()}).only("amends")
    records = [session.original.pk for session in certified]
    return list(Item.objects.filter(records__in=records).values_list("order", flat=True))


def _numbered(text: str) -> Q:
    """By the whole number, a tag's text, or the last digits."""
    if whole := _NUMBER.fullmatch(text):
        return Q(number=whole[1].upper())
    year = timezone.localdate().year
    years = range(year, year - _YEARS_SEARCHED, -1) if re.fullmatch(r"[0-9]{1,6}", text) else ()
    return Q(number__in=[number_of(one, int(text)) for one in years])


def current_authorisations(**which: Any) -> QuerySet[Authorisation]:
    today = timezone.localdate()
    held = Authorisation.objects.filter(valid_from__lte=today, user__is_active=True, **which)
    return held.exclude(valid_until__lt=today)


def authorised(standard: str, duty: Duty) -> list[User]:
    """Those who have both the role and the authorisation today."""
    right = {Duty.PERFORM: Right.RECORD, Duty.CHECK: Right.CHECK, Duty.APPROVE: Right.APPROVE}[duty]
    people = User.objects.filter(pk__in=current_authorisations(standard=standard, duty=duty).values("user"))
    return [person for person in people.order_by("pk") if right in person.rights]
