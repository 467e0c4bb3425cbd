from contextlib import suppress
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.urls import reverse_lazy
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.core.language import procedure_title, say
from lims.instruments.line_tables import lines_as_text, lines_from_file, lines_from_text
from lims.instruments.models import (
    Customer,
    Instrument,
    Move,
    Outage,
    OwnField,
    Reference,
    ReferenceCertificate,
    Sample,
)
from lims.instruments.models.own_fields import OWN_VALUE_LENGTH
from lims.instruments.models.points import points_as_text, points_from_text
from lims.instruments.models.procedures import instrument_procedure_choices
from lims.instruments.models.references import CERTIFICATE_FIELDS
from lims.tables.reading import EXTENSIONS
from lims.web.forms import DateInput, EditForm, ReasonForm, upload_field
from lims.web.pickers import ProcedurePicker
from standards.errors import BadValue
from standards.metrology.numbers import parse_quantity
from standards.sheets.values import fold


class RegisterForm(EditForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not self.editing:
            del self.fields["archived"]
        self.own_names = {f"own_{field.pk}": field.name for field in OwnField.objects.of(self.instance)}
        for key, name in self.own_names.items():
            self.fields[key] = forms.CharField(
                label=name,
                max_length=OWN_VALUE_LENGTH,
                required=False,
                initial=self.instance.own.get(name),
                show_hidden_initial=self.editing,
            )
        for last in ("remarks", "external_id", "archived", "reason"):
            if last in self.fields:
                self.fields[last] = self.fields.pop(last)

    @property
    def values(self) -> dict[str, Any]:
        values = super().values
        own = {name: values.pop(key) for key, name in self.own_names.items() if key in values}
        return values | {"own": own} if own else values


class OwnFieldForm(EditForm):
    class Meta:
        model = OwnField
        fields = ("register", "name", "archived")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in ("register", "name") if self.editing else ("archived",):
            del self.fields[name]


class CustomerForm(RegisterForm):
    class Meta:
        model = Customer
        fields = (
            "name",
            "address",
            "contact",
            "phone",
            "email",
            "name_en",
            "address_en",
            "language",
            "remarks",
            "external_id",
            "archived",
        )


class CustomerName(forms.TextInput):
    """Suggests customers while one types: there are too many for a drop-down list."""

    template_name = "instruments/customer_name.html"

    def __init__(self) -> None:
        super().__init__(
            {
                "list": "customer-names",
                "autocomplete": "off",
                "hx-get": reverse_lazy("customer-names"),
                "hx-trigger": "input changed delay:200ms",
                "hx-target": "#customer-names",
            }
        )


class CustomersOwnForm(RegisterForm):
    customer = forms.CharField(
        label=_("Customer"),
        max_length=200,
        widget=CustomerName(),
        help_text=_("Type to find a customer, or give a new one's name."),
    )
    customer_address = forms.CharField(
        label=_("Address, if the customer is new"), max_length=300, required=False
    )

    field_order = ["customer", "customer_address"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.editing:
            self.initial["customer"] = self.instance.customer.name


def _number(typed: str) -> str:
    """People write a stroke or 无 for a number that is not there."""
    return typed if fold(typed).strip("/\\-—–") not in ("", "无", "無", "n/a", "none") else ""


class InstrumentForm(CustomersOwnForm):
    procedures = forms.MultipleChoiceField(
        label=_("Procedures that apply"),
        required=False,
        widget=ProcedurePicker,
        help_text=_("Only these can be used on it. If none is given, its records tell."),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        known = self.initial["procedures"] = self.instance.known_procedures()
        field: Any = self.fields["procedures"]
        field.choices = (
            {code: procedure_title(code) for code in known} | dict(instrument_procedure_choices())
        ).items()

    def clean_serial_number(self) -> str:
        return _number(self.cleaned_data["serial_number"])

    def clean_asset_number(self) -> str:
        return _number(self.cleaned_data["asset_number"])

    class Meta:
        model = Instrument
        fields = (
            "name",
            "model",
            "serial_number",
            "manufacturer",
            "measuring_range",
            "resolution",
            "asset_number",
            "lab_number",
            "department",
            "location",
            "interval_months",
            "last_calibrated_on",
            "last_certificate",
            "due_on",
            "procedures",
            "out_of_use",
            "name_en",
            "manufacturer_en",
            "remarks",
            "external_id",
            "archived",
        )


class SampleForm(CustomersOwnForm):
    class Meta:
        model = Sample
        fields = (
            "code",
            "name",
            "sampled_by",
            "sampled_place",
            "sampled_at",
            "received_at",
            "description",
            "name_en",
            "sampled_by_en",
            "sampled_place_en",
            "description_en",
            "remarks",
            "external_id",
            "archived",
        )


class ReferenceForm(RegisterForm):
    class Meta:
        model = Reference
        fields = (
            "code",
            "kind",
            "name",
            "model",
            "serial_number",
            "manufacturer",
            "measuring_range",
            "days_once_open",
            "opened_on",
            "name_en",
            "remarks",
            "external_id",
            "archived",
        )


class PointsField(forms.Field):
    widget = forms.Textarea({"rows": 5, "spellcheck": "false"})

    def prepare_value(self, value: Any) -> Any:
        return points_as_text(value) if isinstance(value, list) else value

    def to_python(self, value: Any) -> Any:
        return value if isinstance(value, list) else points_from_text(value or "")

    def has_changed(self, initial: Any, data: Any) -> bool:
        try:
            return bool(self.to_python(initial) != self.to_python(data))
        except ValidationError:
            return True


class LinesField(forms.Field):
    """It stays text until the form knows the certificate's k."""

    widget = forms.Textarea({"rows": 8, "spellcheck": "false", "wrap": "off"})

    def prepare_value(self, value: Any) -> Any:
        return lines_as_text(value) if isinstance(value, list) else value

    def has_changed(self, initial: Any, data: Any) -> bool:
        old, new = ((self.prepare_value(text) or "").strip().splitlines() for text in (initial, data))
        return bool(old != new)


class ReferenceCertificateForm(EditForm):
    points = PointsField(
        label=_("Calibrated points"),
        required=False,
        help_text=_(
            "If it has a table: a line for each point, with the point, its correction and its U. Paste them from a spreadsheet. A correction is the error with its sign turned."
        ),
    )
    lines = LinesField(
        label=_("Table of quantities, coefficients, channels or specifications"),
        required=False,
        help_text=_(
            "For the lab's own procedures. Paste it with its row of titles, any of: quantity, channel, point, range, frequency, unit, value, correction, U, k, MPE. A cell may carry its unit, as in 0 ~ 330 mV or 20 ppm + 1 μV."
        ),
    )
    lines_file = upload_field(_("Or that table as a file"), _("Excel, WPS, OpenDocument or CSV."), EXTENSIONS)
    scan = upload_field(
        _("Scan"), _("PDF, PNG, JPEG or TIFF, up to 25 MB."), ".pdf,.png,.jpg,.jpeg,.tif,.tiff"
    )

    class Meta:
        model = ReferenceCertificate
        fields = (*CERTIFICATE_FIELDS, "points", "lines")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.is_bound and "points" not in self.data:  # a form that was written without it leaves it
            self.fields["points"].disabled = True
        if unit := self.instance.reference.unit:
            for name in ("value", "correction", "mpe", "resolution", "points"):
                self.fields[name].label = f"{self.fields[name].label} ({unit})"
            self.fields["expanded"].label = f"{self.fields['expanded'].label} ({unit} / %)"

    def clean(self) -> Any:
        """A value may carry the unit that its label shows."""
        given = super().clean() or self.cleaned_data
        if fold(given.get("expanded") or "").endswith("%"):
            given["relative"] = True
        for name in ("value", "correction", "expanded", "mpe", "resolution"):
            unit = "%" if name == "expanded" and given.get("relative") else self.instance.reference.unit
            with suppress(BadValue):  # the model says what is wrong with it
                given[name] = str(parse_quantity(given.get(name) or "", unit, difference=name != "value"))
        self._read_lines(given)
        if not self.errors and not self.data.get("confirmed"):
            self._question(given)
        return given

    def _read_lines(self, given: dict[str, Any]) -> None:
        file, typed, k = given.get("lines_file"), given.get("lines") or "", given.get("k") or ""
        if not (file or self._lines_typed):
            given["lines"] = self.instance.lines
        elif file and self._lines_typed and typed.strip():
            self.add_error("lines_file", _("Paste the table or choose a file, but not both."))
        else:
            try:
                given["lines"] = lines_from_file(file.read(), k) if file else lines_from_text(typed, k)
            except ValidationError as error:
                self.add_error("lines_file" if file else "lines", error)

    @property
    def _lines_typed(self) -> bool:
        return "lines" in self.data and "lines" in self.changed_data

    @property
    def values(self) -> dict[str, Any]:
        values = super().values
        values.pop("lines", None)
        if values.pop("lines_file", None) or self._lines_typed:
            values["lines"] = self.cleaned_data["lines"]
        return values

    def _question(self, given: dict[str, Any]) -> None:
        """An implausible figure is stored only once the person has looked again."""
        typed = ReferenceCertificate(
            reference=self.instance.reference, **{name: given[name] for name in CERTIFICATE_FIELDS}
        )
        try:
            typed.clean_fields({"reference"})
        except ValidationError:  # the service reports it
            return
        if (doubts := typed.doubts) and not (self.editing and doubts == self.instance.doubts):
            for name, question in doubts.items():
                self.add_error(name, say(question))
            self.fields["confirmed"] = forms.BooleanField(
                label=_("I have checked: the certificate says this"), required=False
            )


class SuspendForm(ReasonForm):
    since = forms.DateField(label=_("Out of service from"), initial=timezone.localdate, widget=DateInput())


class ResumeForm(ReasonForm):
    back_on = forms.DateField(label=_("Back in service on"), initial=timezone.localdate, widget=DateInput())


class OutageCorrectionForm(EditForm):
    class Meta:
        model = Outage
        fields = ("since", "back_on")


class MoveForm(ReasonForm):
    moved_on = forms.DateField(label=_("Moved on"), initial=timezone.localdate, widget=DateInput())

    field_order = ["moved_on"]


class MoveCorrectionForm(EditForm):
    class Meta:
        model = Move
        fields = ("moved_on", "in_error")
