"""Writing the trail. Callers hold `writing()`, so a change and its entry commit together."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeVar

from django.db import connection
from django.db.models import prefetch_related_objects
from django.utils import timezone

from lims.audit.models import GENESIS, Entry, Tracked, chained_hashes, spell_content, spell_json
from lims.core import bulk
from lims.core.errors import Invalid
from lims.core.language import say
from lims.web.forms import REASON_LENGTH
from standards.errors import BadValue
from standards.sheets.values import check_text

if TYPE_CHECKING:
    from lims.accounts.models import User

T = TypeVar("T", bound=Tracked)
Changes = dict[str, list[Any]]
CREATED, CHANGED = "created", "changed"


def head() -> tuple[int, str]:
    """The last entry's number and hash."""
    return Entry.objects.order_by("-id").values_list("id", "hash").first() or (0, GENESIS)


def _require_transaction() -> None:
    if not connection.in_atomic_block:
        raise RuntimeError("The trail is written inside writing(), with the change that it records.")


def _named(actor: User | None) -> tuple[int | None, str]:
    return (actor.pk, f"{actor.full_name} ({actor.username})") if actor else (None, "")


def record_many(
    actor: User | None, events: Iterable[tuple[str, Tracked, Changes]], reason: str = ""
) -> list[Entry]:
    _require_transaction()
    try:
        check_text(reason, REASON_LENGTH)
    except BadValue as problem:
        raise Invalid.field("reason", problem.code, say(problem.message)) from None
    (number, previous), now, entries = head(), timezone.now(), []
    actor_id, actor_name = _named(actor)
    for action, item, changes in events:
        number += 1
        entry = Entry(
            id=number,
            at=now,
            actor_id=actor_id,
            actor_name=actor_name,
            action=action,
            object_type=item._meta.label_lower,
            object_id=item.pk,
            object_label=str(item)[:200],
            timeline=item.timeline,
            changes=changes,
            reason=reason.strip(),
        )
        entry.hash = previous = entry.hash_after(previous)
        entries.append(entry)
    return Entry.objects.bulk_create(entries)


@contextmanager
def prepared(
    actor: User | None, events: Iterable[tuple[str, Tracked, Changes | str]], reason: str
) -> Iterator[Callable[[], None]]:
    """As `record_many`, for very many. All is done ahead but the chaining: call what this yields under the lock.

    Changes may come as `spell_json` has spelt them.
    """
    person, reason, contents = _named(actor), reason.strip(), []

    def rows() -> Iterator[tuple[Any, ...]]:
        for place, (action, item, changes) in enumerate(events):
            about = (action, item._meta.label_lower, item.pk, str(item)[:200], item.timeline)
            spelt = changes if isinstance(changes, str) else spell_json(changes)
            contents.append(spell_content(person, about, spelt, reason))
            yield place, *about, spelt

    def chain() -> None:
        _require_transaction()
        (last, previous), now = head(), timezone.now()
        hashes = chained_hashes(previous, last + 1, now, contents)
        contents.clear()
        piece = "substr(%s, CAST(id AS integer) * 64 + 1, 64)"
        staged.insert(
            id=("id + %s", last + 1),
            at=("%s", connection.ops.adapt_datetimefield_value(now)),
            actor_id=("%s", person[0]),
            actor_name=("%s", person[1]),
            reason=("%s", reason),
            hash=(
                f"encode({piece}, 'escape')"
                if connection.vendor == "postgresql"
                else f"CAST({piece} AS text)",
                "".join(hashes).encode(),
            ),
        )

    columns = ("id", "action", "object_type", "object_id", "object_label", "timeline", "changes")
    with bulk.staged(Entry, columns, rows()) as staged:
        yield chain


def record(
    actor: User | None, action: str, item: Tracked, changes: Changes | None = None, reason: str = ""
) -> Entry:
    return record_many(actor, [(action, item, changes or {})], reason)[0]


def differences(before: Mapping[str, Any], after: Mapping[str, Any]) -> Changes:
    return {
        name: [before.get(name), value]
        for name, value in after.items()
        if name not in before or before[name] != value
    }


def save(
    actor: User | None,
    item: T,
    values: Mapping[str, Any] | None = None,
    *,
    action: str = "",
    reason: str = "",
) -> T:
    """Validate and store a new object, or changes to one read under the lock, with the entry for it."""
    adding = item._state.adding
    before = {} if adding else item.tracked_state()
    relations = {field.name for field in item._meta.many_to_many}
    for name, value in (values or {}).items():
        if name not in relations:
            setattr(item, name, value)
    item.full_clean()
    item.save(force_insert=adding)
    for name in relations.intersection(values or ()):
        getattr(item, name).set((values or {})[name])
    if (changes := differences(before, item.tracked_state())) or action:
        record(actor, action or (CREATED if adding else CHANGED), item, changes, reason)
    return item


def save_alike(
    actor: User | None, items: Sequence[Tracked], values: Mapping[str, Any], *, action: str = CHANGED
) -> None:
    """As `save` with the same values for each of many stored rows, in a few queries.

    Only the first is validated, so the values must be right whatever else a row holds.
    """
    if not items:
        return
    model = type(items[0])
    relations = [field.name for field in model._meta.many_to_many]
    prefetch_related_objects(items, *relations)
    events = []
    for item in items:
        before = item.tracked_state()
        for name, value in values.items():
            setattr(item, name, value)
        if changes := differences(before, item.tracked_state()):
            events.append((action, item, changes))
    items[0].full_clean()
    model._base_manager.filter(pk__in=[item.pk for item in items]).update(**values)
    record_many(actor, events)


def current(item: T) -> T:
    """An object as it is stored now; an unsaved one as it is."""
    return item if item._state.adding else item._meta.model._default_manager.get(pk=item.pk)
