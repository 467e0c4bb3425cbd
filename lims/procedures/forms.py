from typing import Any

import django_filters
from django import forms
from django.utils.translation import gettext_lazy as _

from lims.accounts.forms import password_field
from lims.procedures import selectors
from lims.procedures.models import ProcedureVersion, State
from lims.web.forms import reason_field, upload_field
from lims.web.listing import Filters


class VersionFilters(Filters):
    state = django_filters.ChoiceFilter(choices=State.choices, label=_("State"))
    code = django_filters.CharFilter(widget=forms.HiddenInput, max_length=40)


class SeenForm(forms.Form):
    seen = forms.CharField(widget=forms.HiddenInput)


class ConfirmForm(forms.Form):
    seen = forms.CharField(widget=forms.HiddenInput, required=False, empty_value=None)


class ReleaseForm(SeenForm):
    review = reason_field(_("How it was reviewed"), required=False)
    password = password_field()

    def __init__(self, *args: Any, version: ProcedureVersion, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["seen"] = version.tag
        self.fields["review"].required = selectors.is_marked(version.document)


class RetireForm(SeenForm):
    reason = reason_field()


class CopyForm(forms.Form):
    code = forms.RegexField(
        r"^[a-z][a-z0-9_-]*\Z",
        label=_("Code of the new procedure"),
        max_length=40,
        strip=True,
        help_text=_("Small letters, digits, - and _."),
    )

    def clean_code(self) -> str:
        code: str = self.cleaned_data["code"]
        if selectors.free_code(code) != code:
            raise forms.ValidationError(_("Another procedure has this code."), "code_taken")
        return code


class CodeQuestionForm(forms.Form):
    """Carries a file past the question of whose code it has."""

    text = forms.CharField(widget=forms.HiddenInput, strip=False)
    answer = forms.ChoiceField(choices=[("follow", ""), ("own", "")])


class ImportForm(forms.Form):
    file = upload_field(
        _("File"),
        _("A procedure's .toml file, or its exported .zip. It becomes a draft."),
        ".toml,.zip",
        required=True,
    )
    workbook = upload_field(_("Workbook"), _("Only where the .toml file names one."), ".xlsx,.xlsm")
