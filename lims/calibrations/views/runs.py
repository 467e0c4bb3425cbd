"""Starting a run, its entry page, and what follows from a correction."""

from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from lims.audit import services as audit
from lims.audit.timeline import timeline
from lims.calibrations.models import Run, Session
from lims.calibrations.run_forms import RunDetailsForm
from lims.calibrations.selectors import runs as selectors
from lims.calibrations.selectors.chosen_units import unit_notices
from lims.calibrations.selectors.items import open_records
from lims.calibrations.selectors.records import procedure_or_404
from lims.calibrations.selectors.run_layout import run_parts
from lims.calibrations.services import readings, runs
from lims.calibrations.views.entry import edits_in
from lims.calibrations.views.review import with_reason
from lims.calibrations.views.run_state import columns_of, in_grid, run_state, shown_of
from lims.calibrations.views.start import warn_unless_authorised
from lims.core.rights import Right, actor_of, requires
from lims.instruments.models import Instrument
from lims.lab.services import cited
from lims.web.forms import form_page, ids_in, sent, turned_back, warned
from standards.evaluation.procedure import Procedure, Subject


def _details_page(
    request: HttpRequest, form: RunDetailsForm, procedure: Procedure, act: Any, **context: Any
) -> HttpResponse:
    if request.headers.get("HX-Request"):
        return render(request, "calibrations/reference_choices.html", {"form": form})
    context |= {"procedure": procedure, "source": cited(procedure)}
    return form_page(request, form, "", act, template="calibrations/details.html", **context)


@requires(Right.RECORD)
def open_run(request: HttpRequest, standard: str) -> HttpResponse:
    procedure = procedure_or_404(standard)
    if procedure.subject is not Subject.INSTRUMENT:
        raise Http404
    keys = ids_in(request.GET.getlist("subject"))[: runs.MOST_INSTRUMENTS + 1]
    chosen = list(Instrument.objects.filter(pk__in=keys).order_by("pk"))
    if not chosen:
        messages.error(request, _("Tick the instruments to measure together."))
        return redirect("session-subject", standard)
    if len(chosen) == 1:
        return redirect(f"{reverse('session-open', args=[standard])}?subject={chosen[0].pk}")
    warn_unless_authorised(request, standard)
    form = RunDetailsForm(*sent(request), procedure=procedure, initial={})
    return _details_page(
        request,
        form,
        procedure,
        lambda: runs.open_run(actor_of(request), standard, chosen, form.details).get_absolute_url(),
        heading=_("New run"),
        subjects=chosen,
        open_records=open_records(procedure, chosen),
        first_use=any(not item.known_procedures() for item in chosen),
        button=_("Open the run"),
    )


@requires(Right.VIEW)
def entry(request: HttpRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=pk)
    columns, procedure = columns_of(run), run.procedure
    grid, state = in_grid(columns), run_state(run, columns)
    drafts = [column for column in columns if column.is_draft]
    writable = bool(drafts) and Right.RECORD in actor_of(request).rights
    if writable:
        writable = not warned(request, lambda: runs.open_drafts(actor_of(request), run))
    if not writable:
        state["closed"] = [""]
    context = {
        "run": run,
        "procedure": procedure,
        "source": cited(procedure),
        "columns": grid,
        "behind": [column for column in drafts if column.missed],
        "returned": [column for column in drafts if column.returned],
        "writable": writable,
        "needs_reasons": writable and any(column.session.needs_reasons for column in columns),
        "parts": run_parts(procedure, [column.cells for column in grid], wide="wide" in request.GET),
        "phase": "",
        "state": state,
        "timeline": timeline(run),
    }
    return render(request, "calibrations/run.html", context)


@require_POST
@requires(Right.RECORD)
def save_cells(request: HttpRequest, pk: int) -> HttpResponse:
    run, (edits, reason) = get_object_or_404(Run, pk=pk), edits_in(request)
    conflicts, rejected = runs.save_cells(actor_of(request), run, edits, reason=reason)
    run = audit.current(run)
    columns, notices = columns_of(run), dict[str, str]()
    for column, shown in zip(columns, shown_of(run, columns), strict=True):
        changed = ((edit.path.removeprefix(column.prefix), edit.seen) for edit in edits)
        found = unit_notices(column.session, shown.written, changed)
        notices |= {column.named(path): notice for path, notice in found.items()}
    answer = {"conflicts": conflicts, "rejected": rejected, "notices": notices}
    return JsonResponse(run_state(run, columns) | answer)


@requires(Right.RECORD)
def details(request: HttpRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=pk)
    if back := turned_back(request, lambda: runs.open_drafts(actor_of(request), run), run):
        return back
    sessions, procedure = [item.session for item in selectors.members(run)], run.procedure
    initial = {"performed_on": run.performed_on, "place": run.place, "seen": selectors.run_tag(run)}
    if chosen := list(run.references.all()):  # otherwise the obvious ones are ticked
        initial["references"] = chosen
    form = RunDetailsForm(
        *sent(request),
        procedure=procedure,
        initial=initial,
        needs_reason=any(session.needs_reasons for session in sessions),
    )

    def act() -> str:
        given = form.cleaned_data
        runs.change_details(actor_of(request), run, given["seen"], form.details, given.get("reason", ""))
        return run.get_absolute_url()

    return _details_page(
        request, form, procedure, act, heading=run, subjects=[item.subject for item in sessions]
    )


@require_POST
@requires(Right.RECORD)
def take_corrections(request: HttpRequest, pk: int) -> HttpResponse:
    session = get_object_or_404(Session, pk=pk)
    runs.take_corrections(actor_of(request), session, None)
    messages.success(request, _("%(record)s now has the run's readings.") % {"record": session})
    return redirect(session)


@requires(Right.RECORD)
def leave(request: HttpRequest, pk: int) -> HttpResponse:
    intro = _(
        "It keeps the readings that it has. The run's later readings and corrections no longer reach it."
    )
    return with_reason(request, pk, runs.leave, _("Take out of the run"), intro, readings.open_draft)


@requires(Right.APPROVE)
def let_stand(request: HttpRequest, pk: int) -> HttpResponse:
    intro = _(
        "Say why the corrections to its run do not affect this certificate. Otherwise amend or withdraw it."
    )
    return with_reason(
        request, pk, runs.let_stand, _("Let the certificate stand"), intro, runs.guard_letting_stand
    )
