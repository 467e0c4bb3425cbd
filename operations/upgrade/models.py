from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from certificates.models import Certificate
from lims.audit.models import Tracked
from lims.procedures.models import ProcedureVersion
from standards.text import Text


class Survey(models.Model):
    """What is still to be looked through. A migration adds it to a lab with a past, and it goes when done."""

    # Ids of the versions that were released before the upgrade.
    versions = models.JSONField(default=list)
    # It works back from the last certificate that was issued before the upgrade.
    next_certificate = models.BigIntegerField(default=0)

    def __str__(self) -> str:
        return f"{len(self.versions)} versions, certificates up to {self.next_certificate}"


class Outcome(models.TextChoices):
    STANDS = "stands", _("It stands as it is")
    AMEND = "amend", _("Amend the certificate")
    WITHDRAW = "withdraw", _("Withdraw the certificate")
    REPEAT = "repeat", _("Withdraw the certificate, and measure again")
    REVISE = "revise", _("Release a new version of the procedure")
    RETIRE = "retire", _("Retire the procedure")


OF_A_CERTIFICATE = (Outcome.STANDS, Outcome.AMEND, Outcome.WITHDRAW, Outcome.REPEAT)
OF_A_PROCEDURE = (Outcome.STANDS, Outcome.REVISE, Outcome.RETIRE)


class Affected(Tracked):
    """An issued certificate, or else a released procedure, that a known fault touches (ISO/IEC 17025 7.10)."""

    digested = ("reasons",)

    certificate = models.OneToOneField(
        Certificate, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("certificate")
    )
    version = models.OneToOneField(
        ProcedureVersion, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("procedure")
    )
    # Each has `code`, `zh` and `en`.
    reasons = models.JSONField(_("reasons"))
    # Otherwise only the way in which it was printed is at fault.
    may_be_false = models.BooleanField(_("may be false"))

    outcome = models.CharField(_("decision"), max_length=10, choices=Outcome, blank=True)
    grounds = models.CharField(_("grounds"), max_length=1000, blank=True)
    customer_told = models.BooleanField(_("the customer was told"), default=False)
    decided_by = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("decided by"),
    )
    decided_at = models.DateTimeField(_("time"), null=True, blank=True)

    class Meta:
        verbose_name = _("document touched by a known fault")
        constraints = [
            models.CheckConstraint(
                condition=models.Q(certificate__isnull=True) ^ models.Q(version__isnull=True),
                name="a_certificate_or_a_version",
            )
        ]

    def __str__(self) -> str:
        return str(self.document)

    def get_absolute_url(self) -> str:
        return self.document.get_absolute_url()

    @property
    def document(self) -> Certificate | ProcedureVersion:
        document = self.certificate or self.version
        assert document is not None  # the constraint above
        return document

    @property
    def timeline(self) -> str:
        return self.document.timeline

    @property
    def key(self) -> str:
        """As the answer of an amendment names it."""
        return f"upgrade:{self.pk}"

    @property
    def reason(self) -> Text:
        return Text(
            "".join(item["zh"] for item in self.reasons), " ".join(item["en"] for item in self.reasons)
        )

    @property
    def decision_url(self) -> str:
        return f"{reverse('affected')}?id={self.pk}"
