"""Signing on a page, one record or several with one password. Submission, check and approval differ only in their `Step`."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from lims.accounts.forms import password_field
from lims.accounts.models import User
from lims.accounts.services import confirm_password
from lims.calibrations.forms import SignForm
from lims.calibrations.models import Membership, Run, Session, State
from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.calibrations.selectors.corrections import all_corrections
from lims.calibrations.selectors.etags import tag
from lims.calibrations.selectors.reviewing import approval_gap, summary_figures
from lims.calibrations.selectors.runs import membership_of
from lims.calibrations.selectors.signature_marks import marked_signatures
from lims.calibrations.services import workflow
from lims.calibrations.services.signing import hindrances, sign_each
from lims.core import limits
from lims.core.errors import Invalid, Refusal
from lims.core.rights import Right, actor_of, requires
from lims.web.forms import errors_on, ids_in, sent
from standards.evaluation.findings import Conclusion

# How many records a page lists, and how many are looked at to find the next one.
_QUEUE, _LOOKED_AT = 50, 20


def _no_more_hindrances(session: Session, evaluated: EvaluatedRecord) -> list[str]:
    return []


@dataclass(frozen=True)
class Step:
    waits_in: State
    sign: Callable[[User, Session, str], Any]
    title: Any
    button: Any
    # Said of each record that was signed, with %(record)s, and the step's outcome as %(number)s.
    done: Any
    template: str = "calibrations/sign_several.html"
    more_hindrances: Callable[[Session, EvaluatedRecord], list[str]] = _no_more_hindrances


SUBMIT = Step(
    State.DRAFT, workflow.submit, _("Submit several"), _("Sign and submit"), _("%(record)s is submitted.")
)
CHECK = Step(
    State.SUBMITTED,
    workflow.check,
    _("Waiting for a check"),
    _("Sign as checked"),
    _("%(record)s is checked."),
)


class PasswordForm(forms.Form):
    password = password_field()


def sign(request: HttpRequest, pk: int, step: Callable[[User, Session, str], Any], done: Any) -> HttpResponse:
    """Ask for the password again, and sign only the version that was on the screen.

    Then the next record that waits for this person opens, or else what the step gave.
    """
    found, form = get_object_or_404(Session, pk=pk), SignForm(request.POST)
    actor, state = actor_of(request), State(found.state)
    try:
        if not form.is_valid():
            raise Invalid(_("Enter your password to sign."))
        confirm_password(request, form.cleaned_data["password"])
        outcome = step(actor, found, form.cleaned_data["seen"])
    except Refusal as refusal:
        for message in refusal.messages:
            messages.error(request, message)
        return redirect(found)
    if (following := next(_signable(actor, state, found), None)) is None:
        messages.success(request, done)
        return redirect(outcome)
    now_shown = _("This is the next record that waits for you.")
    text = format_html('<a href="{}">{}</a> · {} {}', outcome.get_absolute_url(), outcome, done, now_shown)
    messages.success(request, text)
    return redirect(following)


def _in_state(state: State) -> QuerySet[Session]:
    rows = Session.objects.select_related("customer", "instrument", "equipment", "owner")
    return rows.filter(state=state).prefetch_related("samples", "signatures").order_by("pk")


def _waiting(actor: User, state: State) -> QuerySet[Session]:
    return _in_state(state).filter(owner=actor) if state == State.DRAFT else _in_state(state)


def _of_run(rows: QuerySet[Session], run: Run) -> QuerySet[Session]:
    return rows.filter(pk__in=Membership.objects.filter(run=run, left=False).values("session"))


def _signable(actor: User, state: State, signed: Session) -> Iterator[Session]:
    """Those of the same run first, then the oldest."""
    rows = _waiting(actor, state).exclude(conclusion__in=(Conclusion.INCOMPLETE, Conclusion.INVALID))
    membership = membership_of(signed)
    for queue in (_of_run(rows, membership.run), rows) if membership else (rows,):
        for session in queue[:_LOOKED_AT]:
            if not hindrances(actor, session, EvaluatedRecord.of(session)):
                yield session


@requires(Right.RECORD)
def submit_several(request: HttpRequest) -> HttpResponse:
    return sign_several(request, SUBMIT)


@requires(Right.CHECK)
def check_several(request: HttpRequest) -> HttpResponse:
    return sign_several(request, CHECK)


def sign_several(request: HttpRequest, step: Step) -> HttpResponse:
    actor, form = actor_of(request), PasswordForm(*sent(request))
    # Each tick carries the version that its row showed.
    ticks = (value.partition(":") for value in request.POST.getlist("version")[: limits.BATCH])
    ticked = {pk: version for key, _colon, version in ticks for pk in ids_in([key])}
    if form.is_valid():
        with errors_on(form):
            if not ticked:
                raise Invalid(_("Tick the records to sign."))
            confirm_password(request, form.cleaned_data["password"])
            chosen = [
                (item, ticked[item.pk]) for item in Session.objects.filter(pk__in=ticked).order_by("pk")
            ]
            for session, outcome in sign_each(actor, chosen, step.sign).items():
                if isinstance(outcome, Refusal):
                    messages.error(request, f"{session}: {' '.join(outcome.messages[:3])}")
                else:
                    messages.success(request, step.done % {"record": session, "number": outcome})
            return redirect(request.get_full_path())
    run = Run.objects.filter(pk__in=ids_in(request.GET.getlist("run"))).first()
    waiting = _of_run(_in_state(step.waits_in), run) if run else _waiting(actor, step.waits_in)
    after = max(ids_in(request.GET.getlist("after")), default=0)
    queue = list(waiting.filter(pk__gt=after)[: _QUEUE + 1])
    more, queue = len(queue) > _QUEUE, queue[:_QUEUE]
    marked = marked_signatures(queue)
    rows = [
        _row(actor, step, session) | {"marked": marked[session.pk], "ticked": ticked.get(session.pk)}
        for session in queue
    ]
    context = {
        "form": form,
        "step": step,
        "run": run,
        "rows": rows,
        "any_signable": any(not row["hindrances"] for row in rows),
        "after": queue[-1].pk if more else None,
    }
    return render(request, step.template, context)


def _row(actor: User, step: Step, session: Session) -> dict[str, Any]:
    evaluated = EvaluatedRecord.of(session).with_document_findings(session)
    membership = membership_of(session)
    return {
        "session": session,
        "version": tag(session),
        "run": membership and membership.run,
        "evaluated": evaluated,
        "results": summary_figures(session, evaluated),
        "gap": approval_gap(actor, session),
        "corrections": sum(item.real for item in all_corrections(session)),
        "hindrances": hindrances(actor, session, evaluated) or step.more_hindrances(session, evaluated),
    }
