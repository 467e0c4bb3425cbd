"""What an import would do, and how the preview tells it."""

import hashlib
from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from django.utils.text import capfirst

from lims.audit.services import Changes
from lims.imports.columns import OWN
from lims.imports.ledger import Ledger
from lims.imports.newer_values import STAYS
from lims.imports.rows import Row
from lims.instruments.models import Customer, ReferenceCertificate
from lims.instruments.models.procedures import procedure_title

ROWS_SHOWN = 200


@dataclass(slots=True)
class Step:
    """An object to store: a new one, or a stored one with its changes made."""

    where: str
    item: Any
    changes: Changes | None = None

    @property
    def key(self) -> tuple[str, int]:
        """As the trail names its object."""
        return self.item._meta.label_lower, self.item.pk


@dataclass
class Plan:
    steps: list[Step] = field(default_factory=list)
    refusals: list[dict[str, Any]] = field(default_factory=list)
    refused_rows: int = 0
    unchanged: int = 0
    ignored_columns: list[str] = field(default_factory=list)
    fingerprint: Any = field(default_factory=hashlib.sha256)
    ledger: Ledger = field(default_factory=Ledger)
    warnings: list[dict[str, Any]] = field(default_factory=list)
    refused: list[Row] = field(default_factory=list)
    # For each model, the fields that the file gives a value.
    filled: dict[Any, set[str]] = field(default_factory=dict)
    # The folded names of the customers whose instruments the file is about; None if it may be about anything.
    owners: set[str] | None = None
    gives_numbers: bool = False
    # The model of the file's register.
    model: Any = None
    # The stored objects that it has yet to change.
    changing: set[tuple[str, int]] = field(default_factory=set)

    def add(self, step: Step) -> None:
        self.steps.append(step)
        if step.changes is not None:
            self.changing.add(step.key)
        self.fingerprint.update(
            f"{step.where} {type(step.item).__name__} {step.item.id} {step.changes}\n".encode()
        )

    def preview(self) -> dict[str, Any]:
        added = [step for step in self.steps if step.changes is None]
        changed = [step for step in self.steps if step.changes is not None]
        warnings = self.ledger.warnings + self.warnings
        kinds = Counter(type(step.item) for step in added)
        return {
            "added": len(added),
            "added_to_register": kinds[self.model],
            "added_customers": 0 if self.model is Customer else kinds[Customer],
            "added_certificates": kinds[ReferenceCertificate],
            "staying": sum(note["code"] == STAYS for note in warnings),
            "changed": len(changed),
            "unchanged": self.unchanged,
            "refused": self.refused_rows,
            "additions": [self.describe(step) for step in added[:ROWS_SHOWN]],
            "changes": [self.describe(step) for step in changed[:ROWS_SHOWN]],
            "errors": self.refusals[:ROWS_SHOWN],
            "warned": len(warnings),
            "warnings": warnings[:ROWS_SHOWN],
            "passed_over": sum(note["code"] not in ("title", "header") for note in self.ledger.skipped),
            "skipped": self.ledger.skipped[:ROWS_SHOWN],
            "columns": list(self.ledger.columns.values()),
            "needs_customer": self.ledger.needs_customer,
            "hidden_rows": any(note["code"] == "hidden_row" for note in self.ledger.skipped),
            "ignored_columns": self.ignored_columns,
            "fingerprint": self.fingerprint.hexdigest(),
        }

    def shown_fields(self, model: Any) -> list[str]:
        filled = self.filled.get(model, set())
        names = [item.name for item in model._meta.concrete_fields if item.name in filled]
        names.sort(key=lambda name: name in ("external_id", "archived", "remarks"))
        return names + sorted(name for name in filled if name.startswith(OWN))

    def describe(self, step: Step) -> dict[str, Any]:
        model, fields = type(step.item), []
        for name, (old, new) in (step.changes or {}).items():
            if name == "own":
                fields += [
                    {"label": key, "old": old.get(key), "new": text}
                    for key, text in new.items()
                    if old.get(key) != text
                ]
            elif name == "customer":
                fields.append(
                    {
                        "label": label(model, name),
                        "old": step.item.former_customer,
                        "new": str(step.item.customer),
                    }
                )
            else:
                fields.append({"label": label(model, name), "old": old, "new": new})
        described: dict[str, Any] = {
            "row": step.where,
            "kind": str(capfirst(model._meta.verbose_name)),
            "entry": str(step.item),
            "fields": fields,
        }
        if step.changes is None:
            described["values"] = {name: as_stored(step.item, name) for name in self.shown_fields(model)}
        return described


def label(model: Any, name: str) -> str:
    return (
        name.removeprefix(OWN)
        if name.startswith(OWN)
        else str(capfirst(model._meta.get_field(name).verbose_name))
    )


def as_stored(item: Any, name: str) -> Any:
    """A figure with its unit, and a code or key in words."""
    if name.startswith(OWN):
        return item.own.get(name.removeprefix(OWN), "")
    value = getattr(item, name)
    if name == "kind":
        return str(item.get_kind_display())
    if name in ("value", "expanded", "mpe", "resolution") and value and hasattr(item, "reference"):
        return f"{value} {'%' if name == 'expanded' and item.relative else item.reference.unit}".strip()
    if name == "procedures":
        return ", ".join(map(procedure_title, value))
    if isinstance(value, date):
        return value.isoformat()
    return value if value is None or isinstance(value, str | int) else str(value)
