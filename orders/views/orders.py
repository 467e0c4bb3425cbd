"""The lists, an order's page, and where a tag's QR code leads."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import Duty, User
from lims.audit.timeline import timeline
from lims.calibrations.models import OPEN_STATES, Session
from lims.core.document_language import Language
from lims.core.rights import Right, actor_of, requires
from lims.core.standing import is_staff, standing_label, with_standing
from lims.web.listing import Column, facts, field_column, list_page
from orders.filters import ItemFilters, OrderFilters
from orders.models import UNFINISHED, UNSTARTED, Item, Order, Stage
from orders.selectors.agreement import terms_in_words
from orders.selectors.capability import lost_without
from orders.selectors.orders import (
    authorised,
    progress,
    visible_items,
    visible_orders,
    with_items,
    with_stages,
)
from orders.selectors.overview import startable
from orders.selectors.papers import is_outdated, receipt_today, receipts
from orders.selectors.untranslated import in_chinese

ORDERS = (
    field_column(Order, "number", link=True),
    field_column(Order, "customer"),
    field_column(Order, "contact", on_page=False),
    field_column(Order, "received_on"),
    field_column(Order, "promised_on"),
    Column(_("Items"), progress),
    Column(_("State"), "standing", badge="badge", sort="state"),
    field_column(Order, "returned_on", on_page=False),
    field_column(Order, "days_taken", on_page=False),
    field_column(Order, "external_id", on_page=False),
)
ITEMS = (
    Column(_("Item"), str, link=True),
    Column(_("Customer"), "order.customer"),
    Column(_("Instrument or sample"), "subject_name"),
    field_column(Item, "standard"),
    field_column(Item, "condition", on_page=False),
    field_column(Item, "accessories", on_page=False),
    Column(_("received on"), "order.received_on", on_page=False),
    Column(_("promised for"), "order.promised_on"),
    field_column(Item, "stage", badge="badge"),
    field_column(Item, "since"),
    Column(_("Technician"), "technician"),
    Column(_("Certificate"), "certificate", on_page=False),
    field_column(Item, "handover", on_page=False),
    field_column(Item, "reason", on_page=False),
    Column(_("Standing of the certificate"), standing_label, on_page=False),
)


@requires(Right.VIEW_ISSUED)
def orders(request: HttpRequest) -> HttpResponse:
    actor, actions = actor_of(request), []
    if Right.EDIT_REGISTERS in actor.rights:
        actions = [(_("Receive an order"), reverse("order-new")), (_("Items"), reverse("order-items"))]
    rows = with_stages(visible_orders(actor))
    return list_page(
        request,
        _("Orders"),
        "orders",
        rows,
        ORDERS,
        filters=OrderFilters,
        actions=actions,
        when_empty=_("No orders yet. Receive one when a customer brings instruments or samples."),
    )


@requires(Right.VIEW)
def items(request: HttpRequest) -> HttpResponse:
    rows = visible_items(actor_of(request))
    return list_page(
        request,
        _("Items of orders"),
        "order-items",
        rows,
        ITEMS,
        filters=ItemFilters,
        prepare=lambda listed: with_standing(listed, "session_id", "session_id", staff=True),
        when_empty=_("No items yet. They appear here when an order is received."),
    )


def order_or_404(request: HttpRequest, pk: int) -> Order:
    return get_object_or_404(with_items(visible_orders(actor_of(request))), pk=pk)


@requires(Right.VIEW_ISSUED)
def order(request: HttpRequest, pk: int) -> HttpResponse:
    actor, found = actor_of(request), order_or_404(request, pk)
    listed = with_standing(found.items.all(), "session_id", "session_id", staff=is_staff(actor))
    amendments = Session.objects.filter(
        amends__in=[item.session_id for item in listed], state__in=OPEN_STATES
    )
    context: dict[str, Any] = {
        "order": found,
        "facts": [
            (
                Order._meta.get_field("customer").verbose_name,
                str(found.customer) if actor.customer_id else found.customer,
            ),
            *(
                fact
                for fact in facts(
                    found, "contact", "phone", "place", "received_on", "promised_on", "returned_on", "notes"
                )
                if fact[1]
            ),
            *(facts(found, "language") if found.language != Language.BOTH else ()),
        ],
        "progress": progress(found),
        "items": [
            (item, terms_in_words(item) if item.options or item.next_due_agreed else "") for item in listed
        ],
        "unfinished": UNFINISHED,
        "being_amended": set(amendments.values_list("amends", flat=True)),
        "has_certificates": any(item.session and item.session.in_force for item in listed),
        "handovers": found.handovers.select_related("slip", "correction").order_by("pk"),
        "receipts": list(receipts(found, actor)),
        "awaiting_return": any(item.awaits_return for item in listed),
        "reviewable": found.needs_review
        or bool(amendments)
        or any(item.stage in UNFINISHED for item in listed),
        "can_leave": any(item.can_leave for item in listed),
    }
    if Right.EDIT_REGISTERS in actor.rights and (editions := context["receipts"]):
        today = receipt_today(found, listed)
        context |= {"receipt_outdated": is_outdated(editions[0], today), "in_chinese": in_chinese(today)}
    return render(
        request,
        "orders/order.html",
        context | (_for_staff(actor, found, listed) if Right.VIEW in actor.rights else {}),
    )


def _for_staff(actor: User, found: Order, listed: list[Item]) -> dict[str, Any]:
    groups = startable(actor, listed)
    movable = (
        [item for item in listed if item.stage in (*UNSTARTED, Stage.DRAFT)]
        if Right.APPROVE in actor.rights
        else []
    )
    codes = {item.standard for item in movable}
    starting = [item for group in groups for item in group]
    return {
        "groups": groups,
        "needed_to_sign": [group[0] for group in groups if lost_without(actor, group[0].standard)],
        "startable": starting,
        "tickable": starting + movable,
        "technicians": sorted(
            {person for code in codes for person in authorised(code, Duty.PERFORM)}, key=str
        ),
        "reviews": found.reviews.order_by("-pk"),
        "timeline": timeline(found),
    }


@requires(Right.VIEW_ISSUED)
def item(request: HttpRequest, pk: int) -> HttpResponse:
    """Printed on tags, so it can never move."""
    actor = actor_of(request)
    found = get_object_or_404(visible_items(actor), pk=pk)
    if found.stage == Stage.DRAFT and Right.RECORD in actor.rights:
        return redirect("session-entry", found.session_id)
    if found.session and found.stage in UNFINISHED and Right.VIEW in actor.rights:
        return redirect(found.session)
    return redirect(f"{found.order.get_absolute_url()}#item-{found.position}")
