"""The pages of a record that lead to its document."""

from functools import partial

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from certificates import downloads, services, snapshots
from certificates.pdf.documents import refusing_failures
from certificates.pdf.printable import require_printable
from certificates.standing import to_answer
from lims.calibrations.models import Session, State
from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.calibrations.views.signing import Step, sign, sign_several
from lims.core.errors import Fault, OutOfOrder
from lims.core.rights import Right, requires
from lims.lab.models import Laboratory


@require_POST
@requires(Right.APPROVE)
def approve(request: HttpRequest, pk: int) -> HttpResponse:
    return sign(
        request, pk, partial(services.approve, answers=request.POST.getlist("answers")), _("Approved.")
    )


@requires(Right.APPROVE)
def approve_several(request: HttpRequest) -> HttpResponse:
    step = Step(
        State.CHECKED,
        services.approve,
        _("Waiting for approval"),
        _("Sign and approve"),
        _("%(record)s is approved as %(number)s."),
        "certificates/approve_several.html",
        _issuing_hindrances,
    )
    return sign_several(request, step)


def _issuing_hindrances(session: Session, evaluated: EvaluatedRecord) -> list[str]:
    if not Laboratory.load().name:
        return [_("Set up the laboratory's name and address first.")]
    return [
        fault.message
        for fault in (*services.unanswered(to_answer(session)), *_unprintable(session, evaluated))
    ]


def _unprintable(session: Session, evaluated: EvaluatedRecord) -> list[Fault]:
    try:
        with refusing_failures():
            require_printable(snapshots.take(session, evaluated))
    except OutOfOrder as refusal:
        return refusal.faults
    return []


@requires(Right.VIEW)
def printable(request: HttpRequest, pk: int) -> HttpResponse:
    """Warns on the review page of a character that approval would refuse."""
    session = get_object_or_404(Session, pk=pk)
    faults = _unprintable(session, EvaluatedRecord.of(session))
    return render(request, "certificates/printable.html", {"faults": faults})


@requires(Right.VIEW)
def preview(request: HttpRequest, pk: int) -> HttpResponse:
    return downloads.preview(get_object_or_404(Session, pk=pk))


@requires(Right.VIEW)
def raw_record(request: HttpRequest, pk: int) -> HttpResponse:
    return downloads.raw_record(get_object_or_404(Session, pk=pk))
