from typing import Any, cast

from django import forms
from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import Duty
from lims.calibrations.forms import DetailsForm
from lims.instruments.forms import CustomerName
from lims.instruments.models import Customer, Instrument
from lims.instruments.twins import likely_twins
from lims.web.forms import DateInput, EditForm, ReasonForm, language_choice, reason_field
from orders import rows
from orders.models import MOST_ITEMS, UNFINISHED, UNSTARTED, Handover, Item, Order, Review, Stage
from orders.rows import Row
from orders.selectors.orders import authorised
from orders.services import receiving

_OF_NEW = ("name", "model", "serial_number", "manufacturer")


def _procedure_field(label: Any, **options: Any) -> forms.CharField:
    """Suggests while one types: a lab may have hundreds."""
    widget = forms.TextInput({"list": "procedure-names", "autocomplete": "off"})
    return forms.CharField(label=label, max_length=500, widget=widget, **options)


def customers_like(name: str) -> list[Customer]:
    new = Customer(name=name)
    new.derive()
    return likely_twins(new)


def customer_called(name: str) -> Customer | None:
    twin = Customer(name=name)
    twin.derive()
    found: Customer | None = Customer.objects.filter(identity=twin.identity).first()
    return found and found.kept


class OrderForm(EditForm):
    class Meta:
        model = Order
        fields = (
            "contact",
            "phone",
            "place",
            "received_on",
            "promised_on",
            "language",
            "notes",
            "external_id",
        )


class NewOrderForm(OrderForm):
    customer = forms.CharField(
        label=_("Customer"),
        max_length=200,
        widget=CustomerName(),
        help_text=_("Type to find a customer, or give a new one's name."),
    )
    customer_address = forms.CharField(
        label=_("Address, if the customer is new"), max_length=300, required=False
    )

    language = language_choice()

    field_order = ["customer", "customer_address"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        del self.fields["external_id"]
        self.initial["language"] = (kwargs.get("initial") or {}).get("language", "")
        self.fields["contact"].help_text = _("Empty for the one in the register. A new customer keeps it.")


class ChangeOrderForm(OrderForm):
    """Offers only what can still be changed."""

    customer = NewOrderForm.base_fields["customer"]
    customer_address = NewOrderForm.base_fields["customer_address"]

    field_order = NewOrderForm.field_order

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["customer"] = self.instance.customer.name
        if receiving.customer_is_settled(self.instance):
            del self.fields["customer"], self.fields["customer_address"]
        if certified := receiving.obstacle_to_restating(self.instance):
            for name in ("place", "received_on"):
                self.fields[name].disabled, self.fields[name].help_text = True, certified


def _new_instruments(name: str) -> Any:
    field: Any = Instrument._meta.get_field(name)
    return field.formfield(required=False, help_text="")


class ItemsForm(forms.Form):
    """The four ways to add rows. What cannot be added stays in its box, with the reason."""

    scan = forms.CharField(
        label=_("Scan or type a number"),
        max_length=300,
        required=False,
        help_text=_("A serial, asset or sample number, or the QR code of an earlier label. Then Enter."),
    )
    paste = forms.CharField(
        label=_("Paste from Excel"),
        max_length=100_000,
        required=False,
        strip=False,
        widget=forms.Textarea({"rows": 3}),
        help_text=_(
            "With the row of titles, or in the order name, model, serial number, procedure, condition, accessories. Samples need titles: sample number, name, sampled by, sampled where, sampled at."
        ),
    )
    new_name, new_model, new_serial_number, new_manufacturer = map(_new_instruments, _OF_NEW)
    usual = _procedure_field(_("Procedure for rows that name none"), required=False)

    def __init__(self, data: Any, customer: Customer | None, *, named: bool) -> None:
        """`named` says that a customer was given, though perhaps a new one."""
        super().__init__(data and data.copy())
        self.customer, self.is_new = customer, named and customer is None
        self.rows = Row.posted(data) if data else []
        self.full_clean()
        rows.find_twins(self.rows, self.customer)

    def clean(self) -> Any:
        for text in self.data.getlist("pick")[:MOST_ITEMS]:  # type: ignore[attr-defined]
            kind, _colon, pk = text.partition(":")
            if kind in rows.MODELS and pk.isdecimal() and len(pk) < 19:
                picked = [Row.of(entry) for entry in rows.MODELS[kind].objects.filter(pk=pk)]
                self.rows += [row for row in picked if not self._has(row)]
        self._use_twin(*self.data.get("use", "").partition(":")[::2])
        if "restore" in self.data:  # the page as it was before a reload, with what was still in its boxes
            return self.cleaned_data
        self._typed_in()
        for name, read in (("scan", self._scanned), ("paste", self._pasted)):
            if self.cleaned_data.get(name, "").strip():
                try:
                    self._add(read(self.cleaned_data[name]))
                except ValidationError as error:
                    self.add_error(name, error)
                else:
                    self.data[name] = ""  # type: ignore[index]
        return self.cleaned_data

    @property
    def new_instrument(self) -> list[forms.BoundField]:
        return [self[f"new_{name}"] for name in _OF_NEW]

    def _use_twin(self, key: str, pk: str) -> None:
        for row in self.rows:
            if row.key == key and pk.isdecimal() and len(pk) < 19:
                for known in map(Row.of, Instrument.objects.filter(pk=pk)):
                    row.subject, row.label, row.standard = (
                        known.subject,
                        known.label,
                        row.standard or known.standard,
                    )

    def _typed_in(self) -> None:
        values = {name: text for name in _OF_NEW if (text := self.cleaned_data.get(f"new_{name}"))}
        if not values or any(box.errors for box in self.new_instrument):
            return
        try:
            if self._has(row := rows.typed_in(values, self.customer)) and "serial_number" in values:
                raise ValidationError(_("%(item)s is on this order already."), params={"item": row.label})
            self._add([row])
        except ValidationError as error:
            self.add_error("new_name", error)
        else:
            for name in _OF_NEW:
                self.data[f"new_{name}"] = ""  # type: ignore[index]

    def _has(self, row: Row) -> bool:
        return any((other.kind, other.subject) == (row.kind, row.subject) for other in self.rows)

    def _scanned(self, text: str) -> list[Row]:
        entry = rows.scanned(text, self.customer)
        if not self.is_new:
            self.customer = entry.customer
        if self._has(row := Row.of(entry)):
            raise ValidationError(_("%(item)s is on this order already."), params={"item": entry})
        return [row]

    def _pasted(self, text: str) -> list[Row]:
        return rows.pasted(text, self.customer)

    def _add(self, more: list[Row]) -> None:
        if len(self.rows) + len(more) > MOST_ITEMS:
            raise ValidationError(
                _("An order has between 1 and %(count)d items."), params={"count": MOST_ITEMS}
            )
        self.rows += more


class Photos(forms.FileInput):
    allow_multiple_selected = True


class ItemForm(EditForm):
    standard = _procedure_field(_("Procedure"))
    instead = forms.CharField(
        label=_("Another item in its place"),
        max_length=300,
        required=False,
        help_text=_("If the wrong one was picked: the right one's serial, asset or sample number."),
    )
    photos = forms.FileField(
        label=_("Add photos"), required=False, widget=Photos({"accept": "image/jpeg,image/png,.pdf"})
    )
    wrong_photos = forms.TypedMultipleChoiceField(
        label=_("Remove photos"),
        coerce=int,
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text=_("Give a reason. The order's history keeps the file."),
    )

    class Meta:
        model = Item
        fields = ("standard", "condition", "accessories")

    def __init__(self, data: Any, *args: Any, **kwargs: Any) -> None:
        """The view reads the photos, since a field takes only one."""
        super().__init__(data, None, *args, **kwargs)
        self.initial["standard"] = rows.procedure_names().get(self.instance.standard, self.instance.standard)
        if self.instance.stage not in UNSTARTED:
            del self.fields["standard"], self.fields["instead"]
        self.fields["reason"].required = self.instance.stage not in UNFINISHED
        shown = enumerate(self.instance.shown_photos, 1)
        if choices := [(photo.pk, f"{number}. {photo.file.name}") for number, photo in shown]:
            cast("forms.ChoiceField", self.fields["wrong_photos"]).choices = choices
        else:
            del self.fields["wrong_photos"]

    def clean_instead(self) -> Any:
        text = self.cleaned_data["instead"]
        return text and rows.scanned(text, self.instance.order.customer)

    @property
    def values(self) -> dict[str, Any]:
        values = super().values
        values.pop("wrong_photos", None)
        if entry := values.pop("instead", None):
            values |= {"instrument": None, "sample": None, entry._meta.model_name: entry}
        return values

    def clean_standard(self) -> str:
        return rows.procedure_named(self.cleaned_data["standard"], self.instance.subject._meta.model_name)


class DropForm(ReasonForm):
    how = forms.ChoiceField(
        label=_("What happened"),
        choices=[(stage.value, stage.label) for stage in (Stage.REFUSED, Stage.TAKEN_BACK)],
        widget=forms.RadioSelect,
    )

    field_order = ["how"]


class ReviewForm(forms.Form):
    revision = forms.IntegerField(widget=forms.HiddenInput)
    remarks = Review._meta.get_field("remarks").formfield(widget=forms.Textarea({"rows": 2}))


class TermsForm(DetailsForm):
    """What is agreed for some items of one procedure: a record's own boxes, so that the two cannot differ."""

    def __init__(self, data: Any, items: list[Item]) -> None:
        first, self.items = items[0], items
        super().__init__(data, None, procedure=first.procedure, initial=first.terms)
        self.prefix = f"item{first.pk}"
        terms = ("decision_rule", "lower_limit", "upper_limit", "next_due_agreed", "limit_")
        self.fields = {name: field for name, field in self.fields.items() if name.startswith(terms)}
        self.item_keys = ",".join(str(item.pk) for item in items)
        self.fields["keys"] = forms.CharField(
            widget=forms.HiddenInput, initial=self.item_keys, required=False
        )
        if all(item.stage in UNSTARTED for item in items):
            self.people = {str(person.pk): person for person in authorised(first.standard, Duty.PERFORM)}
            self.fields["assignee"] = forms.ChoiceField(
                label=_("Technician"),
                choices=[("", _("Any who is authorised")), *self.people.items()],
                initial=first.assignee_id,
                required=False,
            )

    def clean(self) -> Any:
        if self.cleaned_data.get("keys") != self.item_keys:
            self.add_error(None, _("The order has changed since you read it. Look at it again."))
        return super().clean()

    @property
    def terms(self) -> dict[str, Any]:
        given = self.cleaned_data
        terms = {"options": self._options(), "next_due_agreed": given.get("next_due_agreed", False)}
        return terms | ({"assignee": self.people.get(given["assignee"])} if "assignee" in given else {})


class ReadyItems(forms.ModelMultipleChoiceField):
    def label_from_instance(self, obj: Any) -> str:
        parts = (
            f"{obj.position}. {obj.subject_name}",
            obj.accessories,
            str(obj.certificate or obj.get_stage_display()),
        )
        return " · ".join(filter(None, parts))


class HandBackForm(forms.Form):
    items = ReadyItems(Item.objects.none(), label=_("Items"), widget=forms.CheckboxSelectMultiple)
    taken_by = Handover._meta.get_field("taken_by").formfield()
    waybill = Handover._meta.get_field("waybill").formfield()
    handed_on = forms.DateField(
        label=_("Handed back on"), required=False, widget=DateInput(), initial=timezone.localdate
    )

    def __init__(self, data: Any, ready: Any) -> None:
        super().__init__(data, initial={"items": [item for item in ready if item.awaits_return]})
        field: Any = self.fields["items"]
        field.queryset = ready


class CorrectHandBackForm(HandBackForm):
    reason = reason_field()

    def __init__(self, data: Any, handover: Handover, items: Any) -> None:
        super().__init__(data, items)
        self.initial = {
            "items": items,
            "taken_by": handover.taken_by,
            "waybill": handover.waybill,
            "handed_on": handover.day,
        }
        self.fields["items"].required = False
