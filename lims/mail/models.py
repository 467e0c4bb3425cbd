from __future__ import annotations

from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from lims.audit.models import Tracked
from lims.core.rights import Right
from lims.instruments.models import Customer, Instrument
from lims.jobs.models import Job

_NO_ROWS = models.Q(pk__in=[])


class Kind(models.TextChoices):
    """Each but the trial is also the name of its switch."""

    DIGEST = "digest", _("Daily digest")
    RETURNED = "returned", _("Record returned")
    FAILURES = "failures", _("Failed PDF or backup")
    ORDER_READY = "order_ready", _("Order ready")
    INSTRUMENTS_DUE = "instruments_due", _("Instruments falling due")
    TRIAL = "trial", _("Trial mail")


def _language() -> Any:
    languages = [("zh-hans", "中文"), ("en", "English")]
    return models.CharField(_("language of mail"), max_length=10, choices=languages, default="zh-hans")


class Subscription(Tracked):
    """Where one of the lab's people gets mail, and which."""

    shown_on = "user"
    untracked = ("digested_on",)

    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.PROTECT, related_name="subscription")
    address = models.EmailField(_("e-mail"), blank=True, help_text=_("Empty for no mail at all."))
    language = _language()
    digest = models.BooleanField(_("each morning, what waits for me or falls due"), default=True)
    returned = models.BooleanField(_("at once, a record of mine that is returned"), default=True)
    failures = models.BooleanField(_("at once, a PDF or a backup that has failed"), default=True)
    digested_on = models.DateField(null=True, blank=True, editable=False)

    class Meta:
        verbose_name = _("mail settings")

    def __str__(self) -> str:
        return self.user.username

    def wants(self, kind: str) -> bool:
        needed = Right.MANAGE_PEOPLE if kind == Kind.FAILURES else Right.VIEW
        return (
            bool(self.address) and needed in self.user.rights and (kind == Kind.TRIAL or getattr(self, kind))
        )


class Agreement(Tracked):
    """What a customer has agreed to hear, at the address in the register."""

    shown_on = "customer"
    # What one entry agreed to says nothing of the other's address.
    follows_merge = _NO_ROWS

    customer = models.OneToOneField(Customer, models.PROTECT, related_name="mail_agreement")
    language = _language()
    order_ready = models.BooleanField(_("has agreed to hear that an order is ready"), default=False)
    instruments_due = models.BooleanField(_("has agreed to hear which instruments fall due"), default=False)

    class Meta:
        verbose_name = _("mail settings")

    def __str__(self) -> str:
        return self.customer.name

    def clean(self) -> None:
        if (self.order_ready or self.instruments_due) and not self.address:
            raise ValidationError(_("Enter the customer's e-mail address first."), "no_address")

    @property
    def address(self) -> str:
        return self.customer.email

    def wants(self, kind: str) -> bool:
        return bool(self.address) and not self.customer.archived and getattr(self, kind)


Reader = Subscription | Agreement


class Mail(Job):
    """One mail to one reader. Its words are fixed when it is written."""

    task = ""

    # Names its occasion and its reader, so that none is written twice.
    key = models.CharField(max_length=120, unique=True)
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    subscription = models.ForeignKey(Subscription, models.PROTECT, null=True, related_name="+")
    agreement = models.ForeignKey(Agreement, models.PROTECT, null=True, related_name="+")
    sender = models.CharField(_("sender"), max_length=400)
    address = models.EmailField(_("recipient"))
    language = _language()
    subject = models.CharField(_("subject line"), max_length=300)
    body = models.TextField()
    message_id = models.CharField(max_length=320)
    sent_at = models.DateTimeField(_("sent"), null=True)

    class Meta:
        verbose_name = _("mail")

    def __str__(self) -> str:
        return self.subject

    def get_absolute_url(self) -> str:
        return reverse("mail", args=[self.pk])

    @property
    def reader(self) -> Reader | None:
        return self.subscription or self.agreement


class Reminder(models.Model):
    """That a customer was told of one due date of an instrument."""

    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="+")
    due_on = models.DateField()
    mail = models.ForeignKey(Mail, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"{self.instrument} {self.due_on}"


class Mailroom(models.Model):
    """The one row of a lab that has switched mail on."""

    # The last entry of the trail that was looked at.
    position = models.BigIntegerField()
    # After a restore, until an administrator says that this is the lab and not a copy.
    held = models.BooleanField(default=False)

    class Meta:
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_mailroom")]

    def __str__(self) -> str:
        return str(self.position)
