"""As much of a procedure as lists and choices need, so that hundreds can be offered without building one."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, NamedTuple

from standards.evaluation.procedure import Activity, Procedure, Source, Subject
from standards.evaluation.references import ReferenceKind
from standards.sheets.values import fold
from standards.text import Text


class Quantity(NamedTuple):
    key: str
    label: Text
    unit: str


@dataclass(frozen=True, eq=False)
class Outline:
    code: str
    version: str
    title: Text
    source: Source
    subject: Subject
    activity: Activity
    equipment: ReferenceKind | None
    # Those that it uses or examines.
    kinds: tuple[ReferenceKind, ...]
    measurands: tuple[Quantity, ...]
    interval_months: int | None
    voided_by_move: bool
    # No new record begins under it.
    retired: bool = False
    # As in `Procedure`.
    also: Outline | None = None
    defined_by: str = ""

    @classmethod
    def of(cls, procedure: Procedure) -> Outline:
        return cls(
            procedure.code,
            procedure.version,
            procedure.title,
            procedure.source,
            procedure.subject,
            procedure.activity,
            procedure.equipment,
            (*(need.kind for need in procedure.needs), *filter(None, [procedure.equipment])),
            tuple(Quantity(item.key, item.full_label, item.unit) for item in procedure.measurands),
            procedure.interval_months,
            procedure.voided_by_move,
            also=cls.of(procedure.also) if procedure.also else None,
            defined_by=procedure.defined_by,
        )

    def as_json(self) -> dict[str, Any]:
        return asdict(self) | {
            "also": self.also.as_json() if self.also else None,
            "kinds": [asdict(kind) for kind in self.kinds],
            "measurands": [[key, asdict(label), unit] for key, label, unit in self.measurands],
        }

    @classmethod
    def from_json(cls, data: Mapping[str, Any], *, retired: bool = False) -> Outline:
        def kind(item: Mapping[str, Any]) -> ReferenceKind:
            return ReferenceKind(item["code"], Text(**item["label"]), item["unit"])

        source = data["source"]
        return cls(
            data["code"],
            data["version"],
            Text(**data["title"]),
            Source(source["number"], Text(**source["title"]), source["status"] and Text(**source["status"])),
            Subject(data["subject"]),
            Activity(data["activity"]),
            data["equipment"] and kind(data["equipment"]),
            tuple(map(kind, data["kinds"])),
            tuple(Quantity(key, Text(**label), unit) for key, label, unit in data["measurands"]),
            data["interval_months"],
            data["voided_by_move"],
            retired,
            also=cls.from_json(data["also"], retired=retired) if data.get("also") else None,
            defined_by=data.get("defined_by", ""),
        )

    @cached_property
    def search_text(self) -> str:
        return "\n".join(map(fold, (self.code, self.title.zh, self.title.en, self.source.number)))

    def matches(self, words: str) -> bool:
        """Every word somewhere in its code, titles or number, in any case or width."""
        return all(fold(word) in self.search_text for word in words.split()[:8])
