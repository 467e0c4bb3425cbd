"""Measurement standards (计量标准, JJF 1033): the sets of references with which a lab may verify."""

from __future__ import annotations

from datetime import date
from typing import Any, ClassVar, Self

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.audit.models import Tracked
from lims.core.document_language import english_field
from lims.instruments.models import Reference
from lims.instruments.models.procedures import ProcedureTitles, procedure_title
from standards.evaluation.findings import Conclusion


class Standards(models.QuerySet[Any]):
    def matching(self, words: str) -> Self:
        """Every word in its number, its name or a certificate's number. A lab has few."""
        rows = self
        for word in words.split()[:8]:
            certified = Assessment.objects.filter(number__icontains=word).values("measurement_standard")
            rows = rows.filter(Q(code__icontains=word) | Q(name__icontains=word) | Q(pk__in=certified))
        return rows


class MeasurementStandard(Tracked):
    """It is archived and never deleted."""

    class Fitness(models.TextChoices):
        FIT = "fit", _("Valid")
        OUT_OF_SERVICE = "out_of_service", _("Out of service")
        NO_CERTIFICATE = "no_certificate", _("No valid certificate")
        TEST_FAILED = "failed", _("Failed its test")
        REFERENCE_UNFIT = "invalid", _("A reference is not fit for use")
        TEST_OVERDUE = "overdue", _("A test is overdue")

    value_labels = {"procedures": ProcedureTitles()}

    code = models.CharField(_("lab's number"), max_length=60, unique=True)
    name = models.CharField(_("name"), max_length=200)
    measuring_range = models.CharField(_("range"), max_length=100)
    accuracy = models.CharField(_("uncertainty, class or MPE"), max_length=100, blank=True)
    name_en = english_field(_("name in English"), 200)
    accuracy_en = english_field(_("uncertainty, class or MPE, in English"), 100)
    keeper = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("keeper")
    )
    main_reference = models.ForeignKey(
        Reference,
        models.PROTECT,
        related_name="standards_headed",
        verbose_name=_("main reference"),
        help_text=_("A record that uses it uses this standard. The yearly tests are recorded on it."),
    )
    other_references = models.ManyToManyField(
        Reference, related_name="standards_served", blank=True, verbose_name=_("other references")
    )
    procedures = models.JSONField(_("verifications"), default=list, blank=True)
    entered_on = models.DateField(_("entered on"), default=timezone.localdate, editable=False)
    archived = models.BooleanField(_("archived"), default=False)

    objects: ClassVar[Any] = Standards.as_manager()

    class Meta:
        verbose_name = _("measurement standard")

    def __str__(self) -> str:
        return f"{self.code} {self.name}"

    def get_absolute_url(self) -> str:
        return reverse("measurement-standard", args=[self.pk])

    def get_procedures_display(self) -> str:
        return ", ".join(map(procedure_title, self.procedures))

    @property
    def members(self) -> list[Reference]:
        others = sorted(self.other_references.all(), key=lambda item: item.code)
        return list(dict.fromkeys([self.main_reference, *others]))

    def assessment_on(self, day: date) -> Assessment | None:
        """The newest certificate that covers the day, its last valid day included."""
        covering = [item for item in self.assessments.all() if item.valid_from <= day <= item.valid_until]
        return max(covering, key=lambda item: (item.valid_from, item.pk), default=None)

    @property
    def latest_assessment(self) -> Assessment | None:
        return max(self.assessments.all(), key=lambda item: (item.valid_until, item.pk), default=None)

    @property
    def fitness(self) -> MeasurementStandard.Fitness:
        """Today's. It follows its certificate, its references, and the plans of its main reference."""
        today, main = timezone.localdate(), self.main_reference
        if self.archived:
            return self.Fitness.OUT_OF_SERVICE
        if self.assessment_on(today) is None:
            return self.Fitness.NO_CERTIFICATE
        checks = sorted(main.examinations.all(), key=lambda item: (item.performed_on, item.pk))
        last = {item.standard: item for item in checks if item.in_force}
        tests = [(plan, last.get(plan.standard)) for plan in main.plans.all() if not plan.ended]
        if any(check and check.conclusion == Conclusion.FAIL for _plan, check in tests):
            return self.Fitness.TEST_FAILED
        if any(member.fitness != Reference.Fitness.FIT for member in self.members):
            return self.Fitness.REFERENCE_UNFIT
        if any(plan.due_after(check.performed_on if check else None) < today for plan, check in tests):
            return self.Fitness.TEST_OVERDUE
        return self.Fitness.FIT


class Assessment(Tracked):
    """A 计量标准考核证书. A renewal is added beside the earlier ones."""

    shown_on = "measurement_standard"

    measurement_standard = models.ForeignKey(
        MeasurementStandard,
        models.PROTECT,
        related_name="assessments",
        verbose_name=_("measurement standard"),
    )
    number = models.CharField(_("certificate number"), max_length=100)
    issuer = models.CharField(_("issuer"), max_length=200)
    number_en = english_field(_("certificate number in English"), 100)
    issuer_en = english_field(_("issuer in English"), 200)
    valid_from = models.DateField(_("valid from"))
    valid_until = models.DateField(_("valid until"))

    class Meta:
        verbose_name = _("assessment certificate")

    def __str__(self) -> str:
        return self.number

    def clean(self) -> None:
        if self.valid_from and self.valid_until and self.valid_until < self.valid_from:
            raise ValidationError({"valid_until": _("The end is before the beginning.")})
