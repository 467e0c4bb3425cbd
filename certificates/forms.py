from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from certificates.models import LabelStock, Series, TimestampServer
from lims.accounts.forms import password_field
from lims.web.forms import EditForm, ReasonForm, upload_field


class SeriesForm(EditForm):
    class Meta:
        model = Series
        fields = ("prefix", "first")


class TimestampForm(EditForm):
    class Meta:
        model = TimestampServer
        fields = ("url",)


class LabelStockForm(EditForm):
    """It sends all its values, since the preview needs them all."""

    class Meta:
        model = LabelStock
        fields = ("kind", "width", "height", "columns", "rows", "left", "top", "gap_across", "gap_down")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in self.Meta.fields[3:]:
            self.fields[name].widget.attrs["data-sheet"] = True


class SealKeyForm(forms.Form):
    file = upload_field(
        _("PKCS#12 file"),
        _(
            "A .p12 or .pfx file with the lab's key and certificate. Leave it empty to generate a self-signed key."
        ),
        ".p12,.pfx",
    )
    key_password = forms.CharField(
        label=_("The file's password"),
        required=False,
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "off"}),
    )
    password = password_field()


class WithdrawForm(ReasonForm):
    password = password_field()


class CheckPdfForm(forms.Form):
    file = upload_field(
        _("PDF file"), _("The file is compared by its SHA-256, and is not kept."), ".pdf", required=True
    )
