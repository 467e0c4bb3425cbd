"""The questions with which the commonest procedure begins."""

import re
from fractions import Fraction
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _

from lims.core.language import say
from lims.core.printing import validate_printable
from lims.core.rights import Right, actor_of, requires
from lims.procedures import selectors, services
from lims.web.forms import errors_on, sent
from standards.errors import BadValue
from standards.evaluation.procedure import Activity
from standards.evaluation.references import ReferenceKind
from standards.evaluation.registry import reference_kinds
from standards.formulas import limits
from standards.formulas.questions import Answers, Gives, document_for
from standards.metrology.numbers import parse_quantity
from standards.metrology.symbols import spelled
from standards.metrology.units import convertible, is_temperature
from standards.text import Text

_BOTH, _PERCENT, _REFERENCE = "both", "percent", "reference"
_MOST_POINTS = 100
_GIVES = {
    Gives.MPE: _("A maximum permissible error. No correction is applied"),
    Gives.CURVE: _("Corrections with their U, which hold between its points too"),
    Gives.PIECES: _("A correction with its U for each piece or point, as for weights"),
    Gives.VALUE: _("A value with its U for each piece or point"),
    Gives.EXPANDED: _("Only a U. It needs no correction"),
}


def _text(label: Any, help_text: Any = "", *, required: bool = False, most: int = 40) -> forms.CharField:
    return forms.CharField(
        label=label, help_text=help_text, required=required, max_length=most, validators=[validate_printable]
    )


def _listed(text: str, between: str) -> list[str]:
    return [part.strip() for part in re.split(between, text) if part.strip()]


def _kinds() -> list[tuple[str, str]]:
    known = [
        (code, f"{say(kind.label)} ({kind.unit})") for code, kind in reference_kinds().items() if kind.unit
    ]
    return [("", str(_("A new kind"))), *known]


class QuestionsForm(forms.Form):
    title_zh = _text(_("Title in Chinese"), most=200)
    title_en = _text(_("Title in English"), most=200)
    source = _text(_("Number of the method"), _("Such as LAB-P-01."), required=True, most=100)
    activity = forms.ChoiceField(
        label=_("Activity"),
        choices=[
            (str(Activity.CALIBRATION), _("Calibration")),
            (str(Activity.VERIFICATION), _("Verification")),
            (_BOTH, _("Both of these")),
        ],
    )
    units = _text(
        _("Unit"), _("Of several, such as MPa, kPa, bar, each record chooses one."), required=True, most=200
    )
    resolution = _text(_("Resolution"), _("The least step that is read. Left empty, each record states it."))
    points = _text(_("Usual points"), _("Such as 0, 50, 100. A record can change them."), most=1000)
    points_in = forms.ChoiceField(
        label=_("The points are"),
        choices=[("unit", _("Values in the unit")), (_PERCENT, _("Per cent of the span"))],
    )
    readings = forms.IntegerField(
        label=_("Readings at each point"),
        help_text=_("With fewer than 3, a record states the repeatability from earlier work."),
        min_value=1,
        max_value=30,
        initial=3,
    )
    reads = forms.ChoiceField(
        label=_("What is read"),
        help_text=_("The other one is set to the point."),
        choices=[("instrument", _("The instrument")), (_REFERENCE, _("The reference"))],
    )
    kind = forms.ChoiceField(label=_("Kind of reference"), choices=_kinds, required=False)
    kind_name = _text(_("Name of the new kind"), _("Such as “Pressure standard”."), most=100)
    gives = forms.ChoiceField(
        label=_("Its certificate gives"),
        choices=[(str(name), label) for name, label in _GIVES.items()],
        widget=forms.RadioSelect,
    )
    quantity = _text(_("Quantity on its certificate"), _("Only where its table names several, such as dcv."))
    drift = _text(_("Its drift between calibrations, ±"), _("Left empty, U has no term for it."))
    limit = _text(_("A fixed part, ±"))
    of_reading = _text(_("Plus, in per cent of the reading"))
    of_span = _text(_("Plus, in per cent of the span"))

    def groups(self) -> list[tuple[Any, list[forms.BoundField]]]:
        names = {
            _("What is it called?"): "title_zh title_en source activity",
            _("What is measured?"): "units resolution points points_in readings reads",
            _("Against which reference?"): "kind kind_name gives quantity drift",
            _("What error is permitted?"): "limit of_reading of_span",
        }
        return [(title, [self[name] for name in group.split()]) for title, group in names.items()]

    def clean_units(self) -> list[str]:
        units = list(
            {spelled(unit): unit for unit in _listed(self.cleaned_data["units"], "[,，、;；]")}.values()
        )
        if not units or any(len(unit) > limits.KEY_CHARACTERS or unit[0] in "=＝" for unit in units):
            raise forms.ValidationError(_("Write a unit's symbol, such as mm."), "invalid")
        if not all(convertible(unit, units[0]) for unit in units[1:]):
            raise forms.ValidationError(_("These units cannot be converted into each other."), "wrong_unit")
        return units

    def clean_quantity(self) -> str:
        quantity: str = self.cleaned_data["quantity"]
        if re.search('[."“”＂．]', quantity):
            raise forms.ValidationError(_("Write it without full stops and quotation marks."), "invalid")
        return quantity

    def clean(self) -> None:
        given = self.cleaned_data
        if not (given.get("title_zh") or given.get("title_en")):
            self.add_error("title_zh", _("Give it a title."))
        if not (given.get("kind") or given.get("kind_name")):
            self.add_error("kind_name", _("Choose a kind, or name a new one."))
        if given.get("reads") == _REFERENCE and given.get("gives") == Gives.VALUE:
            self.add_error(
                "gives", _("A reference that is read has corrections or an MPE, and no one value.")
            )
        has_limit = any(given.get(name) for name in ("limit", "of_reading", "of_span"))
        if given.get("activity") != Activity.CALIBRATION and not has_limit:
            self.add_error("limit", _("A verification needs a limit."))
        if units := given.get("units"):
            self._clean_sizes(units)
            self._clean_points(units)
            kind = reference_kinds().get(given.get("kind", ""))
            if kind and not convertible(kind.unit, units[0]):
                message = _("Its certificates are in %(unit)s, which cannot be converted to %(other)s.")
                self.add_error("kind", message % {"unit": kind.unit, "other": units[0]})

    def _clean_sizes(self, units: list[str]) -> None:
        given = self.cleaned_data
        in_unit = dict.fromkeys(("resolution", "drift", "limit"), units[0])
        for name, unit in (in_unit | {"of_reading": "%", "of_span": "%"}).items():
            if text := given.get(name):
                try:
                    given[name] = str(parse_quantity(text.removeprefix("±"), unit))
                except BadValue as problem:
                    self.add_error(name, say(problem.message))
                    continue
                if Fraction(given[name]) <= 0:
                    self.add_error(name, _("It must be more than zero."))
        if given.get("of_reading") and units[1:] and is_temperature(units[0]):
            self.add_error("of_reading", _("A share of a temperature differs from one unit to another."))

    def _clean_points(self, units: list[str]) -> None:
        given = self.cleaned_data
        texts, in_percent = (
            _listed(given.get("points", ""), "[,，、;；\t]"),
            given.get("points_in") == _PERCENT,
        )
        if texts and units[1:] and not in_percent:
            self.add_error("points", _("With several units, give the points in per cent of the span."))
        elif texts[_MOST_POINTS:]:
            self.add_error("points", _("Give at most %(count)d points.") % {"count": _MOST_POINTS})
        else:
            try:
                unit = "%" if in_percent else units[0]
                given["points"] = tuple(str(parse_quantity(text, unit, difference=False)) for text in texts)
            except BadValue as problem:
                self.add_error("points", say(problem.message))

    def answers(self) -> Answers:
        given = self.cleaned_data
        stem = re.sub("[^a-z0-9]+", "-", given["title_en"].lower()).lstrip("-0123456789")[:24].rstrip("-")
        code, both = selectors.free_code(stem or "procedure"), given["activity"] == _BOTH
        as_given = ("source", "points", "readings", "resolution", "quantity", "drift")
        return Answers(
            code=code,
            title=Text(given["title_zh"] or given["title_en"], given["title_en"] or given["title_zh"]),
            units=tuple(given["units"]),
            reference=reference_kinds().get(given["kind"]) or self._new_kind(code),
            gives=Gives(given["gives"]),
            activity=Activity.VERIFICATION if both else Activity(given["activity"]),
            also=Activity.CALIBRATION if both else None,
            points_in_percent=given["points_in"] == _PERCENT,
            reads_reference=given["reads"] == _REFERENCE,
            **{name: given[name] for name in (*as_given, "limit", "of_reading", "of_span")},
        )

    def _new_kind(self, procedure: str) -> ReferenceKind:
        name, code = self.cleaned_data["kind_name"], f"{procedure.replace('-', '_')}_reference"
        taken = reference_kinds()
        free = next(item for n in range(len(taken) + 1) if (item := f"{code}{n or ''}") not in taken)
        return ReferenceKind(free, Text(name, name), self.cleaned_data["units"][0])


@requires(Right.WRITE_PROCEDURES)
def ask(request: HttpRequest) -> HttpResponse:
    form = QuestionsForm(*sent(request))
    if form.is_valid():
        with errors_on(form):
            draft = services.new_draft(actor_of(request), document_for(form.answers()))
            return redirect("procedure-edit", draft.pk)
    return render(request, "procedures/questions.html", {"title": _("New procedure"), "form": form})
