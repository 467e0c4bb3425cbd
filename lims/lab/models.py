from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import lru_cache
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from lims.attachments.models import attachment_field
from lims.audit.models import Tracked
from lims.core.document_language import english_field
from lims.core.fields import NumberText, SignedNumberText
from lims.core.language import procedure_choices, procedure_title, say
from standards import InvalidInput
from standards.errors import BadValue
from standards.evaluation import options
from standards.evaluation.measurands import Measurand
from standards.evaluation.option_units import restated
from standards.evaluation.options import read_options
from standards.evaluation.outline import Outline, Quantity
from standards.evaluation.registry import get_procedure, installed, outline_of, outlines, shelf
from standards.metrology.budget import DISTRIBUTION_LABELS
from standards.metrology.numbers import MAX_CHARACTERS
from standards.text import Text

LAB_TIMELINE = "lab.laboratory:1"


def _choices(labels: Any) -> list[tuple[str, str]]:
    return [(str(key), say(label)) for key, label in labels.items()]


def figure_choices() -> list[tuple[str, str]]:
    return _choices(options.FIGURES)


def rounding_choices() -> list[tuple[str, str]]:
    return _choices(options.ROUNDINGS)


def coverage_choices() -> list[tuple[str, str]]:
    return _choices(options.COVERAGES)


def type_choices() -> list[tuple[str, str]]:
    return _choices(options.TYPES)


def distribution_choices() -> list[tuple[str, str]]:
    return _choices(DISTRIBUTION_LABELS)


def measurand_choices() -> list[tuple[str, str]]:
    return list(_measurand_labels().items())


def _measurand_labels() -> dict[str, str]:
    return _labels_at(shelf(), tuple(installed()), get_language())


@lru_cache(maxsize=4)
def _labels_at(*state: object) -> dict[str, str]:
    return {
        f"{procedure.code}.{item.key}": f"{say(procedure.title + Text('：', ': ') + item.label)} [{item.unit}]"
        for procedure in outlines(retired=True)
        for item in named_measurands(procedure)
    }


def named_measurands(outline: Outline) -> tuple[Quantity, ...]:
    """An outline that 1.1.0 stored does not name the sections that tell its measurands apart."""
    alike = len({item.label for item in outline.measurands}) < len(outline.measurands)
    return Outline.of(get_procedure(outline.code)).measurands if alike else outline.measurands


def _measurand_of(code: str, key: str) -> Measurand | None:
    """Of the procedure's latest version."""
    own = get_procedure(code).measurands if key and outline_of(code) else ()
    return next((item for item in own if item.key == key), None)


class Reach(models.TextChoices):
    COMPUTER = "computer", _("On this computer only (no QR code on certificates)")
    COLLEAGUES = "colleagues", _("Colleagues on our own network; customers not at all (no QR code)")
    NETWORK = "network", _("Colleagues and customers, all on our own network")
    INTERNET = "internet", _("Colleagues and customers, over the internet")


class Laboratory(Tracked):
    """The one row of the lab's own settings."""

    name = models.CharField(_("name"), max_length=200)
    name_en = models.CharField(_("name in English"), max_length=200, blank=True)
    address = models.CharField(_("address"), max_length=300)
    contact = models.CharField(_("telephone or e-mail"), max_length=200, blank=True)
    address_en = english_field(_("address in English"), 300)
    contact_en = english_field(_("telephone or e-mail, in English"), 200)
    accreditation_number = models.CharField(
        _("accreditation number"),
        max_length=100,
        blank=True,
        help_text=_(
            "Such as CNAS or CMA; printed on calibration certificates and test reports within the scope."
        ),
    )
    authorisation_number = models.CharField(
        _("metrological authorisation number"),
        max_length=100,
        blank=True,
        help_text=_("Printed on verification certificates and notices."),
    )
    authorisation_number_en = english_field(_("authorisation number in English"), 100)
    logo = attachment_field(_("logo"))
    seal = attachment_field(_("seal"))
    checker_may_approve = models.BooleanField(_("a record's checker may also approve it"), default=False)
    u_figures = models.CharField(_("figures of U"), max_length=1, choices=figure_choices, default="2")
    u_rounding = models.CharField(_("rounding of U"), max_length=4, choices=rounding_choices, default="up")
    coverage = models.CharField(_("coverage factor"), max_length=4, choices=coverage_choices, default="2")
    reach = models.CharField(
        _("how people reach the lab"), max_length=10, choices=Reach, blank=True, default=""
    )
    is_demo = models.BooleanField(_("demonstration"), default=False)

    class Meta:
        verbose_name = _("laboratory")
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_laboratory")]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def load(cls) -> Laboratory:
        """Unsaved and blank until the lab is set up."""
        return next(iter(cls.objects.all()), None) or cls(pk=1)


class LabSetting(Tracked):
    class Meta:
        abstract = True

    @property
    def timeline(self) -> str:
        return LAB_TIMELINE


class Citation(LabSetting):
    """How the lab cites a text whose number is in doubt."""

    standard = models.CharField(_("procedure"), max_length=40, unique=True, choices=procedure_choices)
    number = models.CharField(_("number"), max_length=100)
    title = models.CharField(_("title"), max_length=200)
    title_en = models.CharField(_("title in English"), max_length=200, blank=True)

    class Meta:
        verbose_name = _("citation")

    def __str__(self) -> str:
        return self.number


@contextmanager
def _errors_on(fields: Collection[str]) -> Iterator[None]:
    """An option's errors, as those of the fields of the same names."""
    try:
        yield
    except InvalidInput as invalid:
        errors = {error.field.rpartition(".")[2]: say(error.message) for error in invalid.errors}
        raise ValidationError({name: text for name, text in errors.items() if name in fields}) from None


def _restate(setting: Scope | BudgetSetting, code: str, option: str, fields: Collection[str]) -> None:
    """A number may carry any unit of its kind. It is stored in the procedure's."""
    procedure = get_procedure(code)
    with _errors_on(fields):
        (row,) = restated(procedure, {option: [setting.as_option()]})[option]
    for name in row.keys() & fields:
        setattr(setting, name, row[name])


def _span(low: str, high: str, unit: str) -> str:
    return f"({low or '…'} ~ {high or '…'}) {unit}".strip() if low or high else ""


class Ranged(models.Model):
    """Where a line of the scope or a CMC holds, as an accreditation body lists it."""

    RANGE = ("low", "high", "both_signs", "parameter_low", "parameter_high")

    both_signs = models.BooleanField(_("both signs (±)"), default=False)
    parameter_low = SignedNumberText(_("second parameter from"), blank=True, default="")
    parameter_high = SignedNumberText(_("second parameter to"), blank=True, default="")

    class Meta:
        abstract = True

    def _range_text(self, low: str, high: str, measurand: Measurand | None) -> str:
        points = _span(low, high, measurand.range_unit if measurand else "")
        parameter = measurand.parameter if measurand else None
        second = _span(self.parameter_low, self.parameter_high, parameter.unit if parameter else "")
        return ", ".join(filter(None, (f"±{points}" if points and self.both_signs else points, second)))


class Scope(Ranged, LabSetting):
    """One entry of the accredited scope: a whole procedure, or a range of one of its measurands."""

    standard = models.CharField(_("procedure"), max_length=40, choices=procedure_choices)
    quantity = models.CharField(_("measurand"), max_length=80, blank=True)
    low = models.CharField(_("range from"), max_length=MAX_CHARACTERS, blank=True)
    high = models.CharField(_("range to"), max_length=MAX_CHARACTERS, blank=True)
    in_use = models.BooleanField(_("in use"), default=True)

    class Meta:
        verbose_name = _("accredited scope")

    def __str__(self) -> str:
        return f"{self.standard} {self.quantity}".strip()

    def get_standard_display(self) -> str:  # type: ignore[no-redef]  # Django's own lists every choice
        return procedure_title(self.standard)

    @property
    def measurand(self) -> Quantity | None:
        own = named_measurands(procedure) if (procedure := outline_of(self.standard)) else ()
        return next((item for item in own if item.key == self.quantity), None)

    def clean_fields(self, exclude: Any = None) -> None:
        if self.measurand:
            _restate(self, self.standard, "scope", self.RANGE)
        super().clean_fields(exclude)

    def clean(self) -> None:
        if self.quantity and self.measurand is None and self.in_use:
            raise ValidationError({"quantity": _("The procedure has no such measurand.")})
        if self.quantity:
            with _errors_on(self.RANGE):
                (row,) = read_options({"scope": [self.as_option()]}, [self.quantity]).scope
            self.low, self.high = (str(row[end]) if row.has(end) else "" for end in ("low", "high"))
        elif stated := [name for name in self.RANGE if getattr(self, name)]:
            raise ValidationError({stated[0]: _("A range belongs to a measurand. Choose one.")})

    @property
    def range_text(self) -> str:
        return self._range_text(self.low, self.high, _measurand_of(self.standard, self.quantity))

    @property
    def unit(self) -> str:
        """That of the check points."""
        found = _measurand_of(self.standard, self.quantity)
        return found.range_unit if found else ""

    def as_option(self) -> dict[str, Any]:
        return {name: value for name in ("quantity", *self.RANGE) if (value := getattr(self, name))}


class BudgetSetting(LabSetting):
    """Something that the lab adds to every budget of one measurand."""

    # The list of the evaluation's options that it goes into, and its fields there.
    option: str
    option_fields: tuple[str, ...]

    measurand = models.CharField(_("measurand"), max_length=80, choices=measurand_choices)
    relative = models.BooleanField(
        _("as a percentage of the value measured"),
        default=False,
        help_text=_("Otherwise it is in the measurand's unit."),
    )
    in_use = models.BooleanField(_("in use"), default=True)

    class Meta:
        abstract = True

    def get_measurand_display(self) -> str:  # type: ignore[no-redef]  # Django's own lists every choice
        return _measurand_labels().get(self.measurand, self.measurand)

    @property
    def measured(self) -> Measurand | None:
        code, _dot, key = self.measurand.partition(".")
        return _measurand_of(code, key)

    def clean_fields(self, exclude: Any = None) -> None:
        if self.measured:
            _restate(self, self.measurand.partition(".")[0], self.option, self.option_fields)
        super().clean_fields(exclude)

    def clean(self) -> None:
        option = self.as_option()
        with _errors_on(self.option_fields):
            read_options({self.option: [option]}, [option["quantity"]])
        share = next((name for name in ("relative", "proportional") if option.get(name)), None)
        if share and self.in_use and self.measured:
            try:
                self.measured.one_per_cent(Fraction(1))
            except BadValue as problem:
                raise ValidationError({share: say(problem.message)}) from None

    def as_option(self) -> dict[str, Any]:
        given = {name: getattr(self, name) for name in self.option_fields if getattr(self, name)}
        return {"quantity": self.measurand.partition(".")[2], "relative": self.relative, **given}


class Capability(Ranged, BudgetSetting):
    """A CMC: the smallest U that the lab may state in a range."""

    option, option_fields = "cmc", (*Ranged.RANGE, "expanded", "proportional", "in_quadrature")

    low = SignedNumberText(_("range from"), blank=True)
    high = SignedNumberText(_("range to"), blank=True)
    expanded = NumberText(_("U (k = 2)"))
    proportional = NumberText(_("plus this share of the point"), blank=True, default="")
    in_quadrature = models.BooleanField(_("the two parts combine as a root sum of squares"), default=False)

    class Meta:
        verbose_name = _("CMC")

    def __str__(self) -> str:
        return f"CMC {self.measurand}"

    @property
    def range_text(self) -> str:
        return self._range_text(self.low, self.high, self.measured)

    @property
    def size_text(self) -> str:
        unit = "%" if self.relative else self.measured.unit if self.measured else ""
        constant, share = f"{self.expanded} {unit}".strip(), f"{self.proportional} % · x"
        if not self.proportional:
            return constant
        return f"√(({constant})² + ({share})²)" if self.in_quadrature else f"{constant} + {share}"


class OwnComponent(BudgetSetting):
    option, option_fields = "components", ("source", "u", "type", "distribution", "dof")

    source = models.CharField(_("source"), max_length=100)
    u = NumberText(_("standard uncertainty"))
    type = models.CharField(_("type"), max_length=1, choices=type_choices, default="B")
    distribution = models.CharField(
        _("distribution"), max_length=12, choices=distribution_choices, default="normal"
    )
    dof = NumberText(_("degrees of freedom"), blank=True, help_text=_("Empty for infinite."))

    class Meta:
        verbose_name = _("budget component")

    def __str__(self) -> str:
        return self.source
