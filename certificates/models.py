from __future__ import annotations

from django.conf import settings
from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator, URLValidator
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from certificates.snapshot_shape import Snapshot
from lims.audit.models import Tracked
from lims.calibrations.models import Session
from lims.instruments.models import Customer, Instrument
from lims.jobs.models import Job
from lims.lab.models import LabSetting


class Kind(models.TextChoices):
    CALIBRATION = "calibration", _("Calibration certificate")
    VERIFICATION = "verification", _("Verification certificate")
    NOTICE = "notice", _("Notice of verification result")
    TEST = "test", _("Test report")
    INTERNAL = "internal", _("Internal record")


class Status(models.TextChoices):
    VALID = "valid", _("Valid")
    REPLACED = "replaced", _("Replaced")
    WITHDRAWN = "withdrawn", _("Withdrawn")


class Series(LabSetting):
    """The numbers of one kind of document in one year."""

    # Each certificate's own entry says which number it took.
    untracked = ("last",)

    kind = models.CharField(_("kind"), max_length=12, choices=Kind)
    year = models.PositiveSmallIntegerField(
        _("year"), validators=[MinValueValidator(2000), MaxValueValidator(2200)]
    )
    prefix = models.CharField(
        _("prefix"),
        max_length=16,
        validators=[
            RegexValidator(
                r"\A[A-Za-z0-9-]*[A-Za-z-]\Z",
                _("Use letters, digits and hyphens, and do not end with a digit."),
            )
        ],
    )
    first = models.PositiveIntegerField(
        _("first number"),
        default=1,
        validators=[MinValueValidator(1), MaxValueValidator(99_999_999)],
        help_text=_("One more than the last number that the lab has used."),
    )
    last = models.PositiveIntegerField(null=True, blank=True)

    class Meta:
        verbose_name = _("number series")
        constraints = [
            models.UniqueConstraint(fields=["kind", "year"], name="one_series_a_kind_and_year"),
            models.UniqueConstraint(fields=["prefix", "year"], name="one_series_a_prefix_and_year"),
        ]

    def __str__(self) -> str:
        return f"{self.prefix}{self.year}"

    @property
    def next_serial(self) -> int:
        return self.first if self.last is None else self.last + 1

    @property
    def next_number(self) -> str:
        return f"{self}-{self.next_serial:05d}"


class Certificate(Tracked):
    """Any issued document. Its snapshot holds all that it shows, so nothing that changes later can reach it."""

    append_only = True
    digested = ("snapshot", "token")

    session = models.OneToOneField(
        Session, models.PROTECT, related_name="certificate", verbose_name=_("record")
    )
    kind = models.CharField(_("kind"), max_length=12, choices=Kind)
    series = models.ForeignKey(
        Series, models.PROTECT, related_name="certificates", verbose_name=_("number series")
    )
    serial = models.PositiveIntegerField(_("serial number in the series"), db_index=True)
    number = models.CharField(_("certificate number"), max_length=40, unique=True)
    # The unguessable part of its public address.
    token = models.CharField(_("verification code"), max_length=32, unique=True)
    customer = models.ForeignKey(
        Customer,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="certificates",
        verbose_name=_("customer"),
    )
    instrument = models.ForeignKey(
        Instrument,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="certificates",
        verbose_name=_("instrument"),
    )
    item = models.TextField(_("item"))
    replaces = models.OneToOneField(
        "self", models.PROTECT, null=True, blank=True, related_name="replacement", verbose_name=_("replaces")
    )
    issued_at = models.DateTimeField(_("issued"), db_index=True)
    snapshot: models.JSONField[Snapshot, Snapshot] = models.JSONField(_("snapshot"))

    class Meta:
        verbose_name = _("certificate")
        constraints = [models.UniqueConstraint(fields=["series", "serial"], name="one_certificate_a_number")]
        indexes = [models.Index(fields=["kind", "id"], name="certificate_kind")]

    def __str__(self) -> str:
        return self.number

    @property
    def differs_from_registers(self) -> bool:
        """English that was added since makes no difference."""
        printed, customer = self.snapshot["customer"] or {}, self.customer.as_printed if self.customer else {}
        subject = self.session.subject
        return (
            self.snapshot["item"] != subject
            or ("item_en" in self.snapshot and self.snapshot["item_en"] != self.session.subject_en)
            or not printed.items() <= customer.items()
        )

    def get_absolute_url(self) -> str:
        return reverse("certificate", args=[self.pk])

    @property
    def status(self) -> Status:
        if hasattr(self, "withdrawal"):
            return Status.WITHDRAWN
        return Status.REPLACED if hasattr(self, "replacement") else Status.VALID


class Rendering(Job):
    task = "certificates.render"

    certificate = models.OneToOneField(Certificate, models.PROTECT, related_name="rendering")

    def __str__(self) -> str:
        return f"{self.certificate} {self.state}"


class Document(Tracked):
    """A certificate's sealed PDF, and its DCC where it has one. Made once."""

    append_only = True
    digested = ("pdf", "dcc")
    shown_on = "certificate"

    certificate = models.OneToOneField(Certificate, models.PROTECT, related_name="document")
    sha256 = models.CharField("SHA-256", max_length=64)
    sealed_by = models.CharField(_("sealed by"), max_length=300)
    self_signed = models.BooleanField(_("self-signed"))
    stored_at = models.DateTimeField(_("time"), default=timezone.now)
    dcc = models.BinaryField("DCC", null=True)
    pdf = models.BinaryField("PDF")

    class Meta:
        verbose_name = _("document")

    def __str__(self) -> str:
        return self.certificate.number


class Withdrawal(Tracked):
    append_only = True
    shown_on = "certificate"

    certificate = models.OneToOneField(Certificate, models.PROTECT, related_name="withdrawal")
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("person")
    )
    withdrawn_at = models.DateTimeField(_("time"), default=timezone.now)
    reason = models.CharField(_("reason"), max_length=1000)

    class Meta:
        verbose_name = _("withdrawal")

    def __str__(self) -> str:
        return self.certificate.number


class SealKey(LabSetting):
    """A key that seals PDFs; the newest is used. It is here so that a worker needs no shared disk."""

    # Encrypted under the secret key, and again under the new one when a backup is restored.
    untracked = ("encrypted",)

    subject = models.CharField(_("subject"), max_length=300)
    fingerprint = models.CharField(_("fingerprint"), max_length=64)
    self_signed = models.BooleanField(_("self-signed"))
    not_after = models.DateTimeField(_("valid until"))
    encrypted = models.TextField(editable=False)  # not typed, so free of the limit on texts

    class Meta:
        verbose_name = _("sealing key")

    def __str__(self) -> str:
        return self.subject


class TimestampServer(LabSetting):
    """The one row that says where seals get their RFC 3161 timestamp."""

    url = models.CharField(
        _("timestamp address"),
        max_length=300,
        blank=True,
        validators=[
            URLValidator(schemes=["http", "https"]),
            # It is shown, and kept in the trail.
            RegexValidator(
                "//[^/]*@", _("An address cannot hold a user name or password."), inverse_match=True
            ),
        ],
        help_text=_(
            "The address of an RFC 3161 service, from the lab's CA. Leave it empty for no timestamps."
        ),
    )

    class Meta:
        verbose_name = _("timestamp server")

    def __str__(self) -> str:
        return self.url or "—"
