"""A paper that someone signs is frozen when it is made. A correction is a new paper."""

from collections.abc import Sequence

from django.utils.translation import gettext as _

from lims.accounts.models import User
from lims.audit import services as audit
from lims.core.errors import OutOfOrder, require_reason
from lims.core.locking import writing
from lims.core.rights import Right, require
from lims.lab.models import Laboratory
from orders.models import Handover, Item, Order, Paper
from orders.selectors.papers import receipt_today, receipts
from orders.selectors.snapshots import Receipt, slip_of


def keep_receipt(
    actor: User | None, order: Order, snapshot: Receipt, reason: str = "", **values: object
) -> Paper | None:
    """The next edition, unless the last says the same. The caller holds the lock."""
    last = receipts(order).first()
    if last and last.snapshot == snapshot:
        return None
    paper = Paper(order=order, customer_id=order.customer_id, edition=last.edition + 1 if last else 1)
    return audit.save(actor, paper, {"snapshot": snapshot, **values}, reason=reason)


def make_receipt(actor: User, order: Order, reason: str = "") -> Order:
    keep_receipt(actor, order, receipt_today(order), reason)
    return order


def correct_receipt(actor: User, order: Order, reason: str) -> Paper:
    """A new edition, from the order and the registers as they are."""
    require(actor, Right.EDIT_REGISTERS)
    with writing():
        order = audit.current(order)
        if paper := keep_receipt(actor, order, receipt_today(order), require_reason(reason)):
            return paper
        raise _nothing_to_correct()


def guard_correcting(order: Order) -> None:
    if (last := receipts(order).first()) and last.snapshot == receipt_today(order):
        raise _nothing_to_correct()


def _nothing_to_correct() -> OutOfOrder:
    return OutOfOrder(_("The receipt says this already. Correct the order or the register first."))


def make_slip(actor: User, order: Order, handover: Handover, items: Sequence[Item]) -> Paper:
    snapshot = slip_of(order, handover, items, Laboratory.load())
    return audit.save(
        actor, Paper(order=order, customer=order.customer, handover=handover, snapshot=snapshot)
    )
