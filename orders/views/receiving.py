"""The one page on which an order is received, or gains items."""

from collections.abc import Callable, Sequence
from datetime import timedelta
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import F
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django_htmx.http import HttpResponseClientRedirect

from lims.core.errors import Refusal, as_refusal
from lims.core.rights import Right, actor_of, requires
from lims.instruments.models import Customer
from lims.web.forms import ids_in
from orders.forms import ItemsForm, NewOrderForm, customer_called, customers_like
from orders.models import MOST_ITEMS, Order
from orders.rows import MODELS, procedure_names
from orders.services import receiving

_OFFERED = 60
_DUE_SOON = timedelta(days=30)


@requires(Right.EDIT_REGISTERS)
def receive(request: HttpRequest) -> HttpResponse:
    data = request.POST if request.method == "POST" else None
    name = (request.POST.get("use_customer") or (data or request.GET).get("customer", "")).strip()[:200]
    items = ItemsForm(data, customer_called(name), named=bool(name))
    typed = (data.dict() if data else {}) | {"customer": name or str(items.customer or "")}
    form = NewOrderForm(typed) if "save" in request.POST else NewOrderForm(initial=typed)
    return _page(request, items, form, lambda rows: receiving.receive(actor_of(request), form.values, rows))


@requires(Right.EDIT_REGISTERS)
def add_items(request: HttpRequest, pk: int) -> HttpResponse:
    order = get_object_or_404(Order, pk=pk)
    items = ItemsForm(request.POST if request.method == "POST" else None, order.customer, named=True)
    return _page(
        request, items, None, lambda rows: receiving.add_items(actor_of(request), order, rows), order
    )


def _page(
    request: HttpRequest,
    items: ItemsForm,
    form: NewOrderForm | None,
    save: Callable[[list[dict[str, Any]]], Order],
    order: Order | None = None,
) -> HttpResponse:
    alike = customers_like(form["customer"].value()) if form and items.is_new else []
    doubts = {f"customer{one.pk}" for one in alike} | {
        row.key for row in items.rows if row.twins or row.like_row
    }
    # Near twins stop the order once, so that they are seen. After that the person has decided.
    unseen = doubts - set(request.POST.get("doubts", "").split())
    valid = "save" in request.POST and (form is None or form.is_valid()) and items.is_valid()
    if valid and not unseen:
        rows = [
            row.values(items.cleaned_data["usual"]) | {"photos": request.FILES.getlist(f"photos-{row.key}")}
            for row in items.rows
        ]
        try:
            url = save(rows).get_absolute_url()
        except (Refusal, ValidationError) as error:
            _show(as_refusal(error), items, form)
        else:
            return HttpResponseClientRedirect(url) if request.headers.get("HX-Request") else redirect(url)
    context = {
        "title": _("Add items to %(order)s") % {"order": order} if order else _("Receive an order"),
        "form": form,
        "items": items,
        "order": order,
        "procedure_names": procedure_names().values(),
        "refused": "save" in request.POST and not (valid and unseen),
        "hesitating": bool(valid and unseen),
        "restored": "restore" in request.POST,
        "alike": alike,
        "doubts": " ".join(sorted(doubts)),
        **_offer(items.customer, ""),
    }
    return render(request, "orders/receive.html", context)


def _show(refusal: Refusal | None, items: ItemsForm, form: NewOrderForm | None) -> None:
    for fault in refusal.faults if refusal else ():
        name, *path = fault.field.split(".")
        if name == "items" and path:
            row = items.rows[int(path[0])]
            row.errors.append(fault.message)
            row.wrong.update(path[1:])
        elif form and name in form.fields:
            form.add_error(name, fault.message)
        else:
            items.errors.setdefault("__all__", items.error_class()).append(fault.message)


def _offer(customer: Customer | None, words: str, ticked: Sequence[str] = ()) -> dict[str, Any]:
    """Its instruments, those due first, and its samples that nothing has been done with. What is ticked stays."""
    if customer is None:
        return {}
    instruments: Any = customer.instruments.filter(archived=False, merged_into=None)
    samples: Any = customer.samples.filter(archived=False, sessions=None, order_items=None)
    keys = {kind: ids_in([text.removeprefix(f"{kind}:") for text in ticked]) for kind in MODELS}
    picked = [
        (f"{kind}:{entry.pk}", entry)
        for kind, entries in (("instrument", instruments), ("sample", samples))
        if keys[kind]
        for entry in entries.filter(pk__in=keys[kind])
    ]
    instruments, samples = (
        instruments.exclude(pk__in=keys["instrument"]),
        samples.exclude(pk__in=keys["sample"]),
    )
    by_due_date = instruments.matching(words).order_by("out_of_use", F("due_on").asc(nulls_last=True), "-pk")
    found = list(by_due_date[: _OFFERED + 1])
    horizon = timezone.localdate() + _DUE_SOON
    return {
        "customer": customer,
        "picked": picked,
        "instruments": [
            (item, bool(item.due_on and item.due_on <= horizon and not item.out_of_use))
            for item in found[:_OFFERED]
        ],
        "more": len(found) > _OFFERED,
        "samples": samples.matching(words).order_by("-pk")[:_OFFERED],
    }


@requires(Right.EDIT_REGISTERS)
def register(request: HttpRequest) -> HttpResponse:
    customer = customer_called(request.GET.get("customer", "")[:200])
    return render(
        request,
        "orders/register.html",
        _offer(customer, request.GET.get("words", "")[:200], request.GET.getlist("pick")[:MOST_ITEMS]),
    )
