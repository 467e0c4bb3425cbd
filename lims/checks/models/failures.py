"""Nonconforming work (ISO/IEC 17025 7.10): a failed check, and what was decided about each record."""

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.audit.models import Tracked
from lims.instruments.models import Reference


class Failure(Tracked):
    """It stands while its record is in force."""

    reference = models.ForeignKey(
        Reference, models.PROTECT, related_name="failures", verbose_name=_("reference")
    )
    session = models.OneToOneField(
        "calibrations.Session", models.PROTECT, related_name="failure", verbose_name=_("record")
    )
    # The reference may have been used between the check and its approval.
    approved_on = models.DateField(_("approved on"), default=timezone.localdate)

    class Meta:
        verbose_name = _("failed check")

    def __str__(self) -> str:
        return f"{self.reference.code} {self.session.number}"

    def get_absolute_url(self) -> str:
        return reverse("failed-check", args=[self.pk])

    @property
    def key(self) -> str:
        """As an `Answer` names it."""
        return f"failed_check:{self.pk}"


class Decision(Tracked):
    class Outcome(models.TextChoices):
        STANDS = "stands", _("The results stand")
        AMEND = "amend", _("Amend the certificate")
        WITHDRAW = "withdraw", _("Withdraw or cancel")
        REPEAT = "repeat", _("Withdraw or cancel, and measure again")

    shown_on = "failure"

    failure = models.ForeignKey(
        Failure, models.PROTECT, related_name="decisions", verbose_name=_("failed check")
    )
    session = models.ForeignKey(
        "calibrations.Session", models.PROTECT, related_name="decisions", verbose_name=_("record")
    )
    outcome = models.CharField(_("decision"), max_length=10, choices=Outcome)
    grounds = models.CharField(_("grounds"), max_length=1000)
    customer_told = models.BooleanField(_("the customer was told"))
    decided_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("decided by")
    )
    decided_at = models.DateTimeField(_("time"))

    class Meta:
        verbose_name = _("decision")
        constraints = [models.UniqueConstraint(fields=["failure", "session"], name="one_decision_a_record")]

    def __str__(self) -> str:
        return str(self.session.number)

    @property
    def outcome_label(self) -> str:
        return str(self.Outcome(self.outcome).label)


class Answer(Tracked):
    """The approver's statement that an amendment answers a doubt on the certificate which it replaces."""

    append_only = True
    shown_on = "session"

    session = models.ForeignKey(
        "calibrations.Session", models.PROTECT, related_name="answers", verbose_name=_("record")
    )
    doubt = models.CharField(_("doubt"), max_length=200)
    stated_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("person")
    )
    stated_at = models.DateTimeField(_("time"), default=timezone.now)

    class Meta:
        verbose_name = _("answer to a doubt")
        constraints = [models.UniqueConstraint(fields=["session", "doubt"], name="one_answer_a_doubt")]

    def __str__(self) -> str:
        return str(self.session.number)
