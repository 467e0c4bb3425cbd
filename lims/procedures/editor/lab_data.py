"""What a trial takes from the lab: its references, its CMCs and its scope, and which activity it runs under.

It all ends up in the trial's readings and options, so a trial that is kept as an example needs no database.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol

from django.core.exceptions import ValidationError

from lims.core.language import say
from lims.core.providers import Providers
from lims.procedures.editor.controls import as_list, as_table, spelt
from lims.web.forms import ids_in
from standards.errors import FieldError, InvalidInput
from standards.evaluation.certificate_lines import COLUMNS, LineJson
from standards.evaluation.certified import MOST_REFERENCES, CertifiedJson
from standards.evaluation.options import REFERENCES
from standards.evaluation.procedure import Procedure
from standards.evaluation.references import Need
from standards.formulas import Build
from standards.formulas.reference_calls import all_asked
from standards.text import Text

# The names of the page's boxes. The first two go on with a reference's id, and with a kind.
_CHOSEN, _TYPED, _CAPABILITY, _SECOND = "reference.", "typed.", "capability", "second"
# In place of the lab's number.
_TYPED_CODE = "TRIAL"


class Registered(NamedTuple):
    id: int
    kind: str
    name: str


class Register(Protocol):
    """What the app of records reads from the registers for a trial."""

    def offered(self, procedure: Procedure) -> list[Registered]: ...
    def certified(self, procedure: Procedure, ids: Sequence[int]) -> list[CertifiedJson]: ...
    def stated(self, kind: str) -> list[LineJson]: ...
    def typed_lines(self, text: str) -> list[LineJson]: ...
    def capability(self, procedure: Procedure) -> dict[str, Any]: ...


registers: Providers[Register] = Providers()


@dataclass(frozen=True)
class Offer:
    """For one kind of reference."""

    need: Need
    references: list[Registered]
    # Those that came with an example. They serve until another is chosen.
    kept: list[str]
    # The titles of the columns that the formulas read.
    heading: str

    @property
    def fills(self) -> str:
        return " ".join(fill.path for fill in self.need.fills)


@dataclass(frozen=True)
class LabData:
    built: Build
    # What the page's boxes hold, by their names.
    chosen: Mapping[str, str]
    own_options: Mapping[str, Any]

    @cached_property
    def procedure(self) -> Procedure:
        first = self.built.checked()
        return first.also if first.also and self.chosen.get(_SECOND) == "true" else first

    @cached_property
    def _offered(self) -> list[Registered]:
        return registers.only.offered(self.procedure) if self.procedure.needs else []

    @cached_property
    def references(self) -> list[int]:
        ids = ids_in(name.removeprefix(_CHOSEN) for name, value in self.chosen.items() if value == "true")
        return [item.id for item in self._offered if item.id in ids][:MOST_REFERENCES]

    @cached_property
    def capability(self) -> dict[str, Any]:
        return registers.only.capability(self.procedure)

    @property
    def options(self) -> dict[str, Any]:
        """Raises `InvalidInput` for a typed table that cannot be read."""
        fresh = registers.only.certified(self.procedure, self.references) if self.references else []
        fresh += [item for need in self.procedure.needs if need.reads and (item := self._typed(need))]
        kinds = [item["kind"] for item in fresh]
        used = [*(item for item in self._kept if item.get("kind") not in kinds), *fresh]
        options = dict(self.own_options) | ({REFERENCES: used} if fresh else {})
        return options | (self.capability if self.chosen.get(_CAPABILITY) == "true" else {})

    @property
    def _kept(self) -> list[dict[str, Any]]:
        return list(map(as_table, as_list(self.own_options.get(REFERENCES))))

    def _typed(self, need: Need) -> CertifiedJson | None:
        text = self.chosen.get(_TYPED + need.kind.code, "").strip()
        if "\n" not in text:  # its heading alone
            return None
        try:
            lines = registers.only.typed_lines(text)
        except ValidationError as error:
            words = " ".join(error.messages)
            message = need.kind.label + Text("：", ": ") + words
            raise InvalidInput([FieldError("options.references", "invalid", message)]) from None
        unit = {"unit": need.kind.unit} if need.kind.unit else {}
        return {"kind": need.kind.code, "code": _TYPED_CODE, "lines": [unit | line for line in lines]}

    @property
    def offers(self) -> list[Offer]:
        return [
            Offer(
                need,
                [item for item in self._offered if need.takes(item.kind)],
                [spelt(item.get("code")) for item in self._kept if item.get("kind") == need.kind.code],
                ", ".join(say(COLUMNS[name]) for name in self._columns_read(need)),
            )
            for need in self.procedure.needs
        ]

    def _columns_read(self, need: Need) -> list[str]:
        definition, names, read = self.built.definition, self.built.names, set()
        for asked in all_asked(definition, names) if definition and names else ():
            if asked.kind == need.kind.code:
                at_points = asked.column in ("value", "correction")
                read |= {asked.column} | ({"expanded", "k"} if asked.column != "mpe" else set())
                places = {"point" if at_points else "range": asked.numbers, "frequency": asked.numbers[1:]}
                keys = {"quantity": asked.quantity, "channel": asked.words} | places
                read |= {name for name, given in keys.items() if given}
        return [name for name in COLUMNS if name in read]
