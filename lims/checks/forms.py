from typing import Any

from django import forms
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.checks.models import Assessment, Decision, MeasurementStandard, Plan
from lims.checks.models.plans import check_procedures
from lims.checks.services import verification_choices
from lims.core.language import procedure_title, say
from lims.instruments.models import Reference
from lims.web.forms import DateInput, EditForm, reason_field


class PlanForm(EditForm):
    class Meta:
        model = Plan
        fields = (
            "standard",
            "purpose",
            "interval_months",
            "criterion",
            "first_due_on",
            "run_length",
            "trend_length",
            "ended",
        )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["purpose"].help_text = _(
            "The library's repeatability and stability tests set it themselves."
        )
        if self.editing:
            del self.fields["standard"]
            self.fields["reason"].required = True
        else:
            del self.fields["ended"]
            method: Any = self.fields["standard"]
            offered = [(item.code, say(item.title)) for item in check_procedures(self.instance.reference)]
            method.choices = [("", "---------"), *offered]


class BaselineForm(forms.Form):
    since = forms.DateField(label=_("Baseline from"), widget=DateInput())
    until = forms.DateField(label=_("Baseline until"), initial=timezone.localdate, widget=DateInput())
    reason = reason_field(_("Reason for the change"))

    def __init__(self, *args: Any, plan: Plan, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not plan.baseline:
            del self.fields["reason"]


class DecisionForm(forms.Form):
    outcome = forms.ChoiceField(label=_("Decision"), choices=[("", "---------"), *Decision.Outcome.choices])
    grounds = reason_field(_("Grounds"))
    customer_told = forms.TypedChoiceField(
        label=_("The customer was told"),
        choices=[("", "---------"), ("yes", _("Yes")), ("no", _("No"))],
        coerce=lambda answer: answer == "yes",
        help_text=_("Say in the grounds when and how, or why not."),
    )


class MeasurementStandardForm(EditForm):
    procedures = forms.MultipleChoiceField(
        label=_("Verifications"),
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text=_("From now on each of these needs a measurement standard with a valid certificate."),
    )

    class Meta:
        model = MeasurementStandard
        fields = (
            "code",
            "name",
            "measuring_range",
            "accuracy",
            "name_en",
            "accuracy_en",
            "keeper",
            "procedures",
            "main_reference",
            "other_references",
            "archived",
        )
        widgets = {"other_references": forms.CheckboxSelectMultiple}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        fields: dict[str, Any] = self.fields
        if not self.editing:
            del fields["archived"]
        own = {code: procedure_title(code) for code in self.instance.procedures}
        fields["procedures"].choices = (own | dict(verification_choices())).items()
        fields["keeper"].queryset = User.objects.filter(
            Q(is_active=True, customer=None) | Q(pk=self.instance.keeper_id)
        ).order_by("full_name")
        members = [item.pk for item in self.instance.members] if self.editing else []
        for name in ("main_reference", "other_references"):
            fields[name].queryset = Reference.objects.filter(Q(archived=False) | Q(pk__in=members)).order_by(
                "code"
            )


class AssessmentForm(EditForm):
    class Meta:
        model = Assessment
        fields = ("number", "issuer", "valid_from", "valid_until", "number_en", "issuer_en")


class OpeningForm(forms.Form):
    opened_on = forms.DateField(label=_("Opened on"), initial=timezone.localdate, widget=DateInput())
