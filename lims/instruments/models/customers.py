"""Customers, and the instruments and samples that they send."""

from collections.abc import Iterator
from itertools import count
from typing import Any, NotRequired, TypedDict

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from lims.core.document_language import english_field, english_of, language_field
from lims.instruments.models.base import Mergeable, Registered
from lims.instruments.models.procedures import ProcedureTitles, procedure_title, standing_records
from lims.instruments.search_text import customer_likeness, instrument_likeness
from standards.evaluation.registry import file_code


class PrintedCustomer(TypedDict):
    name: str
    address: str
    name_en: NotRequired[str]
    address_en: NotRequired[str]


class Customer(Mergeable):
    identified_by = ("name",)
    searched = ("name", "contact", "name_en")

    name = models.CharField(_("name"), max_length=200, db_index=True)
    address = models.CharField(_("address"), max_length=300, blank=True)
    contact = models.CharField(_("contact person"), max_length=100, blank=True)
    phone = models.CharField(_("telephone"), max_length=60, blank=True)
    email = models.EmailField(_("e-mail"), blank=True)
    name_en = english_field(_("name in English"), 200)
    address_en = english_field(_("address in English"), 300)
    language = language_field(_("Its new orders and records start with this."))

    class Meta(Mergeable.Meta):
        verbose_name = _("customer")

    def __str__(self) -> str:
        return self.name

    def derive(self) -> None:
        super().derive()
        self.likeness = customer_likeness(self)

    @property
    def instruments_to_come(self) -> int:
        """Those that are still under a twin that was merged into this customer."""
        return int(Instrument.objects.filter(customer__merged_into=self, merged_into=None).count())

    @property
    def as_printed(self) -> PrintedCustomer:
        printed: PrintedCustomer = {"name": self.name, "address": self.address}
        printed.update(english_of(self, "name", "address"))
        return printed


class Instrument(Mergeable):
    identified_by = ("customer_id", "model", "serial_number")
    searched = (
        "serial_number",
        "asset_number",
        "lab_number",
        "name",
        "model",
        "department",
        "location",
        "manufacturer",
        "name_en",
        "manufacturer_en",
    )
    # Not for a customer's account: the lab's notes, and a number that may be a former owner's certificate's.
    internal = ("remarks", "own", "last_certificate")
    value_labels = {"procedures": ProcedureTitles()}

    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="instruments", verbose_name=_("customer")
    )
    name = models.CharField(_("name"), max_length=200)
    model = models.CharField(_("model"), max_length=100, blank=True)
    serial_number = models.CharField(
        _("serial number"), max_length=100, blank=True, db_index=True, help_text=_("Empty if it has none.")
    )
    manufacturer = models.CharField(_("manufacturer"), max_length=200, blank=True)
    name_en = english_field(_("name in English"), 200)
    manufacturer_en = english_field(_("manufacturer in English"), 200)
    asset_number = models.CharField(_("asset number"), max_length=100, blank=True)
    lab_number = models.CharField(
        _("number given by the lab"),
        max_length=60,
        blank=True,
        default="",
        help_text=_(
            "Given on saving, if it has neither a serial nor an asset number. Mark it on the instrument."
        ),
    )
    department = models.CharField(_("department"), max_length=200, blank=True, default="")
    location = models.CharField(_("place of use"), max_length=200, blank=True, default="")
    measuring_range = models.CharField(
        _("range"), max_length=100, blank=True, help_text=_("Such as (0~100) mg/L.")
    )
    resolution = models.CharField(_("resolution"), max_length=60, blank=True)
    interval_months = models.PositiveSmallIntegerField(
        _("interval in months"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(120)],
        help_text=_("Empty for the standard's own."),
    )
    last_calibrated_on = models.DateField(_("last calibrated on"), null=True, blank=True)
    last_certificate = models.CharField(
        _("last certificate's number"), max_length=100, blank=True, default=""
    )
    out_of_use = models.BooleanField(
        _("out of use"), default=False, help_text=_("It is then not listed as due.")
    )
    due_on = models.DateField(
        _("due"), null=True, blank=True, db_index=True, help_text=_("Each new certificate sets this.")
    )
    # As a person stated them. `known_procedures` is what counts.
    procedures = models.JSONField(_("procedures"), default=list, blank=True)

    class Meta(Mergeable.Meta):
        verbose_name = _("instrument")

    def __str__(self) -> str:
        return " ".join(filter(None, (self.name, self.model, self.number)))

    @property
    def in_english(self) -> str:
        return " ".join(filter(None, (self.name_en or self.name, self.model, self.number)))

    @property
    def told_apart_by(self) -> str:
        return (
            "serial_number" if self.serial_number else "asset_number" if self.asset_number else "lab_number"
        )

    @property
    def number(self) -> str:
        """The first that it has of a serial number, an asset number and the lab's."""
        return self.serial_number or self.asset_number or self.lab_number

    def identifying(self) -> list[str]:
        if self.serial_number:
            return super().identifying()
        return [str(self.customer_id), "", self.told_apart_by, self.number]

    def derive(self) -> None:
        super().derive()
        self.likeness = instrument_likeness(self)

    def validate_unique(self, exclude: Any = None) -> None:
        super().validate_unique(exclude)
        others = Instrument.objects.filter(merged_into=None).exclude(pk=self.pk)
        if self.lab_number and (twin := others.filter(lab_number__iexact=self.lab_number).first()):
            message = _("This is in the register already: %(twin)s.")
            raise ValidationError({"lab_number": ValidationError(message, "duplicate", {"twin": twin})})

    def all_sessions(self) -> Any:
        """With those of the twins that were merged into it."""
        return self.sessions.model.objects.filter(instrument__in=self.family_of(self.pk))

    def standing_records(self) -> list[Any]:
        if not self.pk:
            return []
        return self.history if hasattr(self, "history") else list(standing_records(self.sessions))

    def known_procedures(self) -> list[str]:
        """Those stated; else those of its certificates in force; else that of its first open record."""
        if self.procedures:
            return list(self.procedures)
        records = self.standing_records()
        telling = [record for record in records if record.in_force] or records[:1]
        return list(dict.fromkeys(record.standard for record in telling))

    def takes(self, standard: str) -> bool:
        known = self.known_procedures()
        return not known or file_code(standard) in map(file_code, known)

    def get_procedures_display(self) -> str:
        return ", ".join(map(procedure_title, self.known_procedures()))


def lab_numbers() -> Iterator[str]:
    """Those that come next, for instruments with no other number. They are free while the lock is held."""
    given = Instrument.objects.exclude(lab_number="").filter(lab_number__iregex=r"^L[0-9]{6,12}$")
    last = max((int(number[1:]) for number in given.values_list("lab_number", flat=True)), default=0)
    return (f"L{number:06d}" for number in count(last + 1))


class Sample(Registered):
    """One sample, or one round of sampling whose rows in a record name the sampling points."""

    identified_by = ("code",)
    searched = ("code", "name", "sampled_place", "name_en")

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="samples", verbose_name=_("customer"))
    code = models.CharField(_("sample number"), max_length=60)
    name = models.CharField(_("name"), max_length=200)
    sampled_by = models.CharField(_("sampled by"), max_length=100)
    sampled_place = models.CharField(_("sampled where"), max_length=200)
    sampled_at = models.DateTimeField(_("sampled at"))
    received_at = models.DateTimeField(_("received at"))
    description = models.CharField(_("condition and sampling method"), max_length=300, blank=True)
    name_en = english_field(_("name in English"), 200)
    sampled_by_en = english_field(_("sampled by, in English"), 100)
    sampled_place_en = english_field(_("sampled where, in English"), 200)
    description_en = english_field(_("condition and sampling method, in English"), 300)

    class Meta:
        verbose_name = _("sample")

    def __str__(self) -> str:
        return f"{self.code} {self.name}"

    @property
    def in_english(self) -> str:
        return f"{self.code} {self.name_en or self.name}"

    def clean(self) -> None:
        if self.sampled_at and self.received_at and self.received_at < self.sampled_at:
            raise ValidationError({"received_at": _("A sample cannot be received before it is taken.")})
