from __future__ import annotations

from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator, URLValidator
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from certificates.snapshot_shape import Snapshot
from lims.audit.models import Tracked
from lims.calibrations.models import Session
from lims.core.fields import NumberText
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
        printed = dict(self.snapshot["customer"] or {})
        customer = dict(self.customer.as_printed) if self.customer else {}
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


class LabelStock(LabSetting):
    """The one row that says what labels are printed on. Until there is one, it is sheets of 21."""

    A4 = (210, 297)
    LARGEST = 200

    class Kind(models.TextChoices):
        SHEET = "sheet", _("Sheets")
        ROLL = "roll", _("A roll")

    kind = models.CharField(_("labels come on"), max_length=5, choices=Kind, default=Kind.SHEET)
    width = NumberText(_("width (mm)"), default="63.5")
    height = NumberText(_("height (mm)"), default="38.1")
    columns = models.PositiveSmallIntegerField(
        _("labels across"), default=3, validators=[MinValueValidator(1)]
    )
    rows = models.PositiveSmallIntegerField(_("labels down"), default=7, validators=[MinValueValidator(1)])
    left = NumberText(_("left margin (mm)"), default="9.5")
    top = NumberText(_("top margin (mm)"), default="15")
    gap_across = NumberText(_("gap between columns (mm)"), default="0")
    gap_down = NumberText(_("gap between rows (mm)"), default="0")

    class Meta:
        verbose_name = _("labels")
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_label_stock")]

    def __str__(self) -> str:
        return f"{self.width} × {self.height} mm"

    @classmethod
    def load(cls) -> LabelStock:
        return cls.objects.first() or cls(pk=1)

    @property
    def roll(self) -> bool:
        return self.kind == self.Kind.ROLL

    @property
    def size(self) -> tuple[float, float]:
        return float(self.width), float(self.height)

    @property
    def paper(self) -> tuple[float, float]:
        return self.size if self.roll else self.A4

    @property
    def on_a_page(self) -> int:
        return 1 if self.roll else self.columns * self.rows

    @property
    def places(self) -> list[tuple[float, float]]:
        """Each label's top left corner, along the rows."""
        return (
            [(0, 0)] if self.roll else [self._corner(*divmod(n, self.columns)) for n in range(self.on_a_page)]
        )

    def _corner(self, row: int, column: int) -> tuple[float, float]:
        width, height = self.size
        return (
            float(self.left) + column * (width + float(self.gap_across)),
            float(self.top) + row * (height + float(self.gap_down)),
        )

    def clean_fields(self, exclude: Any = None) -> None:
        super().clean_fields(exclude)
        errors = {}
        corner = self._corner(self.rows - 1, self.columns - 1)
        for side, count, start, length, room in zip(
            ("width", "height"), ("columns", "rows"), corner, self.size, self.A4, strict=True
        ):
            if not 0 < length <= self.LARGEST:
                errors[side] = _("Enter more than 0, and at most %(most)d.") % {"most": self.LARGEST}
            elif not self.roll and (end := round(start + length, 2)) > room:
                message = _("The last label would end at %(end)g mm, and the sheet ends at %(room)d mm.")
                errors[count] = message % {"end": end, "room": room}
        if errors:
            raise ValidationError(errors)
