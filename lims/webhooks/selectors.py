from django.db.models import Q, QuerySet

from lims.webhooks.models import Delivery, Webhook

# About half a minute of them. A receiver that restarts is no news.
_FAILURES_SHOWN = 5


def webhooks() -> QuerySet[Webhook]:
    return Webhook.objects.filter(removed=False).select_related("feed")


def in_trouble() -> QuerySet[Webhook]:
    troubled = Q(feed__held=True) | Q(feed__failures__gte=_FAILURES_SHOWN)
    return webhooks().filter((troubled & Q(enabled=True)) | Q(feed__gone=True)).order_by("pk")


def deliveries(webhook: Webhook) -> QuerySet[Delivery]:
    return webhook.deliveries.select_related("event").defer("event__changes")
