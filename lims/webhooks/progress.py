"""What each webhook has yet to send, and noting what it has sent.

The trail is the queue and a webhook keeps only its place in it, so a change costs the same with any number
of webhooks, and nothing is lost with a broker or a process.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from http import HTTPStatus

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from lims.audit import services as audit
from lims.audit.models import Entry
from lims.core.locking import writing
from lims.webhooks.messages import Message, event_type, matches, messages_of
from lims.webhooks.models import Delivery, Feed

FIRST_WAIT, LONGEST_WAIT = timedelta(seconds=1), timedelta(minutes=10)
KEPT_FOR = timedelta(days=30)
_LOOKED_AT, _BATCH = 2000, 100


@dataclass(frozen=True)
class Batch:
    feed: Feed
    messages: list[Message]
    # The feed's position once all are accepted. None for resends, which do not move it.
    end: int | None


@dataclass(frozen=True)
class Outcome:
    status: int | None = None
    error: str = ""
    detail: str = ""
    retry_after: timedelta = timedelta()

    @property
    def accepted(self) -> bool:
        return self.status is not None and 200 <= self.status < 300


def wait_after(failures: int, asked: timedelta = timedelta()) -> timedelta:
    return min(max(FIRST_WAIT * (1 << min(failures - 1, 20)), asked), LONGEST_WAIT)


def _sending() -> QuerySet[Feed]:
    rested = Q(retry_at=None) | Q(retry_at__lte=timezone.now())
    # Further ahead than any wait: the clock has been put back.
    rested |= Q(retry_at__gt=timezone.now() + LONGEST_WAIT)
    return Feed.objects.filter(rested, webhook__enabled=True, webhook__removed=False, held=False)


def due() -> list[int]:
    resends = Delivery.objects.filter(state=Delivery.State.PENDING).values("webhook")
    behind = Q(position__lt=audit.head()[0]) | Q(webhook__in=resends)
    return list(_sending().filter(behind).values_list("pk", flat=True))


def next_batch(pk: int) -> Batch | None:
    if (feed := _sending().select_related("webhook").filter(pk=pk).first()) is None:
        return None
    resends = Delivery.objects.filter(webhook=pk, state=Delivery.State.PENDING).order_by("event_id")
    if numbers := list(resends.values_list("event_id", flat=True)[:_BATCH]):
        return Batch(feed, _messages(numbers), None)
    end, most = feed.position, 1 if feed.failures else _BATCH
    following = Entry.objects.filter(id__gt=feed.position).order_by("id")
    for end, object_type, action in following.values_list("id", "object_type", "action")[:_LOOKED_AT]:
        if matches(feed.webhook.types, event_type(object_type, action)):
            numbers.append(end)
        if len(numbers) == most:
            break
    return Batch(feed, _messages(numbers), end) if end > feed.position else None


def _messages(numbers: list[int]) -> list[Message]:
    return messages_of(list(Entry.objects.filter(id__in=numbers).order_by("id")))


def note(batch: Batch, outcomes: Sequence[Outcome]) -> None:
    """The outcomes of a batch's first messages, of which only the last can be a failure."""
    feed, tried = batch.feed, dict(zip((item.number for item in batch.messages), outcomes, strict=False))
    failure = next((outcome for outcome in outcomes if not outcome.accepted), None)
    with transaction.atomic():
        _note_deliveries(feed, tried)
        if batch.end is None:
            return
        accepted = len(outcomes) - bool(failure)
        left = batch.messages[accepted:]
        failures = (1 if accepted else feed.failures + 1) if failure else 0
        # Unless an administrator has moved it meanwhile.
        Feed.objects.filter(pk=feed.pk, position=feed.position).update(
            position=left[0].number - 1 if left else batch.end,
            failures=failures,
            retry_at=timezone.now() + wait_after(failures, failure.retry_after) if failure else None,
        )
    if failure and failure.status == HTTPStatus.GONE:  # the specification's way of asking for no more
        with writing():
            if (webhook := audit.current(feed.webhook)).url == feed.webhook.url:
                audit.save(None, webhook, {"enabled": False}, reason="HTTP 410 Gone")
                Feed.objects.filter(pk=feed.pk).update(gone=True)


def _note_deliveries(feed: Feed, tried: dict[int, Outcome]) -> None:
    earlier = Delivery.objects.filter(webhook=feed.pk, event__in=tried)
    attempts = dict(earlier.values_list("event_id", "attempts"))
    Delivery.objects.bulk_create(
        [
            Delivery(
                webhook_id=feed.pk,
                event_id=number,
                state=Delivery.State.DONE if outcome.accepted else Delivery.State.FAILED,
                attempts=attempts.get(number, 0) + 1,
                status=outcome.status,
                error=outcome.error,
                error_detail=outcome.detail,
            )
            for number, outcome in tried.items()
        ],
        update_conflicts=True,
        unique_fields=["webhook", "event"],
        update_fields=["state", "attempts", "attempted_at", "status", "error", "error_detail"],
    )


def forget_old_deliveries() -> None:
    """A few at a time, so that no save waits for it."""
    old = Delivery.objects.filter(attempted_at__lt=timezone.now() - KEPT_FOR)
    if keys := list(old.exclude(state=Delivery.State.PENDING).values_list("pk", flat=True)[:500]):
        Delivery.objects.filter(pk__in=keys).delete()
