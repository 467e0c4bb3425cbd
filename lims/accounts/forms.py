from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import Authorisation, Duty, SignInRule, Token, User
from lims.core.language import procedure_choices
from lims.core.rights import Role
from lims.web.forms import DateInput, EditForm, upload_field
from lims.web.pickers import ProcedurePicker


def password_field(
    label: Any = _("Your password"), autocomplete: str = "current-password"
) -> forms.CharField:
    return forms.CharField(
        label=label, strip=False, max_length=256, widget=forms.PasswordInput({"autocomplete": autocomplete})
    )


class PersonForm(EditForm):
    roles = forms.MultipleChoiceField(
        label=_("Roles"), choices=Role.choices, widget=forms.CheckboxSelectMultiple
    )
    signature = upload_field(
        _("Signature image"), _("Optional: PNG or JPEG, printed on certificates beside the name.")
    )

    class Meta:
        model = User
        fields = ("username", "full_name", "title", "full_name_en", "title_en", "customer", "is_active")

    field_order = ["username", "full_name", "title", "full_name_en", "title_en", "roles"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["roles"] = self.instance.roles


class PasswordForm(forms.Form):
    password = password_field(_("Present password"))
    new_password = password_field(_("New password"), "new-password")
    repeated = password_field(_("New password again"), "new-password")

    def clean_repeated(self) -> str:
        if self.cleaned_data["repeated"] != self.cleaned_data.get("new_password"):
            raise forms.ValidationError(_("The two new passwords differ."))
        return str(self.cleaned_data["repeated"])


class AuthoriseForm(forms.Form):
    standards = forms.MultipleChoiceField(
        label=_("Procedures"), choices=procedure_choices, widget=ProcedurePicker(boxes=True)
    )
    duties = forms.MultipleChoiceField(
        label=_("Duties"), choices=Duty.choices, widget=forms.CheckboxSelectMultiple
    )
    valid_from = forms.DateField(label=_("Valid from"), initial=timezone.localdate, widget=DateInput())
    valid_until = forms.DateField(label=_("Valid until"), required=False, widget=DateInput())
    basis = Authorisation._meta.get_field("basis").formfield()


class AuthorisationForm(EditForm):
    class Meta:
        model = Authorisation
        fields = ("valid_from", "valid_until", "basis")


class TokenForm(EditForm):
    class Meta:
        model = Token
        fields = ("name", "read_only", "valid_until")

    def ask_for_password(self) -> None:
        self.fields["password"] = password_field()


def code_field(help_text: Any) -> forms.CharField:
    widget = forms.TextInput({"autocomplete": "one-time-code", "autocapitalize": "none"})
    return forms.CharField(label=_("One-time code"), help_text=help_text, max_length=40, widget=widget)


class CodeForm(forms.Form):
    code = code_field(_("The six digits in your authenticator app, or one of your recovery codes."))


class EnrolForm(forms.Form):
    code = code_field(_("The six digits that the app now shows."))
    password = password_field()


class ChangeSecondFactorForm(CodeForm):
    password = password_field()


class SignInRuleForm(EditForm):
    roles = forms.MultipleChoiceField(
        label=_("Roles that need a second factor"),
        choices=Role.choices,
        widget=forms.CheckboxSelectMultiple,
        required=False,
    )

    class Meta:
        model = SignInRule
        fields = ("roles",)
