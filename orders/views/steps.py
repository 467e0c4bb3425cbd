"""What people do to an order once it is in."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from lims.accounts.models import User
from lims.calibrations.models import Session
from lims.core.errors import Refusal
from lims.core.locking import locked
from lims.core.rights import Right, actor_of, requires
from lims.core.standing import QUESTIONED, with_standing
from lims.web.forms import ReasonForm, errors_on, form_page, ids_in, sent, warned
from orders import forms
from orders.models import DROPPED, UNFINISHED, Item, Order, Stage
from orders.rows import procedure_names
from orders.selectors.capability import checks_of
from orders.selectors.orders import listed_items
from orders.services import handing_back, papers, receiving, reviewing, work
from orders.views.orders import order_or_404


@requires(Right.EDIT_REGISTERS)
def change(request: HttpRequest, pk: int) -> HttpResponse:
    order = get_object_or_404(Order, pk=pk)
    form = forms.ChangeOrderForm(*sent(request), instance=order)
    return form_page(
        request,
        form,
        order,
        lambda: receiving.change(actor_of(request), order, form.values, form.reason).get_absolute_url(),
        intro=_(
            "A manager reviews the order again, unless only the contact, telephone or external ID changes."
        ),
    )


@requires(Right.EDIT_REGISTERS)
def change_item(request: HttpRequest, pk: int) -> HttpResponse:
    actor, item = actor_of(request), get_object_or_404(Item, pk=pk)
    form = forms.ItemForm(sent(request)[0], instance=item)

    @locked
    def save() -> str:
        receiving.add_photos(actor, item, request.FILES.getlist("photos"))
        receiving.change_item(actor, item, form.values, form.reason)
        for photo in item.photos.filter(pk__in=form.cleaned_data.get("wrong_photos", ())):
            receiving.remove_photo(actor, photo, form.reason)
        return item.order.get_absolute_url()

    return form_page(
        request,
        form,
        f"{item} {item.subject}",
        save,
        intro=_("A manager reviews the order again, unless only the accessories or photos change."),
        template="orders/item.html",
        item=item,
        unfinished=item.stage in UNFINISHED,
        obstacle=receiving.obstacle_to_dropping(actor, item),
        about=item.order,
        procedure_names=procedure_names().values(),
    )


@requires(Right.EDIT_REGISTERS)
def drop_item(request: HttpRequest, pk: int) -> HttpResponse:
    item, form = get_object_or_404(Item, pk=pk), forms.DropForm(*sent(request))
    return form_page(
        request,
        form,
        f"{item} {item.subject}",
        lambda: receiving.drop(
            actor_of(request),
            item,
            form.cleaned_data["reason"],
            refused=form.cleaned_data["how"] == Stage.REFUSED,
        ).get_absolute_url(),
        intro=_(
            "It leaves the order, and its open record is cancelled. The customer sees the reason. A refused item stays in the lab until it is handed back."
        ),
        button=_("Take it off the order"),
        about=item.order,
    )


@requires(Right.EDIT_REGISTERS)
def restore_item(request: HttpRequest, pk: int) -> HttpResponse:
    item, form = get_object_or_404(Item, pk=pk), ReasonForm(*sent(request))
    return form_page(
        request,
        form,
        f"{item} {item.subject}",
        lambda: receiving.restore(actor_of(request), item, form.cleaned_data["reason"]).get_absolute_url(),
        intro=_("After a change, a manager reviews the order again."),
        button=_("Put it back on the order"),
        about=item.order,
    )


@requires(Right.EDIT_REGISTERS)
def correct_receipt(request: HttpRequest, pk: int) -> HttpResponse:
    order, form = get_object_or_404(Order, pk=pk), ReasonForm(*sent(request))
    warned(request, lambda: papers.guard_correcting(order))

    def save() -> str:
        papers.correct_receipt(actor_of(request), order, form.cleaned_data["reason"])
        return order.get_absolute_url()

    intro = _("The new edition shows the order and the register as they are. The earlier ones are kept.")
    return form_page(request, form, order, save, intro=intro, button=_("Correct the receipt"))


@requires(Right.APPROVE)
def review(request: HttpRequest, pk: int) -> HttpResponse:
    order, data = order_or_404(request, pk), sent(request)[0]
    groups: dict[Any, list[Item]] = {}
    for item in order.items.all():
        if item.stage in UNFINISHED or receiving.is_being_amended(item):
            apart = item.pk if item.standard == request.GET.get("apart") else None
            groups.setdefault((item.standard, str(item.terms), item.assignee_id, apart), []).append(item)
    form = forms.ReviewForm(data, initial={"revision": order.revision})
    parts = [forms.TermsForm(data, items) for items in groups.values()]
    if [one.is_valid() for one in (form, *parts)].count(False) == 0:
        with errors_on(form):
            terms = {item.pk: part.terms for part in parts for item in part.items}
            reviewing.review(actor_of(request), order, terms, **form.cleaned_data)
            messages.success(request, _("The review is recorded, and work can start."))
            return redirect(order)
    checks = {code: checks_of([code]) for code in {part.procedure.code for part in parts}}
    return render(
        request, "orders/review.html", {"order": order, "form": form, "parts": parts, "checks": checks}
    )


def _ticked(request: HttpRequest, order: Order) -> list[Item]:
    """A button may name its own items, in place of those that are ticked."""
    keys = request.POST["these"].split(",") if "these" in request.POST else request.POST.getlist("item")
    return list(order.items.filter(pk__in=ids_in(keys)))


@require_POST
@requires(Right.RECORD)
def start(request: HttpRequest, pk: int) -> HttpResponse:
    order = get_object_or_404(Order, pk=pk)
    try:
        first, *others = work.start_together(actor_of(request), _ticked(request, order))
    except Refusal as refusal:
        messages.error(request, " ".join(refusal.messages))
        return redirect(order)
    if others:
        messages.success(request, _("Also started: %(records)s.") % {"records": ", ".join(map(str, others))})
    return redirect("session-entry", first.pk) if isinstance(first, Session) else redirect(first)


@require_POST
@requires(Right.APPROVE)
def assign(request: HttpRequest, pk: int) -> HttpResponse:
    order = get_object_or_404(Order, pk=pk)
    technician = User.objects.filter(pk__in=ids_in(request.POST.getlist("assignee"))).first()
    try:
        work.assign(actor_of(request), _ticked(request, order), technician)
    except Refusal as refusal:
        messages.error(request, " ".join(refusal.messages))
    else:
        messages.success(request, _("Saved."))
    return redirect(order)


@requires(Right.EDIT_REGISTERS)
def hand_back(request: HttpRequest, pk: int) -> HttpResponse:
    order = get_object_or_404(Order, pk=pk)
    ready = listed_items().filter(order=order, stage__in=(Stage.READY, *DROPPED), handover=None)
    form = forms.HandBackForm(sent(request)[0], ready)

    def save() -> str:
        handing_back.hand_back(actor_of(request), order, **form.cleaned_data)
        return order.get_absolute_url()

    amended = [item for item in ready if receiving.is_being_amended(item)]
    listed: list[Any] = with_standing(ready, "session_id", "session_id", staff=True)
    doubted = [item for item in listed if item.certificate_standing in QUESTIONED]
    title = _("Hand back items of %(order)s") % {"order": order}
    return form_page(
        request,
        form,
        title,
        save,
        button=_("Hand back"),
        template="orders/hand_back.html",
        amended=amended,
        doubted=doubted,
    )


@requires(Right.EDIT_REGISTERS)
def correct_hand_back(request: HttpRequest, pk: int, handover_id: int) -> HttpResponse:
    order = get_object_or_404(Order, pk=pk)
    handover = get_object_or_404(order.handovers, pk=handover_id)
    form = forms.CorrectHandBackForm(sent(request)[0], handover, listed_items().filter(handover=handover))

    def save() -> str:
        handing_back.correct(actor_of(request), handover, **form.cleaned_data)
        return order.get_absolute_url()

    return form_page(
        request,
        form,
        order,
        save,
        intro=_("Untick what did not leave. A new slip is made, and the earlier one is kept."),
        button=_("Correct the hand-back"),
        template="orders/hand_back.html",
    )
