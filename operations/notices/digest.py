"""A person's overview, once a day, where it has anything to say."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.urls import reverse
from django.utils import translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from lims.accounts.models import User
from lims.core.rights import Right
from lims.mail.models import Kind, Subscription
from lims.mail.services import write
from operations.notices.lines import line, link
from operations.overview.selectors import SHOWN, DueItem, overview

# The overview's lists of records, and the rights of those for whom each waits.
_WAITING = (
    ("mine", gettext_lazy("My drafts"), {Right.RECORD}),
    ("unattended", gettext_lazy("Drafts without a technician"), {Right.RECORD, Right.APPROVE}),
    ("to_check", gettext_lazy("Waiting for a check"), {Right.CHECK}),
    ("to_approve", gettext_lazy("Waiting for approval"), {Right.APPROVE}),
)


def _due(parts: dict[str, Any]) -> list[DueItem]:
    """From every list of them that the overview has, whatever its name."""
    found = [
        item
        for part in parts.values()
        if isinstance(part, list)
        for item in part
        if isinstance(item, DueItem)
    ]
    return sorted(found, key=lambda due: due.day or date.min)


def _due_line(due: DueItem) -> str:
    state = _("Needs attention") if due.day is None else _("Overdue") if due.overdue else ""
    return line(due.day, state, due.label, due.detail)


def _orders(parts: dict[str, Any]) -> Iterator[str]:
    for heading, orders in (
        (_("Orders in my queue"), [queued.order for queued in parts.get("queue", ())]),
        (_("Orders to review"), parts.get("to_review")),
        (_("Late orders"), parts.get("late")),
    ):
        if orders:
            yield "\n".join([heading, *(line(order.promised_on, order, order.customer) for order in orders)])


def _sections(person: User) -> Iterator[str]:
    parts = overview(person)
    for name, heading, rights in _WAITING:
        if rights & person.rights and (records := list(parts[name])):
            lines = [
                line(record, record.subject, record.get_standard_display()) for record in records[:SHOWN]
            ]
            yield "\n".join([str(heading), *lines, *(["- …"] if records[SHOWN:] else [])])
    yield from _orders(parts.get("orders", {}))
    if due := _due(parts):
        yield "\n".join([_("Due or overdue"), *map(_due_line, due)])


def _write_digest(reader: Subscription, today: date) -> None:
    with translation.override(reader.language):
        if sections := list(_sections(reader.user)):
            subject = _("What waits or falls due, %(day)s") % {"day": today}
            whole = _("The overview has the whole of each list: %(page)s") % {"page": link(reverse("home"))}
            write(reader, Kind.DIGEST, str(today), lambda: (subject, [*sections, whole]))


def write_digests(today: date) -> None:
    for reader in Subscription.objects.exclude(digested_on=today).select_related("user"):
        if reader.wants(Kind.DIGEST):
            _write_digest(reader, today)
            Subscription.objects.filter(pk=reader.pk).update(digested_on=today)
