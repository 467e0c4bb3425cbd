"""The entry page and the answers to its saves. The browser shows what these say, and computes nothing."""

from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from lims.audit.timeline import entries_of
from lims.calibrations.forms import AdjustmentForm, DetailsForm, SheetUploadForm
from lims.calibrations.models import Session, State
from lims.calibrations.models.cell_paths import BEFORE, JUSTIFICATION, cell_label
from lims.calibrations.models.contents import RecordContents
from lims.calibrations.selectors.alerts import asked_for, cell_marks, conclusion_badge
from lims.calibrations.selectors.assessment import EvaluatedRecord, message_of, references_and_options
from lims.calibrations.selectors.chosen_units import unit_notices
from lims.calibrations.selectors.corrections import recorders
from lims.calibrations.selectors.etags import tag
from lims.calibrations.selectors.runs import membership_of, run_needs_reasons
from lims.calibrations.selectors.sheet_layout import Layout
from lims.calibrations.selectors.usual_values import outdated_values
from lims.calibrations.services import drafts, readings
from lims.calibrations.sheet_files.writer import sheet_download
from lims.calibrations.views.book import book_state, open_sheets
from lims.core.errors import Invalid
from lims.core.json_input import read_json
from lims.core.language import say
from lims.core.printing import require_printable_text, unprintable
from lims.core.rights import Right, actor_of, requires
from lims.lab.services import cited
from lims.web.forms import form_page, sent, turned_back
from standards.evaluation.report import Graph, Results

# Beside the readings; the budgets' own page has them all.
_BUDGETS_SHOWN = 8


def phase_of(request: HttpRequest, session: Session) -> str:
    return BEFORE if request.GET.get("phase") == "before" and session.adjustment else ""


def _entry_url(session: Session, phase: str = "") -> str:
    return reverse("session-entry", args=[session.pk]) + ("?phase=before" if phase else "")


def closed_to(request: HttpRequest, session: Session) -> HttpResponse | None:
    """The way back for someone who cannot write in this record, before they type in vain."""
    return turned_back(request, lambda: readings.open_draft(actor_of(request), session, None), session)


def _state(session: Session, evaluated: EvaluatedRecord, phase: str) -> dict[str, Any]:
    """All that the page shows and that a save can change."""
    live, evaluation = evaluated.live[phase], evaluated.before if phase else evaluated.evaluation
    assert evaluation is not None
    record, procedure = live.work.record, session.procedure
    layout = Layout(record, evaluation, blank=True)
    findings = evaluation["findings"] if phase else evaluated.with_document_findings(session).findings
    graphs = [block for block in procedure.report(Results(record, evaluation)) if isinstance(block, Graph)]
    panel = {
        "session": session,
        "evaluation": evaluation,
        "findings": findings,
        "graphs": graphs,
        "budgets": evaluation["budgets"][:_BUDGETS_SHOWN],
        "unjustified": evaluated.unjustified,
        "phase": phase,
    }
    obstacles = len(evaluated.obstacles)
    return {
        "version": session.version,
        "cells": evaluated.written.texts,
        "usual": [path for path, source in evaluated.written.sources.items() if source == "usual"],
        "results": layout.results,
        "errors": {
            phase + error.field: {"message": say(error.message), "choices": error.choices}
            for error in live.errors
        },
        "marks": {phase + path: mark for path, mark in cell_marks(findings).items()},
        "asked": [phase + path for path in asked_for(evaluation)],
        "hidden": layout.hidden,
        **book_state(session, evaluated, phase, layout),
        "units": record.chosen_units,
        "deviations": {
            JUSTIFICATION + code: [say(message_of(item)) for item in items]
            for code, items in evaluated.deviations.items()
        },
        "conclusion": conclusion_badge(evaluation),
        "readiness": _("To settle before submission: %(count)d") % {"count": obstacles}
        if obstacles
        else _("Ready to submit"),
        "panel": render_to_string("calibrations/panel.html", panel),
    }


@requires(Right.RECORD)
def entry(request: HttpRequest, pk: int) -> HttpResponse:
    session = get_object_or_404(Session, pk=pk)
    if session.state != State.DRAFT:
        return redirect(session)
    if back := closed_to(request, session):
        return back
    evaluated, phase = EvaluatedRecord.computed(session), phase_of(request, session)
    evaluation = evaluated.live[phase]
    outdated = outdated_values(session, evaluated.written, references_and_options(session)[0])
    # Following a reference is a write, and would cost a colleague who only looks their independence.
    follows = bool(outdated) and actor_of(request).pk in {session.owner_id, *recorders(session)}
    return render(
        request,
        "calibrations/entry.html",
        {
            "session": session,
            "source": cited(session.procedure),
            "phase": phase,
            "book": None if "plain" in request.GET else open_sheets(session, evaluated, phase),
            "membership": membership_of(session),
            "needs_reasons": session.needs_reasons or run_needs_reasons(session),
            "parts": Layout(
                evaluation.work.record, evaluation.as_json(), blank=True, wide="wide" in request.GET
            ).parts,
            "returned": entries_of(session).filter(action="returned").first()
            if session.submissions
            else None,
            "outdated": [
                (cell_label(session.procedure.sheet, path), evaluated.written.texts[path], text)
                for path, text in outdated.items()
            ],
            "state": _state(session, evaluated, phase) | {"follows": follows},
        },
    )


def edits_in(request: HttpRequest) -> tuple[list[readings.Edit], str]:
    """What the outbox sent, and the reason given for it."""
    body = read_json(request.body.decode(errors="replace"))
    try:
        edits = [readings.Edit(**edit) for edit in body["edits"]]
        reason = body.get("reason", "")
        well_formed = all(
            isinstance(value, str)
            for value in (reason, *(value for edit in edits for value in vars(edit).values()))
        )
    except (KeyError, TypeError):
        well_formed = False
    if not well_formed:
        raise Invalid(_("The request is malformed."), code="wrong_type")
    require_printable_text("reason", reason)
    unprintable("".join(edit.text for edit in edits))  # so that the answer is known by the time of the lock
    return edits, reason


@require_POST
def save_cells(request: HttpRequest, pk: int) -> HttpResponse:
    edits, reason = edits_in(request)
    saved = readings.save_cells(actor_of(request), pk, edits, reason=reason)
    state = _state(saved.session, saved.standing, phase_of(request, saved.session))
    notices = unit_notices(saved.session, saved.standing.written, ((edit.path, edit.seen) for edit in edits))
    return JsonResponse(
        state | {"conflicts": saved.conflicts, "rejected": saved.rejected, "notices": notices}
    )


@requires(Right.RECORD)
def details(request: HttpRequest, pk: int) -> HttpResponse:
    session = get_object_or_404(Session, pk=pk)
    if back := closed_to(request, session):
        return back
    initial = {
        name: getattr(session, name)
        for name in ("performed_on", "received_on", "place", "next_due_agreed", "options", "instrument")
    }
    initial |= {
        "references": list(session.references.all()),
        "samples": list(session.samples.all()),
        "language": session.language,
        "seen": tag(session),
    }
    form = DetailsForm(*sent(request), procedure=session.procedure, session=session, initial=initial)
    if request.headers.get("HX-Request"):
        return render(request, "calibrations/reference_choices.html", {"form": form})

    def act() -> str:
        given = form.cleaned_data
        return _entry_url(
            drafts.change_details(
                actor_of(request), session, given["seen"], form.details, given.get("reason", "")
            )
        )

    return form_page(
        request,
        form,
        session,
        act,
        template="calibrations/details.html",
        procedure=session.procedure,
        source=cited(session.procedure),
        session=session,
    )


@requires(Right.RECORD)
def adjust(request: HttpRequest, pk: int) -> HttpResponse:
    session = get_object_or_404(Session, pk=pk)
    if back := closed_to(request, session):
        return back
    form = AdjustmentForm(*sent(request), initial={"seen": tag(session)})
    intro = _(
        "The present readings are kept as found, and the sheet is cleared for the readings after the adjustment. The certificate shows both."
    )
    return form_page(
        request,
        form,
        _("The instrument was adjusted"),
        lambda: _entry_url(
            readings.record_adjustment(
                actor_of(request), session, form.cleaned_data["seen"], form.cleaned_data["reason"]
            )
        ),
        intro=intro,
    )


@requires(Right.VIEW)
def sheet(request: HttpRequest, pk: int, extension: str) -> HttpResponse:
    session = get_object_or_404(Session, pk=pk)
    return sheet_download(
        session.procedure,
        RecordContents.of(session).cells(phase_of(request, session)),
        extension,
        session,
    )


@requires(Right.RECORD)
def import_sheet(request: HttpRequest, pk: int) -> HttpResponse:
    session = get_object_or_404(Session, pk=pk)
    if back := closed_to(request, session):
        return back
    form, phase = SheetUploadForm(*sent(request), initial={"seen": tag(session)}), phase_of(request, session)
    if not session.needs_reasons:
        del form.fields["reason"]

    def act() -> str:
        given = form.cleaned_data
        readings.import_sheet(
            actor_of(request),
            session,
            given["seen"],
            given["file"].name,
            given["file"].read(),
            reason=given.get("reason", ""),
            phase=phase,
            other_item=given["other_item"],
            clear=given["clear"],
        )
        return _entry_url(session, phase)

    return form_page(
        request, form, _("Import readings into %(record)s") % {"record": session}, act, button=_("Import")
    )
