"""A marking within a procedure's document. A draft may hold anything, and all that no mark owns is left as it is."""

from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy
from typing import Any

from standards.errors import BadValue
from standards.workbooks.book import Book
from standards.workbooks.marking.marks import (
    Fed,
    Input,
    Mark,
    Marking,
    Ranges,
    ReferenceKind,
    Result,
    Section,
    Verdict,
)

Table = dict[str, Any]

_MOST_CELLS = 100_000
_MOST_ROWS = 1_000


def tables_in(parent: Mapping[str, Any], name: str) -> list[Table]:
    entries = parent.get(name)
    return [item for item in entries if isinstance(item, dict)] if isinstance(entries, list) else []


def marking_of(document: Mapping[str, Any], book: Book) -> Marking:
    """Without any mark whose cells the book lacks."""
    marking = Marking(_words(document.get("title")), str(document.get("activity", "")))
    marking.printed = _ranges(document.get("print"), book)
    fills, verdict = document.get("fills"), document.get("verdict")
    for name, given in fills.items() if isinstance(fills, dict) else ():
        if areas := _ranges(given, book):
            marking.fills[name] = tuple(area.first for area in areas)
    if isinstance(verdict, dict) and (areas := _ranges(verdict.get("cell"), book)):
        marking.verdict = Verdict(areas[0].first, _words(verdict.get("pass")), _words(verdict.get("fail")))
    for table in tables_in(document, "references"):
        code, label, unit = (_words(table.get(name)) for name in ("kind", "label", "unit"))
        marking.kinds[code] = ReferenceKind(code, label, unit)
    for table in tables_in(document, "sections"):
        fields, formulas = tables_in(table, "fields"), tables_in(table, "formulas")
        marking.taken |= {str(item.get("key")) for item in (table, *fields, *formulas)}
        section = Section(str(table.get("key")), _words(table.get("title")), _count(table.get("rows")))
        section.across = table.get("across") is True
        section.offered = table["rows"][2] if section.rows and len(table["rows"]) > 2 else 0
        section.inputs = [mark for item in fields if (mark := _input(item, book)).cells]
        section.results = [result for item in formulas if (result := _result(item, book)).cells]
        section.fed = [fed for item in formulas if (fed := _fed(item, book)).cells]
        marking.sections.append(section)
    return marking


def with_marking(document: Mapping[str, Any], marking: Marking, book: Book) -> Table:
    """A new document, in which only the keys that differ from its own marking are written."""
    new, before = deepcopy(dict(document)), marking_of(document, book)
    _update(new, _top(before), _top(marking))
    for kind in (kind for code, kind in marking.kinds.items() if code not in before.kinds):
        named = {"kind": kind.code, "label": kind.label, "unit": kind.unit}
        new["references"] = [
            *tables_in(new, "references"),
            {name: text for name, text in named.items() if text},
        ]
    tables = {str(table.get("key")): table for table in tables_in(new, "sections")}
    entries = {
        str(entry.get("key")): entry
        for table in tables.values()
        for entry in (*tables_in(table, "fields"), *tables_in(table, "formulas"))
    }
    was = {mark.key: _entry(mark) for _section, mark in before.marks()}
    sections = list(tables_in(new, "sections"))
    for section in marking.sections:
        if (table := tables.get(section.key)) is None:
            sections.append(table := {})
        old = before.section(section.key)
        _update(table, _heading(old) if old else {}, _heading(section))
        for name, marks in (("fields", section.inputs), ("formulas", [*section.results, *section.fed])):
            own = {mark.key: entries.get(mark.key, {}) if mark.key in was else {} for mark in marks}
            for mark in marks:
                _update(own[mark.key], was.get(mark.key, {}), _entry(mark))
                if isinstance(mark, Input):
                    _number_choices(own[mark.key], mark)
            kept = [
                item
                for item in tables_in(table, name)
                if (key := str(item.get("key"))) in own or key not in was
            ]
            kept += [entry for entry in own.values() if not any(entry is other for other in kept)]
            _update(table, {name: None}, {name: kept})
        if old and old.marks and not any(table.get(name) for name in ("fields", "formulas", "checks")):
            sections = [item for item in sections if item is not table]
    return new | {"sections": sections}


def _update(table: Table, before: Table, after: Table) -> None:
    for name, value in after.items():
        if name not in before or before[name] != value:
            table[name] = value
            if not value:
                del table[name]


def _number_choices(entry: Table, mark: Input) -> None:
    """In place, so that they keep their labels in both languages."""
    for choice in tables_in(entry, "choices"):
        number = mark.numbers.get(str(choice.get("key")), "")
        _update(choice, {"reference": choice.get("reference", "")}, {"reference": number})


def _words(raw: Any) -> str:
    return str((raw.get("zh") or raw.get("en") or "") if isinstance(raw, dict) else raw or "")


def _count(raw: Any) -> tuple[int, int] | None:
    fits = isinstance(raw, list) and len(raw) > 1 and all(isinstance(n, int) for n in raw)
    return (raw[0], raw[1]) if fits and 0 < raw[1] <= _MOST_ROWS else None


def _ranges(raw: Any, book: Book) -> Ranges:
    with suppress(BadValue):
        areas = tuple(
            book.range(str(text)) for text in (raw if isinstance(raw, list) else [raw] if raw else [])
        )
        return areas if sum(area.size for area in areas) <= _MOST_CELLS else ()
    return ()


def _mark(item: Table, book: Book) -> tuple[str, Ranges, str, str, str]:
    label, unit, kind = (_words(item.get(name)) for name in ("label", "unit", "kind"))
    return str(item.get("key")), _ranges(item.get("cells"), book), label, unit, kind or "number"


def _input(item: Table, book: Book) -> Input:
    words = item.get("words")
    return Input(
        *_mark(item, book),
        count=_count(item.get("count")),
        choices={
            str(choice.get("key")): _words(choice.get("value") or choice.get("label") or choice.get("key"))
            for choice in tables_in(item, "choices")
        },
        words=tuple(map(str, words)) if isinstance(words, list) else (),
        condition=item.get("condition") is True,
        optional=item.get("needed") == "optional",
        reference=_words(item.get("reference")),
        numbers={
            str(choice.get("key")): _words(choice.get("reference")) for choice in tables_in(item, "choices")
        },
    )


def _fed(item: Table, book: Book) -> Fed:
    return Fed(*_mark(item | {"cells": item.get("into")}, book), formula=_words(item.get("is")))


def _result(item: Table, book: Book) -> Result:
    return Result(
        *_mark(item, book),
        expanded=_ranges(item.get("expanded"), book),
        k=_ranges(item.get("k"), book) or _words(item.get("k")),
        point=_words(item.get("point")),
        report=item.get("report") is True,
        show=item.get("show") is True,
    )


def _spelt(areas: tuple[object, ...]) -> str | list[str]:
    return str(areas[0]) if len(areas) == 1 else [str(area) for area in areas]


def _top(marking: Marking) -> Table:
    verdict = marking.verdict
    return {
        "title": marking.title,
        "activity": marking.activity,
        "print": [str(area) for area in marking.printed],
        "fills": {name: _spelt(cells) for name, cells in marking.fills.items() if cells},
        "verdict": verdict and {"cell": str(verdict.cell), "pass": verdict.passed, "fail": verdict.failed},
    }


def _heading(section: Section) -> Table:
    rows = list(section.rows or ())
    rows += [section.offered] if rows and rows[0] < section.offered else []
    return {
        "key": section.key,
        "title": section.title,
        "rows": rows,
        "across": section.across,
    }


def _entry(mark: Mark) -> Table:
    entry: Table = {"key": mark.key, "label": mark.label, "unit": mark.unit, "cells": _spelt(mark.cells)}
    entry["kind"] = "" if mark.kind == "number" else mark.kind
    if isinstance(mark, Input):
        entry |= {
            "count": list(mark.count or ()),
            "choices": [_choice(key, value) for key, value in mark.choices.items()],
            "words": list(mark.words),
            "condition": mark.condition,
            "needed": "optional" if mark.optional else "",
            "reference": mark.reference,
        }
    elif isinstance(mark, Fed):
        entry |= {"is": mark.formula, "into": entry.pop("cells"), "show": True}
    elif isinstance(mark, Result):
        k = mark.k if isinstance(mark.k, str) else _spelt(mark.k)
        entry |= {"expanded": _spelt(mark.expanded), "k": k, "point": mark.point}
        entry |= {"report": mark.report, "show": mark.show}
    return entry


def _choice(key: str, value: str) -> Table:
    """A label is tidied when it is read, and a look-up in the book wants the text as it is."""
    label = " ".join(value.split())
    return {"key": key, "label": label} | ({} if label == value else {"value": value})
