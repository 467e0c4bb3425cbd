from datetime import date
from typing import Any

from django import forms
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.accounts.forms import password_field
from lims.calibrations.models import Session
from lims.core.language import say
from lims.instruments.models import Instrument, Reference, Sample
from lims.instruments.models.procedures import with_history
from lims.instruments.services import references
from lims.tables.reading import EXTENSIONS
from lims.web.forms import DateInput, ids_in, language_choice, reason_field, upload_field
from standards import InvalidInput
from standards.evaluation.customer_limits import options_for_procedure
from standards.evaluation.options import RULES
from standards.evaluation.procedure import Activity, Procedure, Subject

_OPTIONS = ("decision_rule", "lower_limit", "upper_limit")
_LIMIT = "limit_"
_ENDS = {"low": _("lower limit"), "high": _("upper limit")}
_RECENT = 300


def _limit_field(characteristic: str, end: str) -> str:
    return f"{_LIMIT}{characteristic}_{end}"


class VersionForm(forms.Form):
    """Carries the version of the record that the page showed."""

    seen = forms.CharField(widget=forms.HiddenInput)


class SignForm(VersionForm):
    password = password_field()


class StepReasonForm(VersionForm):
    reason = reason_field()


class AdjustmentForm(VersionForm):
    reason = reason_field(_("What was adjusted or repaired"))


class SheetUploadForm(VersionForm):
    file = upload_field(
        _("File"),
        _("The record's sheet, as a workbook or CSV. It replaces the readings, and is kept with the record."),
        EXTENSIONS,
        required=True,
    )
    clear = forms.BooleanField(label=_("Clear the readings that the sheet leaves empty"), required=False)
    other_item = forms.BooleanField(
        label=_("The sheet was downloaded for another item, but holds this one's readings"), required=False
    )
    reason = reason_field(_("Reason for the correction"), required=False)


class DetailsForm(forms.Form):
    """The references, day and place of a record, and what its customer asked for."""

    references = forms.ModelMultipleChoiceField(Reference.objects.all(), required=False)
    performed_on = forms.DateField(
        label=_("Date of measurement"), initial=timezone.localdate, widget=DateInput()
    )
    received_on = forms.DateField(label=_("Received on"), required=False, widget=DateInput())
    place = Session._meta.get_field("place").formfield()
    decision_rule = forms.ChoiceField(
        label=_("Statement of conformity, if the customer asks"),
        required=False,
        choices=lambda: [(key, say(label)) for key, label in RULES.items()],
    )
    lower_limit = forms.CharField(label=_("Customer's lower limit"), required=False)
    upper_limit = forms.CharField(label=_("Customer's upper limit"), required=False)
    next_due_agreed = Session._meta.get_field("next_due_agreed").formfield()
    language = language_choice()

    def __init__(
        self,
        data: Any,
        files: Any,
        *,
        procedure: Procedure,
        session: Session | None = None,
        initial: dict[str, Any],
    ) -> None:
        self.procedure, self.options = procedure, initial.get("options", {})
        super().__init__(data, files, initial=initial | self.options)
        absent = {
            "received_on": procedure.subject is not Subject.INSTRUMENT,
            "decision_rule": procedure.verdict or not procedure.measurands,
            "lower_limit": not procedure.customer_limits,
            "upper_limit": not procedure.customer_limits,
            "next_due_agreed": procedure.activity is not Activity.CALIBRATION,
        }
        for name in filter(absent.get, absent):
            del self.fields[name]
        for name in ("lower_limit", "upper_limit") if procedure.customer_limits else ():
            self.fields[name].label = f"{self.fields[name].label} ({procedure.measurands[0].unit})"
        self._add_limit_fields()
        if session is not None:
            self._add_editing_fields(session)

    def _add_limit_fields(self) -> None:
        """A customer's limit on a calibration is for one characteristic."""
        stated = {row["characteristic"]: row for row in self.options.get("limits", ())}
        for item in self.procedure.limitable:
            for end, words in _ENDS.items():
                self.fields[_limit_field(item.key, end)] = forms.CharField(
                    label=f"{say(item.label)} · {words}" + (f" ({item.unit})" if item.unit else ""),
                    required=False,
                    initial=stated.get(item.key, {}).get(end),
                    help_text=_("With its unit, such as %(unit)s.") % {"unit": item.units[0]}
                    if item.units
                    else "",
                )

    @property
    def limit_fields(self) -> list[forms.BoundField]:
        return [field for field in self if field.name.startswith(_LIMIT)]

    @property
    def main_fields(self) -> list[forms.BoundField]:
        return [field for field in self if not field.name.startswith((_LIMIT, "references"))]

    @property
    def has_limits(self) -> bool:
        return any(field.value() for field in self.limit_fields)

    def clean(self) -> Any:
        """The service refuses the same, but could not say in which of these boxes."""
        options = self._options()
        try:
            options_for_procedure(self.procedure, options)
        except InvalidInput as invalid:
            boxes = {
                f"options.limits.{index}.{end}": _limit_field(row["characteristic"], end)
                for index, row in enumerate(options.get("limits", ()))
                for end in _ENDS
            }
            for error in invalid.errors:
                name = boxes.get(error.field, error.field.removeprefix("options."))
                self.add_error(name if name in self.fields else None, say(error.message))
        return self.cleaned_data

    def _options(self) -> dict[str, Any]:
        """The page's own, in place of those stored, beside any that only the API sets."""
        given = self.cleaned_data
        ends = {
            item.key: {end: text for end in _ENDS if (text := given.get(_limit_field(item.key, end)))}
            for item in self.procedure.limitable
        }
        options = self.options | {name: given.get(name, "") for name in _OPTIONS}
        options["limits"] = [{"characteristic": key, **row} for key, row in ends.items() if row]
        return {name: value for name, value in options.items() if value not in ("", "none", [])}

    def _add_editing_fields(self, session: Session) -> None:
        self.fields["language"] = language_choice(chosen=True)
        self.fields["seen"] = forms.CharField(widget=forms.HiddenInput)
        if session.customer is not None:
            is_instrument = self.procedure.subject is Subject.INSTRUMENT
            model: Any = Instrument if is_instrument else Sample
            rows = model.objects.filter(customer=session.customer, archived=False).order_by("-pk")
            recent = (
                [item.pk for item in with_history(rows)[:_RECENT] if item.takes(session.standard)]
                if is_instrument
                else rows.values_list("pk", flat=True)[:_RECENT]
            )
            choices = model.objects.filter(
                pk__in=[*recent, *model.objects.filter(sessions=session).values_list("pk", flat=True)]
            )
            if is_instrument:
                self.fields["instrument"] = forms.ModelChoiceField(
                    choices, label=_("Instrument"), empty_label=None
                )
            else:
                self.fields["samples"] = forms.ModelMultipleChoiceField(
                    choices, label=_("Samples"), widget=forms.CheckboxSelectMultiple
                )
        if session.amends and any(need.reads for need in self.procedure.needs):
            self.fields["takes_corrections"] = forms.BooleanField(
                label=_("Take the references' figures as they have been corrected since the original"),
                required=False,
                initial=session.takes_corrections,
            )
        if session.needs_reasons:
            self.fields["reason"] = reason_field(_("Reason for the correction"))

    @property
    def details(self) -> dict[str, Any]:
        given = {
            name: value
            for name, value in self.cleaned_data.items()
            if name not in ("seen", "reason", *_OPTIONS) and not name.startswith(_LIMIT)
        }
        if not given.get("language"):
            given.pop("language", None)
        return given | {"options": self._options()}

    def reference_groups(self) -> list[dict[str, Any]]:
        """For each kind that the procedure uses, the lab's references with their fitness on the day."""
        try:
            day = date.fromisoformat(str(self["performed_on"].value()))
        except ValueError:
            day = timezone.localdate()
        chosen = {str(getattr(item, "pk", item)) for item in self["references"].value() or ()}
        kinds = {
            need.kind: [other for other in self.procedure.needs if other.kind == need.kind]
            for need in self.procedure.needs
        }
        keys = ids_in(chosen)
        rows = references().filter(Q(archived=False) | Q(pk__in=keys)).order_by("code")
        any_kind = any(need.any_kind for need in self.procedure.needs)
        offered = list(rows if any_kind else rows.filter(kind__in=[kind.code for kind in kinds]))
        groups = []
        for kind, needs in kinds.items():
            own = [(item, item.fitness_on(day)) for item in offered if needs[0].takes(item.kind)]
            fit = [item for item, fitness in own if fitness == Reference.Fitness.FIT]
            # Where the lab has just what the work takes, there is nothing to choose.
            obvious = (
                not self.is_bound
                and "references" not in self.initial
                and len(fit) == max(needs[0].least, 1)
                and needs[0].usual
                and self._is_usual(needs[0].when)
            )
            items = [
                {
                    "reference": item,
                    "fitness": fitness,
                    "chosen": str(item.pk) in chosen or (obvious and item in fit),
                }
                for item, fitness in own
            ]
            groups.append({"kind": kind, "need": needs[0], "items": items})
        return groups

    def _is_usual(self, when: Any) -> bool:
        place = self.procedure.sheet.locate(when.path) if when else None
        return place is None or place.field.usual == str(when.value).lower()
