from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from lims.core.rights import Right, actor_of, require, requires
from lims.imports import listing, services
from lims.imports.columns import LAYOUTS, layout_of
from lims.imports.forms import ChoicesForm, UploadForm
from lims.imports.models import Import
from lims.tables.writing import xlsx_bytes
from lims.web import downloads
from lims.web.forms import errors_on, sent


def start(request: HttpRequest, register: str) -> HttpResponse:
    if register not in LAYOUTS:
        raise Http404
    layout = layout_of(register)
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
    actor, choosing = actor_of(request), "choose" in request.POST
    job = get_object_or_404(Import.objects.select_related("file").defer("file__content", "listing"), pk=pk)
    if "refused" in request.GET:
        return refused_download(job)
    if request.method == "POST" and not choosing:
        return redirect(services.accept(actor, job))
    if job.unfinished or not job.preview:
        return render(request, "imports/status.html", {"job": job})
    form = ChoicesForm(
        job, request.POST if choosing else None, may_add_fields=Right.SET_UP_LAB in actor.rights
    )
    if form.is_valid():
        with errors_on(form):
            return redirect(services.choose(actor, job, **form.choices))
    asks = (
        choosing
        or job.in_another_language
        or job.state == Import.State.FAILED
        or any(column["unsure"] for column in form.columns.values())
    )
    shown = listing.page_of(job, page_number(request))
    return render(
        request,
        "imports/status.html",
        {"job": job, "form": form, "asks": asks or form.options(), "shown": shown},
    )


def page_number(request: HttpRequest) -> int:
    text = request.GET.get("page", "")
    return int(text) if text.isdecimal() and len(text) < 8 else 1


def refused_download(job: Import) -> HttpResponse:
    if (content := listing.refused_workbook(job)) is None:
        raise Http404
    return downloads.download(content, downloads.XLSX, f"refused-{job.pk}.xlsx")
