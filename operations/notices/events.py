"""Mail that an entry of the trail calls for."""

from collections.abc import Callable

from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from lims.audit.models import Entry
from lims.audit.services import head
from lims.calibrations.models import Session, State
from lims.core.standing import questioned_among
from lims.mail.models import Kind, Mailroom
from lims.mail.selectors import NEWS_FOR, agreement_of, subscription_of
from lims.mail.services import write
from operations.notices.lines import line, link
from orders.models import Item, Order, Progress

# Where the trail held no news, the place in it is stored only this often, which spares the write lock.
_STRIDE = 500


def _record_returned(entry: Entry) -> None:
    session = Session.objects.get(pk=entry.object_id)

    def words() -> tuple[str, list[str]]:
        said = _("%(person)s has returned record %(record)s (%(subject)s). The reason:")
        return _("Record %(record)s was returned") % {"record": session}, [
            said % {"person": entry.actor, "record": session, "subject": session.subject},
            entry.reason,
            link(reverse("session-entry", args=[session.pk])),
        ]

    if session.state == State.DRAFT:
        write(subscription_of(session.owner), Kind.RETURNED, str(entry.id), words)


def _order_ready(entry: Entry) -> None:
    order = Order.objects.get(pk=entry.object_id)

    items = [item for item in order.items.all() if item.awaits_return]
    questioned = questioned_among(item.session_id for item in items)

    def outcome(item: Item) -> object:
        if item.session_id in questioned:
            return _("The certificate is delivered separately")
        return item.certificate or item.get_stage_display()

    def words() -> tuple[str, list[str]]:
        said = _("The work on your order %(number)s is finished. These are ready to be handed back:")
        return _("Order %(number)s is ready") % {"number": order}, [
            _("To %(customer)s:") % {"customer": order.customer},
            said % {"number": order},
            "\n".join(line(item.subject_name, outcome(item), item.reason) for item in items),
        ]

    if order.state == Progress.READY:
        write(agreement_of(order.customer), Kind.ORDER_READY, str(entry.id), words)


_NEWS: dict[tuple[str, str], Callable[[Entry], None]] = {
    ("calibrations.session", "returned"): _record_returned,
    ("orders.order", "ready"): _order_ready,
}


def write_news(room: Mailroom) -> None:
    last = head()[0]
    entries = list(
        Entry.objects.filter(
            id__gt=room.position,
            id__lte=last,
            at__gte=timezone.now() - NEWS_FOR,
            action__in={action for _type, action in _NEWS},
        ).order_by("id")
    )
    for entry in entries:
        if tell := _NEWS.get((entry.object_type, entry.action)):
            tell(entry)
    if entries or last - room.position >= _STRIDE:
        Mailroom.objects.update(position=last)
