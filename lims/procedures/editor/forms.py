"""A document laid out as forms, by walking the format's declaration. A box is named by its path."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from lims.procedures import captions
from lims.procedures.editor.controls import (
    Box,
    TwoLanguages,
    as_list,
    as_table,
    control_for,
    has_entries,
    spelt,
)
from lims.procedures.wording import entry_kind
from standards.formulas import Document
from standards.formulas import definition as d
from standards.formulas.reading import Key, TableOf, keys_of, spelt_out
from standards.text import Text

# These lists stand below their table's own keys, or on a tab of their own.
_APART = ("references", "sections", "fields", "formulas", "checks")
_NOT_IN_FORMS: dict[type, tuple[str, ...]] = {
    d.Definition: ("format", "tables", "examples", "workbook", "workbook_sha256", "print", "fills")
}
# A workbook's cells are marked on a page of their own. These show only where they are set.
OF_A_WORKBOOK: dict[type, tuple[str, ...]] = {
    d.Choice: ("value",),
    d.FieldDefinition: ("cells",),
    d.FormulaDefinition: ("cells", "kind", "expanded", "k"),
    d.SectionDefinition: ("across",),
}
# The id of a list of suggestions; see `suggestions`.
_SUGGESTED: dict[tuple[type, str], str] = {
    (d.FieldDefinition, "from"): "sources",
    (d.FormulaDefinition, "coverage"): "coverages",
    (d.Switch, "field"): "switches",
    (d.GraphDefinition, "x"): "axes",
    (d.GraphDefinition, "y"): "axes",
    (d.ReferenceDefinition, "kind"): "kinds",
    (d.KindDefinition, "kind"): "kinds",
}


@dataclass(frozen=True)
class Control:
    path: str
    name: str
    caption: Text
    style: str
    boxes: list[Box]
    hint: Text | None = None
    suggested: str = ""
    template = "editor/control.html"


@dataclass(frozen=True)
class Group:
    """A table within a table, such as a section's graph."""

    path: str
    name: str
    caption: Text
    hint: Text | None
    form: Form
    template = "editor/group.html"


@dataclass(frozen=True)
class Entries:
    path: str
    name: str
    caption: Text
    add: Text
    empty: Text | None
    forms: list[Form]
    template = "editor/entries.html"


Node = Control | Group | Entries


@dataclass(frozen=True)
class Form:
    path: str
    in_view: list[Node]
    folded: list[Node]
    lists: dict[str, Node]
    # Path, key and value of what the format does not know. It is kept until a person removes it.
    strays: list[tuple[str, str, str]]


def form_of(kind: type, value: Any, path: str = "") -> Form:
    table, keys, lead = as_table(value), keys_of(kind), f"{path}." if path else ""
    nodes = {
        name: node_of(kind, key, table.get(name), lead + name)
        for name, key in keys.items()
        if name not in _NOT_IN_FORMS.get(kind, ())
        and (name in table or name not in OF_A_WORKBOOK.get(kind, ()))
    }
    lists = {name: nodes.pop(name) for name in _APART if isinstance(nodes.get(name), Entries)}
    in_view = [nodes.pop(name) for name in captions.IN_VIEW.get(kind, tuple(nodes))]
    strays = [(path, name, spelt(table[name])) for name in table if name not in keys]
    return Form(path, in_view, list(nodes.values()), lists, strays)


def node_of(kind: type, key: Key, value: Any, path: str) -> Node:
    caption, hint = captions.caption(kind, key), captions.HINTS.get((kind, key.name))
    if isinstance(key.read, TableOf):
        return Group(path, key.name, caption, hint, form_of(key.read.kind, value, path))
    if has_entries(key):
        words = captions.LISTS.get(key.name, (caption, caption, None))
        return Entries(path, key.name, *words, list(_entries(key, value, path, caption)))
    control = control_for(kind, key)
    suggested = _SUGGESTED.get((kind, key.name), "")
    return Control(path, key.name, caption, control.style, control.boxes(value), hint, suggested)


def _entries(key: Key, value: Any, path: str, caption: Text) -> Iterator[Form]:
    kind = entry_kind(key)
    for index, entry in enumerate(as_list(value)):
        here = f"{path}.{index}"
        if kind:
            yield form_of(kind, spelt_out(entry), here)
        else:
            boxes = TwoLanguages().boxes(entry)
            text = Control(here, "text", caption + f" {index + 1}", TwoLanguages.style, boxes)
            yield Form(here, [text], [], {}, [])


def values_of(document: Document) -> dict[str, str]:
    """What each box of the forms shows, by its name."""
    return dict(_values(form_of(d.Definition, document)))


def _values(form: Form) -> Iterator[tuple[str, str]]:
    for node in (*form.in_view, *form.folded, *form.lists.values()):
        if isinstance(node, Control):
            yield from ((f"{node.path}.{box.part}".rstrip("."), box.value) for box in node.boxes)
        else:
            for inner in [node.form] if isinstance(node, Group) else node.forms:
                yield from _values(inner)
