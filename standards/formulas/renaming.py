"""A key changed wherever it is used, as a spreadsheet's formulas follow a name."""

from collections.abc import Iterator
from copy import deepcopy
from typing import Any

from standards.formulas.blocks import copy_key, copy_keys
from standards.formulas.building import build
from standards.formulas.definition import (
    ColumnDefinition,
    Definition,
    FormulaDefinition,
    Labelled,
    SectionDefinition,
)
from standards.formulas.files import Document
from standards.formulas.reading import Expression, is_key
from standards.formulas.syntax import names_in

_RESULTS = ("", "_expanded", "_permitted")
_FINDINGS = ("_limit", "_required")


def at(document: Document, path: str) -> Any:
    value: Any = document
    for step in filter(None, path.split(".")):
        value = value[int(step) if isinstance(value, list) else step]
    return value


def following(document: Document, path: str, new: str) -> tuple[Document, dict[str, str]]:
    """With every use of the section, field or formula at `path` under its `new` key; and what becomes of
    its cells' paths, as `section` or `section.key`. Where either key is in doubt, nothing follows.
    """
    definition = build(document).definition or Definition("")
    named: list[tuple[SectionDefinition, Labelled]] = [*definition.fields(), *definition.formulas()]
    named += [
        (SectionDefinition(table.path), column) for table in definition.tables for column in table.columns
    ]
    for parts in ([(section, section) for section in definition.sections], named):
        keys = [item.key for _, item in parts]
        for section, item in parts:
            if (
                item.path == path
                and item.key
                and keys.count(item.key) == 1
                and new not in keys
                and is_key(new)
            ):
                document = deepcopy(document)
                if isinstance(item, SectionDefinition):
                    for holder in _example_tables(document, definition):
                        for number, copy in enumerate(copy_keys(definition, item.key), 1):
                            _move(holder, copy, copy_key(new, number))
                    if block := definition.block_of(item.key):
                        at(document, block.path)["sections"] = [
                            new if key == item.key else key for key in block.sections
                        ]
                    return document, {item.key: new}
                _follow_in_formulas(document, definition, item.key, new)
                if isinstance(item, ColumnDefinition):
                    return document, {}
                _follow_in_examples(document, definition, section, item, new)
                _follow_in_columns(document, section, item.key, new)
                return document, {f"{section.key}.{item.key}": f"{section.key}.{new}"}
    return document, {}


def _follow_in_formulas(document: Document, definition: Definition, old: str, new: str) -> None:
    texts = {path: new for path, key in _plain_uses(definition) if key == old}
    texts |= {path: f"={new}" for path, unit in _units(definition) if unit == f"={old}"}
    for expression in _expressions(definition):
        text = expression.text
        for offset in sorted((n.offset for n in names_in(expression.tree) if n.key == old), reverse=True):
            text = texts[expression.path] = text[:offset] + new + text[offset + len(old) :]
    for path, text in texts.items():
        parent, _, step = path.rpartition(".")
        at(document, parent)[int(step) if step.isdecimal() else step] = text


def _follow_in_columns(document: Document, section: SectionDefinition, old: str, new: str) -> None:
    renamed = {old + suffix: new + suffix for suffix in _RESULTS}
    for column in section.columns:
        if column.key in renamed:
            parent, _, index = column.path.rpartition(".")
            entry, key = at(document, column.path), renamed[column.key]
            at(document, parent)[int(index)] = key if isinstance(entry, str) else entry | {"key": key}


def _expressions(definition: Definition) -> Iterator[Expression]:
    found: list[object] = [check.test for section in definition.sections for check in section.checks]
    found += [value for _, item in definition.fields() for value in item.usual_values]
    found += [value for _, item in definition.formulas() for value in (item.is_, item.point, *item.bounds)]
    return (value for value in found if isinstance(value, Expression))


def _units(definition: Definition) -> Iterator[tuple[str, str]]:
    yield from ((f"{item.path}.unit", item.unit) for _, item in definition.fields())
    for _, item in definition.formulas():
        yield from ((f"{item.path}.unit", item.unit), (f"{item.path}.point_unit", item.point_unit))


def _plain_uses(definition: Definition) -> Iterator[tuple[str, str]]:
    yield "class", definition.class_
    switches = [item.when for item in definition.references] + [item.when for _, item in definition.fields()]
    for section in definition.sections:
        switches.append(section.when)
        yield from ((f"{section.path}.together.{n}", key) for n, key in enumerate(section.together))
        for pair in section.correlations:
            yield from ((f"{pair.path}.between.{n}", key) for n, key in enumerate(pair.between))
        for item in section.formulas:
            yield from ((f"{item.path}.places_from.{n}", key) for n, key in enumerate(item.places_from))
            yield f"{item.path}.parameter", item.parameter
        if graph := section.graph:
            yield from ((f"{graph.path}.x", graph.x), (f"{graph.path}.y", graph.y))
    for reference in definition.references:
        yield from ((f"{reference.path}.covers.{n}", key) for n, key in enumerate(reference.covers or ()))
    yield from ((f"{switch.path}.field", switch.field) for switch in switches if switch)


def _example_tables(document: Document, definition: Definition) -> Iterator[dict[str, Any]]:
    for example in definition.examples:
        if example.readings:
            yield at(document, f"{example.path}.readings")
        if example.expect and example.expect.results:
            yield at(document, f"{example.path}.expect.results")


def _follow_in_examples(
    document: Document,
    definition: Definition,
    section: SectionDefinition,
    item: Labelled,
    new: str,
) -> None:
    for table in _example_tables(document, definition):
        contents = [table.get(key) for key in copy_keys(definition, section.key)]
        for row in (
            row for content in contents for row in (content if isinstance(content, list) else [content])
        ):
            for suffix in _RESULTS if isinstance(item, FormulaDefinition) else ("",):
                _move(row, item.key + suffix, new + suffix)
    codes = {item.key.lower() + suffix: new.lower() + suffix for suffix in _FINDINGS}
    for example in definition.examples:
        for name in ("cmc", "components", "scope"):
            lines = at(document, f"{example.path}.options").get(name) if example.options else None
            for line in lines if isinstance(lines, list) else ():
                if isinstance(line, dict) and line.get("quantity") == item.key:
                    line["quantity"] = new
        if example.expect and example.expect.findings:
            at(document, example.expect.path)["findings"] = [
                codes.get(code, code) for code in example.expect.findings
            ]


def _move(table: Any, old: str, new: str) -> None:
    if isinstance(table, dict) and old in table:
        table[new] = table.pop(old)
