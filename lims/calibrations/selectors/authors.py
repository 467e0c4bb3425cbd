"""Who had a hand in a record besides its recorders, and so can neither check nor approve it."""

from lims.audit.models import Entry
from lims.audit.services import CHANGED, CREATED
from lims.calibrations.models import Session, State
from lims.instruments.models import Instrument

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
    "takes_corrections",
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
            entry.actor_id
            for entry in entries.only("actor", "action", "changes")
            if entry.actor_id is not None and (entry.action != CHANGED or _changes_a_detail(entry))
        )
        record = record.amends
    return people


def _changes_a_detail(entry: Entry) -> bool:
    """Following a merge does not: the record is about the same instrument as before."""
    changed = DETAILS.intersection(entry.changes)
    if changed != {"instrument"}:
        return bool(changed)
    twin, kept = entry.changes["instrument"]
    merges = Entry.objects.filter(
        object_type=Instrument._meta.label_lower, object_id=twin, action="merged", id__lt=entry.id
    )
    return not any(one.changes.get("merged_into") == [None, kept] for one in merges)
