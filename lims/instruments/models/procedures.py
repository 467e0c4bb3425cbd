"""Which procedures apply to an instrument."""

from typing import Any

from django.db.models import Prefetch, Q

from lims.core.language import procedure_choices_for
from lims.core.language import procedure_title as procedure_title
from standards.evaluation.procedure import Subject

# A cancelled record and a withdrawn or replaced certificate say nothing of what an instrument is.
_STANDING = Q(in_force=True) | Q(state__in=("draft", "submitted", "checked"))


def standing_records(records: Any) -> Any:
    """Those of an instrument's records that are open or in force, oldest first."""
    return records.filter(_STANDING).only("instrument", "standard", "state", "in_force").order_by("pk")


def with_history(instruments: Any) -> Any:
    """For lists that show each instrument's procedures."""
    records = instruments.model._meta.get_field("sessions").related_model.objects
    return instruments.prefetch_related(Prefetch("sessions", standing_records(records), "history"))


def instrument_procedure_choices() -> list[tuple[str, str]]:
    return procedure_choices_for(Subject.INSTRUMENT)


class ProcedureTitles:
    """The trail's words for procedures' codes."""

    def get(self, code: str, default: str) -> str:
        return procedure_title(code) if code else default
