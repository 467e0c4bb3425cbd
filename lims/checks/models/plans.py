"""How, how often and against what a reference is checked (ISO/IEC 17025 6.4.10)."""

from datetime import date
from fractions import Fraction
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.audit.models import Tracked
from lims.calibrations.models.cell_paths import cell_of
from lims.core.dates import last_valid_day
from lims.core.fields import NumberText
from lims.core.language import procedure_choices
from lims.instruments.models import Reference
from lims.instruments.models.procedures import procedure_title
from standards import get_procedure, procedures
from standards.evaluation.procedure import Procedure, Subject

# The key of the field that a plan's criterion fills.
CRITERION = "criterion"
# By the library's codes. A second copy of a method has "-2" after its code.
_PURPOSE_OF = {"repeatability_test": "repeatability", "stability_test": "stability"}
_COMPARISONS = ("check_standard", "higher_standard", "proficiency_test")


def check_procedures(reference: Reference) -> list[Procedure]:
    """Those that can examine it, and say pass or fail."""
    return [
        item
        for item in procedures()
        if item.subject is Subject.EQUIPMENT
        and item.verdict
        and (item.equipment is None or item.equipment.code == reference.kind)
    ]


def _count(label: Any, default: int, least: int, most: int, help_text: Any = "") -> Any:
    limits = [MinValueValidator(least), MaxValueValidator(most)]
    return models.PositiveSmallIntegerField(label, default=default, validators=limits, help_text=help_text)


class Plan(Tracked):
    class Purpose(models.TextChoices):
        INTERMEDIATE = "intermediate", _("Intermediate check")
        REPEATABILITY = "repeatability", _("Repeatability test")
        STABILITY = "stability", _("Stability test")

    shown_on = "reference"
    digested = ("baseline",)

    reference = models.ForeignKey(
        Reference, models.PROTECT, related_name="plans", verbose_name=_("reference")
    )
    standard = models.CharField(_("method"), max_length=40, choices=procedure_choices)
    purpose = models.CharField(_("purpose"), max_length=15, choices=Purpose, default=Purpose.INTERMEDIATE)
    interval_months = _count(_("interval in months"), 6, 1, 120)
    criterion = NumberText(
        _("criterion"),
        blank=True,
        help_text=_(
            "The permitted difference, the greatest Eₙ, or the s that the budget assumes. Empty where the method has its own."
        ),
    )
    first_due_on = models.DateField(_("first check due"), default=timezone.localdate)
    run_length = _count(
        _("points in a run"), 9, 3, 25, _("So many on one side of the centre line are marked.")
    )
    trend_length = _count(
        _("points in a trend"), 6, 3, 25, _("So many that rise, or fall, in a row are marked.")
    )
    ended = models.BooleanField(_("ended"), default=False)
    # No work before this day is held to it.
    entered_on = models.DateField(_("entered on"), default=timezone.localdate, editable=False)

    baseline_from = models.DateField(_("baseline from"), null=True, blank=True)
    baseline_until = models.DateField(_("baseline until"), null=True, blank=True)
    # Each chart's values when the baseline was chosen, so that nothing later moves its limits.
    baseline = models.JSONField(_("baseline"), null=True, blank=True)

    class Meta:
        verbose_name = _("check plan")

    def __str__(self) -> str:
        return f"{self.reference.code} {self.standard}"

    def get_absolute_url(self) -> str:
        return f"{self.reference.get_absolute_url()}#plan-{self.pk}"

    @property
    def procedure(self) -> Procedure:
        return get_procedure(self.standard)

    @property
    def method(self) -> str:
        return procedure_title(self.standard)

    @property
    def serves(self) -> str:
        """Its purpose, where the method leaves no choice whatever was chosen."""
        method = self.standard.partition("-")[0]
        if method in _COMPARISONS and self.purpose == self.Purpose.REPEATABILITY:
            return self.Purpose.INTERMEDIATE.value
        return _PURPOSE_OF.get(method, self.purpose)

    def due_after(self, last: date | None) -> date:
        """The last day on which the check after one of that day is in time."""
        return last_valid_day(last, self.interval_months) if last else self.first_due_on

    def clean_fields(self, exclude: Any = None) -> None:
        # The method never changes, and a plan must be able to end after its method was retired.
        super().clean_fields({*(exclude or ()), "standard"})
        self.purpose = self.serves
        if self.ended:
            return
        if not self.pk and self.standard not in {item.code for item in check_procedures(self.reference)}:
            message = _("This procedure cannot examine this reference, or gives no pass or fail.")
            raise ValidationError({"standard": ValidationError(message, "invalid_choice")})
        if self.reference.plans.filter(standard=self.standard, ended=False).exclude(pk=self.pk).exists():
            message = _("This reference has a plan with this method already.")
            raise ValidationError({"standard": ValidationError(message, "duplicate")})
        if not cell_of(self.procedure, CRITERION):
            if self.criterion:
                message = _("This method has its own criterion. Leave this empty.")
                raise ValidationError({"criterion": ValidationError(message, "not_used")})
        elif not Fraction(self.criterion or 0):
            message = _("This method needs a criterion above zero.")
            raise ValidationError({"criterion": ValidationError(message, "required")})
