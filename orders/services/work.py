"""Assigning items, and starting their records."""

from collections.abc import Sequence
from typing import Any

from django.utils.translation import gettext as _

from lims.accounts.models import Duty, User
from lims.accounts.services import require_authorisation
from lims.audit import services as audit
from lims.calibrations.forms import DetailsForm
from lims.calibrations.models import Run, Session
from lims.calibrations.selectors.items import require_usable
from lims.calibrations.services import drafts, runs, workflow
from lims.core.batching import batches
from lims.core.errors import Forbidden, Invalid, OutOfOrder, Stale
from lims.core.locking import giving_way, locked, writing
from lims.core.rights import Right, require
from lims.procedures.selectors import version_for_new_work
from orders.models import UNSTARTED, Item, Stage
from orders.selectors.agreement import agreed_details
from orders.selectors.orders import authorised
from orders.services import stages
from orders.services.handing_back import hand_back
from orders.services.receiving import require_customers_own

__all__ = ["assign", "hand_back", "start", "start_together"]


def _reread(items: Sequence[Item]) -> list[Item]:
    fresh = list(
        Item.objects.filter(pk__in=[item.pk for item in items]).select_related(
            "order", "instrument", "sample"
        )
    )
    if len({item.order_id for item in fresh}) != 1:
        raise Invalid.field("items", "required", _("Choose among this order's items."))
    return fresh


def _require_stage(item: Item, *allowed: Stage) -> None:
    if item.stage not in allowed:
        raise stages.wrong_stage(item)


def assign(actor: User, items: Sequence[Item], technician: User | None) -> None:
    """A draft goes with its item. With None, any authorised technician may start them."""
    require(actor, Right.APPROVE)
    with writing():
        items = _reread(items)
        able = {
            code for code in {item.standard for item in items} if technician in authorised(code, Duty.PERFORM)
        }
        for item in items:
            _require_stage(item, *UNSTARTED, *([Stage.DRAFT] if technician else []))
            if technician and item.standard not in able:
                message = _("%(person)s is not authorised to perform “%(procedure)s”.")
                names = {"person": technician, "procedure": item.get_standard_display()}
                raise Invalid.field("assignee", "not_authorised", message % names)
        audit.save_alike(actor, items, {"assignee": technician}, action="assigned")
        for item in items:
            if technician and item.session:
                workflow.reassign(actor, item.session, None, technician)


def start(actor: User, items: Sequence[Item]) -> list[Session]:
    """A draft for each, with all that is known. Samples share a report where their procedure and terms allow.

    All are checked first. Then each draft takes the lock by itself, so that a hundred hold up no one.
    """
    return [_start_group(actor, group) for group in giving_way(_groups(actor, items))]


def start_together(actor: User, items: Sequence[Item]) -> list[Run | Session]:
    """As `start`, and the instruments of one procedure become a run."""
    alike: dict[object, list[Session]] = {}
    for session in start(actor, items):
        alike.setdefault(session.standard if session.instrument_id else session.pk, []).append(session)
    together = [batch for sessions in alike.values() for batch in batches(sessions, runs.MOST_INSTRUMENTS)]
    return [runs.join_in_turn(actor, batch) if len(batch) > 1 else batch[0] for batch in giving_way(together)]


def _groups(actor: User, items: Sequence[Item]) -> list[list[Item]]:
    require(actor, Right.RECORD)
    items, groups = _reread(items), list[list[Item]]()
    for item in items:
        _require_startable(actor, item)
        require_usable(Session(standard=item.standard), {item.procedure.subject.value: item.subject})
        shared = (
            group for group in groups if (group[0].standard, group[0].terms) == (item.standard, item.terms)
        )
        if item.procedure.sample_cell and (group := next(shared, None)):
            group.append(item)
        else:
            groups.append([item])
    for standard in {item.standard for item in items}:
        version_for_new_work(standard)
        require_authorisation(actor, standard, Duty.PERFORM)
    return groups


@locked
def _start_group(actor: User, items: list[Item]) -> Session:
    seen, items = items[0].order.revision, _reread(items)
    for item in items:
        _require_startable(actor, item)
    if items[0].order.revision != seen:
        raise Stale(_("The order has changed since you read it. Look at it again."))
    session = _open(actor, items)
    stages.settle(actor, items[0].order)
    return session


def _require_startable(actor: User, item: Item) -> None:
    if item.stage == Stage.REVIEW:
        raise OutOfOrder(_("A manager must review the order first."), code="not_reviewed")
    _require_stage(item, Stage.WAITING)
    if item.assignee not in (None, actor) and item.assignee in authorised(item.standard, Duty.PERFORM):
        message = _("%(item)s is assigned to %(person)s. A manager can reassign it.")
        raise Forbidden(message % {"item": item, "person": item.assignee}, code="assigned")
    require_customers_own(item.order, item.subject, "items")


def _open(actor: User, items: list[Item]) -> Session:
    first, earlier = items[0], None
    if first.instrument:
        earlier = (
            first.instrument.all_sessions()
            .filter(standard=first.standard, in_force=True)
            .order_by("pk")
            .last()
        )
    known = drafts.details_like(earlier) if earlier else {}
    subject = (
        {"instrument": first.instrument} if first.instrument else {"samples": [item.sample for item in items]}
    )
    details = {"references": _references(first, known.get("references", [])), **subject}
    details |= agreed_details(first, known.get("options", {}))
    details["language"] = first.order.language
    session = drafts.open_session(actor, first.standard, details, like=earlier)
    for item in items:
        values = {"session": session, "records": [*item.records.all(), session], "assignee": actor}
        stages.move(actor, item, values, action="started")
    return session


def _references(item: Item, last_time: list[Any]) -> list[Any]:
    """Last time's, and those that a new record's page would tick. Where the lab has a choice, the technician makes it."""
    groups = DetailsForm(None, None, procedure=item.procedure, initial={}).reference_groups()
    ticked = [choice["reference"] for group in groups for choice in group["items"] if choice["chosen"]]
    return list(dict.fromkeys([*last_time, *ticked]))
