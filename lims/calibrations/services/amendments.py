"""Opening the record that amends a certificate."""

from django.utils.translation import gettext as _

from lims.accounts.models import User
from lims.audit import services as audit
from lims.calibrations.models import Reading, Session, State
from lims.calibrations.models.contents import RecordContents
from lims.calibrations.services import readings, sharing
from lims.core.errors import OutOfOrder, require_reason
from lims.core.printing import require_printable_text
from lims.core.rights import Right, require

_CARRIED_TO_AMENDMENT = (
    "procedure_version",
    "customer",
    "instrument",
    "equipment",
    "performed_on",
    "received_on",
    "place",
    "next_due_agreed",
    "language",
    "options",
    "adjustment",
)


def open_amendment(actor: User, original: Session, reason: str) -> Session:
    """An editable copy without signatures, for the technician who made the original. The caller holds the lock."""
    require(actor, Right.APPROVE)
    require_printable_text("reason", reason)
    if not original.in_force:
        raise OutOfOrder(_("This certificate has been replaced or withdrawn."))
    if pending := original.amendments.exclude(state=State.CANCELLED).first():
        raise OutOfOrder(
            _("Its amendment is already open as record %(number)s.") % {"number": pending.number}
        )
    values = {name: getattr(original, name) for name in _CARRIED_TO_AMENDMENT}
    values |= {name: values[name].kept for name in ("customer", "instrument") if values[name]}
    values |= {
        "samples": original.samples.all(),
        "references": original.references.all(),
        "amendment_reason": require_reason(reason),
    }
    copy, contents = (
        audit.save(
            actor,
            Session(standard=original.standard, owner=original.owner, amends=original),
            values,
            reason=reason,
        ),
        RecordContents(),
    )
    contents.write(actor, copy, RecordContents.of(original).texts, Reading.Source.COPIED)
    readings.settle(actor, copy, contents)
    sharing.carry_to_amendment(actor, original, copy)
    return copy
