"""Freezes the receipts and slips of version 1.1.0, which drew them from live data.

Each is rebuilt from the trail, as it read when it was made. Where the trail cannot tell, it is marked as a reprint.
This runs after `migrate` and not in a migration, because it writes to the trail.
"""

from collections.abc import Iterator, Mapping
from copy import copy
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, TypeVar

from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.models import Exists, OuterRef

from lims.audit import services as audit
from lims.audit.models import Entry, Tracked
from lims.core.batching import batches
from lims.core.locking import writing
from lims.lab.models import Laboratory
from lims.procedures.catalogue import procedure_of
from lims.procedures.models import ProcedureVersion
from orders.models import Handover, Item, Order, Paper, Progress
from orders.selectors.papers import procedures_of, receipt_today
from orders.selectors.snapshots import Receipt, Slip, receipt_of, slip_of
from orders.services.papers import keep_receipt
from standards.evaluation.procedure import Procedure

T = TypeVar("T", bound=Tracked)
_ORDER, _ITEM = Order._meta.label_lower, Item._meta.label_lower
_AT_ONCE = 50


class _Untold(Exception):
    """The trail does not hold something that a paper shows."""


@dataclass
class _Trail:
    _changes: dict[tuple[str, int], list[tuple[int, Mapping[str, Any]]]] = field(default_factory=dict)

    def as_it_was(self, row: T, moment: Entry) -> T:
        key = (row._meta.label_lower, row.pk)
        if key not in self._changes:
            entries = Entry.objects.filter(object_type=key[0], object_id=row.pk).order_by("id")
            self._changes[key] = list(entries.values_list("id", "changes"))
        history = self._changes[key]
        if not history or history[0][0] > moment.id:
            raise _Untold
        # A field that a later release added has its first entry later, which names the value before.
        values = {
            name: change[0]
            for at, changes in reversed(history)
            if at > moment.id
            for name, change in changes.items()
        } | {
            name: change[-1] for at, changes in history if at <= moment.id for name, change in changes.items()
        }
        then = copy(row)
        for column in row._meta.concrete_fields:
            if column.name in values and column.name not in row.digested:
                setattr(then, column.attname, column.to_python(values[column.name]))
        return then

    def order_at(self, order: Order, moment: Entry) -> Order:
        then = self.as_it_was(order, moment)
        then.customer = self.as_it_was(then.customer, moment)
        then.received_by = self.as_it_was(then.received_by, moment)
        return then

    def item_at(self, item: Item, order: Order, moment: Entry) -> Item:
        then = self.as_it_was(item, moment)
        then.order = order
        setattr(then, "instrument" if then.instrument else "sample", self.as_it_was(then.subject, moment))
        return then


def after_migrate(**kwargs: Any) -> None:
    executor = MigrationExecutor(connection)
    if not executor.migration_plan(executor.loader.graph.leaf_nodes()):
        freeze_papers()


def freeze_papers() -> None:
    """Safe to repeat, and to interrupt. An order that is not in the trail is left for `verify_records` to report."""
    waiting = Order.objects.filter(
        ~Exists(Paper.objects.filter(order=OuterRef("pk"))),
        Exists(Entry.objects.filter(object_type=_ORDER, object_id=OuterRef("pk"))),
    ).order_by("pk")
    for keys in batches(list(waiting.values_list("pk", flat=True)), _AT_ONCE):
        with writing():
            trail = _Trail()
            for order in waiting.filter(pk__in=keys):
                _freeze(trail, order)


def _freeze(trail: _Trail, order: Order) -> None:
    entries = list(Entry.objects.filter(timeline=order.timeline).order_by("id"))
    items = list(order.items.select_related("instrument", "sample"))
    frozen = False
    for moment in _receipt_moments(entries):
        try:
            then, receipt = _receipt_at(trail, order, items, entries, moment)
        except _Untold:
            frozen = False
        else:
            keep_receipt(None, then, receipt, made_at=moment.at)
            frozen = True
    if not frozen:
        keep_receipt(None, order, receipt_today(order), reprint=True)
    for handover in order.handovers.order_by("pk"):
        handed = [item for item in items if item.handover_id == handover.pk]
        paper = Paper(order=order, customer=order.customer, handover=handover)
        try:
            paper.snapshot, paper.made_at = (
                _slip_at(trail, order, handover, handed, entries),
                handover.handed_at,
            )
        except _Untold:
            paper.snapshot, paper.reprint = slip_of(order, handover, handed, Laboratory.load()), True
        audit.save(None, paper)


def _receipt_moments(entries: list[Entry]) -> Iterator[Entry]:
    """The last entry of each step that gave the receipt another wording, until the order closed."""
    received: Entry | None = None
    first, previous = True, None
    for entry in entries:
        of_order, added = entry.object_type == _ORDER, _adds_an_item(entry)
        revised = of_order and entry.action == audit.CHANGED and "revision" in entry.changes
        if first and added:
            received = entry
        if revised or entry.action == "reviewed" or (entry.object_type, entry.action) == (_ITEM, "cancelled"):
            # Items that were added next cannot be told from those that came with the order.
            if first and received and not (revised and previous and _adds_an_item(previous)):
                yield received
            first = False
            yield entry
        if of_order and entry.changes.get("state", [None])[-1] in (Progress.RETURNED, Progress.CANCELLED):
            break
        previous = entry if entry.object_type in (_ORDER, _ITEM) else previous
    if first and received:
        yield received


def _adds_an_item(entry: Entry) -> bool:
    return (entry.object_type, entry.action) == (_ITEM, audit.CREATED)


def _receipt_at(
    trail: _Trail, order: Order, items: list[Item], entries: list[Entry], moment: Entry
) -> tuple[Order, Receipt]:
    later = {entry.object_id for entry in entries if entry.id > moment.id and _adds_an_item(entry)}
    then = trail.order_at(order, moment)
    listed = [trail.item_at(item, then, moment) for item in items if item.pk not in later]
    review = order.reviews.filter(reviewed_at__lte=moment.at).order_by("pk").last() if then.reviewed else None
    lab = trail.as_it_was(Laboratory.load(), moment)
    return then, receipt_of(then, listed, review, lab, _procedures_at(listed, moment.at))


def _procedures_at(items: list[Item], moment: datetime) -> dict[str, Procedure]:
    codes = {item.standard for item in items}
    versions = ProcedureVersion.objects.filter(code__in=codes, released_at__lte=moment).order_by("number")
    own = dict(versions.values_list("code", "pk"))
    found = procedures_of(items) | {code: procedure_of(pk) for code, pk in own.items()}
    if found.keys() != codes:
        raise _Untold
    return found


def _slip_at(
    trail: _Trail, order: Order, handover: Handover, items: list[Item], entries: list[Entry]
) -> Slip:
    made = (handover._meta.label_lower, handover.pk)
    if (moment := next((one for one in entries if (one.object_type, one.object_id) == made), None)) is None:
        raise _Untold
    then = trail.order_at(order, moment)
    listed = [trail.item_at(item, then, moment) for item in items]
    return slip_of(then, handover, listed, trail.as_it_was(Laboratory.load(), moment))
