"""Who had a hand in a record besides its recorders, and so can neither check nor approve it."""

from lims.audit.models import Entry
from lims.audit.services import CHANGED, CREATED
from lims.calibrations.models import Session, State

# What a technician states besides readings. The customer follows from the item.
DETAILS = {
    "instrument",
    "equipment",
    "samples",
    "references",
    "performed_on",
    "received_on",
    "place",
    "next_due_agreed",
    "options",
    "adjustment",
}


def authors(session: Session) -> set[int]:
    """Whoever opened, changed the details of or ever submitted this record, or one that it amends."""
    people: set[int] = set()
    record: Session | None = session
    while record is not None:
        # The manager who opens an amendment only copies.
        actions = [CHANGED, State.SUBMITTED, *([] if record.amends_id else [CREATED])]
        entries = Entry.objects.filter(
            object_type=record._meta.label_lower, object_id=record.pk, action__in=actions
        )
        people.update(
            actor
            for actor, action, changes in entries.values_list("actor_id", "action", "changes")
            if actor is not None and (action != CHANGED or not DETAILS.isdisjoint(changes))
        )
        record = record.amends
    return people
