"""Two customers, or two instruments, that are one.

The twin stays, archived, under the signed records and issued documents that name it; `family_of` finds those from
the one kept. All else that points at the twin is pointed at the one kept. A model whose rows must stay is
`append_only`, or says which may move in `follows_merge`.
"""

from collections.abc import Iterable
from datetime import date
from typing import Any, TypeVar

from django.db import IntegrityError
from django.db.models import Q
from django.utils.translation import gettext as _

from lims.accounts.models import User
from lims.audit import services as audit
from lims.audit.models import Tracked
from lims.core.errors import Invalid, OutOfOrder, require_reason
from lims.core.locking import writing
from lims.core.rights import Right, require
from lims.instruments.due_dates import latest_record, moved_due_date
from lims.instruments.models import Customer, Instrument
from lims.instruments.search_text import bare
from lims.instruments.services import changed_copy, free_identity, require_unmerged
from lims.instruments.signals import merging

M = TypeVar("M", Customer, Instrument)
# It cannot be undone, and a customer's accounts gain the other's documents.
RIGHT = Right.SET_UP_LAB
# What the one kept takes from its twin, where it has none.
_FILLED = {
    Customer: ("address", "contact", "phone", "email", "remarks"),
    Instrument: (
        "manufacturer",
        "measuring_range",
        "resolution",
        "department",
        "location",
        "interval_months",
        "remarks",
    ),
}


def merge(actor: User, twin: M, *, into: M, reason: str) -> M:
    """Returns the one kept."""
    require(actor, RIGHT)
    reason = require_reason(reason)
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


def _merge(actor: User, twin: Any, kept: Any, reason: str) -> Any:
    values = {name: getattr(kept, name) or getattr(twin, name) for name in _FILLED[type(kept)]}
    values |= {"own": twin.own | kept.own, "archived": kept.archived and twin.archived}
    if isinstance(kept, Instrument):
        merging.send(Instrument, twin=twin, kept=kept)
        values |= _of_instruments(twin, kept)
    audit.save(actor, twin, {"merged_into": kept, "archived": True}, action="merged", reason=reason)
    if isinstance(kept, Customer):
        _move_instruments(actor, twin, kept, reason)
    _repoint(actor, twin, kept, reason)
    audit.record(actor, "merged", kept, {"twin": [None, str(twin)]}, reason)
    free_identity(kept, values)
    return audit.save(actor, kept, values, reason=reason)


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


def _move_instruments(actor: User, twin: Customer, kept: Customer, reason: str) -> None:
    """One that both have, by the register's own rule, is merged too."""
    theirs = {item.identity: item for item in kept.instruments.all()}
    both, moving = [], []
    for item in twin.instruments.order_by("pk"):
        if (same := theirs.get(changed_copy(item, {"customer": kept}).identity)) is None:
            moving.append(item)
        elif item.merged_into_id:
            continue
        elif same.merged_into_id:
            same.give_up_identity()
            moving.append(item)
        elif bare(item.name) == bare(same.name) or (item.serial_number and item.model):
            both.append((item, same))
        else:
            message = _("%(one)s and %(other)s have the same number. Merge them first, or correct one.")
            raise OutOfOrder(message % {"one": item, "other": same}, code="same_number")
    _point(actor, moving, "customer", kept, reason)
    for item, same in both:
        _merge(actor, audit.current(item), audit.current(same), reason)


def _repoint(actor: User, twin: Any, kept: Any, reason: str) -> None:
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
            _point(actor, rows.order_by("pk"), relation.field.name, kept, reason)


def _point(actor: User, rows: Iterable[Any], name: str, kept: Any, reason: str) -> None:
    """Without validation: a row that was right before is right after."""
    events = []
    for row in rows:
        before = getattr(row, f"{name}_id")
        setattr(row, name, kept)
        if name == "customer" and isinstance(row, Instrument):
            row.derive()
        if hasattr(row, "after_merge"):
            row.after_merge()
        row.save()
        if isinstance(row, Tracked):
            events.append((audit.CHANGED, row, {name: [before, kept.pk]}))
    audit.record_many(actor, events, reason)
