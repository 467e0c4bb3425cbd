"""A version laid out for whoever signs it: every setting that is not the usual one, and the examples' figures."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from lims.core.language import say
from lims.procedures import captions
from standards.evaluation.findings import CONCLUSION_LABELS
from standards.evaluation.options import GENERAL
from standards.evaluation.validation import Comparison, leaves
from standards.formulas import Build
from standards.formulas import definition as d
from standards.formulas.examples import ExampleOutcome, finding_label, result_label
from standards.formulas.reading import Expression, keys_of
from standards.sheets.declaration import Count
from standards.sheets.values import NO, YES
from standards.text import Text

# Of the examples' readings and results, on one page. Any example can be asked for whole.
FIGURES = 600
_NAMED = ("key", "label", "unit")


class Setting(NamedTuple):
    caption: str
    value: str


@dataclass(frozen=True)
class Entry:
    item: d.Part
    settings: list[Setting]


@dataclass(frozen=True)
class Section:
    item: d.SectionDefinition
    settings: list[Setting]
    fields: list[Entry]
    formulas: list[Entry]
    checks: list[Entry]


@dataclass(frozen=True)
class Readings:
    title: Text
    heads: list[str]
    rows: list[list[str]]


@dataclass(frozen=True)
class ExampleFigure:
    label: str
    expected: str
    obtained: str
    agrees: bool


@dataclass(frozen=True)
class Example:
    source: Text
    # None where the steps did not reach it.
    worked: ExampleOutcome | None
    is_open: bool
    options: list[Setting]
    readings: list[Readings]
    lines: list[ExampleFigure]


@dataclass(frozen=True)
class Review:
    general: list[Setting]
    references: list[Entry]
    sections: list[Section]
    examples: list[Example]
    tables: tuple[d.TableDefinition, ...] = ()


def review(built: Build, worked: list[ExampleOutcome], asked_for: int | None = None) -> Review | None:
    if built.procedure is None or (definition := built.definition) is None:
        return None
    with_u = {item.key for item in built.procedure.measurands}
    opened = within_reach([_size(item) for item in definition.examples], asked_for)
    return Review(
        settings(
            definition,
            ("format", "code", "title", "references", "tables", "sections", "examples"),
            ("activity",),
        ),
        [Entry(item, settings(item, ("kind", *_NAMED), ("least",))) for item in definition.references],
        [_section(item, with_u) for item in definition.sections],
        [
            _example(built, definition, item, worked[n] if n < len(worked) else None, n in opened)
            for n, item in enumerate(definition.examples)
        ],
        definition.tables,
    )


def within_reach(sizes: list[int], asked_for: int | None) -> set[int]:
    """The examples whose figures a page shows."""
    opened, left = set() if asked_for is None else {asked_for}, FIGURES
    for index, size in enumerate(sizes):
        if size <= left:
            opened.add(index)
            left -= size
    return opened


def settings(
    item: d.Part, shown_elsewhere: Collection[str] = (), always: Collection[str] = ()
) -> list[Setting]:
    """From the format's declaration, so that no key acts unseen."""
    kind: type = type(item)
    return [
        Setting(say(captions.short_caption(kind, key)), _spelt(name, getattr(item, key.attribute)))
        for name, key in keys_of(kind).items()
        if name in always
        or (name not in shown_elsewhere and getattr(item, key.attribute) != getattr(kind, key.attribute))
    ]


def _spelt(name: str, value: Any) -> str:
    match value:
        case bool():
            return say(YES if value else NO)
        case Expression():
            return value.text
        case Count():
            return captions.count(value.least, value.most, value.usual)
        case tuple():
            return "; ".join(_spelt(name, member) for member in value) or "—"
        case dict():
            return "; ".join(f"{key} = {_spelt(name, member)}" for key, member in value.items())
        case d.Switch():
            return f"{value.field} = {value.is_}"
        case d.Part():
            return " · ".join(setting.value for setting in settings(value))
        case str() if name == "coverage":
            return say(captions.COVERAGES.get(value, f"k = {value}"))
    return say(captions.option(name, value) if isinstance(value, str) else value)


def _section(section: d.SectionDefinition, with_u: set[str]) -> Section:
    in_columns = (*_NAMED, "is", "report", "limit", "low", "high")
    return Section(
        section,
        settings(section, ("key", "title", "clause", "fields", "formulas", "checks")),
        [Entry(item, settings(item, (*_NAMED, "from", "required"))) for item in section.fields],
        [
            Entry(
                item,
                settings(
                    item, (*in_columns, "cells"), ("coverage",) if item.key in with_u and item.is_ else ()
                ),
            )
            for item in section.formulas
        ],
        [Entry(item, settings(item, ("key", "test", "message"), ("severity",))) for item in section.checks],
    )


def _size(example: d.ExampleDefinition) -> int:
    return sum(1 for _leaf in leaves([example.readings, example.expect and example.expect.results]))


def _example(
    built: Build,
    definition: d.Definition,
    item: d.ExampleDefinition,
    worked: ExampleOutcome | None,
    is_open: bool,
) -> Example:
    if not is_open:
        return Example(item.source, worked, False, [], [], [])
    compared = worked.comparisons if worked and worked.obtained else []
    return Example(
        item.source,
        worked,
        True,
        [_option(path, value) for path, value in leaves(item.options or {})],
        list(_readings(definition, item.readings or {})),
        [_line(built, definition, comparison) for comparison in compared],
    )


def _option(path: str, value: Any) -> Setting:
    if (field := GENERAL.by_key.get(path)) is None:
        return Setting(path, _spelt("", value))
    return Setting(say(field.label), _spelt("", field.choices.get(str(value), value)))


def _reading(field: d.FieldDefinition, value: Any) -> str:
    return _spelt("", next((item.label for item in field.choices if item.key == value and item.label), value))


def _readings(definition: d.Definition, readings: Mapping[str, Any]) -> Iterator[Readings]:
    for section in definition.sections:
        given = readings.get(section.key)
        rows = [row for row in (given if isinstance(given, list) else [given]) if isinstance(row, Mapping)]
        if fields := [item for item in section.fields if any(item.key in row for row in rows)]:
            yield Readings(
                section.name,
                [say(item.name) + (f" ({item.unit})" if item.unit else "") for item in fields],
                [
                    [", ".join(_reading(f, value) for _path, value in leaves(row.get(f.key))) for f in fields]
                    for row in rows
                ],
            )


def _line(built: Build, definition: d.Definition, item: Comparison) -> ExampleFigure:
    label, sides = say(result_label(built.checked(), item.item)), [item.expected, item.obtained]
    if item.item == "conclusion":
        labels = {str(code): words for code, words in CONCLUSION_LABELS.items()}
        label, sides = _("Conclusion"), [say(labels.get(side, side)) for side in sides]
    elif item.item == "findings":
        label = _("Findings")
        sides = [
            "; ".join(say(finding_label(definition, code)) for code in side.split(", ")) for side in sides
        ]
    return ExampleFigure(label, sides[0], sides[1], item.agrees)
