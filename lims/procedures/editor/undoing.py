"""What an action took away, in a form that can be put back whatever has been typed or moved since."""

import json
from copy import deepcopy
from dataclasses import asdict, dataclass
from typing import Any

from django.utils.translation import gettext as _

from lims.core.errors import Invalid
from lims.core.json_input import read_json
from lims.core.language import say
from lims.procedures.editor.controls import as_list, as_table
from lims.procedures.wording import place_of
from standards.formulas import Document
from standards.formulas.renaming import at


@dataclass(frozen=True)
class Undo:
    """The browser keeps it, and sends it back."""

    # The way to a table. An entry on the way is its position and its key.
    steps: list[Any]
    # Either the list, position and content of an entry, or the values that some of the table's keys had.
    entry: tuple[str, int, Any] | None
    values: dict[str, Any]
    label: str

    @classmethod
    def of_entry(cls, document: Document, path: str) -> "Undo":
        *parent, name, index = path.split(".")
        entry = (name, int(index), at(document, path))
        return cls(_steps(document, parent), entry, {}, say(place_of(document, path)[-1]))

    @classmethod
    def of_values(cls, document: Document, path: str, *names: str) -> "Undo":
        table = at(document, path)
        label = " › ".join(map(say, place_of(document, path)[-1:])) or ", ".join(names)
        steps = _steps(document, path.split(".") if path else [])
        return cls(steps, None, {name: table.get(name) for name in names}, label)

    def as_json(self) -> dict[str, str]:
        return {"text": json.dumps(asdict(self)), "label": self.label}

    @classmethod
    def read(cls, text: str) -> "Undo":
        read_json(text)  # for its limits
        return cls(**json.loads(text, parse_float=str, parse_constant=str))

    def applied(self, document: Document) -> tuple[Document, str]:
        """The document with it put back, and where."""
        document, path = deepcopy(document), []
        table: Any = document
        for step in self.steps:
            if not isinstance(step, str):
                step = _position(table, *step)
            table = table[step]
            path.append(str(step))
        if self.entry:
            name, index, content = self.entry
            entries = table[name] = as_list(table.get(name))
            entries.insert(index := min(max(index, 0), len(entries)), content)
            return document, ".".join([*path, name, str(index)])
        for name, value in self.values.items():
            table[name] = value
            if value is None:
                del table[name]
        return document, ".".join(path)


def _steps(document: Document, path: list[str]) -> list[Any]:
    steps: list[Any] = []
    value: Any = document
    for step in path:
        is_entry = isinstance(value, list)
        value = value[int(step) if is_entry else step]
        steps.append((int(step), as_table(value).get("key")) if is_entry else step)
    return steps


def _position(entries: list[Any], index: int, key: str | None) -> int:
    """By its key if it was moved, and by its position if it was renamed."""
    keys = [as_table(entry).get("key") for entry in entries]
    if key is not None and keys.count(key) == 1:
        return keys.index(key)
    if index >= len(entries):
        raise Invalid(_("Its place is gone. The history has the draft as it was before."), code="gone")
    return index
