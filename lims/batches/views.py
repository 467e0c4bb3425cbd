from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from lims.batches import selectors, services
from lims.batches.forms import ReuseForm, ZipForm
from lims.batches.models import Outcome
from lims.core.rights import Right, actor_of, requires
from lims.procedures.marking.reusing import alike
from lims.procedures.models import ProcedureVersion
from lims.web.forms import errors_on, ids_in, sent, turned_back

_LISTED = 20


@requires(Right.WRITE_PROCEDURES)
def start(request: HttpRequest) -> HttpResponse:
    form = ZipForm(*sent(request))
    if form.is_valid():
        with errors_on(form):
            return redirect(services.bring(actor_of(request), form.cleaned_data["file"]))
    earlier = selectors.batches().filter(source=None).order_by("-pk")[:_LISTED]
    context = {"title": _("Upload many workbooks"), "form": form, "earlier": earlier}
    return render(request, "batches/start.html", context)


@requires(Right.WRITE_PROCEDURES)
def batch(request: HttpRequest, pk: int) -> HttpResponse:
    job = get_object_or_404(selectors.batches(), pk=pk)
    rows = [] if job.unfinished else selectors.rows(job)
    counts = [(item.label, sum(row.file.outcome == item for row in rows)) for item in Outcome]
    # What became no draft comes first, so that it is not overlooked among 200.
    rows.sort(key=lambda row: row.file.outcome != Outcome.REFUSED)
    context = {"title": job.name, "batch": job, "rows": rows, "counts": counts}
    return render(request, "batches/batch.html", context)


@requires(Right.WRITE_PROCEDURES)
def reuse(request: HttpRequest, pk: int) -> HttpResponse:
    actor, source = actor_of(request), get_object_or_404(ProcedureVersion, pk=pk)
    if back := turned_back(request, lambda: services.guard_reuse(actor, source), source):
        return back
    others = list(alike(source))
    drafts = [item for item in others if item.is_draft]
    ticked = ids_in(request.GET.getlist("for")) or [item.pk for item in drafts if item.revision == 1]
    form = ReuseForm(drafts, *sent(request), initial={"drafts": ticked})
    if form.is_valid():
        with errors_on(form):
            return redirect(services.reuse(actor, source, form.cleaned_data["drafts"]))
    marked = [item for item in others if item.revision > 1] if source.is_draft else []
    context = {
        "title": _("Reuse a marking"),
        "source": source,
        "form": form,
        "drafts": drafts,
        "marked": marked,
    }
    return render(request, "batches/reuse.html", context)
