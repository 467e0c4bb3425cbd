"""Suggested marks, and those that are made by selecting."""

import json

import pytest

from standards import formulas
from standards.errors import BadValue
from standards.evaluation.engine import evaluate_cells
from standards.formulas.examples import work_examples
from standards.sheets.cells import flatten
from standards.workbooks.marking import selecting
from standards.workbooks.marking.constants import unmarked
from standards.workbooks.marking.documents import marking_of, with_marking
from standards.workbooks.marking.labels import name_of, parsed
from standards.workbooks.marking.last_time import example_of, with_example
from standards.workbooks.marking.marks import Marking
from standards.workbooks.marking.suggesting import suggest
from tests.standards.workbooks.making import BOOKS, book_of, example

BLANK = {"format": 2, "code": "book", "workbook": "book.xlsx"}
NAMES = ("gauge", "pipette", "thermometer")


def by_hand(name):
    return formulas.read_toml((BOOKS / f"{name}.toml").read_bytes())


def built(marking, book):
    return formulas.build(with_example(with_marking(BLANK, marking, book), book), workbook=book)


def inputs(marking, book):
    """Each input by its cells, with its section."""
    return {tuple(book.cells(i.cells)): (section, i) for section in marking.sections for i in section.inputs}


def select(book, *texts):
    return tuple(map(book.range, texts))


@pytest.mark.parametrize("name", NAMES)
def test_the_suggestion_has_what_a_person_marked(name):
    book = example(name)
    found, wanted = suggest(book), marking_of(by_hand(name), book)

    def shapes(marking):
        return {cells: (s.size, i.each, i.unit, i.kind) for cells, (s, i) in inputs(marking, book).items()}

    def with_u(marking):
        results = (item for section in marking.sections for item in section.results)
        return [(item.label, item.unit, item.expanded) for item in results if item.expanded]

    assert shapes(found) == shapes(wanted)
    assert with_u(found) == with_u(wanted)
    assert (found.printed, found.verdict, found.activity) == (wanted.printed, wanted.verdict, wanted.activity)
    assert set(found.fills) == {"customer", "name", "model", "serial_number", "date"}
    assert unmarked(found, book).near == []
    assert [item.passed for item in work_examples(built(found, book))] == [True]


def test_other_readings_give_the_expected_results_through_the_suggestion():
    book, case = example("thermometer"), json.loads((BOOKS / "thermometer.cases.json").read_text())[0]
    found, wanted = suggest(book), inputs(marking_of(by_hand("thermometer"), book), book)
    keys = {wanted[cells][1].key: item.key for cells, (_section, item) in inputs(found, book).items()}

    def renamed(row):
        return {keys[key]: value for key, value in row.items()}

    readings = {
        "setup": renamed(case["readings"]["setup"]),
        "points": list(map(renamed, case["readings"]["points"])),
    }
    procedure = built(found, book).checked()
    rows = evaluate_cells(procedure, flatten(procedure.sheet, readings))["results"]["points"]
    for key in ("error", "error_expanded"):
        assert [row[key] for row in rows] == [row[key] for row in case["expect"]["results"]["points"]]


@pytest.mark.parametrize("name", NAMES)
def test_a_written_file_passes_through_unchanged_and_gives_its_own_example(name):
    book, document = example(name), by_hand(name)
    marking = marking_of(document, book)
    assert with_marking(document, marking, book) == document
    made, (written,) = example_of(marking, book), document["examples"]
    assert made["expect"]["results"] == written["expect"]["results"]


def test_a_book_is_marked_from_nothing_by_selecting():
    book, marking = example("pipette"), Marking("移液器")
    for text in ("记录!A10:A15", "记录!B10:B15", "记录!C10:E15", "记录!B5"):
        selecting.mark_input(marking, book, select(book, text))
    selecting.mark_result(marking, book, select(book, "记录!G10:G15"))
    points = marking.section("points")
    selecting.mark_expanded(marking, book, points, points.results[0], select(book, "评定!C9:E9"))
    selecting.mark_verdict(marking, book, select(book, "记录!C17"))
    selecting.mark_printed(marking, book, select(book, "证书内页!B3"))
    assert (points.rows, [item.each for item in points.inputs]) == ((1, 3), [1, 1, 6])
    assert (points.results[0].k, points.results[0].point) == ("2", "nominal")
    assert marking.printed == select(book, "证书内页!A1:F12")
    # The balance's error was forgotten, and so was the instrument's name.
    assert [(str(c.cell), c.shown) for c in unmarked(marking, book).near] == [
        ("记录!G3", "可调移液器"),
        ("记录!F5", "0.05"),
    ]
    assert [item.obtained["conclusion"] for item in work_examples(built(marking, book))] == ["pass"]


@pytest.mark.parametrize(
    ("mark", "text", "words"),
    [
        (selecting.mark_input, "记录!D12:E12", "记录!E12 has a formula"),
        (selecting.mark_result, "记录!D12:D19", "记录!D12 has no formula"),
        (selecting.mark_result, "评定!F5:F7", "No table of inputs has 3 rows"),
        (selecting.mark_verdict, "记录!E12:E13", "one cell only"),
    ],
)
def test_a_selection_that_does_not_fit_is_refused(mark, text, words):
    book = example("gauge")
    with pytest.raises(BadValue) as refusal:
        mark(suggest(book), book, select(book, text))
    assert words in refusal.value.message.en


def test_points_that_run_across_and_a_book_that_expects_every_one():
    cells = {"A1": "Nominal (mm)", "A2": "First", "A3": "Second", "A4": "Error (mm)", "A5": "U (mm)"}
    stored = {}
    for n, column in enumerate("BCD", 1):
        cells |= {f"{column}1": 10 * n, f"{column}2": 10 * n + 0.125, f"{column}3": 10 * n + 0.375}
        cells |= {f"{column}4": f"=AVERAGE({column}2:{column}3)-{column}1"}
        cells |= {f"{column}5": f"=3*SQRT(({column}3-{column}2)^2)"}
        stored |= {f"{column}4": 0.25, f"{column}5": 0.75}
    book = book_of(cells, stored=stored, formats={"B2": "0.0"})
    marking = suggest(book, "rule.xlsx")
    (points,) = marking.sections
    assert (points.across, points.rows, marking.printed) == (True, (3, 3), ())
    assert [(str(*item.cells), item.unit, str(*item.expanded), item.k) for item in points.results] == [
        ("S!B4:D4", "mm", "S!B5:D5", "3")
    ]
    assert example_of(marking, book)["readings"]["points"][0]["readings"] == ["10.125", "10.375"]
    assert [item.passed for item in work_examples(built(marking, book))] == [True]


def test_a_result_that_depends_on_the_date_has_it_in_its_example():
    cells = {
        "A1": "Date",
        "B1": 45734,
        "A2": "Reading",
        "B2": 5,
        "A3": "Corrected",
        "B3": "=B2+(B1-45700)/100",
    }
    book = book_of(cells, stored={"B3": 5.34}, formats={"B1": "yyyy/m/d"})
    marking = suggest(book, "drift.xlsx")
    assert example_of(marking, book)["options"] == {"details": {"date": "2025-03-18"}}
    assert [item.passed for item in work_examples(built(marking, book))] == [True]


@pytest.mark.parametrize("formula", ["=A1+OFFSET(A1,1,0)", "=A1+Below"])
def test_a_constant_that_only_offset_reaches_is_named(formula):
    book = book_of({"A1": 1, "A2": 7, "B1": formula}, names={"Below": "OFFSET(S!$A$1,1,0)"})
    marking = Marking()
    selecting.mark_input(marking, book, select(book, "S!A1"))
    selecting.mark_result(marking, book, select(book, "S!B1"))
    assert [str(item.cell) for item in unmarked(marking, book).near] == ["S!A2"]


def test_a_formula_that_was_typed_over_is_no_input():
    book = example("gauge-faulty")
    assert [str(item.cell) for item in unmarked(suggest(book), book).near] == ["记录!F15"]


@pytest.mark.parametrize(
    "document",
    [
        {},
        {"sections": 3, "fills": [], "verdict": True},
        {"sections": [1, {"rows": "x", "fields": [{"cells": "No!A1"}]}]},
    ],
)
def test_a_draft_may_hold_anything(document):
    book = example("gauge")
    marking = marking_of(document, book)
    selecting.mark_input(marking, book, select(book, "记录!B5"))
    assert [item.label for _, item in marking_of(with_marking(document, marking, book), book).marks()] == [
        "测量上限"
    ]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("一、示值误差（单位：MPa）", ("示值误差", "MPa", "")),
        ("K(t) /(µL/mg)", ("K(t)", "µL/mg", "")),
        ("U/℃ (k=2)", ("U", "°C", "2")),
        ("Model/Type:", ("Model/Type", "", "")),
    ],
)
def test_a_heading_gives_label_unit_and_k(text, name):
    assert parsed(text) == name


def test_a_unit_is_found_past_the_readings_mean():
    book = book_of({"A1": "Room", "B1": 20.1, "C1": 20.3, "D1": "=AVERAGE(B1:C1)", "E1": "oC"})
    assert name_of(book, book.range("S!B1:C1"), in_column=False).unit == "°C"
