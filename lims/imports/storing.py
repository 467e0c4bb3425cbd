"""Writing a plan, with each row in the trail."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from lims.accounts.models import User
from lims.audit import services as audit
from lims.audit.models import Entry
from lims.core import bulk
from lims.core.batching import batches
from lims.imports.history import IDENTIFYING
from lims.imports.plan import Plan, Step
from lims.instruments.models import Customer, Instrument, Reference, ReferenceCertificate, Registered
from lims.instruments.search_text import folded

# Each after those that it points at.
_MODELS = (Customer, Instrument, Reference, ReferenceCertificate)
_DERIVED = ("identity", "search_text", "likeness", "indexed")
# So many new rows of the usual size hold the lock for about an eighth of a second.
_PART = 5_000
_USUAL_CHARACTERS = 150
_CHANGE_WEIGHS = 3
# A change to any of these may make a row name another entry.
_MATCHED_BY = {*IDENTIFYING, "external_id", "merged_into"}


def parts(plan: Plan) -> deque[Plan]:
    """One or more, each small enough for one turn at the lock, in the order of writing. Empties the plan."""
    found, weight = deque([replace(plan, steps=[])]), 0
    for step in plan.steps:
        if weight >= _PART:
            found.append(replace(plan, steps=[]))
            weight = 0
        found[-1].steps.append(step)
        characters = sum(len(value) for value in vars(step.item).values() if type(value) is str)
        characters += sum(map(len, getattr(step.item, "own", {}).values()))
        weight += (1 + characters // _USUAL_CHARACTERS) * (1 if step.changes is None else _CHANGE_WEIGHS)
    plan.steps.clear()
    return found


def _by_model(plan: Plan) -> Iterator[tuple[Any, list[Step]]]:
    for model in _MODELS:
        if steps := [step for step in plan.steps if type(step.item) is model]:
            yield model, steps


def store(actor: User, plan: Plan, reason: str) -> None:
    """Under the lock."""
    for model, all_steps in _by_model(plan):
        for steps in batches(all_steps):
            for step in steps:
                _settle(step.item)
                if step.changes is not None:
                    step.item.save()
            model.objects.bulk_create([step.item for step in steps if step.changes is None])
            audit.record_many(actor, map(_event, steps), reason)


@dataclass
class PreparedImport:
    additions: list[Callable[[], None]] = field(default_factory=list)
    rest: list[Callable[[], None]] = field(default_factory=list)

    def add_rows(self) -> None:
        for write in self.additions:
            write()

    def finish(self) -> None:
        """The changes and the trail, under the lock."""
        for write in self.rest:
            write()


@contextmanager
def prepared(actor: User, plan: Plan, reason: str) -> Iterator[PreparedImport]:
    """As `store`, for a plan so large that whatever can be done ahead of the lock must be. Empties the plan."""
    result, groups = PreparedImport(), [_Group(*group) for group in _by_model(plan)]
    plan.steps.clear()
    with ExitStack() as stack:
        events = (event for group in groups for event in group.events())
        chain = stack.enter_context(audit.prepared(actor, events, reason))
        for group in groups:
            if group.added:
                result.additions.append(
                    stack.enter_context(bulk.staged_objects(group.model, group.added)).insert
                )
            if group.changed:
                staged = stack.enter_context(bulk.staged_objects(group.model, group.changed, group.names))
                result.rest.append(staged.update)
        result.rest.append(chain)
        stack.enter_context(bulk.room_for_indexes())
        yield result


class _Group:
    """One model's steps. As each becomes an event of the trail, its object gives way to its bare values."""

    def __init__(self, model: Any, steps: list[Step]) -> None:
        self.model, self.steps = model, deque(steps)
        self.names = {*_DERIVED, *(name for step in steps for name in step.changes or ())}
        self.added: list[Any] = []
        self.changed: list[Any] = []
        new = [step.item for step in steps if step.changes is None]
        for item, key in zip(new, bulk.reserve_keys(model, len(new)), strict=True):
            item.id = key

    def events(self) -> Iterator[tuple[str, Any, audit.Changes]]:
        bare = bulk.bare_values(self.model)
        for steps in batches(self.steps.popleft() for _step in range(len(self.steps))):
            for step in steps:
                _settle(step.item)
            new = [step.item for step in steps if step.changes is None]
            self.added += map(bare, new)
            self.changed += (bare(step.item) for step in steps if step.changes is not None)
            yield from map(_event, steps)


def _settle(item: Registered | ReferenceCertificate) -> None:
    """What an object points at may have got its id only just now."""
    if isinstance(item, ReferenceCertificate):
        item.reference = item.reference
        return
    if isinstance(item, Instrument) and item.customer_id is None:
        vars(item)["customer_id"] = item.customer.pk
    text = item.search_text
    item.derive()
    item.indexed &= text == item.search_text


def _event(step: Step) -> tuple[str, Any, audit.Changes]:
    state = step.item.tracked_state()
    if step.changes is None:
        return audit.CREATED, step.item, {name: [None, value] for name, value in state.items()}
    return audit.CHANGED, step.item, {name: [old, state[name]] for name, (old, _new) in step.changes.items()}


def is_overtaken(plan: Plan, register: Any, planned_at: int) -> bool:
    """Whether a change since that entry of the trail bears on the plan. Another instrument's certificate does not."""
    since = Entry.objects.filter(id__gt=planned_at)
    models = (Reference, ReferenceCertificate) if register is Reference else (Customer, register)
    entries = since.filter(object_type__in=[model._meta.label_lower for model in models])
    for kind, pk, changes in entries.values_list("object_type", "object_id", "changes").iterator():
        if (kind, pk) in plan.changing:
            return True
        if _MATCHED_BY.isdisjoint(changes):
            continue
        if plan.owners is None:
            return True
        moved = any(changes.get(name, [None])[0] for name in ("customer", "name"))
        if (
            moved
            or changes.get("merged_into", [None, None])[1]
            or (plan.gives_numbers and "lab_number" in changes)
        ):
            return True
        owner = (
            Customer.objects.get(pk=pk)
            if kind == Customer._meta.label_lower
            else Customer.objects.get(instruments=pk)
        )
        if folded(owner.kept.name) in plan.owners:
            return True
    return False
