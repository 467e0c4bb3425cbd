from django.utils.translation import gettext_lazy as _

from lims.core.forms import EditForm, upload_field
from lims.lab.models import Capability, Citation, Laboratory, OwnComponent


class LaboratoryForm(EditForm):
    logo = upload_field(_("Logo"), _("PNG or JPEG. Leave it empty to keep the present one."))
    seal = upload_field(
        _("Seal"),
        _("A PNG with a transparent background prints best. Leave it empty to keep the present one."),
    )

    class Meta:
        model = Laboratory
        fields = (
            "name",
            "name_en",
            "address",
            "contact",
            "accreditation_number",
            "authorisation_number",
            "u_figures",
            "u_rounding",
            "checker_may_approve",
        )

    field_order = ["name", "name_en", "address", "contact", "logo", "seal"]


class CitationForm(EditForm):
    class Meta:
        model = Citation
        fields = ("number", "title", "title_en")


class CapabilityForm(EditForm):
    class Meta:
        model = Capability
        fields = ("measurand", "low", "high", "expanded", "relative", "in_use")


class OwnComponentForm(EditForm):
    class Meta:
        model = OwnComponent
        fields = ("measurand", "source", "u", "relative", "type", "distribution", "dof", "in_use")
