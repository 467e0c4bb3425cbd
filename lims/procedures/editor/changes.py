"""What a person does to a document. Each change touches its own path, so all else stays as it was."""

from copy import deepcopy
from itertools import count
from typing import Any

from lims.procedures.editor import grids
from lims.procedures.editor.controls import TwoLanguages, as_list, as_table, control_for, has_entries
from lims.procedures.wording import entry_kind
from standards.evaluation.validation import leaves
from standards.formulas import Document
from standards.formulas.definition import Definition
from standards.formulas.reading import TableOf, keys_of, spelt_out
from standards.formulas.renaming import at

_NEW_KEYS = {
    "sections": "section",
    "fields": "field",
    "formulas": "result",
    "checks": "check",
    "choices": "choice",
    "tables": "table",
    "blocks": "block",
}


def typed(document: Document, name: str, text: str) -> Document:
    """Raises `LookupError` or `ValueError` where no box has that name."""
    return _written(Definition, document, name.split("."), text)


def _written(kind: type, old: Any, steps: list[str], text: str) -> dict[str, Any]:
    table, (name, *rest) = as_table(old), steps
    key = keys_of(kind)[name]
    value: Any
    if isinstance(key.read, TableOf):
        value = _written(key.read.kind, table.get(name), rest, text) or None
    elif has_entries(key):
        value, index = as_list(table.get(name)), int(rest[0])
        if inner := entry_kind(key):
            value[index] = _written(inner, spelt_out(value[index]), rest[1:], text)
        else:
            value[index] = TwoLanguages().written(value[index], rest[1], text) or ""
    else:
        value = control_for(kind, key).written(table.get(name), ".".join(rest), text)
    table[name] = value
    if value is None:
        del table[name]
    return table


def added(document: Document, path: str, entry: Any = None) -> tuple[Document, str]:
    """With a new last entry in the list at `path`, and that entry's path."""
    document, (parent, _dot, name) = deepcopy(document), path.rpartition(".")
    table = at(document, parent)
    table[name] = [*as_list(table.get(name)), _new_entry(document, path) if entry is None else entry]
    new = f"{path}.{len(table[name]) - 1}"
    return grids.following_column(document, new, new), new


def _new_entry(document: Document, path: str) -> Any:
    if rows := grids.ROWS.fullmatch(path):
        return grids.blank_row(document, rows[1])
    stem = "column" if grids.COLUMN.fullmatch(f"{path}.0") else _NEW_KEYS.get(path.rpartition(".")[2])
    return {"key": _free_key(document, stem)} if stem else {}


def _free_key(document: Document, stem: str) -> str:
    taken = [value for path, value in leaves(document) if path.endswith(".key")]
    return next(key for n in count(1) if (key := f"{stem}_{n}") not in taken)


def moved(document: Document, path: str, by: int) -> tuple[Document, str]:
    document, (parent, _dot, index) = deepcopy(document), path.rpartition(".")
    entries = at(document, parent)
    goal = min(max(int(index) + by, 0), len(entries) - 1)
    entries.insert(goal, entries.pop(int(index)))
    return grids.following_column(document, path, f"{parent}.{goal}"), f"{parent}.{goal}"


def removed(document: Document, path: str, stray: str = "") -> Document:
    """Without the entry at `path`, or without that table's `stray` key."""
    document, (parent, _dot, index) = deepcopy(document), path.rpartition(".")
    if stray:
        del at(document, path)[stray]
        return document
    del at(document, parent)[int(index)]
    return grids.following_column(document, path, None)


def replaced(document: Document, path: str, values: dict[str, Any]) -> Document:
    """With these keys of the table at `path` set, or taken out where they are empty."""
    document = deepcopy(document)
    table = at(document, path)
    for name, value in values.items():
        table[name] = value
        if not value:
            del table[name]
    return document


def moved_cell(path: str, old: str, new: str) -> str:
    """A cell's path once a `section`, or a `section.key`, has a new name."""
    steps = path.split(".")
    names = [step for step in steps if not step.isdecimal()]
    if names[: old.count(".") + 1] != old.split("."):
        return path
    renamed = iter([*new.split("."), *names[old.count(".") + 1 :]])
    return ".".join(step if step.isdecimal() else next(renamed) for step in steps)
