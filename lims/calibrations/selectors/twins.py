"""What records have to say to a merge of two instruments."""

from typing import Any

from django.utils.translation import gettext as _

from lims.calibrations.models import OPEN_STATES, Membership, State
from lims.core.errors import OutOfOrder
from lims.instruments.models import Instrument


def refuse_merge(twin: Instrument, kept: Instrument) -> None:
    """Not while either is still to get its certificate from a run that holds both."""

    def places(instrument: Instrument) -> Any:
        rows = Membership.objects.filter(
            left=False, session__instrument__in=Instrument.family_of(instrument.pk)
        )
        return rows.exclude(session__state=State.CANCELLED).select_related("run", "session")

    for one in places(twin):
        for other in places(kept).filter(run=one.run):
            if any(
                place.session.state in OPEN_STATES and not place.session.amends_id for place in (one, other)
            ):
                message = _(
                    "%(one)s and %(other)s are both in the run %(run)s, so one instrument would get two certificates. Cancel one of their records first."
                )
                raise OutOfOrder(message % {"one": twin, "other": kept, "run": one.run}, code="in_one_run")
