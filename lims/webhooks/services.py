"""What an administrator does with webhooks."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from lims.accounts.models import User
from lims.audit import services as audit
from lims.core.errors import Invalid, OutOfOrder
from lims.core.locking import writing
from lims.core.rights import Right, require
from lims.webhooks.messages import new_secret
from lims.webhooks.models import Delivery, Feed, Webhook
from lims.webhooks.selectors import webhooks

RIGHT = Right.MANAGE_PEOPLE
# Each may hold a connection, and a process is usually allowed 1024 open files.
MOST_WEBHOOKS = 500
OVERLAP = timedelta(days=1)
_MOST_EARLIER = 5


def add(actor: User, values: Mapping[str, Any]) -> tuple[Webhook, str]:
    """It gets what happens from now on. Returns its secret too, which is never shown again."""
    require(actor, RIGHT)
    with writing():
        if webhooks().count() >= MOST_WEBHOOKS:
            raise OutOfOrder(
                _("A lab can have at most %(most)d webhooks.") % {"most": MOST_WEBHOOKS}, code="too_many"
            )
        webhook = audit.save(actor, Webhook(), values)
        feed = Feed.objects.create(webhook=webhook, secret=new_secret(), position=audit.head()[0])
    return webhook, feed.secret


def change(actor: User, webhook: Webhook, values: Mapping[str, Any], reason: str = "") -> Webhook:
    require(actor, RIGHT)
    with writing():
        _update_feed(webhook, retry_at=None, gone=False)
        return audit.save(actor, audit.current(webhook), values, reason=reason)


def remove(actor: User, webhook: Webhook) -> None:
    """Its row stays, as the trail names it."""
    require(actor, RIGHT)
    with writing():
        _update_feed(webhook, secret="", earlier_secrets={})
        audit.save(actor, audit.current(webhook), {"removed": True, "enabled": False})


def renew_secret(actor: User, webhook: Webhook) -> str:
    """The old one signs too for a day, in which the receiver can change over and miss nothing."""
    require(actor, RIGHT)
    with writing():
        feed = Feed.objects.get(webhook=webhook)
        # After several renewals the receiver most likely still has the first secret.
        kept = [*list(feed.overlapping.items())[: _MOST_EARLIER - 1], (feed.secret, timezone.now() + OVERLAP)]
        earlier = {old: until.isoformat() for old, until in kept}
        _update_feed(webhook, secret=(secret := new_secret()), earlier_secrets=earlier, retry_at=None)
        audit.record(actor, "secret_renewed", webhook)
    return secret


def resume(actor: User, webhook: Webhook, after: int | None = None) -> Webhook:
    """Go on at once, where it stopped or after another event: to send a stretch again, or to pass one over."""
    require(actor, RIGHT)
    with writing():
        webhook, last = audit.current(webhook), audit.head()[0]
        if after is not None and not 0 <= after <= last:
            raise Invalid.field(
                "after", "out_of_range", _("The last event is number %(last)d.") % {"last": last}
            )
        before = webhook.feed.position
        moved = {} if after is None else {"position": after}
        _update_feed(webhook, held=False, gone=False, failures=0, retry_at=None, **moved)
        audit.record(actor, "sending_resumed", webhook, audit.differences({"position": before}, moved))
        return audit.save(actor, audit.current(webhook), {"enabled": True})


def resend(actor: User, delivery: Delivery) -> Delivery:
    """Once more, under the same id. It changes no record, and so makes no event of its own."""
    require(actor, RIGHT)
    with writing():
        webhook = audit.current(delivery.webhook)
        if not webhook.enabled or webhook.feed.held:
            raise OutOfOrder(_("This webhook sends nothing now. Resume it first."), code="not_sending")
        # One that the feed has yet to pass is sent in its turn.
        if delivery.event_id <= webhook.feed.position:
            delivery.state = Delivery.State.PENDING
            delivery.save(update_fields=["state"])
        _update_feed(webhook, retry_at=None)
    return delivery


def hold_all() -> int:
    """For a restored lab, which may be a copy beside the one that the receivers know."""
    return Feed.objects.filter(webhook__removed=False).update(held=True)


def _update_feed(webhook: Webhook, **values: Any) -> None:
    Feed.objects.filter(webhook=webhook).update(**values)
