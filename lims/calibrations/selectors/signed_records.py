"""The records on which a procedure's next version is tried."""

from lims.calibrations.models import Session, State
from lims.calibrations.models.contents import RecordContents
from lims.procedures.comparing import Case
from lims.procedures.models import ProcedureVersion


def latest(version: ProcedureVersion, most: int) -> list[Case]:
    """Each with the evaluation that was signed."""
    signed = Session.objects.filter(procedure_version=version).exclude(
        state__in=(State.DRAFT, State.CANCELLED)
    )
    return [
        Case(item.number, RecordContents.of(item).cells(), item.evaluation, item.get_absolute_url())
        for item in signed.order_by("-pk")[:most]
    ]
