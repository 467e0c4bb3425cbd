from collections.abc import Iterable
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from lims.procedures.models import ProcedureVersion
from lims.web.forms import upload_field


class ZipForm(forms.Form):
    file = upload_field(
        _("ZIP of workbooks"),
        _("It may have folders, and up to 500 files and 200 MB."),
        ".zip",
        required=True,
    )


class ReuseForm(forms.Form):
    drafts = forms.TypedMultipleChoiceField(
        label=_("Drafts that take this marking"), coerce=int, widget=forms.CheckboxSelectMultiple
    )

    def __init__(self, drafts: Iterable[ProcedureVersion], *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["drafts"]
        field.choices = [(draft.pk, _label(draft)) for draft in drafts]


def _label(draft: ProcedureVersion) -> str:
    name = f"{draft.title} · {draft.code}"
    return name if draft.revision == 1 else _("%(draft)s (already worked on)") % {"draft": name}
