"""ISO/IEC 17025 7.1: the review of an order."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from django.db.models import Q
from django.utils.translation import gettext as _

from lims.accounts.models import User
from lims.audit import services as audit
from lims.calibrations.models import Session, State
from lims.core.errors import Fault, Invalid, OutOfOrder, Stale
from lims.core.language import say
from lims.core.locking import writing
from lims.core.rights import Right, require
from lims.instruments.models.procedures import procedure_title
from orders.models import DROPPED, UNFINISHED, UNSTARTED, Item, Order, Progress, Review
from orders.selectors import capability
from orders.selectors.agreement import TERMS, terms_in
from orders.services import papers, stages, work
from orders.services.receiving import is_being_amended, require_customers_own
from standards import InvalidInput
from standards.evaluation.customer_limits import options_for_procedure
from standards.evaluation.procedure import Activity


def review(
    actor: User,
    order: Order,
    terms: Mapping[int, Mapping[str, Any]] | None = None,
    *,
    remarks: str = "",
    revision: int | None = None,
) -> Order:
    """`terms` has, by an item's key, any of `options`, `next_due_agreed` and `assignee`. `revision` is the one that the reviewer saw."""
    require(actor, Right.APPROVE)
    with writing():
        order, terms = audit.current(order), terms or {}
        if revision not in (None, order.revision):
            raise Stale(_("The order has changed since you read it. Look at it again."))
        if order.state == Progress.CANCELLED:
            raise OutOfOrder(_("This order is closed. Receive a new one."))
        items = {
            item.pk: item
            for item in order.items.exclude(stage__in=DROPPED).select_related("instrument", "sample")
        }
        if not terms.keys() <= items.keys():
            raise Invalid.field("items", "invalid_choice", _("Choose among this order's items."))
        unfinished = [item for item in items.values() if item.stage in UNFINISHED]
        for item in unfinished:
            require_customers_own(order, item.subject, "items")
        checks = capability.checks_of(item.standard for item in unfinished)
        # A record that is begun may be finished under a procedure that has been retired since.
        unstarted = {item.standard for item in unfinished if item.stage in UNSTARTED}
        _require_capable([check for check in checks if check.standard in unstarted], remarks)
        _agree(actor, [(items[pk], given) for pk, given in terms.items()])
        values = {
            "checks": [asdict(check) for check in checks],
            "agreed": {str(item.position): item.terms for item in items.values()},
            "remarks": remarks.strip(),
        }
        audit.save(
            actor, Review(order=order, revision=order.revision, user=actor, name=actor.full_name), values
        )
        audit.save(actor, order, {"reviewed": True}, action="reviewed")
        for item in items.values():
            if item.session_id:
                own = Q(pk=item.session_id) | Q(amends=item.session_id)
                for draft in Session.objects.filter(own, state=State.DRAFT):
                    stages.pass_on_terms(actor, draft, item)
        moving: dict[User | None, list[Item]] = {}
        for pk, given in terms.items():
            if "assignee" in given and given["assignee"] != items[pk].technician:
                moving.setdefault(given["assignee"], []).append(items[pk])
        for technician, assigned in moving.items():
            work.assign(actor, assigned, technician)
        return papers.make_receipt(actor, stages.settle(actor, order))


def _require_capable(checks: list[capability.Check], remarks: str) -> None:
    """Work outside the scope may be taken on. So may work that must wait for a reference or a person, if that is explained."""

    def faults(field: str, *codes: str) -> list[Fault]:
        return [
            Fault(field, check.code, f"{procedure_title(check.standard)}: {say(check.message)}")
            for check in checks
            if not check.met and check.code in codes
        ]

    if retired := faults("items", capability.RELEASED):
        raise OutOfOrder(_("The lab cannot do this order."), retired, code="not_capable")
    if (lacking := faults("remarks", capability.REFERENCES, capability.PEOPLE)) and not remarks.strip():
        message = _("Say in the remarks how the lab will be ready in time, or refuse the items.")
        raise OutOfOrder(message, [*lacking, Fault("remarks", "required", message)], code="not_capable")


def _agree(actor: User, wishes: list[tuple[Item, Mapping[str, Any]]]) -> None:
    alike: dict[str, tuple[dict[str, Any], list[Item]]] = {}
    for index, (item, given) in enumerate(wishes):
        if (terms := _checked_terms(item, given, f"items.{index}")) != item.terms:
            alike.setdefault(repr(terms), (terms, []))[1].append(item)
    for terms, items in alike.values():
        audit.save_alike(actor, items, terms)


def _checked_terms(item: Item, given: Mapping[str, Any], path: str) -> dict[str, Any]:
    procedure, terms = (
        item.procedure,
        item.terms | {name: given[name] for name in item.terms if name in given},
    )
    if "options" in given:
        try:
            options = dict(options_for_procedure(procedure, given["options"]).given)
        except InvalidInput as invalid:
            raise Invalid.of(
                Fault(f"{path}.{error.field}", error.code, say(error.message)) for error in invalid.errors
            ) from None
        terms["options"] = terms_in(options)
        no_statement = procedure.verdict or not procedure.measurands
        if options.keys() - set(TERMS) or (no_statement and terms["options"]):
            raise Invalid.field(f"{path}.options", "not_used", _("This procedure does not use this."))
    if terms["next_due_agreed"] and procedure.activity is not Activity.CALIBRATION:
        raise Invalid.field(f"{path}.next_due_agreed", "not_used", _("This procedure does not use this."))
    if terms != item.terms and item.stage not in UNFINISHED and not is_being_amended(item):
        message = _("The certificate of %(item)s states this already. Open its amendment first.")
        raise OutOfOrder(message % {"item": item}, code="certified")
    return terms
