import re
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from lims.web.forms import EditForm
from lims.webhooks.models import Webhook


class TypesField(forms.Field):
    widget = forms.Textarea({"rows": 3})

    def prepare_value(self, value: Any) -> Any:
        return "\n".join(value) if isinstance(value, list) else value

    def to_python(self, value: Any) -> list[str]:
        return re.findall(r"[^\s,;，；、]+", value or "")


class WebhookForm(EditForm):
    types = TypesField(
        label=_("Types of event"),
        required=False,
        help_text=_(
            "One a line, such as certificates.certificate.issued or instruments.*. Empty for every event."
        ),
    )

    class Meta:
        model = Webhook
        fields = ("url", "name", "types", "enabled")


class ResumeForm(forms.Form):
    after = forms.IntegerField(
        label=_("Go on after event number"),
        min_value=0,
        required=False,
        help_text=_(
            "Empty to go on where it stopped. An earlier number sends events again, and a later one passes them over."
        ),
    )
