"""What stored entries held before, by the trail. A file that repeats such a value is the older of the two."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from lims.audit.models import Entry
from lims.audit.services import CREATED
from lims.core.batching import batches
from lims.core.own_reasons import IMPORTED, recognised
from lims.imports.columns import OWN

# The fields by which a row finds its entry.
IDENTIFYING = ("customer", "name", "model", "serial_number", "asset_number", "lab_number", "code", "number")


@dataclass(frozen=True, slots=True)
class Edit:
    at: datetime
    person: str
    imported: bool
    # The values that it replaced. Each of the lab's own fields is one by itself.
    replaced: dict[str, Any]


class History:
    def __init__(self, model: Any, keys: Iterable[int]) -> None:
        # For each entry, the latest first.
        self._edits: dict[int, list[Edit]] = defaultdict(list)
        entries = Entry.objects.filter(object_type=model._meta.label_lower).exclude(action=CREATED)
        for some in batches(keys, 500):
            rows = entries.filter(object_id__in=some).values_list(
                "id", "object_id", "at", "actor_name", "reason", "changes"
            )
            for _id, pk, at, person, reason, changes in sorted(rows, reverse=True):
                self._edits[pk].append(
                    Edit(at, person, bool(recognised(reason, IMPORTED)), _replaced(changes))
                )

    def edits(self, pk: int, name: str) -> list[Edit]:
        """Of one field, the latest first; none unless that one was made here and not by an import."""
        edits = [edit for edit in self._edits.get(pk, ()) if name in edit.replaced]
        return [] if edits and edits[0].imported else edits

    def former_names(self) -> Iterator[tuple[int, dict[str, Any]]]:
        """Before each renaming here: the entry's key, and the identifying values that differed from today's."""
        for pk, edits in self._edits.items():
            before: dict[str, Any] = {}
            for edit in edits:
                if renamed := {name: edit.replaced[name] for name in IDENTIFYING if name in edit.replaced}:
                    before = before | renamed
                    if not edit.imported:
                        yield pk, before


def _replaced(changes: dict[str, list[Any]]) -> dict[str, Any]:
    old, new = changes.get("own", ({}, {}))
    own = {OWN + key: old.get(key, "") for key in old | new if old.get(key) != new.get(key)}
    return {name: values[0] for name, values in changes.items()} | own


def moved_away(model: Any, customers: set[int]) -> set[int]:
    """The keys of the entries that once were these customers'."""
    moves = Entry.objects.filter(object_type=model._meta.label_lower, changes__has_key="customer")
    rows = moves.exclude(action=CREATED).values_list("object_id", "changes")
    return {pk for pk, changes in rows.iterator() if changes["customer"][0] in customers}
