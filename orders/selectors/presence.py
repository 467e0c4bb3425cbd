"""Which open order an instrument or sample is on. On two at once, it would get two certificates."""

from datetime import timedelta

from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from lims.core.errors import OutOfOrder
from lims.instruments.models import Instrument, Sample
from orders.models import DROPPED, UNFINISHED, Item, Stage

# Some labs record no hand-backs. What has waited this long for one does not stop the next order.
LEFT_UNRECORDED_AFTER = timedelta(days=30)


def in_the_lab() -> QuerySet[Item]:
    finished = Q(stage=Stage.READY) | Q(held=True, handover=None)
    recent = Q(since__gte=timezone.localdate() - LEFT_UNRECORDED_AFTER)
    return Item.objects.filter(Q(stage__in=UNFINISHED) | (finished & recent)).select_related("order")


def on_another_order(subject: Instrument | Sample, standard: str, order: int | None) -> Item | None:
    """A sample may be divided between orders for different procedures."""
    same = Q(instrument=subject) if isinstance(subject, Instrument) else Q(sample=subject, standard=standard)
    return in_the_lab().filter(same).exclude(order=order or 0).first()


def open_order_message(item: Item) -> str:
    message = (
        _(
            "%(item)s is on the open order %(order)s. Add the work to that order, or take it off that one first."
        )
        if item.stage in UNFINISHED
        else _("%(item)s is on the open order %(order)s. If it has left the lab, record its hand-back first.")
    )
    return message % {"item": item.subject, "order": item.order}


def refuse_merge(twin: Instrument, kept: Instrument) -> None:
    if not (items := list(twin.order_items.select_related("order"))):
        return
    names = {"one": twin, "other": kept}
    for item in items:
        same = kept.order_items.filter(order=item.order, standard=item.standard).exclude(stage__in=DROPPED)
        if item.stage not in DROPPED and any(not (item.handover_id and one.handover_id) for one in same):
            message = _(
                "%(one)s and %(other)s are both on order %(order)s, so one instrument would get two certificates. Take one off the order first, or merge them once both are handed back."
            )
            raise OutOfOrder(message % (names | {"order": item.order}), code="on_one_order")
    for item in in_the_lab().filter(instrument=twin):
        if other := on_another_order(kept, item.standard, item.order_id):
            message = _(
                "%(one)s is on the open order %(order)s, and %(other)s on %(second)s. Take one off its order or hand it back first."
            )
            raise OutOfOrder(
                message % (names | {"order": item.order, "second": other.order}), code="on_two_orders"
            )
