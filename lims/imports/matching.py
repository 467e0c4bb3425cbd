"""Which entry of the register a row is about, and which entries it only resembles."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from django.db.models.base import ModelState
from django.utils.translation import gettext as _

from lims.core.batching import batches
from lims.imports.history import History, moved_away
from lims.imports.rows import Row, RowRefused
from lims.instruments.models import Customer, Instrument
from lims.instruments.search_text import bare, bare_number, customer_likeness, folded
from lims.instruments.twins import are_alike
from lims.tables.marks import means_empty

_COMPARED = 50
_PARTICULARS = ("model", "department", "location")


class Entries:
    """A register whose entries are told apart by one field."""

    def __init__(self, model: Any, stored: Iterable[Any]) -> None:
        self.model, self.by_pk = model, {item.pk: item for item in stored}
        self.by_external_id = {item.external_id: item for item in self.by_pk.values() if item.external_id}
        self.blank = vars(model())
        self.by_identity: dict[Any, Any] = {}
        self.alike: dict[Any, list[Any]] = defaultdict(list)
        # Entries by what they were called before someone corrected that.
        self.formerly: dict[Any, Any] = {}
        # The entry in use comes last, and so has an identity that a merged one shares.
        for item in sorted(self.by_pk.values(), key=lambda item: not getattr(item, "merged_into_id", None)):
            self.by_identity[self.identity(vars(item))] = item
            if not getattr(item, "merged_into_id", None):
                self.alike[self.likeness(item)].append(item)

    def recall(self, history: History, rows: Sequence[Row] = ()) -> None:
        """An older file still names them so. What one of the rows names as it is now is that row's."""
        renamed = [(self.by_pk[pk], before) for pk, before in history.former_names()]
        named = {id(self.by_identity.get(self.identity(row.values))) for row in rows} if renamed else set()
        for item, before in renamed:
            identity = self.identity(self._as_it_was(item, before))
            if identity is not None and identity not in self.by_identity and id(item) not in named:
                self.formerly.setdefault(identity, item)

    def _as_it_was(self, item: Any, before: dict[str, Any]) -> dict[str, Any]:
        return vars(item) | before

    def new(self, values: dict[str, Any]) -> Any:
        """As `model(**values)`, which would look up every field's default again for each row."""
        entry = self.model.__new__(self.model)
        entry.__dict__ = self.blank | values
        entry._state, entry.own = ModelState(), values.get("own", {})
        if customer := entry.__dict__.pop("customer", None):
            entry.__dict__["customer_id"] = customer.pk
            entry._state.fields_cache = {"customer": customer}
        return entry

    def identity(self, values: dict[str, Any]) -> Any:
        """Of a row's values or an entry's attributes; None where they name nothing in particular."""
        return folded(values[self.model.identified_by[0]])

    def likeness(self, item: Any) -> Any:
        return customer_likeness(item) if isinstance(item, Customer) else None

    def kept(self, item: Any) -> Any:
        if not (pk := getattr(item, "merged_into_id", None)):
            return item
        return self.by_pk.get(pk) or self.by_pk.setdefault(pk, item.merged_into)

    def find(self, row: Row, identity: Any) -> Any:
        by_id, described = (
            self.by_external_id.get(row.values.get("external_id")),
            self.by_identity.get(identity),
        )
        if by_id and described and self.kept(by_id) is not self.kept(described):
            message = _("This ID belongs to %(one)s, but the row describes %(other)s.")
            raise RowRefused(("external_id", "duplicate", message % {"one": by_id, "other": described}))
        return described or by_id or self.formerly.get(identity)

    def twin_of(self, new: Any) -> Any:
        """Also notes the new entry, for those after it."""
        if (likeness := self.likeness(new)) is None:
            return None
        others = self.alike[likeness]
        twin = (
            next((other for other in others[:_COMPARED] if are_alike(new, other)), None) if others else None
        )
        others.append(new)
        return twin


class Instruments(Entries):
    """Rows and entries have their customer as `owner`: the folded name of the one in use."""

    def __init__(self, customers: Entries, rows: Sequence[Row]) -> None:
        self.owners = {pk: folded(customers.kept(item).name) for pk, item in customers.by_pk.items()}
        super().__init__(Instrument, _stored(self.owners, rows))
        self.by_number: dict[Any, list[Instrument]] = defaultdict(list)
        self.by_lab_number = {
            folded(item.lab_number): item for item in self.by_pk.values() if item.lab_number
        }
        self.unnumbered: dict[Any, list[Instrument]] = defaultdict(list)
        for item in self.by_pk.values():
            for name in ("serial_number", "asset_number"):
                if number := _number(getattr(item, name)):
                    self.by_number[item.owner, name, number].append(item)
            if not (_number(item.serial_number) or _number(item.asset_number) or item.merged_into_id):
                self.unnumbered[item.owner, folded(item.name)].append(item)
        # What a row names exactly is no other row's to take.
        self.taken = {item.pk for row in rows if (item := self._exactly(row))} if self.by_pk else set()
        self.by_particulars = self._pair_unnumbered(rows) if self.unnumbered else {}

    def identity(self, values: dict[str, Any]) -> Any:
        if serial := values.get("serial_number"):
            return values["owner"], folded(values.get("model", "")), folded(serial)
        for name in ("asset_number", "lab_number"):
            if values.get(name):
                return values["owner"], "", name, folded(values[name])
        return None

    def _as_it_was(self, item: Any, before: dict[str, Any]) -> dict[str, Any]:
        return vars(item) | before | {"owner": self.owners.get(before.get("customer", 0), item.owner)}

    def likeness(self, item: Any) -> Any:
        number = item.serial_number or item.asset_number
        return (item.owner, bare_number(number)) if number else None

    def _exactly(self, row: Row) -> Any:
        values = row.values
        return (
            self.by_identity.get(self.identity(values))
            or self.by_external_id.get(values.get("external_id"))
            or self.by_lab_number.get(folded(values.get("lab_number", "")))
        )

    def find(self, row: Row, identity: Any) -> Any:
        found = super().find(row, identity)
        if not self.by_pk:
            return None
        if marked := self.by_lab_number.get(folded(row.values.get("lab_number", ""))):
            if self.kept(found or marked) is not self.kept(marked) or (
                not found and marked.owner != row.values["owner"]
            ):
                message = _("This ID belongs to %(one)s, but the row describes %(other)s.")
                raise RowRefused(
                    (
                        "lab_number",
                        "duplicate",
                        message % {"one": marked, "other": found or row.values["name"]},
                    )
                )
            return found or marked
        if not found and (found := self.by_particulars.get(id(row))):
            row.doubt(
                "name",
                "matched_by_name",
                _("The row has no number, and is taken to be %(entry)s.") % {"entry": found},
            )
        return found or self._completed(row)

    def _completed(self, row: Row) -> Any:
        """The one instrument with the row's number that differs only in what one of the two leaves empty."""
        values = row.values
        for name in ("serial_number", "asset_number"):
            fitting = {
                self.kept(item).pk: item
                for item in self.by_number.get((values["owner"], name, folded(values.get(name, ""))), ())
                if item.pk not in self.taken
                and _names_agree(item.name, values["name"])
                and _agree(item, values, ("model", "serial_number", "asset_number"))
            }
            if len(fitting) > 1:
                message = _("The row could be any of: %(entries)s. Give its model and serial number.")
                raise RowRefused(
                    (
                        name,
                        "ambiguous",
                        message % {"entries": "; ".join(map(str, list(fitting.values())[:5]))},
                    )
                )
            for item in fitting.values():
                self.taken.add(item.pk)
                return item
        return None

    def _pair_unnumbered(self, rows: Sequence[Row]) -> dict[int, Instrument]:
        """So that a second run adds nothing: like rows take the like instruments, in order."""
        free: dict[Any, dict[Any, deque[Instrument]]] = defaultdict(lambda: defaultdict(deque))
        for group, items in self.unnumbered.items():
            for item in items:
                if item.pk not in self.taken:
                    free[group][_particulars(vars(item))].append(item)
        pairs: dict[int, Instrument] = {}
        waiting = [
            row for row in rows if self.identity(row.values) is None and not row.values.get("external_id")
        ]
        for exactly in (True, False):
            for row in waiting:
                kinds = free[row.values["owner"], folded(row.values["name"])]
                for queue in [kinds[_particulars(row.values)]] if exactly else kinds.values():
                    if queue and id(row) not in pairs and _agree(queue[0], row.values, _PARTICULARS):
                        pairs[id(row)] = queue.popleft()
        return pairs

    def twin_of(self, new: Any) -> Any:
        twin = super().twin_of(new)
        if twin or not self.by_pk:
            return twin
        others = self.by_number.get((new.owner, "asset_number", folded(new.asset_number)), [])
        if new.told_apart_by != "lab_number":
            others = others or self.unnumbered.get((new.owner, folded(new.name)), [])
        return next((other for other in others[:_COMPARED] if _agree(other, vars(new), ("model",))), None)


def _stored(owners: dict[int, str], rows: Sequence[Row]) -> Iterator[Any]:
    """Those that are or were the file's customers'; all, where a row may name one whoever's it is."""
    named = {row.values["owner"] for row in rows}
    anyones = any("external_id" in row.values or "lab_number" in row.values for row in rows)
    theirs = {pk for pk, owner in owners.items() if anyones or owner in named}
    sold = moved_away(Instrument, theirs) if theirs and not anyones else set()
    for name, wanted in (("customer_id__in", theirs), ("pk__in", sold)):
        for keys in batches(sorted(wanted), 500):
            for item in Instrument.objects.filter(**{name: keys}).order_by("pk").iterator(2000):
                if (name == "pk__in") != (item.customer_id in theirs) and item.customer_id in owners:
                    vars(item)["owner"] = owners[item.customer_id]
                    yield item


def _number(stored: str) -> str:
    """Version 1.0.0 took "/" for a serial number."""
    return "" if means_empty(stored) else folded(stored)


def _particulars(values: dict[str, Any]) -> tuple[str, ...]:
    return tuple(_number(values.get(name, "")) for name in _PARTICULARS)


def _agree(item: Instrument, values: dict[str, Any], names: Iterable[str]) -> bool:
    pairs = ((_number(getattr(item, name)), folded(values.get(name, ""))) for name in names)
    return all(not stored or not given or stored == given for stored, given in pairs)


def _names_agree(one: str, other: str) -> bool:
    return bare(one) in bare(other) or bare(other) in bare(one)
