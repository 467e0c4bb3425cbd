"""The lab's own standards, reference materials and equipment."""

from collections.abc import Collection
from datetime import date, timedelta
from fractions import Fraction

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.attachments.models import attachment_field
from lims.audit.models import Tracked
from lims.core.document_language import english_field
from lims.core.fields import NumberText, SignedNumberText
from lims.core.language import reference_kind_choices, say
from lims.core.rights import Right
from lims.instruments.models.base import Registered
from lims.instruments.models.lines import accuracy_of, checked_lines, with_factor
from lims.instruments.models.points import checked_points
from lims.instruments.ranges import upper_end
from standards.errors import BadValue
from standards.evaluation.certificate_lines import LineJson
from standards.evaluation.reference_limits import doubts
from standards.evaluation.registry import outlines, reference_kinds
from standards.metrology.numbers import parse_quantity, unit_in
from standards.metrology.rounding import brief
from standards.metrology.symbols import spelled
from standards.text import Text


class Reference(Registered):
    class Fitness(models.TextChoices):
        FIT = "fit", _("Valid")
        NO_CERTIFICATE = "no_certificate", _("No valid certificate")
        OUT_OF_SERVICE = "out_of_service", _("Out of service")
        OPEN_TOO_LONG = "open_too_long", _("Expired since opening")

    right = Right.EDIT_REFERENCES
    identified_by = ("code",)
    searched = ("code", "name", "model", "serial_number", "manufacturer", "name_en")

    code = models.CharField(_("lab's number"), max_length=60)
    kind = models.CharField(_("kind"), max_length=40, choices=reference_kind_choices)
    name = models.CharField(_("name"), max_length=200)
    name_en = english_field(_("name in English"), 200)
    model = models.CharField(_("model"), max_length=100, blank=True)
    serial_number = models.CharField(_("serial or lot number"), max_length=100, blank=True)
    manufacturer = models.CharField(_("manufacturer"), max_length=200, blank=True)
    measuring_range = models.CharField(_("range"), max_length=100, blank=True)
    days_once_open = models.PositiveSmallIntegerField(
        _("life once opened, in days"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(3650)],
        help_text=_("For a reference material. The day of opening is the first."),
    )
    opened_on = models.DateField(_("opened on"), null=True, blank=True)

    class Meta:
        verbose_name = _("reference")

    def __str__(self) -> str:
        return f"{self.code} {self.name}"

    @property
    def in_english(self) -> str:
        return f"{self.code} {self.name_en or self.name}"

    @property
    def unit(self) -> str:
        kind = reference_kinds().get(self.kind)
        return kind.unit if kind else ""

    def clean(self) -> None:
        if self.opened_on and self.opened_on > timezone.localdate():
            raise ValidationError({"opened_on": ValidationError(_("This day has not come yet."), "future")})
        if self.pk and (fault := Reference.objects.get(pk=self.pk).against_kind(self.kind)):
            raise ValidationError({"kind": ValidationError(fault, "other_unit")})

    def against_kind(self, kind: str) -> str:
        """Why it cannot become of this kind, or nothing. Its certificates' figures have no unit of their own."""
        other = reference_kinds().get(kind)
        if not (other and other.unit and self.unit) or spelled(other.unit) == spelled(self.unit):
            return ""
        if not any(item.has_figures for item in self.certificates.all()):
            return ""
        message = _(
            "Its certificates' figures are in %(unit)s, and that kind keeps them in %(other)s."
            " Clear them first, or register it anew."
        )
        return message % {"unit": self.unit, "other": other.unit}

    @property
    def open_until(self) -> date | None:
        """The last day of an opened material's life."""
        if self.opened_on and self.days_once_open:
            return self.opened_on + timedelta(self.days_once_open - 1)
        return None

    @property
    def usable_until(self) -> date | None:
        """The end of its last certificate, or of its life once opened if that is sooner."""
        latest = self.latest_certificate
        return min(latest.valid_until, self.open_until or date.max) if latest else None

    def certificate_on(self, day: date) -> "ReferenceCertificate | None":
        """The newest certificate that covers the day, its last valid day included."""
        covering = [item for item in self.certificates.all() if item.valid_from <= day <= item.valid_until]
        return max(covering, key=lambda item: (item.valid_from, item.pk), default=None)

    @property
    def voided_by_move(self) -> bool:
        """Whether some check of this kind of equipment holds only where it stood."""
        return any(
            item.voided_by_move and (item.equipment is None or item.equipment.code == self.kind)
            for item in outlines()
        )

    def last_move(self, day: date) -> "Move | None":
        moves = [move for move in self.moves.all() if move.moved_on <= day and not move.in_error]
        return max(moves, key=lambda move: (move.moved_on, move.pk), default=None)

    def fitness_on(self, day: date, excused: Collection[date] = ()) -> "Reference.Fitness":
        """`excused` has the first days of times out of service that do not count against the work in hand."""
        outages = (outage for outage in self.outages.all() if outage.since not in excused)
        if any(outage.since <= day < (outage.back_on or date.max) for outage in outages):
            return self.Fitness.OUT_OF_SERVICE
        if self.certificate_on(day) is None:
            return self.Fitness.NO_CERTIFICATE
        return self.Fitness.FIT if day <= (self.open_until or day) else self.Fitness.OPEN_TOO_LONG

    @property
    def fitness(self) -> "Reference.Fitness":
        """Today's, for lists. A record asks for its own day."""
        return self.fitness_on(timezone.localdate())

    @property
    def latest_certificate(self) -> "ReferenceCertificate | None":
        return max(self.certificates.all(), key=lambda item: (item.valid_until, item.pk), default=None)


# What a form, the API and an import may set.
CERTIFICATE_FIELDS = (
    "number",
    "issuer",
    "valid_from",
    "valid_until",
    "value",
    "correction",
    "expanded",
    "relative",
    "k",
    "mpe",
    "resolution",
    "accuracy_class",
    "issuer_en",
    "accuracy_class_en",
)


class ReferenceCertificate(Tracked):
    """Values are in the unit of the reference's kind."""

    shown_on = "reference"

    reference = models.ForeignKey(
        Reference, models.PROTECT, related_name="certificates", verbose_name=_("reference")
    )
    number = models.CharField(_("certificate number"), max_length=100)
    issuer = models.CharField(_("issuer"), max_length=200)
    valid_from = models.DateField(_("valid from"))
    valid_until = models.DateField(_("valid until"))
    value = NumberText(_("certified value"), blank=True)
    correction = SignedNumberText(
        _("correction"), blank=True, help_text=_("With its sign. It is added to what the reference shows.")
    )
    expanded = NumberText(_("expanded uncertainty"), blank=True)
    relative = models.BooleanField(_("the uncertainty is a percentage"), default=False)
    k = NumberText(_("coverage factor k"), blank=True)
    mpe = NumberText(_("maximum permissible error ±"), blank=True)
    resolution = NumberText(_("resolution"), blank=True)
    accuracy_class = models.CharField(_("accuracy class"), max_length=60, blank=True)
    issuer_en = english_field(_("issuer in English"), 200)
    accuracy_class_en = english_field(_("accuracy class in English"), 60)
    points = models.JSONField(_("calibrated points"), default=list, blank=True)
    lines = models.JSONField(_("table of the certificate"), default=list, blank=True)
    scan = attachment_field(_("scan"))

    class Meta:
        verbose_name = _("reference certificate")

    def __str__(self) -> str:
        return self.number

    @property
    def has_figures(self) -> bool:
        """In the unit of its kind."""
        absolute = not self.relative and self.expanded
        return any((self.value, self.correction, absolute, self.mpe, self.resolution, self.points))

    def clean_fields(self, exclude: object = None) -> None:
        self._restate()
        super().clean_fields(exclude)
        if self.valid_until < self.valid_from:
            raise ValidationError({"valid_until": _("The end is before the beginning.")})
        try:
            self.points = checked_points(self.points, self.reference.unit)
        except ValidationError as error:
            raise ValidationError({"points": error}) from None
        try:
            self.lines = checked_lines(self.lines, self.k)
        except ValidationError as error:
            raise ValidationError({"lines": error}) from None
        if self._renewed_with_old_lines():
            message = _(
                "This looks like a new certificate, but it would keep the old one's table. Add it as a new certificate."
            )
            raise ValidationError({"valid_from": ValidationError(message, "renewed")})
        if (self.expanded or self._point_uncertainties) and Fraction(self.k or 0) < 1:
            raise ValidationError(
                {"k": _("An expanded uncertainty needs its coverage factor, of 1 or more.")}
            )

    def _renewed_with_old_lines(self) -> bool:
        if not (self.pk and self.lines):
            return False
        stored = ReferenceCertificate.objects.get(pk=self.pk)
        later_by = self.valid_from - stored.valid_from
        next_period = later_by > (stored.valid_until - stored.valid_from) / 2
        renumbered = self.number != stored.number and later_by > timedelta(0)
        return bool(stored.lines == self.lines and (next_period or renumbered))

    @property
    def whole_lines(self) -> list[LineJson]:
        """Each U with its k."""
        return with_factor(self.lines, self.k)

    def _restate(self) -> None:
        """A figure may carry any unit of its kind."""
        errors = {}
        for name in ("value", "correction", "expanded", "mpe", "resolution"):
            if isinstance(text := getattr(self, name), str) and unit_in(text):
                unit = "%" if name == "expanded" and self.relative else self.reference.unit
                try:
                    setattr(self, name, str(parse_quantity(text, unit, difference=name != "value")))
                except BadValue as problem:
                    errors[name] = ValidationError(
                        "%(message)s", problem.code, {"message": say(problem.message)}
                    )
        if errors:
            raise ValidationError(errors)

    @property
    def _point_uncertainties(self) -> list[str]:
        return sorted((row["expanded"] for row in self.points if "expanded" in row), key=Fraction)

    @property
    def absolute_expanded(self) -> str:
        """U in the reference's unit; empty where it is a percentage of no stated value."""
        if not (self.relative and self.expanded):
            return str(self.expanded)
        return brief(Fraction(self.expanded) * Fraction(self.value) / 100) if self.value else ""

    @property
    def doubts(self) -> dict[str, Text]:
        """For each implausible figure, the question."""
        reference = self.reference
        return dict(
            doubts(
                reference.kind,
                reference.unit,
                {name: getattr(self, name) for name in ("value", "expanded", "mpe", "k")},
                relative=self.relative,
                top_of_range=upper_end(reference.measuring_range, reference.unit),
            )
        )

    @property
    def accuracy(self) -> str:
        """As a record's table of references prints it."""
        return self._accuracy(self.accuracy_class)

    @property
    def accuracy_en(self) -> str:
        return self._accuracy(self.accuracy_class_en) if self.accuracy_class_en else ""

    def _accuracy(self, accuracy_class: str) -> str:
        unit = self.reference.unit
        uncertainty = f"Urel = {self.expanded} %" if self.relative else f"U = {self.expanded} {unit}".strip()
        if not self.expanded and (sizes := self._point_uncertainties):
            span = sizes[0] if Fraction(sizes[0]) == Fraction(sizes[-1]) else f"({sizes[0]} ~ {sizes[-1]})"
            uncertainty = f"U = {span} {unit}".strip()
        parts = (
            self.value and f"{self.value} {unit}".strip(),
            f"{uncertainty} (k={self.k})" if self.expanded or self._point_uncertainties else "",
            self.mpe and f"MPE ±{self.mpe} {unit}".strip(),
            "" if self.expanded or self._point_uncertainties or self.mpe else accuracy_of(self.whole_lines),
            accuracy_class,
        )
        return "; ".join(filter(None, parts))


class Outage(Tracked):
    """A time out of service: from its first day to the day before the reference is back."""

    shown_on = "reference"

    reference = models.ForeignKey(
        Reference, models.PROTECT, related_name="outages", verbose_name=_("reference")
    )
    since = models.DateField(_("out of service from"))
    back_on = models.DateField(_("back in service on"), null=True, blank=True)
    cause = models.CharField(_("reason"), max_length=1000)

    class Meta:
        verbose_name = _("time out of service")

    def __str__(self) -> str:
        return f"{self.reference.code} {self.since}"

    def clean(self) -> None:
        if self.back_on and self.since and self.back_on < self.since:
            raise ValidationError({"back_on": _("The end is before the beginning.")})
        if self.back_on and self.back_on > max(timezone.localdate(), self.since or date.min):
            raise ValidationError({"back_on": ValidationError(_("This day has not come yet."), "future")})


class Move(Tracked):
    """Equipment was moved, taken apart or overhauled, which voids the coefficients measured before."""

    shown_on = "reference"

    reference = models.ForeignKey(
        Reference, models.PROTECT, related_name="moves", verbose_name=_("reference")
    )
    moved_on = models.DateField(_("moved on"), default=timezone.localdate)
    cause = models.CharField(_("reason"), max_length=1000)
    # Tells, of a check on the same day, whether it came before or after.
    recorded_at = models.DateTimeField(_("time"), default=timezone.now, editable=False)
    in_error = models.BooleanField(_("recorded in error"), default=False)

    class Meta:
        verbose_name = _("move")

    def __str__(self) -> str:
        return f"{self.reference.code} {self.moved_on}"

    def clean(self) -> None:
        if self.moved_on and self.moved_on > timezone.localdate():
            raise ValidationError({"moved_on": ValidationError(_("This day has not come yet."), "future")})
