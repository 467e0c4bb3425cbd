from functools import lru_cache
from typing import Any

from django import forms
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from lims.core.language import say
from lims.lab.models import Capability, Citation, Laboratory, OwnComponent, Reach, Scope, named_measurands
from lims.lab.scope import ACCREDITABLE
from lims.web.forms import EditForm, upload_field
from lims.web.pickers import SearchedSelect
from standards.evaluation.registry import installed, outlines, shelf


class LaboratoryForm(EditForm):
    logo = upload_field(_("Logo"), _("PNG or JPEG. Leave it empty to keep the present one."))
    seal = upload_field(
        _("Seal"),
        _("A PNG with a transparent background prints best. Leave it empty to keep the present one."),
    )
    reach = forms.ChoiceField(
        label=_("How will colleagues and customers reach the lab?"),
        choices=Reach,
        required=False,
        widget=forms.RadioSelect,
        help_text=_(
            "A certificate's QR code holds the lab's address for good. The next page says what to do for your choice."
        ),
    )

    class Meta:
        model = Laboratory
        fields = (
            "name",
            "name_en",
            "address",
            "address_en",
            "contact",
            "contact_en",
            "reach",
            "accreditation_number",
            "authorisation_number",
            "authorisation_number_en",
            "u_figures",
            "u_rounding",
            "coverage",
            "checker_may_approve",
        )

    field_order = [
        "name",
        "name_en",
        "address",
        "address_en",
        "contact",
        "contact_en",
        "reach",
        "logo",
        "seal",
    ]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        # A form that was written without it leaves it as it is.
        if self.is_bound and "coverage" not in self.data:
            del self.fields["coverage"]


class CitationForm(EditForm):
    class Meta:
        model = Citation
        fields = ("number", "title", "title_en")


def _covered_choices() -> list[Any]:
    return _covered_at(shelf(), tuple(installed()), get_language())


@lru_cache(maxsize=4)
def _covered_at(*state: object) -> list[Any]:
    whole = _("the whole procedure")
    return [
        ("", "---------"),
        *(
            (
                say(procedure.title),
                [
                    (f"{procedure.code}.", f"{say(procedure.title)} · {whole}"),
                    *(
                        (
                            f"{procedure.code}.{item.key}",
                            f"{say(procedure.title)} · {say(item.label)}",
                        )
                        for item in named_measurands(procedure)
                    ),
                ],
            )
            for procedure in outlines(retired=True)
            if procedure.activity in ACCREDITABLE
        ),
    ]


_RANGE_HELP = {
    "low": _("Of the check points, in their unit or with one, such as 10 N·m. Empty for no limit."),
    "both_signs": _("The range holds for negative points of the same size too."),
    "parameter_low": _("Only where the procedure names one, such as the frequency: 45 Hz."),
}


class ScopeForm(EditForm):
    covered = forms.ChoiceField(
        label=_("Procedure and measurand"), choices=_covered_choices, widget=SearchedSelect
    )

    class Meta:
        model = Scope
        fields = (*Scope.RANGE, "in_use")
        help_texts = _RANGE_HELP

    field_order = ["covered", "in_use"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.editing:
            self.initial["covered"] = f"{self.instance.standard}.{self.instance.quantity}"

    @property
    def values(self) -> dict[str, Any]:
        values = super().values
        if "covered" in values:
            values["standard"], _dot, values["quantity"] = values.pop("covered").partition(".")
        return values


class CapabilityForm(EditForm):
    class Meta:
        model = Capability
        fields = (
            "measurand",
            *Capability.RANGE,
            "expanded",
            "relative",
            "proportional",
            "in_quadrature",
            "in_use",
        )
        help_texts = _RANGE_HELP | {
            "proportional": _(
                "The b of a + b·x, where U above is a. In per cent, or with its unit, such as 35 ppm."
            )
        }
        widgets = {"measurand": SearchedSelect}


class OwnComponentForm(EditForm):
    class Meta:
        model = OwnComponent
        fields = ("measurand", "source", "u", "relative", "type", "distribution", "dof", "in_use")
        widgets = {"measurand": SearchedSelect}
