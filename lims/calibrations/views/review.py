"""Reading a record, and signing, returning or cancelling it."""

from collections.abc import Callable
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from lims.accounts.models import User
from lims.audit.timeline import timeline
from lims.calibrations.filters import SessionFilters
from lims.calibrations.forms import SignForm, StepReasonForm
from lims.calibrations.models import Session, State
from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.calibrations.selectors.etags import tag
from lims.calibrations.selectors.records import listed_sessions, monte_carlo_check, record_context
from lims.calibrations.selectors.reviewing import (
    approval_gap,
    changes_since_submission,
    judged_results,
    last_time,
    summary_figures,
)
from lims.calibrations.selectors.search import SUBJECT_ORDER
from lims.calibrations.selectors.signature_marks import marked_signatures
from lims.calibrations.services import workflow
from lims.calibrations.services.signing import hindrances
from lims.calibrations.views.book import closed_sheets, sheet_as_it_stands
from lims.calibrations.views.entry import phase_of
from lims.calibrations.views.signing import sign as sign
from lims.core.errors import OutOfOrder
from lims.core.rights import Right, actor_of, requires
from lims.core.standing import standing_label, with_standing
from lims.lab.services import cited
from lims.web.forms import form_page, sent, turned_back
from lims.web.listing import Column, field_column, list_page

COLUMNS = (
    Column(_("Record"), "number", link=True, sort="id"),
    field_column(Session, "standard"),
    Column(_("Item"), "subject", sort=SUBJECT_ORDER),
    field_column(Session, "customer"),
    Column(_("Date"), "performed_on"),
    field_column(Session, "owner"),
    Column(_("Conclusion"), "conclusion_label", sort="conclusion", badge="conclusion"),
    field_column(Session, "state", badge="state"),
    field_column(Session, "external_id", on_page=False),
    Column(_("Standing of the certificate"), standing_label, on_page=False),
)
# The route, label and right of the signature that each state waits for.
_NEXT_STEP: dict[str, tuple[str, Any, Right]] = {
    State.DRAFT: ("session-submit", _("Sign and submit"), Right.RECORD),
    State.SUBMITTED: ("session-check", _("Sign as checked"), Right.CHECK),
    State.CHECKED: ("session-approve", _("Sign and approve"), Right.APPROVE),
}


@requires(Right.VIEW)
def sessions(request: HttpRequest) -> HttpResponse:
    actions = [(_("New record"), reverse("session-new"))] if Right.RECORD in actor_of(request).rights else []
    return list_page(
        request,
        _("Records"),
        "records",
        listed_sessions(),
        COLUMNS,
        filters=SessionFilters,
        prepare=lambda rows: with_standing(rows, "session_id", "pk", staff=True),
        actions=actions,
        when_empty=_("No records yet. A technician starts one with New record."),
    )


def _signing(actor: User, session: Session, evaluated: EvaluatedRecord) -> dict[str, Any] | None:
    """The form for this reader's signature, or why they cannot sign."""
    if session.state not in _NEXT_STEP or _NEXT_STEP[session.state][2] not in actor.rights:
        return None
    route, label, _right = _NEXT_STEP[session.state]
    return {
        "url": reverse(route, args=[session.pk]),
        "label": label,
        "hindrances": hindrances(actor, session, evaluated),
        "gap": approval_gap(actor, session),
        "form": SignForm(initial={"seen": tag(session)}),
    }


@requires(Right.VIEW)
def session(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(
        Session.objects.select_related("customer", "instrument", "equipment", "owner"), pk=pk
    )
    if "sheet" in request.GET:  # for the page's script
        return sheet_as_it_stands(request, found, phase_of(request, found))
    evaluated, last = EvaluatedRecord.of(found).with_document_findings(found), last_time(found)
    context = record_context(found, evaluated)
    return render(
        request,
        "calibrations/session.html",
        context
        | {
            "last": last,
            "book": closed_sheets(found),
            "judged": judged_results(evaluated.evaluation, last),
            "figures": summary_figures(found, evaluated),
            "changes": changes_since_submission(found, evaluated.written),
            "real_corrections": [item for item in context["corrections"] if item.real],
            "usual_replaced": [item for item in context["corrections"] if not item.real],
            "source": cited(found.procedure),
            "marked": marked_signatures([found])[found.pk],
            "signing": _signing(actor_of(request), found, evaluated),
            "timeline": timeline(found),
        },
    )


@requires(Right.VIEW)
def budgets(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Session, pk=pk)
    evaluated, phase = EvaluatedRecord.of(found), phase_of(request, found)
    evaluation = evaluated.before if phase and evaluated.before else evaluated.evaluation
    return render(
        request,
        "calibrations/budgets.html",
        {"session": found, "budgets": evaluation["budgets"], "phase": phase},
    )


@requires(Right.VIEW)
def monte_carlo(request: HttpRequest, pk: int, index: int) -> HttpResponse:
    found = get_object_or_404(Session, pk=pk)
    try:
        context: dict[str, Any] = {"check": monte_carlo_check(found, index, phase_of(request, found))}
    except OutOfOrder as refusal:
        context = {"refusal": refusal}
    return render(request, "calibrations/monte_carlo.html", context)


@require_POST
@requires(Right.RECORD)
def submit(request: HttpRequest, pk: int) -> HttpResponse:
    return sign(request, pk, workflow.submit, _("Submitted. It now waits for a checker."))


@require_POST
@requires(Right.CHECK)
def check(request: HttpRequest, pk: int) -> HttpResponse:
    return sign(request, pk, workflow.check, _("Checked. It now waits for a manager."))


def with_reason(
    request: HttpRequest,
    pk: int,
    step: Callable[[User, Session, str, str], Session],
    button: Any,
    intro: Any,
    guard: Callable[[User, Session, None], object] | None = None,
) -> HttpResponse:
    found = get_object_or_404(Session, pk=pk)
    if guard and (back := turned_back(request, lambda: guard(actor_of(request), found, None), found)):
        return back
    form = StepReasonForm(*sent(request), initial={"seen": tag(found)})
    return form_page(
        request,
        form,
        f"{found} · {found.subject}",
        lambda: step(
            actor_of(request), found, form.cleaned_data["seen"], form.cleaned_data["reason"]
        ).get_absolute_url(),
        button=button,
        about=found,
        intro=intro,
    )


@requires(Right.CHECK, Right.APPROVE)
def send_back(request: HttpRequest, pk: int) -> HttpResponse:
    return with_reason(
        request,
        pk,
        workflow.send_back,
        _("Return to the technician"),
        _("It becomes a draft again, and its signatures no longer count."),
        workflow.guard_returning,
    )


@requires(Right.RECORD, Right.APPROVE)
def cancel(request: HttpRequest, pk: int) -> HttpResponse:
    return with_reason(
        request,
        pk,
        workflow.cancel,
        _("Cancel the record"),
        _("It stays on file with its readings, and cannot be reopened."),
        workflow.guard_cancelling,
    )
