"""What pages, documents and the API all read of a record."""

from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import Http404
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import Authorisation, Duty, User
from lims.calibrations.models import Session, State
from lims.calibrations.models.cell_paths import BEFORE
from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.calibrations.selectors.corrections import all_corrections
from lims.calibrations.selectors.owners import recorder_names
from lims.calibrations.selectors.runs import membership_of
from lims.calibrations.selectors.sheet_layout import Layout
from lims.core.errors import OutOfOrder
from lims.core.rights import Right
from standards import get_procedure
from standards.errors import InvalidInput
from standards.evaluation.engine import check_by_monte_carlo
from standards.evaluation.procedure import Procedure
from standards.evaluation.report import Graph, Results
from standards.metrology.simulation_json import SimulationJson
from standards.sheets.record import Record


def procedure_or_404(code: str) -> Procedure:
    try:
        return get_procedure(code)
    except InvalidInput:
        raise Http404 from None


def listed_sessions() -> QuerySet[Session]:
    """Without the evaluations, which are most of a row."""
    return (
        Session.objects.select_related("customer", "instrument", "equipment", "owner")
        .prefetch_related("samples")
        .defer("evaluation", "evaluation_before", "traceability")
    )


def unattended_drafts() -> QuerySet[Session]:
    """Those whose technician has left, records no more, or may no longer amend such work."""
    drafts, today = listed_sessions().filter(state=State.DRAFT), timezone.localdate()
    owners = User.objects.filter(Exists(drafts.filter(owner=OuterRef("pk"))))
    gone = [person.pk for person in owners if Right.RECORD not in person.rights]
    authorised = Authorisation.objects.filter(
        user=OuterRef("owner"), standard=OuterRef("standard"), duty=Duty.PERFORM, valid_from__lte=today
    ).exclude(valid_until__lt=today)
    return drafts.filter(Q(owner__in=gone) | Q(~Exists(authorised), amends__isnull=False))


def record_context(session: Session, standing: EvaluatedRecord) -> dict[str, Any]:
    """What the review page and the printed raw record both show."""
    procedure, contents = session.procedure, standing.written
    record = Record(procedure.sheet, contents.cells())
    as_found = (
        Layout(Record(procedure.sheet, contents.cells(BEFORE)), standing.before, blank=False).parts
        if standing.before
        else []
    )
    return {
        "session": session,
        "evaluated": standing,
        "standing": standing,  # its released key
        "parts": Layout(record, standing.evaluation, blank=False).parts,
        "parts_before": as_found,
        "graphs": [
            block
            for block in procedure.report(Results(record, standing.evaluation))
            if isinstance(block, Graph)
        ],
        "membership": membership_of(session),
        "recorders": recorder_names(session),
        "corrections": all_corrections(session),
        "source_files": session.source_files.select_related("file").defer("file__content"),
    }


def monte_carlo_check(session: Session, index: int, phase: str = "") -> SimulationJson:
    """From the same model function, and the same options, that gave the budget."""
    signed = None if session.state == State.DRAFT else session.evaluation
    evaluated = EvaluatedRecord.computed(session, options=signed["options"] if signed else None)
    if signed and signed["version"] != evaluated.evaluation["version"]:
        raise OutOfOrder(
            _("This budget was made by an earlier version of the formulas, so it cannot be checked again."),
            code="outdated",
        )
    uncertainties = evaluated.live[phase].work.uncertainties
    if index >= len(uncertainties):
        raise Http404
    if (check := check_by_monte_carlo(uncertainties[index])) is None:
        raise OutOfOrder(
            _(
                "The inputs are so uncertain that some trials fall outside the model. The GUM interval cannot be confirmed."
            ),
            code="outside_model",
        )
    return check
