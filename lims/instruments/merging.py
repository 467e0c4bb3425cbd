"""Two customers, or two instruments, that are one.

The twin stays, archived, under the signed records and issued documents that name it; `family_of` finds those from
the one kept. All else that points at the twin is pointed at the one kept. A model whose rows must stay is
`append_only`, or says which may move in `follows_merge`.

A merge is decided in one transaction. What a large customer has then follows in short turns, as a `Merging`.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date
from functools import partial
from itertools import count
from typing import Any, TypeVar

from django.db import IntegrityError, transaction
from django.db.models import Q
from django.db.models.functions import Substr
from django.utils.translation import gettext as _

from lims.accounts.models import User
from lims.audit import services as audit
from lims.audit.models import Tracked
from lims.core import bulk
from lims.core.batching import batches
from lims.core.document_language import Language
from lims.core.errors import Invalid, OutOfOrder, Refusal, require_reason
from lims.core.locking import giving_way, off_the_lock, writing
from lims.core.rights import Right, require
from lims.instruments.due_dates import latest_record, moved_due_date
from lims.instruments.models import Customer, Instrument, Merging
from lims.instruments.providers import merge_guards
from lims.instruments.search_text import bare
from lims.instruments.services import changed_copy, free_identity, require_unmerged
from lims.jobs import services as jobs

M = TypeVar("M", Customer, Instrument)
# It cannot be undone, and a customer's accounts gain the other's documents.
RIGHT = Right.SET_UP_LAB
# What one turn at the lock moves: instruments, instruments that both have, and rows of each other kind.
_INSTRUMENTS, _PAIRS, _ROWS = 250, 3, 50
# What the one kept takes from its twin, where it has none.
_FILLED = {
    Customer: ("address", "contact", "phone", "email", "remarks", "name_en"),
    Instrument: (
        "manufacturer",
        "measuring_range",
        "resolution",
        "department",
        "location",
        "interval_months",
        "name_en",
        "remarks",
    ),
}


def merge(actor: User, twin: M, *, into: M, reason: str) -> M:
    """Returns the one kept."""
    require(actor, RIGHT)
    reason = require_reason(reason)
    if isinstance(twin, Customer) and twin != into and not (twin.merged_into_id or into.merged_into_id):
        off_the_lock(("merge", twin.pk, into.pk), partial(_require_mergeable_instruments, twin, into))
    with writing():
        twin, into = audit.current(twin), audit.current(into)
        if twin == into:
            raise Invalid.field("into", "same_entry", _("Choose another entry than the one to be merged."))
        require_unmerged(twin)
        require_unmerged(into)
        try:
            return _merge(actor, twin, into, reason)
        except IntegrityError:
            message = _("Both are named where only one may be, such as in one order. Correct that first.")
            raise OutOfOrder(message, code="both_named") from None


def _ask_guards(twin: Instrument, kept: Instrument) -> None:
    for guard in merge_guards:
        guard(twin, kept)


def _merge(actor: User, twin: Any, kept: Any, reason: str) -> Any:
    values = {name: getattr(kept, name) or getattr(twin, name) for name in _FILLED[type(kept)]}
    values |= {"own": twin.own | kept.own, "archived": kept.archived and twin.archived}
    values |= _in_english(twin, kept, values)
    if isinstance(kept, Instrument):
        _ask_guards(twin, kept)
        values |= _of_instruments(twin, kept)
    audit.save(actor, twin, {"merged_into": kept, "archived": True}, action="merged", reason=reason)
    if isinstance(kept, Instrument):
        _repoint(actor, twin, kept, reason)
    elif not _Mover(actor, reason, strict=True).turn(twin, kept):
        job = Merging.objects.create(twin=twin, user=actor, reason=reason)
        # Here, so that the answer tells of a finished merge. If this process stops, a worker takes over.
        transaction.on_commit(partial(jobs.run, Merging, job.pk, finish))
    audit.record(actor, "merged", kept, {"twin": [None, str(twin)]}, reason)
    free_identity(kept, values)
    return audit.save(actor, kept, values, reason=reason)


def _in_english(twin: Any, kept: Any, values: dict[str, Any]) -> dict[str, Any]:
    """The twin's English is taken only where it translates what is kept."""
    name = "address" if isinstance(kept, Customer) else "manufacturer"
    same = bare(values[name]) == bare(getattr(twin, name))
    english = {f"{name}_en": getattr(kept, f"{name}_en") or (getattr(twin, f"{name}_en") if same else "")}
    if isinstance(kept, Customer) and kept.language == Language.BOTH:
        english["language"] = twin.language
    return english


def _last_calibrated(instrument: Instrument) -> date:
    record = latest_record(instrument)
    return max(instrument.last_calibrated_on or date.min, record.performed_on if record else date.min)


def _of_instruments(twin: Instrument, kept: Instrument) -> dict[str, Any]:
    """The dates are those of the one that was calibrated last."""
    later = twin if (_last_calibrated(twin), not kept.due_on) > (_last_calibrated(kept), False) else kept
    values = {name: getattr(later, name) for name in ("due_on", "last_calibrated_on", "last_certificate")}
    if (months := kept.interval_months or twin.interval_months) != later.interval_months:
        changed = changed_copy(later, {"interval_months": months})
        values["due_on"] = moved_due_date(changed, later.interval_months)
    values["out_of_use"] = kept.out_of_use and twin.out_of_use
    numbers = {name: getattr(kept, name) or getattr(twin, name) for name in ("model", "serial_number")}
    if kept.customer_id == twin.customer.kept.pk:  # an asset number is its owner's
        numbers["asset_number"] = kept.asset_number or twin.asset_number
    others = Instrument.objects.exclude(
        pk__in=[*Instrument.family_of(kept.pk), *Instrument.family_of(twin.pk)]
    )
    if not others.filter(identity=changed_copy(kept, numbers).identity).exists():
        values |= numbers
    if set(twin.known_procedures()) - set(known := kept.known_procedures()):
        values["procedures"] = list(dict.fromkeys([*known, *twin.known_procedures()]))
    return values


def finish(job: Merging) -> None:
    mover = _Mover(job.user, job.reason, strict=False)
    for _turn in giving_way(count()):
        with writing():
            twin = Customer.objects.get(pk=job.twin_id)
            if mover.turn(twin, twin.kept):
                jobs.finish(job)
                return


def _counterparts(
    items: Iterable[Instrument], kept: Customer
) -> Iterator[tuple[Instrument, Instrument | None]]:
    """Each with the kept customer's instrument that is the same by the register's own rule."""
    for some in batches(items, _INSTRUMENTS):
        identities = [changed_copy(item, {"customer": kept}).identity for item in some]
        theirs = Instrument.objects.in_bulk(identities, field_name="identity")
        yield from zip(some, map(theirs.get, identities), strict=True)


def _require_alike(item: Instrument, same: Instrument) -> None:
    if bare(item.name) != bare(same.name) and not (item.serial_number and item.model):
        message = _("%(one)s and %(other)s have the same number. Merge them first, or correct one.")
        raise OutOfOrder(message % {"one": item, "other": same}, code="same_number")


def _require_mergeable_instruments(twin: Customer, kept: Customer) -> None:
    """Ahead of the lock, since a later turn cannot refuse any more."""

    def numbered(customer: Customer) -> Any:
        number = Substr("likeness", len(f"{customer.pk} ") + 1)
        return customer.instruments.filter(merged_into=None).annotate(bare_number=number)

    likely = numbered(twin).filter(bare_number__in=numbered(kept).values("bare_number"))
    for item, same in _counterparts(likely.order_by("pk"), kept):
        if same and not same.merged_into_id:
            _require_alike(item, same)
            _ask_guards(item, same)


class _Mover:
    """Moves what a merged customer has. An instrument that both have is merged too."""

    def __init__(self, actor: User, reason: str, *, strict: bool) -> None:
        """Unless `strict`, an instrument that has come to clash meanwhile is left for a person to correct."""
        self.actor, self.reason, self.strict, self.after = actor, reason, strict, 0

    def turn(self, twin: Customer, kept: Customer) -> bool:
        """Under the lock. Says whether all has moved."""
        waiting = twin.instruments.order_by("pk")
        moving, both = [], []
        for item, same in _counterparts(waiting.filter(pk__gt=self.after)[:_INSTRUMENTS], kept):
            self.after = item.pk
            if same is None:
                moving.append(item)
            elif item.merged_into_id:
                continue
            elif same.merged_into_id:
                same.give_up_identity()
                moving.append(item)
            else:
                both.append((item, same))
                if len(both) == _PAIRS:
                    break
        self._move(moving, kept)
        for item, same in both:
            with suppress(*(() if self.strict else (Refusal, IntegrityError))), transaction.atomic():
                _require_alike(item, same)
                _merge(self.actor, audit.current(item), audit.current(same), self.reason)
        pointed = _repoint(self.actor, twin, kept, self.reason, _ROWS)
        return pointed and not waiting.filter(pk__gt=self.after).exists()

    def _move(self, items: list[Instrument], kept: Customer) -> None:
        if not items:
            return
        events = [(audit.CHANGED, item, {"customer": [item.customer_id, kept.pk]}) for item in items]
        for item in items:
            item.customer = kept
            item.derive()
        with bulk.staged_objects(Instrument, items, ("customer", "identity", "likeness")) as staged:
            staged.update()
        audit.record_many(self.actor, events, self.reason)


def _repoint(actor: User, twin: Any, kept: Any, reason: str, most: int | None = None) -> bool:
    """At most so many rows of each kind. Says whether none is left."""
    done = True
    for relation in twin._meta.get_fields(include_hidden=True):
        model = relation.related_model
        if relation.concrete or model._meta.auto_created or getattr(model, "append_only", False):
            continue
        if (model, relation.field.name) == (Instrument, "customer"):
            continue
        rows = model._base_manager.filter(getattr(model, "follows_merge", Q()), **{relation.field.name: twin})
        if relation.many_to_many:
            for row in rows:
                others = getattr(row, relation.field.name).exclude(pk=twin.pk)
                audit.save(actor, row, {relation.field.name: [*others, kept]}, reason=reason)
        else:
            _point(actor, rows.order_by("pk")[:most], relation.field.name, kept, reason)
            done &= not (most and rows.exists())
    return done


def _point(actor: User, rows: Iterable[Any], name: str, kept: Any, reason: str) -> None:
    """Without validation: a row that was right before is right after."""
    events = []
    for row in rows:
        before = getattr(row, f"{name}_id")
        setattr(row, name, kept)
        if hasattr(row, "after_merge"):
            row.after_merge()
        row.save()
        if isinstance(row, Tracked):
            events.append((audit.CHANGED, row, {name: [before, kept.pk]}))
    audit.record_many(actor, events, reason)
