from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from certificates.layout_shape import PAGE_HEIGHT, PAGE_WIDTH, Design, Wording
from certificates.layouts import built_in, reading
from certificates.layouts.built_in import BuiltIn
from certificates.layouts.fields import BACKGROUNDS, FIELDS, SIDES, Content, Field
from certificates.layouts.models import Layout
from certificates.layouts.services import UPLOADS
from certificates.layouts.specimens import Trial
from certificates.models import Kind
from certificates.usual_statements import STATEMENTS
from lims.accounts.forms import password_field
from lims.core.document_language import Language
from lims.core.language import procedure_choices_for
from lims.instruments.forms import CustomerName
from lims.instruments.models import Customer
from lims.web.forms import upload_field
from lims.web.pickers import SearchedSelect

_FONTS = [("serif", _("Song (serif)")), ("sans", _("Hei (sans serif)"))]
_ALIGNMENTS = [("left", _("Flush left")), ("center", _("Centred")), ("right", _("Flush right"))]
_PLACE, _TYPE = ("x", "y", "width", "height"), ("size", "font", "align")
_ALL = ("", _("All"))


class LayoutField(forms.ChoiceField):
    """Gives a built-in layout's name, or one of the lab's own."""

    def offer(self, layouts: Any) -> None:
        self.own = {str(layout.pk): layout for layout in layouts.filter(built_in=False).order_by("name")}
        self.choices = [*BuiltIn.choices, *((pk, layout.name) for pk, layout in self.own.items())]

    def clean(self, value: Any) -> Layout | str:
        chosen: str = super().clean(value)
        return self.own.get(chosen, chosen)


class NewLayoutForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=80)
    start = LayoutField(label=_("Start from"))

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["start"].offer(Layout.objects.all())  # type: ignore[attr-defined]


class RuleForm(forms.Form):
    layout = LayoutField(label=_("Layout"))
    kind = forms.ChoiceField(label=_("Kind of document"), choices=[_ALL, *Kind.choices], required=False)
    standard = forms.ChoiceField(
        label=_("Procedure"),
        choices=lambda: [_ALL, *procedure_choices_for()],
        required=False,
        widget=SearchedSelect,
    )
    customer = forms.CharField(
        label=_("Customer"),
        max_length=200,
        required=False,
        widget=CustomerName(),
        help_text=_("Leave it empty for all customers."),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        released = Layout.objects.filter(retired=False, versions__number=1)
        self.fields["layout"].offer(released)  # type: ignore[attr-defined]

    def clean_customer(self) -> Customer | None:
        if not (name := self.cleaned_data["customer"]):
            return None
        typed = Customer(name=name)
        typed.derive()
        if found := Customer.objects.filter(identity=typed.identity).first():
            return found
        in_english = list(Customer.objects.filter(name_en__iexact=name, merged_into=None)[:2])
        if len(in_english) == 1:
            return in_english[0]
        raise forms.ValidationError(_("There is no customer of this name."), "unknown")


class ReleaseForm(forms.Form):
    seen = forms.CharField(widget=forms.HiddenInput)
    no_mark = forms.BooleanField(
        label=_("The backgrounds show no accreditation mark or number, and no verdict.")
    )
    password = password_field()


class TrialForm(forms.Form):
    trial = forms.ChoiceField(label=_("Try it on"), choices=Trial.choices, required=False)
    language = forms.ChoiceField(label=_("Language"), choices=Language.choices, required=False)

    @property
    def chosen(self) -> tuple[str, str]:
        self.is_valid()
        given = getattr(self, "cleaned_data", {})
        return given.get("trial") or Trial.USUAL, given.get("language") or Language.BOTH


def _number(label: Any, least: int, most: int) -> forms.IntegerField:
    return forms.IntegerField(label=label, min_value=least, max_value=most)


@dataclass(frozen=True)
class Group:
    """Some of the designer's inputs, under one legend."""

    key: str
    label: Any
    inputs: list[forms.BoundField]


class DesignForm(forms.Form):
    """The whole design as inputs. Dragging a box only changes four of them."""

    seen = forms.CharField(widget=forms.HiddenInput)
    font = forms.ChoiceField(label=_("Font"), choices=_FONTS)
    size = _number(_("Size of type (pt)"), *reading.BODY_SIZES)
    colour = forms.CharField(label=_("Colour of the name and lines"), widget=forms.ColorInput)
    tight = forms.BooleanField(label=_("Set it close, and let the sections follow on"), required=False)

    def __init__(self, data: Any, files: Any = None, *, layout: Layout) -> None:
        super().__init__(data, files, initial={"seen": layout.tag, **layout.draft})
        self.stored = design = layout.draft
        for key, label in BACKGROUNDS.items():
            self.fields[key] = upload_field(label, _("A4, as PDF, PNG or JPEG."), ".pdf,.png,.jpg,.jpeg")
            if self.initial.pop(key):
                self.fields[f"{key}-remove"] = forms.BooleanField(label=_("Remove"), required=False)
        for side, label in SIDES.items():
            self.fields[side] = _number(label, *reading.MARGINS)
        self.initial.update(design["margins"])
        self._add_wording("header", design["header"])
        self._add_wording("footer", design["footer"])
        for key, statement in STATEMENTS.items():
            self._add_wording(key, design.get("reworded", {}).get(key))
            for language in ("zh", "en"):
                self.fields[f"{key}-{language}"].help_text = statement.usual.in_language(language)
        for index in range(reading.STATEMENTS):
            self._add_wording(f"statement_{index}", next(iter(design["statements"][index:]), None))
        for key, field in FIELDS.items():
            self._add_box(key, field)

    def _add(self, key: str, fields: dict[str, forms.Field], initial: Any) -> None:
        for name, field in fields.items():
            self.fields[f"{key}-{name}"], self.initial[f"{key}-{name}"] = field, initial.get(name)

    def _add_wording(self, key: str, wording: Wording | None) -> None:
        def words(label: Any) -> forms.CharField:
            widget = forms.Textarea({"rows": 3})
            return forms.CharField(
                label=label, max_length=reading.WORDING_LENGTH, required=False, widget=widget
            )

        only = forms.BooleanField(label=_("Only on accredited work"), required=False)
        fields = {"zh": words(_("In Chinese")), "en": words(_("In English")), "accredited_only": only}
        self._add(key, fields, wording or {})

    def _add_box(self, key: str, field: Field) -> None:
        placed = self.stored["fields"].get(key)
        fields: dict[str, forms.Field] = {}
        if not field.clause:
            fields["shown"] = forms.BooleanField(label=_("On the page"), required=False)
        fields |= {
            "x": _number(_("From the left (mm)"), 0, PAGE_WIDTH),
            "y": _number(_("From the top (mm)"), 0, PAGE_HEIGHT),
            "width": _number(_("Width (mm)"), 1, PAGE_WIDTH),
            "height": _number(_("Height (mm)"), 1, PAGE_HEIGHT),
        }
        if field.has_text:
            fields["size"] = _number(_("Size of type (pt)"), *reading.FIELD_SIZES)
            fields["font"] = forms.ChoiceField(label=_("Font"), choices=_FONTS)
        if field.content not in (Content.LINE, Content.FLOW) and key != "qr":
            fields["align"] = forms.ChoiceField(label=_("Alignment"), choices=_ALIGNMENTS)
        self._add(key, fields, {**(placed or built_in.box(20, 150, *field.least)), "shown": bool(placed)})
        if field.content is Content.WORDING:
            self._add_wording(key, placed.get("wording") if placed else None)
        if field.content is Content.MARK:
            help_text = _("PNG or JPEG. It prints only where the accreditation number does.")
            self.fields[key] = upload_field(_("Picture"), help_text)

    def _group(self, key: str, label: Any) -> Group:
        return Group(key, label, [self[name] for name in self.fields if name.partition("-")[0] == key])

    def boxes(self) -> Iterator[Group]:
        return (self._group(key, field.label) for key, field in FIELDS.items())

    def backgrounds(self) -> Iterator[Group]:
        return (self._group(key, label) for key, label in BACKGROUNDS.items())

    def pages(self) -> list[forms.BoundField]:
        return [self[name] for name in ("font", "size", *SIDES, "colour", "tight")]

    def wordings(self) -> Iterator[Group]:
        yield self._group("header", _("Page header"))
        yield self._group("footer", _("Page footer"))
        yield from (self._group(key, statement.label) for key, statement in STATEMENTS.items())
        for index in range(reading.STATEMENTS):
            yield self._group(f"statement_{index}", f"{_('Own statement')} {index + 1}")

    def problems(self) -> Iterator[str]:
        """Each error with the name of its input, which may be out of sight."""
        legends = {group.key: f"{group.label} · " for group in (*self.boxes(), *self.wordings())}
        for name, errors in self.errors.items():
            where = (
                f"{legends.get(name.partition('-')[0], '')}{self[name].label}: "
                if name in self.fields
                else ""
            )
            yield from (f"{where}{error}" for error in errors)

    def _wording(self, key: str) -> dict[str, Any] | None:
        wording = {name: self.cleaned_data[f"{key}-{name}"] for name in ("zh", "en", "accredited_only")}
        return wording if wording["zh"] or wording["en"] else None

    def _box(self, key: str) -> dict[str, Any]:
        given, before = self.cleaned_data, self.stored["fields"].get(key)
        box = {
            **(before or {}),
            **{n: given[f"{key}-{n}"] for n in (*_PLACE, *_TYPE) if f"{key}-{n}" in given},
        }
        box.pop("wording", None)
        if FIELDS[key].content is Content.WORDING and (wording := self._wording(key)):
            box["wording"] = wording
        return box

    @property
    def design(self) -> Design:
        given, stored = self.cleaned_data, dict(self.stored)
        statements = (self._wording(f"statement_{index}") for index in range(reading.STATEMENTS))
        reworded = {key: wording for key in STATEMENTS if (wording := self._wording(key))}
        shown = (key for key in FIELDS if given.get(f"{key}-shown", True) or given.get(key))
        return reading.read_design(
            {
                **{key: None if given.get(f"{key}-remove") else stored[key] for key in BACKGROUNDS},
                **{key: given[key] for key in ("font", "size", "colour", "tight")},
                "fields": {key: self._box(key) for key in shown},
                "margins": {side: given[side] for side in SIDES},
                "header": self._wording("header"),
                "footer": self._wording("footer"),
                "statements": list(filter(None, statements)),
                **({"reworded": reworded} if reworded else {}),
            }
        )

    @property
    def uploads(self) -> dict[str, Any]:
        return {key: self.cleaned_data[key] for key in UPLOADS if self.cleaned_data[key]}
