from django import forms
from django.utils.translation import gettext_lazy as _

from lims.web.forms import reason_field
from operations.upgrade.models import Outcome


class DecisionForm(forms.Form):
    outcome = forms.ChoiceField(label=_("Decision"), choices=[("", "---------"), *Outcome.choices])
    grounds = reason_field(_("Grounds"))
    customer_told = forms.BooleanField(
        label=_("The customer was told"),
        required=False,
        help_text=_("Say in the grounds when and how, or why not."),
    )
