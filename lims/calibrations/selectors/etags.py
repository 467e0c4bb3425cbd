"""What makes one version of a record differ from another."""

from typing import Any

from django.http import Http404
from django.utils.translation import gettext as _

from lims.audit.models import digest
from lims.calibrations.models import Session, State
from lims.core.errors import OutOfOrder, Stale

# Of a long record these are megabytes. They are loaded when they are first used.
EVALUATIONS = ("evaluation", "evaluation_before")
# What documents print of the registers' entries.
_PRINTED = (
    "name",
    "address",
    "code",
    "model",
    "serial_number",
    "manufacturer",
    "asset_number",
    "lab_number",
    "measuring_range",
    "interval_months",
    "sampled_by",
    "sampled_place",
    "sampled_at",
    "received_at",
    "description",
)


def printed_entries(session: Session) -> list[Any]:
    """The registers' entries that its document prints, with None for each that it lacks."""
    samples = sorted(session.samples.all(), key=lambda sample: sample.pk)
    return [session.customer, session.instrument, session.equipment, *samples]


def prints(field: str) -> bool:
    return field in _PRINTED


def tag(session: Session) -> str:
    """Names the version on someone's screen. In review that includes what the registers say of its subject."""
    if session.state not in (State.SUBMITTED, State.CHECKED):
        return str(session.version)
    return f"{session.version}-{digest([[str(getattr(entry, name, '')) for name in _PRINTED] for entry in printed_entries(session)])[:12]}"


def reread(session: Session | int, seen: str | None, *states: State) -> Session:
    """The record as it is now, under the lock. `seen` is the tag that the actor last had."""
    pk = session if isinstance(session, int) else session.pk
    found = Session.objects.select_related("customer").filter(pk=pk)
    if states == (State.DRAFT,):  # a write to it evaluates it anew
        found = found.defer(*EVALUATIONS)
    if (fresh := next(iter(found), None)) is None:
        raise Http404
    if seen is not None and seen != tag(fresh):
        raise Stale(_("The record has changed since you read it. Look at it again."))
    if fresh.state not in states:
        raise OutOfOrder(
            _("This cannot be done to a record in the state “%(state)s”.")
            % {"state": fresh.get_state_display()}
        )
    return fresh
