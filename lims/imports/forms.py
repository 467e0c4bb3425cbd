from typing import Any

from django import forms
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from lims.imports.columns import layout_of
from lims.imports.models import Import
from lims.imports.services import NEW_FIELD
from lims.tables.reading import EXTENSIONS
from lims.web.forms import upload_field


class UploadForm(forms.Form):
    file = upload_field(
        _("File"),
        _(
            ".xlsx, .xls, .et, .ods or CSV, with Chinese or English headers. Nothing changes until you accept the preview."
        ),
        EXTENSIONS,
        required=True,
    )


class ChoicesForm(forms.Form):
    """What the columns of a previewed file mean."""

    customer = forms.CharField(
        label=_("Customer, for sheets with no such column"), max_length=200, required=False
    )
    hidden_rows = forms.BooleanField(label=_("Import the hidden rows too"), required=False)
    overwrite = forms.BooleanField(
        label=_("Take the file's values even where the register's are newer"), required=False
    )

    def __init__(self, job: Import, data: Any, *, may_add_fields: bool) -> None:
        super().__init__(data, initial=job.choices)
        layout, preview = layout_of(job.register), job.preview or {}
        meanings = [("", _("Not imported")), *((name, layout.label(name)) for name in layout.fields)]
        meanings += [(NEW_FIELD, _("A new field of the lab's own"))] if may_add_fields else []
        self.columns = {f"column_{n}": column for n, column in enumerate(preview.get("columns", ()))}
        for name, column in self.columns.items():
            self.fields[name] = forms.ChoiceField(
                choices=meanings, label=capfirst(column["title"]), initial=column["meaning"], required=False
            )
        if not preview.get("needs_customer"):
            del self.fields["customer"]
        if not job.choices.get("hidden_rows") and not preview.get("hidden_rows"):
            del self.fields["hidden_rows"]
        if not job.choices.get("overwrite") and not preview.get("staying"):
            del self.fields["overwrite"]

    def rows(self) -> list[tuple[Any, dict[str, Any]]]:
        return [(self[name], column) for name, column in self.columns.items()]

    def options(self) -> list[Any]:
        return [field for field in self if field.name not in self.columns]

    @property
    def choices(self) -> dict[str, Any]:
        """Of the columns, those that were changed, and those that were asked about."""
        given = self.cleaned_data
        columns = {
            column["title"]: given[name]
            for name, column in self.columns.items()
            if column["unsure"] or given[name] != column["meaning"]
        }
        return {"columns": columns} | {
            name: value for name, value in given.items() if name not in self.columns
        }
