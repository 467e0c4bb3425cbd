from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _

from lims.core import downloads
from lims.core.forms import errors_on, sent, upload_field
from lims.core.rights import Right, actor_of, require, requires
from lims.imports import services
from lims.imports.columns import LAYOUTS
from lims.imports.models import Import
from lims.tables.writing import xlsx_bytes


class UploadForm(forms.Form):
    file = upload_field(
        _("File"),
        _(".xlsx or CSV, with Chinese or English headers. Nothing changes until you accept the preview."),
        ".xlsx,.csv,.tsv,.txt",
        required=True,
    )


def start(request: HttpRequest, register: str) -> HttpResponse:
    if register not in LAYOUTS:
        raise Http404
    layout = LAYOUTS[register]
    require(actor_of(request), layout.model.right)
    titles = [str(field.verbose_name) for field in layout.fields.values()]
    if "template" in request.GET:
        return downloads.download(xlsx_bytes(titles, []), downloads.XLSX, f"{register}.xlsx")
    form = UploadForm(*sent(request))
    if form.is_valid():
        with errors_on(form):
            return redirect(services.start(actor_of(request), register, form.cleaned_data["file"]))
    columns = [(title, name in layout.required) for title, name in zip(titles, layout.fields, strict=True)]
    return render(
        request,
        "imports/start.html",
        {"form": form, "register": Import.Register(register), "columns": columns},
    )


@requires(Right.EDIT_REGISTERS)
def status(request: HttpRequest, pk: int) -> HttpResponse:
    job = get_object_or_404(Import.objects.select_related("file").defer("file__content"), pk=pk)
    if request.method == "POST":
        return redirect(services.accept(actor_of(request), job))
    return render(request, "imports/status.html", {"job": job})
