"""Last time's readings, with the results that the file stored for them, as a worked example."""

from collections.abc import Mapping
from typing import Any

from standards.workbooks import formats
from standards.workbooks.addresses import Cell
from standards.workbooks.book import Book
from standards.workbooks.dependencies import dependencies
from standards.workbooks.details import DATE, DATES
from standards.workbooks.marking.certified import as_last_time
from standards.workbooks.marking.documents import Table, marking_of, tables_in
from standards.workbooks.marking.marks import Input, Marking, Section, is_filled
from standards.workbooks.rewriting import CLOCKS

SOURCE = {
    "zh": "工作簿中留存的读数及其结果",
    "en": "The readings and results that the workbook was saved with",
}
_EARLIER = {"zh": "先前的工作簿中留存的读数及其结果", "en": "The readings and results of an earlier workbook"}


def _is_last_time(example: Table) -> bool:
    return example.get("source") in (SOURCE, *SOURCE.values())


def with_earlier_example(document: Mapping[str, Any], book: Book) -> Table:
    """For a new book. One taken from it alone would pass even where the marks now lie on the wrong cells."""
    new = example_of(marking_of(document, book), book)
    examples = [
        item | {"source": _EARLIER} if _is_last_time(item) and item | {"source": SOURCE} != new else item
        for item in tables_in(document, "examples")
    ]
    return with_example({**document, "examples": examples}, book)


def with_example(document: Mapping[str, Any], book: Book) -> Table:
    """It is the first, and takes the place of the one that an earlier marking gave."""
    others = [item for item in tables_in(document, "examples") if not _is_last_time(item)]
    example = example_of(marking_of(document, book), book)
    return {**document, "examples": [example, *others] if example["readings"] else others}


def example_of(marking: Marking, book: Book) -> Table:
    readings, results = {}, {}
    for section in marking.sections:
        rows = range(section.used_rows(book))
        typed, stored = _readings(book, section, rows), _results(book, section, rows)
        if any(typed):
            readings[section.key] = typed if section.rows else typed[0]
        if any(stored):
            results[section.key] = stored if section.rows else stored[0]
    expect: Table = {"results": results}
    if verdict := marking.verdict:
        conclusions = {verdict.passed: "pass", verdict.failed: "fail"}
        if conclusion := conclusions.get(str(book.values.get(verdict.cell))):
            expect["conclusion"] = conclusion
    given = {"details": _details(marking, book), "references": as_last_time(marking, book)}
    options = (
        {"options": stated} if (stated := {name: value for name, value in given.items() if value}) else {}
    )
    return {"source": SOURCE, "readings": readings, **options, "expect": expect}


def _details(marking: Marking, book: Book) -> dict[str, str]:
    """Only those on which a result depends, as one may on the date through a reference's drift."""
    feeding = dependencies(book).upstream(marking.result_cells(book), marking.filled_cells(book))
    has_clock = any(formula.functions & CLOCKS for cell in feeding if (formula := book.formula_of(cell)))
    details = {}
    for key, cells in marking.fills.items():
        value = book.values.get(cells[0])
        if value is None or not (feeding.intersection(cells) or (has_clock and key == DATE)):
            continue
        code = "yyyy-mm-dd" if key in DATES else book.number_format(cells[0])
        details[key] = (
            formats.shown(value, code, from_1904=book.date1904) if isinstance(value, float) else str(value)
        )
    return details


def _readings(book: Book, section: Section, used: range) -> list[Table]:
    rows: list[Table] = [{} for _ in used]
    for item in section.inputs:
        for row, cells in zip(rows, section.dealt(book, item.cells, item.each), strict=False):
            texts = [_typed(book, item, cell) if is_filled(book, cell) else "" for cell in cells]
            while texts and not texts[-1]:
                texts.pop()
            if texts:
                row[item.key] = texts if item.count else texts[0]
    return rows


def _typed(book: Book, item: Input, cell: Cell) -> str:
    value, code = book.values[cell], book.number_format(cell)
    if not isinstance(value, float):
        return next((key for key, text in item.choices.items() if text == value), str(value).strip())
    if item.kind != "number":
        shown = formats.shown(value, code, from_1904=book.date1904)
        return next((key for key, text in item.choices.items() if text == shown), shown)
    return formats.unrounded(value, code)


def _results(book: Book, section: Section, used: range) -> list[Table]:
    rows: list[Table] = [{} for _ in used]
    for item in section.results:
        parts = {item.key: item.cells} if item.report or item.show else {}
        if item.expanded and item.report:
            parts[f"{item.key}_expanded"] = item.expanded
        for key, areas in parts.items():
            for row, cells in zip(rows, section.dealt(book, areas, 1), strict=False):
                value = book.values.get(cells[0]) if cells else None
                if isinstance(value, float) and item.kind == "number":
                    row[key] = formats.plain(value, book.number_format(cells[0]))
                elif isinstance(value, str) and value.strip() and item.kind == "text":
                    row[key] = value.strip()
    return rows
