"""A document laid out as forms, by walking the format's declaration. A box is named by its path."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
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
from lims.procedures.editor.grids import Grid
from lims.procedures.wording import entry_kind
from standards.formulas import Document
from standards.formulas import definition as d
from standards.formulas.reading import Key, TableOf, keys_of, spelt_out
from standards.formulas.upgrading import is_upgradable
from standards.sheets.declaration import Kind
from standards.text import Text

# These lists stand below their table's own keys, or on a tab of their own.
_APART = ("references", "tables", "sections", "fields", "formulas", "checks")
_NOT_IN_FORMS: dict[type, tuple[str, ...]] = {
    d.Definition: ("format", "examples", "workbook", "workbook_sha256", "print", "fills")
}
# A workbook's cells are marked on a page of their own. These show only where they are set.
OF_A_WORKBOOK: dict[type, tuple[str, ...]] = {
    d.Choice: ("value", "reference"),
    d.FieldDefinition: ("cells", "reference"),
    d.FormulaDefinition: ("cells", "kind", "expanded", "k", "into"),
    d.SectionDefinition: ("across",),
}
# A draft of format 1 cannot take these, so there too they show only where they are set.
_SINCE_FORMAT_2: dict[type, tuple[str, ...]] = {
    d.Definition: ("also", "class", "class_wording", "tables", "blocks"),
    d.SectionDefinition: ("verdict", "correlations", "columns"),
    d.FieldDefinition: ("words",),
    d.FormulaDefinition: ("gate",),
    d.Check: ("gate",),
    d.ReferenceDefinition: ("interpolate", "correlated"),
}
# A longer table is edited as text, since a box for each cell would make every answer slow.
_GRID_CELLS = 2000
# The id of a list of suggestions; see `suggestions`.
_SUGGESTED: dict[tuple[type, str], str] = {
    (d.FieldDefinition, "from"): "sources",
    (d.FormulaDefinition, "coverage"): "coverages",
    (d.FieldDefinition, "unit"): "units",
    (d.FormulaDefinition, "unit"): "units",
    (d.FormulaDefinition, "point_unit"): "units",
    (d.FormulaDefinition, "parameter"): "numbers",
    (d.Definition, "class"): "singles",
    (d.PrintedColumn, "key"): "printed",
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


Node = Control | Group | Entries | Grid


@dataclass(frozen=True)
class Form:
    path: str
    in_view: list[Node]
    folded: list[Node]
    lists: dict[str, Node]
    # Path, key and value of what the format does not know. It is kept until a person removes it.
    strays: list[tuple[str, str, str]]


def form_of(kind: type, value: Any, path: str = "", format_1: bool = False) -> Form:
    table, keys, lead = as_table(value), keys_of(kind), f"{path}." if path else ""
    format_1 = format_1 or (kind is d.Definition and is_upgradable(table))
    unoffered = OF_A_WORKBOOK.get(kind, ()) + (_SINCE_FORMAT_2.get(kind, ()) if format_1 else ())
    nodes = {
        name: node_of(kind, key, table.get(name), lead + name, format_1)
        for name, key in keys.items()
        if name not in _NOT_IN_FORMS.get(kind, ()) and (name in table or name not in unoffered)
    }
    if kind is d.TableDefinition:
        grid = Grid.of(table, lead + "rows", nodes["rows"].caption)
        if len(grid.rows) * len(grid.heads) <= _GRID_CELLS:
            nodes["rows"] = grid
    lists = {name: nodes.pop(name) for name in _APART if isinstance(nodes.get(name), Entries)}
    in_view = [nodes.pop(name) for name in captions.IN_VIEW.get(kind, tuple(nodes))]
    strays = [(path, name, spelt(table[name])) for name in table if name not in keys]
    return Form(path, in_view, list(nodes.values()), lists, strays)


def node_of(kind: type, key: Key, value: Any, path: str, format_1: bool = False) -> Node:
    caption, hint = captions.caption(kind, key), captions.HINTS.get((kind, key.name))
    if isinstance(key.read, TableOf):
        return Group(path, key.name, caption, hint, form_of(key.read.kind, value, path, format_1))
    if has_entries(key):
        words = captions.list_words(kind, key)
        return Entries(path, key.name, *words, list(_entries(key, value, path, caption, format_1)))
    control = control_for(kind, key)
    suggested = _SUGGESTED.get((kind, key.name), "")
    boxes = control.boxes(value)
    if format_1 and key.name == "kind" and value != Kind.UNIT:
        boxes = [
            replace(box, options={word: label for word, label in box.options.items() if word != Kind.UNIT})
            for box in boxes
        ]
    return Control(path, key.name, caption, control.style, boxes, hint, suggested)


def _entries(key: Key, value: Any, path: str, caption: Text, format_1: bool) -> Iterator[Form]:
    kind = entry_kind(key)
    for index, entry in enumerate(as_list(value)):
        here = f"{path}.{index}"
        if kind:
            yield form_of(kind, spelt_out(entry), here, format_1)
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
        elif isinstance(node, Grid):
            yield from node.values.items()
        else:
            for inner in [node.form] if isinstance(node, Group) else node.forms:
                yield from _values(inner)
