"""Entries in words."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.apps import apps
from django.core.exceptions import FieldDoesNotExist
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from lims.audit.models import Entry, Tracked
from lims.core.templatetags.common import shown

RECENT = 30
ACTIONS = {
    "created": _("Added"),
    "changed": _("Changed"),
    "password_changed": _("Password changed"),
    "password_reset": _("Password reset"),
    "revoked": _("Revoked"),
    "readings_typed": _("Readings entered"),
    "readings_imported": _("Readings imported"),
    "readings_usual": _("Usual values filled in"),
    "readings_copied": _("Readings copied"),
    "readings_adjusted": _("Readings kept as found"),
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
}


@dataclass(frozen=True)
class Event:
    entry: Entry
    action: Any
    kind: str
    changes: list[tuple[str, Any, Any]]


def entries_of(item: Tracked) -> Any:
    return Entry.objects.filter(timeline=item.timeline).order_by("-id")


def timeline(item: Tracked, name_cell: Callable[[str], str] = str) -> dict[str, Any]:
    """The context of audit/timeline.html."""
    entries = list(entries_of(item)[: RECENT + 1])
    return {
        "events": describe(entries[:RECENT], name_cell),
        "key": item.timeline,
        "more": len(entries) > RECENT,
    }


def describe(entries: Iterable[Entry], name_cell: Callable[[str], str] = str) -> list[Event]:
    names: dict[tuple[Any, int], str] = {}
    events = []
    for entry in entries:
        model: Any = apps.get_model(entry.object_type)
        changes = []
        for name, (old, new) in entry.changes.items():
            if (old is None and new in (None, "", [], {}, False)) or name == model.shown_on:
                continue
            try:
                field = model._meta.get_field(name)
            except FieldDoesNotExist:
                changes.append((name_cell(name), shown(old), shown(new)))
            else:
                changes.append(
                    (capfirst(field.verbose_name), _value(field, old, names), _value(field, new, names))
                )
        events.append(
            Event(entry, ACTIONS.get(entry.action, entry.action), capfirst(model._meta.verbose_name), changes)
        )
    return events


def _value(field: Any, value: Any, names: dict[tuple[Any, int], str]) -> Any:
    if isinstance(value, list):
        return shown(", ".join(str(_value(field, item, names)) for item in value))
    if isinstance(value, dict):
        return shown(", ".join(f"{key} = {item}" for key, item in value.items()))
    if field.is_relation and value is not None:
        key = (field.related_model, value)
        if key not in names:
            names[key] = str(field.related_model._default_manager.filter(pk=value).first() or f"#{value}")
        return names[key]
    if value and field.get_internal_type() == "DateTimeField":
        return shown(datetime.fromisoformat(value))
    labels = dict(field.flatchoices) or getattr(field.model, "value_labels", {}).get(field.name, {})
    return shown(labels.get(value, value))
