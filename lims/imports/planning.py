"""What a file would add, change or have refused. Nothing is written here."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from functools import cached_property
from typing import Any

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _

from lims.audit.services import differences
from lims.core.errors import faults_of
from lims.core.language import say
from lims.imports.columns import OWN, Layout
from lims.imports.history import History
from lims.imports.matching import Entries, Instruments
from lims.imports.newer_values import STAYS, NewerValues
from lims.imports.plan import Plan, Step
from lims.imports.rows import Note, Row, RowReader, RowRefused
from lims.instruments.due_dates import moved_due_date
from lims.instruments.models import Customer, Instrument, Reference, ReferenceCertificate
from lims.instruments.models.customers import lab_numbers
from lims.instruments.models.references import CERTIFICATE_FIELDS
from lims.instruments.search_text import folded
from lims.tables.headers import Table
from standards.sheets.values import storable

_PROGRESS_EVERY = 5000
# A row that names a merged entry does not rename the one that was kept.
_NAMING = {
    "customer",
    "name",
    "model",
    "serial_number",
    "asset_number",
    "lab_number",
    "external_id",
    "archived",
}


class Planner:
    """An empty cell leaves the stored value as it is, and so does an older value, unless `overwrite` is set."""

    def __init__(self, layout: Layout, *, overwrite: bool = False) -> None:
        self.overwrite, self.newer = overwrite, NewerValues({})
        self.layout, self.plan, self.today = layout, Plan(model=layout.model), timezone.localdate()
        self.own = [name for name in layout.fields if name.startswith(OWN)]
        # For each entry that the file names: the row that named it first, and the entry.
        self.named: dict[Any, tuple[Row, Any]] = {}
        # For each row that names a merged entry, that entry.
        self.aliases: dict[int, Any] = {}

    def run(self, tables: list[Table], progress: Callable[[int, int], None]) -> Plan:
        rows = self._read(tables, progress)
        self.rows = [row for row in rows if not row.faults]
        self.entries = self._entries()
        self._recall(self.entries, self.rows)
        # Rows that name a merged entry come last, and give way to the kept entry's own row.
        for row in [row for row in self.rows if not self._try(row, merged_too=False)]:
            self._try(row, merged_too=True)
        for row in rows:
            if row.faults:
                self.plan.refused.append(row)
                self.plan.refusals += [self._told(row, fault) for fault in row.faults]
            elif row.doubts:
                self.plan.warnings += [self._told(row, doubt) for doubt in row.doubts]
        self.plan.refused_rows = len(self.plan.refused)
        progress(len(rows), len(rows))
        return self.plan

    def _read(self, tables: list[Table], progress: Callable[[int, int], None]) -> list[Row]:
        rows, total = [], sum(len(table.lines) for table in tables)
        several = len({table.sheet for table in tables}) > 1
        for table in tables:
            self.plan.ignored_columns += [
                title for title in table.ignored if title not in self.plan.ignored_columns
            ]
            self.plan.fingerprint.update(repr(table.columns).encode())
            reader = RowReader(self.layout, table, f"{storable(table.sheet)}!" if several else "")
            for line in table.lines:
                rows.append(reader.read(line))
                if len(rows) % _PROGRESS_EVERY == 0:
                    progress(len(rows), total)
        return rows

    def _told(self, row: Row, note: Note) -> dict[str, Any]:
        name, code, message = note
        return {
            "field": row.address(name),
            "row": row.line.number,
            "column": self.layout.label(name),
            "code": code,
            "message": storable(message),
        }

    def _entries(self) -> Entries:
        if self.layout.model is not Instrument:
            return Entries(self.layout.model, self.layout.model.objects.iterator(2000))
        self.customers = Entries(Customer, Customer.objects.iterator(2000))
        self._recall(self.customers, ())
        renamed = self.customers.formerly
        kept = {
            name: folded(self.customers.kept(item).name)
            for name, item in (renamed | self.customers.by_identity).items()
        }
        for row in self.rows:
            name = folded(row.values["customer"])
            row.values["owner"] = kept.get(name, name)
            if renamed and (customer := renamed.pop(name, None)):
                message = _(
                    "“%(given)s” was renamed “%(stored)s”, which stays. Its rows are taken to be that customer's."
                )
                row.doubt("customer", STAYS, message % {"given": row.values["customer"], "stored": customer})
        if not any("external_id" in row.values or "lab_number" in row.values for row in self.rows):
            self.plan.owners = {row.values["owner"] for row in self.rows}
        return Instruments(self.customers, self.rows)

    def _recall(self, entries: Entries, rows: Sequence[Row]) -> None:
        if not self.overwrite:
            history = self.newer.histories[entries.model] = History(entries.model, entries.by_pk)
            entries.recall(history, rows)

    def _try(self, row: Row, *, merged_too: bool) -> bool:
        steps = len(self.plan.steps)
        try:
            identity = self.entries.identity(row.values)
            if (entry := self._named_before(identity, row)) is None:
                found = self.entries.find(row, identity)
                if getattr(found, "merged_into_id", None) and not merged_too:
                    self.aliases[id(row)] = found
                    return False
                entry = self._entry(row, identity, self.aliases.get(id(row), found))
            if self.layout.model is Reference:
                self._certificate(row, entry)
            self.plan.unchanged += len(self.plan.steps) == steps
        except RowRefused as refused:
            row.faults = refused.faults
        return True

    def _content(self, row: Row, *, certificate: bool = False) -> dict[str, str]:
        of_certificate = CERTIFICATE_FIELDS if self.layout.model is Reference else ()
        return {
            name: folded(str(value))
            for name, value in row.values.items()
            if (name in of_certificate) == certificate and name not in ("customer", "customer_address")
        }

    def _named_before(self, key: Any, row: Row, column: str = "") -> Any:
        """A row that repeats an earlier one is passed over; one that contradicts it is refused."""
        if key is None or key not in self.named:
            return None
        earlier, entry = self.named[key]
        certificate = isinstance(entry, ReferenceCertificate)
        column = column or entry.told_apart_by
        if self._content(earlier, certificate=certificate) != self._content(row, certificate=certificate):
            message = _("Row %(row)s has the same entry with other values.")
            raise RowRefused((column, "duplicate", message % {"row": earlier.where}))
        if not isinstance(entry, Reference):
            row.doubt(
                column,
                "repeated",
                _("This repeats row %(row)s, and is imported once.") % {"row": earlier.where},
            )
        return entry

    def _entry(self, row: Row, identity: Any, found: Any) -> Any:
        values = self._own_values(row)
        entry = self.entries.kept(found)
        if entry is not found:
            message = _("%(entry)s was merged into %(kept)s, which the row is taken to be.")
            row.doubt("name", "merged", message % {"entry": found, "kept": entry})
            if ("stored", entry.pk) in self.named:
                return entry
            values = {name: value for name, value in values.items() if name not in _NAMING}
        keys: list[tuple[str, Any]] = [
            (name, folded(values[name])) for name in ("external_id", "lab_number") if name in values
        ]
        for key in keys:
            self._named_before(key, row, key[0])
        if entry and self._named_before(("stored", entry.pk), row):
            return entry
        if values.get("last_calibrated_on", date.min) > self.today:
            raise RowRefused(("last_calibrated_on", "future", _("This day has not come yet.")))
        if "customer" in values:
            values["customer"] = self._customer(row)
        if entry:
            self._change(row, entry, values)
            keys.append(("stored", entry.pk))
        else:
            entry = self._add(row, self.entries, values)
        named = row, entry
        for key in (identity, *keys):
            self.named[key] = named
        return entry

    def _own_values(self, row: Row) -> dict[str, Any]:
        """Those of the entry itself, and not of its customer or certificate."""
        values = dict(row.values)
        for name in CERTIFICATE_FIELDS if self.layout.model is Reference else ("owner", "customer_address"):
            values.pop(name, None)
        self.plan.filled.setdefault(self.layout.model, set()).update(values)
        if own := {name.removeprefix(OWN): values.pop(name) for name in self.own if name in values}:
            values["own"] = own
        return values

    def _customer(self, row: Row) -> Any:
        owner = row.values["owner"]
        if (customer := self.customers.by_identity.get(owner)) is None:
            values = {"name": row.values["customer"], "address": row.values.get("customer_address", "")}
            self.plan.filled.setdefault(Customer, set()).update(name for name in values if values[name])
            customer = self.customers.by_identity[owner] = self._add(row, self.customers, values)
        return customer

    def _add(self, row: Row, entries: Entries, values: dict[str, Any]) -> Any:
        entry = entries.new(values)
        if isinstance(entry, Instrument):
            vars(entry)["owner"] = row.values["owner"]
            if not entry.number:
                entry.lab_number = next(self._lab_numbers)
                self.plan.filled[Instrument].add("lab_number")
                self.plan.gives_numbers = True
            if entry.last_calibrated_on and not entry.due_on:
                entry.due_on = moved_due_date(entry, None)
                self.plan.filled[Instrument].add("due_on")
        if twin := entries.twin_of(entry):
            message = _("%(entry)s is added, but is likely the same as %(twin)s.")
            column = "customer" if entries is not self.entries else entry.told_apart_by
            row.doubt(column, "likely_twin", message % {"entry": entry, "twin": twin})
        self.plan.add(Step(row.where, entry))
        return entry

    @cached_property
    def _lab_numbers(self) -> Iterator[str]:
        in_file = {folded(row.values.get("lab_number", "")) for row in self.rows}
        return (number for number in lab_numbers() if folded(number) not in in_file)

    def _change(self, row: Row, entry: Any, values: dict[str, Any]) -> None:
        values = self._differing(entry, values)
        for name in self.newer.staying(row, entry, values) if values and not self.overwrite else ():
            del values[name]
        if own := {name.removeprefix(OWN): values.pop(name) for name in self.own if name in values}:
            values["own"] = entry.own | own
        if "customer" in values:
            values |= {"former_customer": str(entry.customer), "owner": row.values["owner"]}
        if not values:
            return
        if not _NAMING.isdisjoint(values) and not isinstance(entry, ReferenceCertificate):
            self._require_free(row, entry, vars(entry) | values)
        if isinstance(entry, Reference) and (fault := entry.against_kind(values.get("kind", entry.kind))):
            raise RowRefused(("kind", "other_unit", fault))
        before = entry.tracked_state()
        for name, value in values.items():
            setattr(entry, name, value)
        if (
            isinstance(entry, Instrument)
            and "due_on" not in values
            and values.keys() & {"interval_months", "last_calibrated_on"}
        ):
            entry.due_on = moved_due_date(entry, before["interval_months"])
        self.plan.add(Step(row.where, entry, differences(before, entry.tracked_state())))

    @staticmethod
    def _differing(entry: Any, values: dict[str, Any]) -> dict[str, Any]:
        """With each of the lab's own fields by itself."""
        found = {OWN + key: text for key, text in values.get("own", {}).items() if entry.own.get(key) != text}
        for name, value in values.items():
            if name == "customer":
                found |= {name: value} if value.pk != entry.customer_id else {}
            elif name != "own" and getattr(entry, name) != value:
                found[name] = value
        return found

    def _require_free(self, row: Row, entry: Any, after: dict[str, Any]) -> None:
        if "owner" not in after and isinstance(entry, Instrument):
            return  # the kept twin of a merged one, which is not renamed
        other = self.entries.by_identity.setdefault(self.entries.identity(after), entry)
        if other is not entry:
            raise RowRefused(
                (
                    entry.told_apart_by,
                    "duplicate",
                    _("This is in the register already: %(twin)s.") % {"twin": other},
                )
            )

    @cached_property
    def _certificates(self) -> dict[tuple[int, str], ReferenceCertificate]:
        stored = ReferenceCertificate.objects.in_bulk()
        found = {(item.reference_id, folded(item.number)): item for item in stored.values()}
        history = self.newer.histories[ReferenceCertificate] = History(ReferenceCertificate, stored)
        for pk, before in () if self.overwrite else history.former_names():
            found.setdefault((stored[pk].reference_id, folded(before["number"])), stored[pk])
        return found

    def _certificate(self, row: Row, reference: Reference) -> None:
        if not (values := {name: row.values[name] for name in CERTIFICATE_FIELDS if name in row.values}):
            return
        number = folded(values.get("number", ""))
        key = ("certificate", id(reference), number)
        if self._named_before(key, row, "number"):
            return
        self.plan.filled.setdefault(ReferenceCertificate, {"reference"}).update(values.keys() - {"relative"})
        stored = self._certificates.get((reference.pk, number))
        certificate = stored or ReferenceCertificate(**values)
        certificate.reference = reference
        if not stored and (
            missing := [
                name for name in ("number", "issuer", "valid_from", "valid_until") if name not in values
            ]
        ):
            raise RowRefused(*((name, "required", _("A certificate needs this.")) for name in missing))
        steps = len(self.plan.steps)
        if stored:
            self._change(row, stored, values)
        else:
            self.plan.add(Step(row.where, certificate))
        self.named[key] = row, certificate
        try:
            certificate.clean_fields({"reference"})
        except ValidationError as error:
            del self.plan.steps[steps:]
            raise RowRefused(
                *((fault.field, fault.code, fault.message) for fault in faults_of(error))
            ) from None
        for name, question in certificate.doubts.items():
            row.doubt(name, "implausible", say(question))
