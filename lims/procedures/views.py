from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from lims.accounts.services import confirm_password
from lims.core.errors import Forbidden
from lims.core.rights import Right, actor_of, requires
from lims.procedures import comparing, definition_cache, history, review, selectors, services, wording
from lims.procedures.forms import (
    CodeQuestionForm,
    ConfirmForm,
    CopyForm,
    ImportForm,
    ReleaseForm,
    RetireForm,
    VersionFilters,
)
from lims.procedures.marking import files
from lims.procedures.marking import review as book_review
from lims.procedures.models import ProcedureVersion
from lims.web import downloads
from lims.web.forms import errors_on, form_page, sent
from lims.web.listing import Column, facts, field_column, list_page
from standards.evaluation.registry import installed
from standards.formulas import Difference, Document, starting_points
from standards.formulas.files import text_of
from standards.formulas.upgrading import is_upgradable
from standards.sheets.values import storable

TOML = "application/toml; charset=utf-8"
_RECENT_STEPS, _STEPS, _EXAMPLE_CHANGES = 10, 50, 30
_COLUMNS = (
    Column(_("Procedure"), "title", link=True),
    field_column(ProcedureVersion, "code"),
    field_column(ProcedureVersion, "number"),
    field_column(ProcedureVersion, "state", badge="state"),
    field_column(ProcedureVersion, "written_by"),
    field_column(ProcedureVersion, "released_by"),
    field_column(ProcedureVersion, "released_at"),
)


@requires(Right.VIEW)
def versions(request: HttpRequest) -> HttpResponse:
    rows = selectors.listed_versions()
    if not (request.GET.get("state") or request.GET.get("code")):
        rows = rows.exclude(state__in=selectors.OUT_OF_SIGHT)
    actions = [
        (_("New procedure"), reverse("procedure-start")),
        (_("Upload a workbook"), reverse("procedure-upload")),
        (_("Upload many workbooks"), reverse("batch-start")),
        (_("Import"), reverse("procedure-import")),
    ]
    return list_page(
        request,
        _("Procedures"),
        "procedures",
        rows,
        _COLUMNS,
        filters=VersionFilters,
        when_empty=_(
            "The lab has no procedures of its own yet. Start one from the library or from a blank sheet."
        ),
        template="procedures/list.html",
        actions=actions if Right.WRITE_PROCEDURES in actor_of(request).rights else [],
        installed=installed(),
    )


@requires(Right.VIEW)
def version(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(ProcedureVersion, pk=pk)
    return _version_page(request, found, ReleaseForm(version=found))


def _asked(request: HttpRequest, name: str) -> int | None:
    text = request.GET.get(name, "")
    return int(text) if text.isascii() and text.isdecimal() and len(text) < 16 else None


def _changes(changes: list[Difference]) -> dict[str, Any]:
    """Every change of the method, and the first of those in its examples."""
    of_examples = [item for item in changes if item.path.startswith("examples")]
    of_method = [item for item in changes if not item.path.startswith("examples")]
    return {
        "changes": of_method + of_examples[:_EXAMPLE_CHANGES],
        "untold": len(of_examples[_EXAMPLE_CHANGES:]),
    }


def _version_page(request: HttpRequest, found: ProcedureVersion, form: ReleaseForm) -> HttpResponse:
    built, earlier = found.build(), selectors.predecessor(found)
    worked, example = selectors.worked_examples(found.document, found.number), _asked(request, "example")
    contents = review.review(built, worked, example - 1 if example else None)
    shown = facts(found, "code", "number")
    authors = ", ".join(map(str, found.authors.order_by("pk")))
    shown.append((_("authors"), authors or _("Unchanged since it was started")))
    if found.released_at:
        shown += facts(found, "released_by", "released_at", "means", "review", "starting_point")
    remarks = (
        wording.remarks(found.document, built, worked)
        if found.is_draft
        else wording.warnings(found.document, built)
    )
    context: dict[str, Any] = {
        "title": found.title,
        "version": found,
        "facts": shown,
        "built": built,
        "earlier": earlier,
        **_changes(selectors.changes(found, earlier)),
        "review": contents,
        "book": book_review.review(found),
        "remarks": remarks,
        "marked": selectors.is_marked(found.document),
        "others": selectors.listed_versions()
        .filter(code=found.code)
        .exclude(pk=found.pk)
        .order_by("-pk")[:20],
        "history": history.history(found, _RECENT_STEPS),
        "form": form,
        "upgradable": is_upgradable(found.document),
    }
    if found.is_draft:
        context["obstacles"] = any(item.level is not wording.Level.WARNING for item in remarks)
        context["releasers"] = selectors.releasers(found)
        try:
            services.guard_release(actor_of(request), found)
        except Forbidden as refusal:
            context["refusal"] = refusal
    return render(request, "procedures/version.html", context)


@requires(Right.RELEASE_PROCEDURES)
def release(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(ProcedureVersion, pk=pk)
    if request.method != "POST":  # a refused release leaves the browser here, and a new sign-in returns here
        return _version_page(request, found, ReleaseForm(version=found))
    form = ReleaseForm(request.POST, version=found)
    if form.is_valid():
        with errors_on(form):
            confirm_password(request, form.cleaned_data["password"])
            services.release(actor_of(request), found, form.cleaned_data["seen"], form.cleaned_data["review"])
            messages.success(request, _("Released. Those who are authorised for it can open records."))
            return redirect(found)
    form.data = form.data.copy()  # type: ignore[attr-defined]
    form.data["seen"] = found.tag  # the page now shows this
    return _version_page(request, found, form)


@requires(Right.RELEASE_PROCEDURES)
def retire(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(ProcedureVersion, pk=pk)
    form = RetireForm(*sent(request), initial={"seen": found.tag})
    return form_page(
        request,
        form,
        found.title,
        lambda: services.retire(actor_of(request), found, **form.cleaned_data).get_absolute_url(),
        button=_("Retire"),
        intro=_("No new record can then begin under it. Its records still open, print and verify."),
    )


@requires(Right.WRITE_PROCEDURES)
def discard(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(ProcedureVersion, pk=pk)
    if request.method == "POST":
        return redirect(services.discard(actor_of(request), found, request.POST.get("seen")))
    if not found.is_draft:
        return redirect(found)
    context = {"title": found.title, "version": found, "authors": found.authors.order_by("pk")}
    return render(request, "procedures/discard.html", context)


@requires(Right.VIEW)
def whole_history(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(selectors.listed_versions(), pk=pk)
    steps = history.history(found, _STEPS, _asked(request, "below"))
    return render(
        request, "procedures/history.html", {"title": found.title, "version": found, "history": steps}
    )


@requires(Right.WRITE_PROCEDURES)
def restore(request: HttpRequest, pk: int, revision: int) -> HttpResponse:
    found = get_object_or_404(ProcedureVersion, pk=pk)
    state = get_object_or_404(found.earlier_states, revision=revision)
    form = ConfirmForm(*sent(request))
    if form.is_valid():
        with errors_on(form):
            services.restore(actor_of(request), found, revision, form.cleaned_data["seen"])
            messages.success(request, _("Restored. The state that it replaced is in the history."))
            return redirect(found)
    elif not found.is_draft:
        return redirect(found)
    document = definition_cache.document(state.definition)
    code = str(document.get("code", found.code))
    context = {
        "title": found.title,
        "version": found,
        "form": form,
        "followed": code != found.code and selectors.last_release(code),
        **_changes(definition_cache.differences(found.document, document) or []),
    }
    return render(request, "procedures/restore.html", context)


@require_POST
@requires(Right.WRITE_PROCEDURES)
def revise(request: HttpRequest, pk: int) -> HttpResponse:
    return redirect(services.copy(actor_of(request), get_object_or_404(ProcedureVersion, pk=pk)))


def _comparison_page(
    request: HttpRequest, found: ProcedureVersion, earlier: ProcedureVersion, later: Document
) -> HttpResponse:
    upgrading = earlier is found
    context = {
        "title": _("Upgrade to format 2") if upgrading else _("Differences in the results"),
        "version": found,
        "earlier": earlier,
        "upgrading": upgrading,
        "comparison": comparing.compare(earlier, later),
        "most": comparing.RECORDS,
    }
    return render(request, "procedures/comparison.html", context)


@requires(Right.WRITE_PROCEDURES)
def upgrade(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(ProcedureVersion, pk=pk)
    if request.method == "POST":
        return redirect("procedure-edit", services.upgrade(actor_of(request), found).pk)
    if not is_upgradable(found.document):
        return redirect(found)
    return _comparison_page(request, found, found, services.in_new_format(found))


@requires(Right.VIEW)
def comparison(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(ProcedureVersion, pk=pk)
    if (earlier := selectors.predecessor(found)) is None:
        return redirect(found)
    return _comparison_page(request, found, earlier, found.document)


@requires(Right.WRITE_PROCEDURES)
def copy(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(ProcedureVersion, pk=pk)
    form = CopyForm(*sent(request), initial={"code": selectors.free_code(found.code)})
    return form_page(
        request,
        form,
        found.title,
        lambda: services.copy(actor_of(request), found, form.cleaned_data["code"]).get_absolute_url(),
        button=_("Copy"),
    )


@requires(Right.WRITE_PROCEDURES)
def start(request: HttpRequest) -> HttpResponse:
    if request.method != "POST":
        return render(
            request, "procedures/start.html", {"title": _("New procedure"), "library": starting_points()}
        )
    if name := request.POST.get("name"):
        return redirect(services.start_from_library(actor_of(request), name))
    return redirect("procedure-edit", services.start_empty(actor_of(request)).pk)


@requires(Right.WRITE_PROCEDURES)
def import_file(request: HttpRequest) -> HttpResponse:
    actor, answered = actor_of(request), CodeQuestionForm(*sent(request))
    if answered.is_valid():
        text = text_of(answered.cleaned_data["text"])
        if answered.cleaned_data["answer"] == "follow":
            return redirect(services.import_file(actor, text))
        document = definition_cache.document(text)
        return redirect(services.new_draft(actor, document | {"code": selectors.free_code(_code_in(text))}))
    form = ImportForm(*sent(request))
    if form.is_valid():
        with errors_on(form):
            file, workbook = form.cleaned_data["file"], form.cleaned_data["workbook"]
            text = files.definition_in(actor, file.read(), workbook and workbook.read())
            if followed := selectors.last_release(_code_in(text)):
                context = {"text": text, "followed": followed, "code": selectors.free_code(followed.code)}
                return render(
                    request, "procedures/whose_code.html", context | {"title": _("Import a procedure")}
                )
    return form_page(
        request,
        form,
        _("Import a procedure"),
        lambda: services.import_file(actor, text).get_absolute_url(),
        button=_("Import"),
    )


def _code_in(text: str) -> str:
    return storable(str(definition_cache.document(text).get("code", "")).strip())


def file_of(found: ProcedureVersion) -> HttpResponse:
    name = f"{found.code or 'procedure'}-{f'v{found.number}' if found.released_at else 'draft'}"
    if book := found.book:
        return downloads.download(files.packed(found, f"{name}.toml", book), files.ZIP, f"{name}.zip")
    return downloads.download(found.definition.encode(), TOML, f"{name}.toml")


@requires(Right.VIEW)
def export(request: HttpRequest, pk: int) -> HttpResponse:
    return file_of(get_object_or_404(ProcedureVersion, pk=pk))
