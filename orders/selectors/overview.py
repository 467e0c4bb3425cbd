"""The queue, the counts and the charts. They read open work through indexes, and of closed orders only this month's."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any

from django.core.cache import cache
from django.db.models import Avg, Count, Exists, OuterRef, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from certificates.models import Certificate
from lims.accounts.models import Duty, User
from lims.core.rights import Right
from lims.web import charts
from orders.models import DROPPED, OWED, UNFINISHED, Item, Order, Stage
from orders.selectors.orders import authorised, current_authorisations, listed_items

SHOWN = 8
_MONTHS = 12
# A closed month changes only if an old order's date of receipt is corrected.
_KEPT_SECONDS = 3600


def order_overview(actor: User) -> dict[str, Any]:
    """Nothing, for a lab that has no orders."""
    if not Order.objects.exists():
        return {}
    parts: dict[str, Any] = (
        {"queue": queue(actor), "queue_count": queued_items(actor)} if Right.RECORD in actor.rights else {}
    )
    if Right.APPROVE in actor.rights:
        owed, today = Order.objects.filter(state__in=OWED), timezone.localdate()
        late = owed.filter(promised_on__lt=today)
        unreviewed = to_review()
        parts |= {
            "to_review": _soonest(unreviewed),
            "to_review_count": unreviewed.count(),
            "late": _soonest(late),
            "late_count": late.count(),
            "stages": stages(),
            "loads": loads(),
            "charts": _charts(months()),
        }
    return {"orders": parts}


def to_review() -> QuerySet[Order]:
    """Finished ones too, since no amendment under them can be signed until then."""
    live = Item.objects.filter(order=OuterRef("pk")).exclude(stage__in=DROPPED)
    return Order.objects.filter(Exists(live), reviewed=False)


def _soonest(orders: Any) -> list[Order]:
    """Keys first, so that the sorting happens in the index."""
    keys = list(orders.order_by("promised_on", "pk").values_list("pk", flat=True)[:SHOWN])
    return list(Order.objects.filter(pk__in=keys).select_related("customer").order_by("promised_on", "pk"))


def _performed_by(actor: User) -> set[str]:
    held = current_authorisations(user=actor, duty=Duty.PERFORM).values_list("standard", flat=True)
    return set(held) if Right.RECORD in actor.rights else set()


def startable(actor: User, items: Iterable[Item]) -> list[list[Item]]:
    """By procedure, those that wait for this technician, for anyone, or for someone who can no longer do them."""
    waiting = [item for item in items if item.stage == Stage.WAITING and not item.is_anothers]
    codes, groups = _performed_by(actor) if waiting else set(), defaultdict(list)
    others = {
        item.standard
        for item in waiting
        if item.standard in codes and item.assignee_id not in (None, actor.pk)
    }
    able = {code: {person.pk for person in authorised(code, Duty.PERFORM)} - {actor.pk} for code in others}
    for item in waiting:
        if item.standard in codes and item.assignee_id not in able.get(item.standard, ()):
            groups[item.standard].append(item)
    return list(groups.values())


@dataclass(frozen=True)
class QueuedOrder:
    order: Order
    to_start: list[list[Item]]
    drafts: list[Item]


def _work_of(actor: User) -> Q:
    free = Q(assignee=actor) | Q(assignee=None) | Q(assignee__is_active=False)
    return Q(free, stage=Stage.WAITING, standard__in=_performed_by(actor)) | Q(
        stage=Stage.DRAFT, session__owner=actor
    )


def queued_items(actor: User) -> int:
    return Item.objects.filter(_work_of(actor), order__state__in=OWED).count()


def queue(actor: User) -> list[QueuedOrder]:
    """A technician's orders, by promised date."""
    mine = _work_of(actor)
    has_mine = Exists(Item.objects.filter(mine, order=OuterRef("pk")))
    # One state at a time, the index gives them in order and the search stops at the first few.
    keys = [
        pk
        for state in OWED
        for pk in Order.objects.filter(has_mine, state=state)
        .order_by("promised_on")
        .values_list("pk", flat=True)[:SHOWN]
    ]
    orders, items = _soonest(Order.objects.filter(pk__in=keys)), defaultdict(list)
    for item in listed_items().filter(mine, order__in=orders):
        items[item.order_id].append(item)
    return [
        QueuedOrder(
            order,
            _by_procedure(items[order.pk]),
            [item for item in items[order.pk] if item.stage == Stage.DRAFT],
        )
        for order in orders
    ]


def _by_procedure(items: list[Item]) -> list[list[Item]]:
    waiting = [item for item in items if item.stage == Stage.WAITING]
    return [
        [item for item in waiting if item.standard == code]
        for code in dict.fromkeys(one.standard for one in waiting)
    ]


@dataclass(frozen=True)
class AtStage:
    stage: Stage
    count: int
    mean_days: float
    most_days: int


def stages() -> list[AtStage]:
    shown, today = (*UNFINISHED, Stage.READY), timezone.localdate()
    ages: dict[str, dict[int, int]] = defaultdict(dict)
    rows = (
        Item.objects.filter(stage__in=shown)
        .order_by()
        .values_list("stage", "since")
        .annotate(count=Count("pk"))
    )
    for stage, since, count in rows:
        ages[stage][(today - since).days] = count
    return [
        AtStage(
            stage,
            count := sum(ages[stage].values()),
            sum(days * many for days, many in ages[stage].items()) / (count or 1),
            max(ages[stage], default=0),
        )
        for stage in shown
    ]


@dataclass(frozen=True)
class Load:
    # None for the items that are assigned to no one.
    technician: User | None
    waiting: int
    measuring: int


def loads() -> list[Load]:
    counts: dict[Any, list[int]] = defaultdict(lambda: [0, 0])
    waiting = Item.objects.filter(stage__in=(Stage.REVIEW, Stage.WAITING)).values_list("assignee")
    measuring = Item.objects.filter(stage=Stage.DRAFT).values_list("session__owner")
    for column, rows in enumerate((waiting, measuring)):
        for person, count in rows.order_by().annotate(count=Count("pk")):
            counts[person][column] = count
    people = User.objects.in_bulk(counts.keys() - {None})
    found = [Load(people.get(pk), *numbers) for pk, numbers in counts.items()]
    return sorted(found, key=lambda load: (load.technician is None, -load.waiting - load.measuring))


@dataclass(frozen=True)
class Month:
    first: date
    certificates: int
    # The mean over the orders that were handed back in it.
    days: float | None


def months() -> list[Month]:
    firsts = [timezone.localdate().replace(day=1)]
    while len(firsts) < _MONTHS:
        firsts.insert(0, (firsts[0] - timedelta(days=1)).replace(day=1))
    closed = cache.get_or_set(
        f"orders:months:{firsts[-1]}", lambda: list(map(_month, firsts[:-1])), _KEPT_SECONDS
    )
    return [*(closed or ()), _month(firsts[-1])]


def _month(first: date) -> Month:
    following = (first + timedelta(days=31)).replace(day=1)
    start, end = (
        datetime.combine(day, time(), timezone.get_current_timezone()) for day in (first, following)
    )
    returned = Order.objects.filter(returned_on__gte=first, returned_on__lt=following)
    return Month(
        first,
        Certificate.objects.filter(issued_at__gte=start, issued_at__lt=end).count(),
        returned.aggregate(days=Avg("days_taken"))["days"],
    )


def _charts(year: list[Month]) -> list[dict[str, Any]]:
    x = charts.across([-0.6, _MONTHS - 0.4], [(n, str(month.first.month)) for n, month in enumerate(year)])
    drawn = []
    for title, values in (
        (_("Certificates a month"), [month.certificates or None for month in year]),
        (
            _("Mean days from receipt to return"),
            [None if month.days is None else round(month.days, 1) for month in year],
        ),
    ):
        y = charts.upward([0, 5, *(1.1 * value for value in values if value)])
        bars = [
            {
                "left": x(n - 0.35),
                "right": x(n + 0.35),
                "middle": x(n),
                "top": y(value),
                "value": f"{value:g}",
            }
            for n, value in enumerate(values)
            if value is not None
        ]
        span = f"{year[0].first:%Y-%m} – {year[-1].first:%Y-%m}"
        drawn.append(charts.frame(x, y, title=title, x_label=span, y_label="", bars=bars))
    return drawn
