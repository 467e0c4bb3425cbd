from contextlib import suppress
from urllib.parse import urlencode

from csp.constants import NONCE
from csp.decorators import csp_update
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from lims.core.rights import Right, actor_of, require, requires
from lims.procedures import selectors, wording
from lims.procedures.marking import reusing, review, services, sheets
from lims.procedures.marking.forms import MarkForm, UploadForm
from lims.procedures.models import ProcedureVersion
from lims.web import downloads
from lims.web.forms import errors_on, form_page, sent, turned_back
from lims.workbooks.services import file_name
from standards.errors import BadValue
from standards.workbooks.addresses import Cell, Range
from standards.workbooks.book import Book
from standards.workbooks.details import DETAILS
from standards.workbooks.marking import selecting
from standards.workbooks.marking.documents import marking_of
from standards.workbooks.marking.marks import Marking


def _page_of(version: ProcedureVersion) -> str:
    return reverse("procedure-workbook", args=[version.pk])


@requires(Right.WRITE_PROCEDURES)
def upload(request: HttpRequest) -> HttpResponse:
    form = UploadForm(*sent(request))

    def start() -> str:
        file = form.cleaned_data["file"]
        return _page_of(services.start_from_workbook(actor_of(request), file.name, file.read()))

    intro = _(
        "It becomes a draft. Every formula is computed afresh, and its inputs and results are suggested."
    )
    return form_page(request, form, _("Upload a workbook"), start, button=_("Upload and check"), intro=intro)


@requires(Right.WRITE_PROCEDURES)
def replace(request: HttpRequest, pk: int) -> HttpResponse:
    actor, version = actor_of(request), get_object_or_404(ProcedureVersion, pk=pk)
    if back := turned_back(request, lambda: services.guard_workbook(actor, version), version):
        return back
    form = UploadForm(*sent(request), initial={"seen": version.tag})

    def save() -> str:
        file, seen = form.cleaned_data["file"], form.cleaned_data["seen"]
        return _page_of(services.replace_workbook(actor, version, file.name, file.read(), seen))

    intro = _("The marks keep their addresses. If rows or columns have moved, move the marks too.")
    return form_page(
        request, form, version.title, save, button=_("Replace the workbook"), intro=intro, about=version
    )


def workbook_of(version: ProcedureVersion) -> HttpResponse:
    if (book := version.book) is None:
        raise Http404
    return downloads.download(
        book.content, downloads.XLSX, file_name(str(version.document.get("workbook", "")))
    )


@requires(Right.VIEW)
def download(request: HttpRequest, pk: int) -> HttpResponse:
    return workbook_of(get_object_or_404(ProcedureVersion, pk=pk))


def _asked(request: HttpRequest, book: Book) -> Range | None:
    with suppress(BadValue):
        return book.range(request.GET.get("at", ""))
    return None


def _first_sheet(book: Book, marking: Marking) -> str:
    """That of the readings."""
    marked = [item.cells[0].sheet for section in marking.sections for item in section.inputs]
    return [*marked[-1:], *(name for name, sheet in book.sheets.items() if not sheet.hidden), *book.sheets][0]


@requires(Right.VIEW)
@csp_update({"style-src": [NONCE]})  # type: ignore[arg-type]
def workbook(request: HttpRequest, pk: int) -> HttpResponse:
    """The page, and for its script a part of a sheet."""
    actor, version = actor_of(request), get_object_or_404(ProcedureVersion, pk=pk)
    if (book := version.book) is None or (checked := review.review(version)) is None:
        return redirect(version)
    asked = _asked(request, book)
    if asked and "part" in request.GET:
        return JsonResponse(sheets.sheet_json(book, asked.first, request.GET["part"] == "all"))
    form = MarkForm(*sent(request))
    if form.is_bound:
        require(actor, Right.WRITE_PROCEDURES)
    if form.is_valid():
        with errors_on(form):
            services.mark(actor, version, form.change, form.cleaned_data["seen"])
            return redirect(f"{_page_of(version)}?{urlencode({'open': form.cleaned_data['key']})}")
    marking, built = marking_of(version.document, book), version.build()
    worked = selectors.worked_examples(version.document, version.number)
    remarks = wording.remarks(version.document, built, worked) if version.is_draft else []
    context = {
        "title": version.title,
        "version": version,
        "form": form,
        "sheets": book.sheets.values(),
        "start": str(Cell(_first_sheet(book, marking), 1, 1)),
        "marking": marking,
        "book": checked,
        "painted": [(kind, *area) for kind, area in sheets.painted(marking, checked)],
        "obstacles": [item for item in remarks if item.level is not wording.Level.WARNING],
        "warnings": [item for item in remarks if item.level is wording.Level.WARNING and "." in item.path],
        "details": DETAILS,
        "fills": [(key, DETAILS.get(key, key), cells) for key, cells in marking.fills.items()],
        "places": {"once": selecting.ONCE, "down": selecting.NEW_DOWN, "across": selecting.NEW_ACROSS},
        "open": request.POST.get("key") or request.GET.get("open"),
        "editable": version.is_draft and Right.WRITE_PROCEDURES in actor.rights,
        "has_alike": Right.WRITE_PROCEDURES in actor.rights and reusing.alike(version).exists(),
        "only_releaser": version.is_draft and selectors.releasers(version) == [actor],
    }
    return render(request, "marking/page.html", context)
