"""An item's stage follows from its record, and an order's state from its items. Callers hold the lock."""

from collections.abc import Iterable
from copy import copy
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from lims.accounts.models import User
from lims.audit import services as audit
from lims.calibrations.models import Session, State
from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.core.errors import OutOfOrder
from orders.models import DROPPED, UNSTARTED, Item, Order, Progress, Stage
from orders.selectors.agreement import counts_for, departures, items_of


def wrong_stage(item: Item) -> OutOfOrder:
    message = _("This cannot be done to %(item)s at the stage “%(stage)s”.")
    stage = Stage.RETURNED.label if item.handover_id else item.get_stage_display()
    return OutOfOrder(message % {"item": item, "stage": stage})


def stage_of(item: Item, session: Session | None) -> str:
    if item.stage in DROPPED:
        return item.stage
    if item.handover_id:
        return Stage.RETURNED
    if session is None:
        return Stage.WAITING if item.order.reviewed else Stage.REVIEW
    return Stage.READY if session.in_force else session.state


def state_of(items: Iterable[Item]) -> Progress:
    live = {Progress.READY if item.awaits_return else item.state for item in items} - {Progress.CANCELLED}
    if len(live) <= 1:
        return next(iter(live), Progress.CANCELLED)
    return Progress.READY if live == {Progress.READY, Progress.RETURNED} else Progress.IN_PROGRESS


def move(actor: User, item: Item, values: dict[str, Any], *, action: str = "", reason: str = "") -> None:
    """Store these values with the stage that follows from them."""
    after = copy(item)
    for name in values.keys() & {"stage", "session", "handover"}:
        setattr(after, name, values[name])
    if (stage := stage_of(after, after.session)) != item.stage:
        values = {"since": timezone.localdate()} | values | {"stage": str(stage)}
    if values:
        audit.save(actor, item, values, action=action, reason=reason)


def settle(actor: User, order: Order) -> Order:
    """The last step of every write."""
    order = audit.current(order)
    items = list(order.items.all())
    moving: dict[str, list[Item]] = {}
    for item in items:
        if item.stage in UNSTARTED and item.stage != (stage := stage_of(item, None)):
            moving.setdefault(str(stage), []).append(item)
    for stage, alike in moving.items():
        audit.save_alike(actor, alike, {"since": timezone.localdate(), "stage": stage})
    state = state_of(items)
    values: dict[str, Any] = {"state": state.value, "returned_on": None, "days_taken": None}
    if state == Progress.RETURNED:
        last = max(handover.day for handover in order.handovers.exclude(items=None))
        values |= {"returned_on": last, "days_taken": (last - order.received_on).days}
    if all(getattr(order, name) == value for name, value in values.items()):
        return order
    # Other systems, and the notices to customers, wait for these in the trail.
    actions = {Progress.READY: "ready", Progress.RETURNED: "handed_back", Progress.CANCELLED: "cancelled"}
    return audit.save(actor, order, values, action=actions.get(state, "") if state != order.state else "")


def follow_record(session: Session, actor: User, **kwargs: Any) -> None:
    items = [item for item in items_of(session) if counts_for(session, item)]
    for item in items:
        if item.session_id == session.pk:
            void = session.state == State.CANCELLED or (
                session.state == State.APPROVED and not session.in_force
            )
            # What has left the lab keeps its withdrawn certificate, so that the order's page can say so.
            move(actor, item, {"session": None if void and not item.handover_id else session})
        elif session.in_force:
            move(actor, item, {"session": session})  # an amendment
    if items:
        pass_on_terms(actor, session, items[0])
        settle(actor, items[0].order)


def pass_on_terms(actor: User, session: Session, item: Item) -> None:
    """A draft takes what was agreed. This is the order's doing, so it makes the reviewer no author of the record."""
    if session.state != State.DRAFT or not item.order.reviewed or not (values := departures(session, item)):
        return
    if values.get("received_on") and values["received_on"] > session.performed_on:
        del values["received_on"]  # one of the two dates is wrong, and the finding leaves that to a person
    audit.save(actor, session, values, action="agreed", reason=item.order.number)
    moved_on = {"version": session.version + 1, "updated_at": timezone.now()}
    audit.save(actor, session, EvaluatedRecord.computed(session).stored | moved_on)
