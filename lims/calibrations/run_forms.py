"""The forms of a run, and of handing a draft on."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.calibrations.forms import DetailsForm, VersionForm
from lims.calibrations.models import Session
from lims.calibrations.models.runs import SHARED_DETAILS
from lims.calibrations.selectors.owners import possible_owners
from lims.web.forms import reason_field


class RunDetailsForm(DetailsForm):
    """What is chosen once for a run. What a customer agreed to stays with each record."""

    def __init__(self, *args: Any, needs_reason: bool = False, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields = {name: field for name, field in self.fields.items() if name in SHARED_DETAILS}
        if "seen" in self.initial:
            self.fields["seen"] = forms.CharField(widget=forms.HiddenInput)
        if needs_reason:
            self.fields["reason"] = reason_field(_("Reason for the correction"))

    @property
    def details(self) -> dict[str, Any]:
        return {name: self.cleaned_data[name] for name in SHARED_DETAILS}


class ReassignForm(VersionForm):
    def __init__(self, *args: Any, session: Session, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        people = User.objects.filter(pk__in=[person.pk for person in possible_owners(session)])
        self.fields["owner"] = forms.ModelChoiceField(people.order_by("full_name"), label=_("Technician"))
        self.fields["reason"] = reason_field(required=False)
