import re
from datetime import datetime
from typing import Any
from urllib.parse import urlsplit

from django.apps import apps
from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from lims.audit.models import Entry, Tracked, digest
from lims.audit.timeline import ACTIONS
from lims.webhooks.destinations import check_url
from lims.webhooks.messages import event_type, matches

MOST_TYPES = 50


class Webhook(Tracked):
    """An address to which the event feed is pushed."""

    url = models.CharField(_("receiver's address"), max_length=1000, validators=[check_url])
    name = models.CharField(_("name"), max_length=100, blank=True)
    types = models.JSONField(_("types of event"), default=list, blank=True)
    enabled = models.BooleanField(_("switched on"), default=True)
    removed = models.BooleanField(_("removed"), default=False)

    class Meta:
        verbose_name = _("webhook")

    def __str__(self) -> str:
        return self.name or self.origin

    def get_absolute_url(self) -> str:
        return reverse("webhook", args=[self.pk])

    @property
    def origin(self) -> str:
        parts = urlsplit(self.url)
        return f"{parts.scheme}://{parts.netloc}"

    def name_change(self, key: str) -> str:
        return gettext("Sent up to event") if key == "position" else key

    def tracked_state(self) -> dict[str, Any]:
        """All staff and all receivers read the trail, and a path or query often holds a key."""
        return super().tracked_state() | {"url": f"{self.origin}/… (sha256:{digest(self.url)[:16]})"}

    def clean(self) -> None:
        if len(self.types) > MOST_TYPES:
            raise ValidationError({"types": _("Give at most %(most)d types.") % {"most": MOST_TYPES}})
        kinds = [model._meta.label_lower for model in apps.get_models() if issubclass(model, Tracked)]
        known = [event_type(kind, action) for kind in kinds for action in ACTIONS]
        for pattern in self.types:
            plain = re.fullmatch(r"[a-z0-9_.*]{1,100}", pattern)
            if not plain or not any(matches([pattern], name) for name in known):
                message = _("No event has the type %(type)s.")
                raise ValidationError(
                    {"types": ValidationError(message, "unknown_type", {"type": ascii(pattern[:100])})}
                )


class Feed(models.Model):
    """How far a webhook has got, and its secret. Neither belongs in the trail."""

    class State(models.TextChoices):
        WORKING = "working", _("Working")
        FAILING = "failing", _("Failing")
        HELD = "held", _("Held since a restore")
        OFF = "off", _("Switched off")

    webhook = models.OneToOneField(Webhook, models.PROTECT, primary_key=True, related_name="feed")
    secret = models.CharField(max_length=60)
    # Each replaced secret, and the time until which it signs too.
    earlier_secrets = models.JSONField(default=dict)
    # Every event up to this number has been accepted, or was not wanted.
    position = models.BigIntegerField()
    # In a row. They set the wait before the next attempt.
    failures = models.PositiveIntegerField(default=0)
    retry_at = models.DateTimeField(null=True)
    held = models.BooleanField(default=False)
    # The receiver has switched it off with a 410, and no administrator has dealt with that.
    gone = models.BooleanField(default=False)

    def __str__(self) -> str:
        return str(self.webhook)

    @property
    def overlapping(self) -> dict[str, datetime]:
        """The earlier secrets that still sign, those that end first before the others."""
        ends = {secret: datetime.fromisoformat(until) for secret, until in self.earlier_secrets.items()}
        return {
            secret: ends[secret]
            for secret in sorted(ends, key=ends.__getitem__)
            if ends[secret] > timezone.now()
        }

    @property
    def state(self) -> State:
        if not self.webhook.enabled:
            return self.State.OFF
        return self.State.HELD if self.held else self.State.FAILING if self.failures else self.State.WORKING

    @property
    def colour(self) -> str:
        return {"working": "done", "failing": "failed", "held": "pending"}.get(self.state, "off")


class Delivery(models.Model):
    """What became of one event at one receiver. A row is made at the first attempt."""

    class State(models.TextChoices):
        PENDING = "pending", _("Waiting")
        DONE = "done", _("Delivered")
        FAILED = "failed", _("Failed")

    webhook = models.ForeignKey(Webhook, models.PROTECT, related_name="deliveries", db_index=False)
    event = models.ForeignKey(Entry, models.PROTECT, related_name="+")
    # Pending is a resend that an administrator has asked for.
    state = models.CharField(_("state"), max_length=10, choices=State)
    attempts = models.PositiveIntegerField(_("attempts"), default=0)
    attempted_at = models.DateTimeField(_("last attempt"), default=timezone.now, db_index=True)
    status = models.PositiveSmallIntegerField(null=True)
    # An English sentence from the message catalogue, and its particulars.
    error = models.CharField(max_length=300, blank=True)
    error_detail = models.CharField(max_length=300, blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["webhook", "event"], name="one_delivery_of_an_event")]
        indexes = [
            models.Index(fields=["webhook", "id"], name="delivery_list"),
            models.Index(fields=["state", "webhook"], name="delivery_state"),
        ]

    def __str__(self) -> str:
        return f"{self.event_id} {self.state}"

    @property
    def type(self) -> str:
        return event_type(self.event.object_type, self.event.action)

    @property
    def answer(self) -> str:
        parts = (self.status and f"HTTP {self.status}", self.error and gettext(self.error), self.error_detail)
        return " ".join(str(part) for part in parts if part)
