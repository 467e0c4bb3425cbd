"""Checks that orders run without gaps, and that what is stored of their progress follows from their records."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby

from orders.models import Handover, Item, Order, Paper
from orders.selectors.orders import number_of
from orders.services.stages import stage_of, state_of


def order_damage() -> Iterator[str]:
    counts = Counter[str]()
    for number in Order.objects.order_by("pk").values_list("number", flat=True).iterator(5000):
        counts[year := number[2:6]] += 1
        if not year.isdecimal() or number != number_of(int(year), counts[year]):
            yield f"The order {number} is out of its series, in which it is number {counts[year]}."
            break
    for number in Order.objects.exclude(
        pk__in=Paper.objects.filter(handover=None).values("order")
    ).values_list("number", flat=True):
        yield f"The order {number} has no receipt."
    for pk in Handover.objects.filter(slip=None).exclude(items=None).values_list("pk", flat=True):
        yield f"Hand-back {pk} has no slip."
    rows = Item.objects.select_related("order", "session").only(
        *("position", "stage", "handover", "held", "order__number", "order__state", "order__reviewed"),
        *("session__state", "session__in_force"),
    )
    for order, group in groupby(rows.iterator(2000), key=lambda item: item.order):
        items = list(group)
        for item in items:
            if item.stage != stage_of(item, item.session):
                yield f"The stage of item {item} does not follow from its record."
        if order.state != state_of(items):
            yield f"The state of order {order} does not follow from its items."
