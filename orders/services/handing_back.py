"""Handing items back, and correcting what was recorded of it."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from lims.accounts.models import User
from lims.audit import services as audit
from lims.core.errors import Invalid, OutOfOrder, require_reason
from lims.core.locking import writing
from lims.core.rights import Right, require
from lims.core.standing import questioned_among
from orders.models import Handover, Item, Order
from orders.selectors.orders import listed_items
from orders.services import papers, stages
from orders.services.receiving import require_on_no_other_order


def hand_back(
    actor: User,
    order: Order,
    items: Sequence[Item],
    *,
    taken_by: str = "",
    waybill: str = "",
    handed_on: date | None = None,
) -> Handover:
    """Ready items, and those that were refused or taken back. Without `handed_on`, they leave now."""
    require(actor, Right.EDIT_REGISTERS)
    with writing():
        order = audit.current(order)
        items = _among(listed_items().filter(order=order), items)
        if not items:
            raise Invalid.field("items", "required", _("Choose among this order's items."))
        for item in items:
            if not item.can_leave:
                raise stages.wrong_stage(item)
        handover = Handover(order=order, user=actor, name=actor.full_name)
        _record(actor, handover, items, taken_by, waybill, handed_on)
        stages.settle(actor, order)
        return handover


def correct(
    actor: User,
    handover: Handover,
    items: Sequence[Item],
    reason: str,
    *,
    taken_by: str = "",
    waybill: str = "",
    handed_on: date | None = None,
) -> Handover:
    """Another takes its place, with a slip of its own. Those of its items that are not named are in the lab again."""
    require(actor, Right.EDIT_REGISTERS)
    with writing():
        handover, reason = audit.current(handover), require_reason(reason)
        if not (had := listed_items().filter(handover=handover)).exists():
            raise OutOfOrder(_("This hand-back has been corrected already."), code="corrected")
        items = _among(had, items)
        for item in had.exclude(pk__in=[item.pk for item in items]):
            require_on_no_other_order(item, item.subject, item.standard, "items")
            session = item.session if item.session and item.session.in_force else None
            stages.move(actor, item, {"handover": None, "session": session}, reason=reason)
        successor = Handover(
            order=handover.order,
            user=actor,
            name=handover.name,
            handed_at=handover.handed_at,
            corrects=handover,
            reason=reason,
        )
        _record(actor, successor, items, taken_by, waybill, handed_on or handover.day)
        stages.settle(actor, handover.order)
        return successor


def _among(rows: Any, items: Sequence[Item]) -> list[Item]:
    found = list(rows.filter(pk__in=(keys := {item.pk for item in items})).select_related("order"))
    if len(found) != len(keys):
        raise Invalid.field("items", "invalid_choice", _("Choose among this order's items."))
    return found


def _record(
    actor: User, handover: Handover, items: list[Item], taken_by: str, waybill: str, day: date | None
) -> None:
    if items and not (taken_by.strip() or waybill.strip()):
        raise Invalid.field("taken_by", "required", _("Say who took them, or give the waybill."))
    if day and day != handover.day:
        _require_possible(day, handover.order, items)
        handover.handed_on = day
    held = _held_back(handover, items)
    values = {
        "taken_by": taken_by.strip(),
        "waybill": waybill.strip(),
        "certificates": {
            str(item.position): number
            for item in items
            if item not in held and (number := _certificate_with(item, handover))
        },
    }
    audit.save(actor, handover, values, reason=handover.reason)
    action = "" if handover.corrects else "handed_back"
    for item in items:
        left = {"handover": handover, "since": handover.day}
        stages.move(actor, item, left, action=action, reason=handover.reason)
    if items:
        papers.make_slip(actor, handover.order, handover, items)


def _require_possible(day: date, order: Order, items: list[Item]) -> None:
    if day > timezone.localdate():
        raise Invalid.field("handed_on", "future", _("This day has not come yet."))
    if day < order.received_on:
        raise Invalid.field("handed_on", "impossible", _("The order was received after this day."))
    for item in items:
        if item.session and day < item.session.performed_on:
            message = _("%(item)s was measured on %(day)s, so it cannot have left before.")
            names = {"item": item.subject_name, "day": item.session.performed_on}
            raise Invalid.field("handed_on", "impossible", message % names)


def _held_back(handover: Handover, items: list[Item]) -> list[Item]:
    """Those that leave without their certificate, since it is in doubt. What left on an earlier day has left."""
    if (earlier := handover.corrects) and earlier.day == handover.day:
        return [item for item in items if str(item.position) not in earlier.certificates]
    if handover.day < timezone.localdate():
        return []
    questioned = questioned_among(item.session_id for item in items)
    return [item for item in items if item.session_id in questioned]


def _certificate_with(item: Item, handover: Handover) -> str:
    """The last that had been issued when it left. It may have left before any was."""
    session: Any = item.session
    while session:
        issued = session.certificate.issued_at
        if issued <= handover.handed_at and timezone.localdate(issued) <= handover.day:
            return str(session.certificate.number)
        session = session.amends
    return ""
