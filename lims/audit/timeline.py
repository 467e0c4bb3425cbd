"""Entries in words."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby
from typing import Any, NamedTuple

from django.apps import apps
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from lims.audit.models import Entry, Tracked
from lims.core.language import procedure_choices, procedure_title
from lims.core.own_reasons import retold

_Key = tuple[Any, int]

RECENT = 30
# Each cell is an entry, so a sheet's worth of them is read to make the recent events.
_READ = 1000
_CELL_BY_CELL = ("readings_typed", "readings_shared", "readings_usual")
ACTIONS = {
    "created": _("Added"),
    "changed": _("Changed"),
    "password_changed": _("Password changed"),
    "password_reset": _("Password reset"),
    "second_factor_added": _("Second factor added"),
    "second_factor_removed": _("Second factor removed"),
    "second_factor_reset": _("Second factor reset"),
    "recovery_code_used": _("Recovery code used"),
    "recovery_codes_renewed": _("Recovery codes renewed"),
    "merged": _("Merged"),
    "revoked": _("Revoked"),
    "secret_renewed": _("Secret renewed"),
    "sending_resumed": _("Sending resumed"),
    "readings_typed": _("Readings entered"),
    "readings_imported": _("Readings imported"),
    "copy_changed": _("Changes in the imported workbook, not taken over"),
    "readings_usual": _("Usual values filled in"),
    "readings_copied": _("Readings copied"),
    "readings_adjusted": _("Readings kept as found"),
    "readings_shared": _("Shared readings entered"),
    "run_joined": _("Joined a run"),
    "run_left": _("Taken out of the run"),
    "run_corrected": _("The run was corrected after signing"),
    "run_let_stand": _("Decided that the certificate stands"),
    "reassigned": _("Reassigned"),
    "submitted": _("Submitted"),
    "checked": _("Checked"),
    "approved": _("Approved"),
    "returned": _("Returned"),
    "cancelled": _("Cancelled"),
    "issued": _("Certificate issued"),
    "rendered": _("PDF stored"),
    "retried": _("Rendering retried"),
    "replaced": _("Replaced"),
    "withdrawn": _("Withdrawn"),
    "released": _("Released"),
    "superseded": _("Superseded"),
    "retired": _("Retired"),
    "discarded": _("Discarded"),
    "restored": _("Earlier state restored"),
    "reviewed": _("Reviewed"),
    "agreed": _("Brought into line with its order"),
    "assigned": _("Assigned"),
    "started": _("Started"),
    "ready": _("Ready to hand back"),
    "handed_back": _("Handed back"),
}


@dataclass(frozen=True)
class Event:
    entry: Entry
    action: Any
    kind: str
    changes: list[tuple[str, Any, Any]]
    # Where it stands for several entries, how many.
    count: int = 1


def entries_of(item: Tracked) -> Any:
    return Entry.objects.filter(timeline=item.timeline).order_by("-id")


def timeline(item: Tracked) -> dict[str, Any]:
    """The context of audit/timeline.html."""
    entries = list(entries_of(item)[: RECENT + 1])
    if any(entry.action in _CELL_BY_CELL for entry in entries):
        entries = list(entries_of(item)[:_READ])
    sittings = [list(group) for _key, group in groupby(entries, _sitting)]
    described = iter(describe([entry for sitting in sittings[:RECENT] for entry in sitting]))
    return {
        "events": [_as_one([next(described) for _entry in sitting]) for sitting in sittings[:RECENT]],
        "key": item.timeline,
        "more": len(sittings) > RECENT or len(entries) == _READ,
    }


def _sitting(entry: Entry) -> object:
    """The same for the cells that one person entered on one day, for one reason."""
    if entry.action not in _CELL_BY_CELL:
        return entry.pk
    return entry.object_type, entry.object_id, entry.actor_id, entry.reason, timezone.localdate(entry.at)


def _as_one(events: Sequence[Event]) -> Event:
    """Named after the newest that a person made, with the changes in the order in which they were made."""
    named = next((event for event in events if event.entry.action != "readings_usual"), events[0])
    changes = [change for event in reversed(events) for change in event.changes]
    return Event(named.entry, named.action, named.kind, changes, len(events))


def describe(entries: Sequence[Entry]) -> list[Event]:
    changes = [list(_changes(entry)) for entry in entries]
    objects = _objects(change for of_entry in changes for change in of_entry)
    return [
        Event(
            entry,
            ACTIONS.get(entry.action, entry.action),
            capfirst(apps.get_model(entry.object_type)._meta.verbose_name),
            [_in_words(change, objects) for change in of_entry],
        )
        for entry, of_entry in zip(entries, changes, strict=True)
    ]


class _Change(NamedTuple):
    owner: _Key
    name: str
    # None where the change is not a field's, such as a reading's.
    field: Any
    old: Any
    new: Any


def _changes(entry: Entry) -> Iterator[_Change]:
    model: Any = apps.get_model(entry.object_type)
    fields = {field.name: field for field in (*model._meta.fields, *model._meta.many_to_many)}
    for name, (old, new) in entry.changes.items():
        if name != model.shown_on and not (old is None and new in (None, "", [], {}, False)):
            yield _Change((model, entry.object_id), name, fields.get(name), old, new)


def _objects(changes: Iterable[_Change]) -> dict[_Key, Any]:
    """Whatever the changes name, in one query for each model."""
    wanted: dict[Any, set[int]] = defaultdict(set)
    for (model, pk), _name, field, old, new in changes:
        if field is None:
            wanted[model].add(pk)
        elif field.is_relation:
            keys = [*(old or ()), *(new or ())] if field.many_to_many else [old, new]
            wanted[field.related_model].update(filter(None, keys))
    return {
        (model, pk): item
        for model, keys in wanted.items()
        for pk, item in model._default_manager.defer(*model.digested).in_bulk(keys).items()
    }


def _in_words(change: _Change, objects: dict[_Key, Any]) -> tuple[str, Any, Any]:
    owner, name, field, old, new = change
    if field is None:
        if (item := objects.get(owner)) is None:
            return name, old, new
        return item.name_change(name), item.word_change(name, old), item.word_change(name, new)
    if isinstance(old, list) and isinstance(new, list) and all(isinstance(row, dict) for row in old + new):
        old, new = [row for row in old if row not in new], [row for row in new if row not in old]  # a table
    return capfirst(field.verbose_name), _value(field, old, objects), _value(field, new, objects)


def _value(field: Any, value: Any, objects: dict[_Key, Any]) -> Any:
    if isinstance(value, list):
        between = "; " if value and isinstance(value[0], dict) else ", "
        return between.join(str(_value(field, item, objects)) for item in value)
    if isinstance(value, dict):
        return ", ".join(f"{key} = {_plain(item)}" for key, item in value.items())
    if field.is_relation and value is not None:
        return str(objects.get((field.related_model, value), f"#{value}"))
    if value and field.get_internal_type() == "DateTimeField":
        return f"{timezone.localtime(datetime.fromisoformat(value)):%Y-%m-%d %H:%M:%S}"
    if (
        value and getattr(field.choices, "func", None) is procedure_choices
    ):  # of which a lab may have hundreds
        return procedure_title(value)
    if value and field.name == "cause":
        return retold(value)
    labels = dict(field.flatchoices) or getattr(field.model, "value_labels", {}).get(field.name, {})
    return labels.get(value, value)


def _plain(value: Any) -> Any:
    if isinstance(value, bool):
        return _("Yes") if value else _("No")
    return "—" if value is None else value
