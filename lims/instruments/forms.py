from contextlib import suppress
from typing import Any

from django import forms
from django.urls import reverse_lazy
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.core.forms import DateInput, EditForm, ReasonForm, upload_field
from lims.instruments.models import Customer, Instrument, Reference, ReferenceCertificate, Sample
from lims.instruments.models.references import CERTIFICATE_FIELDS
from standards.errors import BadValue
from standards.metrology.numbers import parse_number
from standards.values import fold


class RegisterForm(EditForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not self.editing:
            del self.fields["archived"]


class CustomerForm(RegisterForm):
    class Meta:
        model = Customer
        fields = ("name", "address", "contact", "phone", "email", "external_id", "archived")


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


class InstrumentForm(CustomersOwnForm):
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
            "interval_months",
            "due_on",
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
            "external_id",
            "archived",
        )


class ReferenceCertificateForm(EditForm):
    scan = upload_field(_("Scan"), _("PDF, PNG or JPEG, up to 25 MB."), ".pdf,.png,.jpg,.jpeg")

    class Meta:
        model = ReferenceCertificate
        fields = CERTIFICATE_FIELDS

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if unit := self.instance.reference.unit:
            for name in ("value", "mpe", "resolution"):
                self.fields[name].label = f"{self.fields[name].label} ({unit})"
            self.fields["expanded"].label = f"{self.fields['expanded'].label} ({unit} / %)"

    def clean(self) -> Any:
        """A value may carry the unit that its label shows."""
        given = super().clean() or self.cleaned_data
        if fold(given.get("expanded") or "").endswith("%"):
            given["relative"] = True
        for name in ("value", "expanded", "mpe", "resolution"):
            unit = "%" if name == "expanded" and given.get("relative") else self.instance.reference.unit
            with suppress(BadValue):  # the model says what is wrong with it
                given[name] = str(parse_number(given.get(name) or "", unit))
        return given


class SuspendForm(ReasonForm):
    since = forms.DateField(label=_("Out of service from"), initial=timezone.localdate, widget=DateInput())


class ResumeForm(ReasonForm):
    back_on = forms.DateField(label=_("Back in service on"), initial=timezone.localdate, widget=DateInput())
