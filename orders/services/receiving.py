"""Taking an order in, and changing what it asks for."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import UploadedFile
from django.db.models import Max
from django.utils import timezone
from django.utils.translation import gettext as _

from lims.accounts.models import User
from lims.attachments.services import store_scan
from lims.audit import services as audit
from lims.audit.models import Entry
from lims.calibrations.models import Session, State
from lims.calibrations.selectors.items import require_usable
from lims.calibrations.services import workflow
from lims.core.errors import Fault, Forbidden, Invalid, OutOfOrder, faults_of, require_reason
from lims.core.locking import writing
from lims.core.rights import Right, require
from lims.instruments import services as registers
from lims.instruments.models import Customer, Instrument, Sample
from orders.models import DROPPED, MOST_ITEMS, UNFINISHED, UNSTARTED, Item, Order, Photo, PhotoRemoval, Stage
from orders.selectors import presence
from orders.selectors.conditions import stated_condition
from orders.selectors.orders import number_of
from orders.services import papers, stages
from standards.evaluation.procedure import Subject
from standards.evaluation.registry import outlines

Values = Mapping[str, Any]
# What does not bear on the work, and so needs no review.
_CLERICAL = {"contact", "phone", "external_id", "accessories", "language"}


def receive(actor: User, values: Values, items: Sequence[Values]) -> Order:
    """A `customer` may be given by name, as in the registers, and an item's instrument or sample as a new entry's values."""
    require(actor, Right.EDIT_REGISTERS)
    values = dict(values)
    with writing():
        customer = _customer(actor, values)
        values["contact"] = values.get("contact") or customer.contact
        values["phone"] = values.get("phone") or customer.phone
        values["language"] = values.get("language") or customer.language
        order = Order(number=_next_number(), customer=customer, received_by=actor)
        audit.save(actor, order, _checked(order, values))
        _add(actor, order, items)
        return papers.make_receipt(actor, order)


def _customer(actor: User, values: dict[str, Any]) -> Customer:
    """Takes it out of the values. A new one keeps the order's contact."""
    customer, address = values.pop("customer"), values.pop("customer_address", "")
    if not isinstance(customer, Customer):
        last = Customer.objects.aggregate(last=Max("pk"))["last"] or 0
        if (customer := registers.customer_named(actor, customer, address)).pk > last:
            audit.save(actor, customer, {name: values.get(name, "") for name in ("contact", "phone")})
    kept: Customer = audit.current(customer).kept
    if kept.archived:
        raise Invalid.field("customer", "archived", _("This customer is archived."))
    return kept


def _next_number() -> str:
    """Without gaps, since the caller holds the lock and orders are never deleted."""
    year = timezone.localdate().year
    last = Order.objects.order_by("-pk").values_list("number", flat=True).first() or ""
    if not last.startswith(prefix := number_of(year, 0)[:7]):  # a new year, or a clock that was put back
        last = Order.objects.filter(number__startswith=prefix).aggregate(last=Max("number"))["last"] or ""
    return number_of(year, int(last[7:] or 0) + 1)


def _checked(order: Order, values: Values) -> dict[str, Any]:
    received, promised = (values.get(name, getattr(order, name)) for name in ("received_on", "promised_on"))
    if received > timezone.localdate():
        raise Invalid.field("received_on", "future", _("This day has not come yet."))
    if promised and promised < received:
        raise Invalid.field(
            "promised_on", "impossible", _("The promised date is before the date of receipt.")
        )
    return {**values, "external_id": values.get("external_id", order.external_id) or None}


def change(actor: User, order: Order, values: Values, reason: str = "") -> Order:
    require(actor, Right.EDIT_REGISTERS)
    with writing():
        order = audit.current(order)
        values = _checked(order, values)
        if "customer" in values:
            values["customer"] = _customer(actor, values)
        values.pop("customer_address", None)
        changed = {name for name, value in values.items() if getattr(order, name) != value}
        left = order.handovers.exclude(items=None)
        if "received_on" in changed and any(one.day < values["received_on"] for one in left):
            raise Invalid.field("received_on", "impossible", _("The order was handed back before this day."))
        if changed & {"received_on", "place"} and (certified := obstacle_to_restating(order)):
            raise OutOfOrder(certified, code="certified")
        if "customer" in changed:
            _take_along(actor, order, values["customer"], require_reason(reason))
            for name in {"contact", "phone"} - changed:
                if getattr(order, name) == getattr(order.customer, name):
                    values[name] = getattr(values["customer"], name)
        if "language" in changed:
            _pass_language_on(actor, order, values["language"], reason)
        audit.save(actor, order, values, reason=reason)
        if not changed - {"external_id"}:
            return order
        return _after_change(actor, order, reason, bears=bool(changed - _CLERICAL))


def _pass_language_on(actor: User, order: Order, language: str, reason: str) -> None:
    """To the drafts that had the order's. A signed record keeps its own, and shows a note."""
    drafts = Session.objects.filter(
        pk__in=order.items.values("session"), state=State.DRAFT, language=order.language
    )
    for draft in drafts:
        values = {"language": language, "version": draft.version + 1}
        audit.save(actor, draft, values, reason=reason or order.number)


def _after_change(actor: User, order: Order, reason: str, *, bears: bool) -> Order:
    if bears:
        order = _revise(actor, order)
    # Once something has left, the receipt has served. Only a new agreement, or a person's word, replaces it.
    if not order.closed and not order.items.exclude(handover=None).exists():
        papers.make_receipt(actor, order, reason)
    return order


def customer_is_settled(order: Order) -> bool:
    return (
        order.closed or order.handovers.exists() or order.items.filter(records__state=State.APPROVED).exists()
    )


def _take_along(actor: User, order: Order, customer: Customer, reason: str) -> None:
    """For an order that was received under the wrong customer. What it added to the register goes with it."""
    if customer_is_settled(order):
        message = _("This order is closed, or a certificate or slip of it names its customer already.")
        raise OutOfOrder(message, [Fault("customer", "certified", message)], code="certified")

    def created(row: Order | Instrument | Sample) -> int:
        entries = Entry.objects.filter(object_type=row._meta.label_lower, object_id=row.pk)
        return entries.order_by("id").values_list("id", flat=True).first() or 0

    for subject in {item.subject for item in order.items.all()}:
        if subject.customer_id == customer.pk:
            continue
        used = (
            subject.order_items.exclude(order=order).exists()
            or subject.sessions.exclude(state=State.CANCELLED).exists()
        )
        if used or created(subject) < created(order):
            message = _("%(item)s is registered to %(owner)s. Correct its owner in the register first.")
            raise Invalid.field(
                "customer", "other_customer", message % {"item": subject, "owner": subject.customer}
            )
        registers.save(actor, subject, {"customer": customer}, reason)


def obstacle_to_restating(order: Order) -> str:
    """Certificates state its place and its date of receipt."""
    for item in order.items.filter(session__in_force=True):
        if not is_being_amended(item):
            message = _("The certificate of %(item)s states this already. Open its amendment first.")
            return message % {"item": item}
    return ""


def is_being_amended(item: Item) -> bool:
    return Session.objects.filter(
        amends=item.session_id or 0, state__in=("draft", "submitted", "checked")
    ).exists()


def _revise(actor: User, order: Order) -> Order:
    """ISO/IEC 17025 7.1.6: a change is reviewed again."""
    order = audit.current(order)
    audit.save(actor, order, {"revision": order.revision + 1, "reviewed": False})
    return stages.settle(actor, order)


def add_items(actor: User, order: Order, items: Sequence[Values]) -> Order:
    require(actor, Right.EDIT_REGISTERS)
    with writing():
        if (order := audit.current(order)).closed:
            raise OutOfOrder(_("This order is closed. Receive a new one."))
        _add(actor, order, items)
        return papers.make_receipt(actor, _revise(actor, order))


def _add(actor: User, order: Order, items: Sequence[Values]) -> None:
    had, faults = order.items.count(), list[Fault]()
    if not items or had + len(items) > MOST_ITEMS:
        message = _("An order has between 1 and %(count)d items.") % {"count": MOST_ITEMS}
        raise Invalid.field("items", "count", message)
    for index, given in enumerate(items):
        with _collecting(faults, f"items.{index}"):
            values = dict(given)
            photos, item = values.pop("photos", ()), Item(order=order, position=had + index + 1)
            audit.save(actor, item, _checked_item(actor, item, values))
            _store_photos(actor, item, photos)
    if faults:
        raise Invalid.of(faults)


@contextmanager
def _collecting(faults: list[Fault], path: str) -> Iterator[None]:
    """So that one answer names every wrong row."""
    try:
        yield
    except (Invalid, ValidationError) as error:
        found = error.faults if isinstance(error, Invalid) else faults_of(error)
        faults += [replace(fault, field=f"{path}.{fault.field}".rstrip(".")) for fault in found]


def _checked_item(actor: User, item: Item, values: dict[str, Any]) -> dict[str, Any]:
    code = values.get("standard", item.standard)
    procedure = next((one for one in outlines() if one.code == code), None)
    if procedure is None or procedure.subject is Subject.EQUIPMENT:
        raise Invalid.field(
            "standard", "invalid_choice", _("Choose one of the procedures that the lab offers.")
        )
    name, other = (
        ("instrument", "sample") if procedure.subject is Subject.INSTRUMENT else ("sample", "instrument")
    )
    if values.get(other, getattr(item, other)):
        raise Invalid.field(
            "standard",
            "wrong_procedure",
            _("This procedure is for instruments.")
            if name == "instrument"
            else _("This procedure is for samples."),
        )
    if not (subject := values.get(name, getattr(item, name))):
        raise Invalid.field(name, "required", _("This is required."))
    if isinstance(subject, Mapping):
        new = {**subject, "customer": item.order.customer}
        subject = (
            registers.save(actor, Instrument(), new | {"procedures": [code]})
            if name == "instrument"
            else registers.save(actor, Sample(), new)
        )
        require_usable(Session(standard=code), {procedure.subject.value: subject})
        return values | {name: subject}  # it is this customer's, and on no order yet
    require_customers_own(item.order, subject := audit.current(subject).kept, name)
    require_usable(Session(standard=code), {procedure.subject.value: subject})
    require_on_no_other_order(item, subject, code, name)
    twins = item.order.items.filter(standard=code, **{name: subject}).exclude(stage__in=DROPPED)
    if twins.exclude(pk=item.pk).exists():
        raise Invalid.field(name, "duplicate", _("%(item)s is on this order already.") % {"item": subject})
    return values | {name: subject}


def require_on_no_other_order(item: Item, subject: Instrument | Sample, standard: str, field: str) -> None:
    if other := presence.on_another_order(subject, standard, item.order_id):
        raise Invalid.field(field, "on_open_order", presence.open_order_message(other))


def require_customers_own(order: Order, subject: Instrument | Sample, field: str) -> None:
    if subject.customer_id != order.customer_id:
        message = _("%(item)s belongs to another customer than the order's.") % {"item": subject}
        raise Invalid.field(field, "other_customer", message)


def reread(item: Item) -> Item:
    return Item.objects.select_related("order").get(pk=item.pk)


def change_item(actor: User, item: Item, values: Values, reason: str = "") -> Item:
    require(actor, Right.EDIT_REGISTERS)
    with writing():
        item = reread(item)
        values = {name: value for name, value in values.items() if getattr(item, name) != value}
        if not values:
            return item
        if item.stage not in UNFINISHED:
            _require_correctable(item, values, reason)
        if not values.keys().isdisjoint({"standard", "instrument", "sample"}):
            if item.stage not in UNSTARTED:
                raise OutOfOrder(_("%(item)s has a record. Cancel that first.") % {"item": item})
            values = _checked_item(actor, item, values)
        if "standard" in values:  # the terms and the technician were another procedure's
            values |= {"options": {}, "next_due_agreed": False, "assignee": None}
        audit.save(actor, item, values, reason=reason)
        bears = item.stage not in DROPPED and bool(values.keys() - _CLERICAL)
        _after_change(actor, item.order, reason, bears=bears)
        return reread(item)


def _require_correctable(item: Item, values: Values, reason: str) -> None:
    """What was noted of a finished item can be corrected, but not behind its certificate's back."""
    if values.keys() - {"condition", "accessories"} or not reason.strip():
        message = _(
            "The work on %(item)s is over. Only its condition and accessories can be corrected, with a reason."
        )
        raise OutOfOrder(message % {"item": item})
    restated = stated_condition(values.get("condition", item.condition)) != stated_condition(item.condition)
    if restated and item.session and item.session.in_force and not is_being_amended(item):
        message = _("The certificate of %(item)s states this already. Open its amendment first.")
        raise OutOfOrder(message % {"item": item}, code="certified")


def add_photos(actor: User, item: Item, uploads: Sequence[UploadedFile]) -> None:
    require(actor, Right.EDIT_REGISTERS)
    with writing():
        _store_photos(actor, reread(item), uploads)


def _store_photos(actor: User, item: Item, uploads: Sequence[UploadedFile]) -> None:
    for upload in uploads:
        audit.save(actor, Photo(order=item.order, item=item, file=store_scan(actor, "photos", upload)))


def remove_photo(actor: User, photo: Photo, reason: str) -> None:
    """For one that was added by mistake. The order's history keeps it."""
    require(actor, Right.EDIT_REGISTERS)
    with writing():
        removal = PhotoRemoval(order=photo.order, photo=photo, reason=require_reason(reason))
        if not PhotoRemoval.objects.filter(photo=photo).exists():
            audit.save(actor, removal, reason=reason)


def drop(actor: User, item: Item, reason: str, *, refused: bool) -> Order:
    """The lab refuses it, or the customer takes it back. A record that is only for it is cancelled.

    A refused item stays in the lab, and keeps its order open, until it is handed back.
    """
    require(actor, Right.EDIT_REGISTERS)
    with writing():
        item, reason = reread(item), require_reason(reason)
        if item.stage not in UNFINISHED:
            raise OutOfOrder(_("The work on %(item)s is over.") % {"item": item})
        if obstacle := obstacle_to_dropping(actor, item):
            raise Forbidden(obstacle)
        session, stage = item.session, Stage.REFUSED if refused else Stage.TAKEN_BACK
        values = {"stage": stage, "session": None, "reason": reason, "held": refused and not item.order.place}
        stages.move(actor, item, values, action="cancelled", reason=reason)
        if session and not Item.objects.filter(session=session).exists():
            workflow.cancel(actor, session, None, reason)
        return papers.make_receipt(actor, stages.settle(actor, item.order), reason)


def obstacle_to_dropping(actor: User, item: Item) -> str:
    """Its record is cancelled with it, which not everyone may do."""
    session = item.session
    if session is None or Right.APPROVE in actor.rights or Item.objects.filter(session=session).count() > 1:
        return ""
    if session.state != State.DRAFT:
        return _("Its record is signed, so only a manager can take it off the order.")
    if Right.RECORD not in actor.rights:
        return _("It has a record, so only a technician or a manager can take it off the order.")
    return ""


def restore(actor: User, item: Item, reason: str) -> Order:
    """For one that was taken off by mistake. It is reviewed again, and starts afresh."""
    require(actor, Right.EDIT_REGISTERS)
    with writing():
        item, reason = reread(item), require_reason(reason)
        if item.stage not in DROPPED or item.handover_id:
            raise stages.wrong_stage(item)
        _checked_item(actor, item, {})
        _revise(actor, item.order)
        stages.move(actor, reread(item), {"stage": Stage.REVIEW, "reason": "", "held": False}, reason=reason)
        return papers.make_receipt(actor, stages.settle(actor, item.order), reason)
