from django import forms

from lims.accounts.forms import password_field


class PasswordOnlyForm(forms.Form):
    password = password_field()
