"""A workbook as a procedure's formulas."""

import json

import pytest
from openpyxl.worksheet.formula import ArrayFormula

from standards import formulas
from standards.evaluation.engine import assess, evaluate_cells
from standards.sheets.cells import flatten
from standards.sheets.record import Record
from standards.workbooks.addresses import parse_cell
from standards.workbooks.checking import check
from tests.standards.workbooks.making import BOOKS, book_of, example, example_build

CASES = [
    (name, case)
    for name in ("gauge", "pipette", "thermometer")
    for case in json.loads((BOOKS / f"{name}.cases.json").read_text("utf-8"))
]
X = {"key": "x", "cells": "S!A1"}
Y = {"key": "y", "cells": "S!B1", "report": True}


def built(cells, fields=(X,), results=(Y,), section=None, book=None, **top):
    document = {
        "format": 2,
        "code": "made",
        "title": "Made",
        "activity": "calibration",
        "workbook": "made.xlsx",
        "sections": [{"key": "s", "fields": list(fields), "formulas": list(results), **(section or {})}],
    }
    return formulas.build(document | top, workbook=book_of(cells, **(book or {})))


def run(build, readings, **options):
    procedure = build.checked()
    return evaluate_cells(procedure, flatten(procedure.sheet, {"s": readings}), options)


def blocking(evaluation):
    return [item["message"] for item in evaluation["findings"] if item["severity"] == "blocking"]


def part_of(found, expected):
    if isinstance(expected, dict):
        return {key: part_of(found.get(key), value) for key, value in expected.items()}
    if isinstance(expected, list):
        return [part_of(*pair) for pair in zip(found, expected, strict=True)]
    return found


@pytest.mark.parametrize(("name", "case"), CASES)
def test_the_example_books_give_what_libreoffice_gave(name, case):
    procedure = example_build(name).checked()
    evaluation = evaluate_cells(procedure, flatten(procedure.sheet, case["readings"]))
    assert part_of(evaluation, case["expect"]) == case["expect"]
    assert evaluation["engine"].startswith("formualizer 0.")
    assert {item["severity"] for item in evaluation["findings"]} <= {"limit", "note"}


@pytest.mark.parametrize("name", ["gauge", "pipette", "thermometer"])
def test_the_example_books_can_be_released(name):
    build = example_build(name)
    assert [run.passed for run in build.run_examples()] == [True]
    assert build.workbook.refusals() == []


def test_a_result_has_its_cells_digits_everywhere_and_rounds_away_from_zero():
    result = Y | {"expanded": "S!C1", "k": 2, "point": "x"}
    build = built(
        {"B1": "=A1/8", "C1": "=0.0312"}, results=[result], book={"formats": {"B1": "0.00", "C1": "0.000"}}
    )
    evaluation = run(build, {"x": "1"})
    assert evaluation["results"]["s"] == {"y": "0.13", "y_expanded": "0.031"}
    assert [(item["value"], item["expanded"], item["k"]) for item in evaluation["characteristics"]] == [
        ("0.13", "0.031", "2")
    ]
    assert run(build, {"x": "-0.001"})["results"]["s"]["y"] == "0.00"


def test_a_per_cent_format_means_the_number_shown_for_inputs_results_and_limits():
    build = built(
        {"B1": "=A1*2"},
        results=[Y | {"high": "2.4"}],
        book={"formats": {"A1": "0.0%", "B1": "0.0%"}},
        activity="verification",
    )
    assert run(build, {"x": "1.2"})["results"]["s"]["y"] == "2.4"
    assert [run(build, {"x": x})["conclusion"] for x in ("1.2", "1.21")] == ["pass", "fail"]


def test_is_formulas_and_checks_use_a_cell_at_twelve_figures_and_its_u():
    results = [Y | {"expanded": "S!C1", "k": 2}, {"key": "z", "is": "exact(y) * 10", "show": True}]
    checks = [{"key": "small", "test": "and(y = 0.3, expanded(y) = 0.0125)", "message": "No."}]
    build = built({"B1": "=A1+0.2", "C1": "=0.0125"}, results=results, section={"checks": checks})
    evaluation = run(build, {"x": "0.1"})
    assert evaluation["results"]["s"]["z"] == "3"
    assert "small" not in [item["code"] for item in evaluation["findings"]]
    assert "small" in [item["code"] for item in run(build, {"x": "0.2"})["findings"]]


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("=1/(A1-1)", "S!B1 gives the error #DIV/0!"),
        ('=IF(A1=1,"",1)', "S!B1 is empty"),
        ('="n"&A1', "S!B1 holds “n1”"),
    ],
)
def test_no_number_where_one_is_due_blocks_and_names_the_cell(formula, words):
    evaluation = run(built({"B1": formula}), {"x": "1"})
    assert evaluation["conclusion"] == "invalid"
    assert words in blocking(evaluation)[0]


def test_a_u_that_shows_as_zero_blocks():
    build = built(
        {"B1": "=A1", "C1": "=A1/1000"},
        results=[Y | {"expanded": "S!C1", "k": 2}],
        book={"formats": {"C1": "0.00"}},
    )
    assert "S!C1 shows a U of 0.00" in blocking(run(build, {"x": "1"}))[0]


def test_a_row_has_no_result_until_its_readings_are_in_and_last_times_are_gone():
    procedure = example_build("gauge").checked()
    cells = flatten(procedure.sheet, CASES[0][1]["readings"])
    del cells["points.1.readings.2"]
    evaluation = assess(procedure, cells).as_json()
    assert [row.get("error") for row in evaluation["results"]["points"][:3]] == ["0.007", None, "0.003"]
    assert "worst" not in evaluation["results"]["summary"]
    assert [item["code"] for item in evaluation["findings"]] == ["missing"]


def test_an_optional_reading_that_is_empty_is_not_taken_for_zero():
    fields = [X, {"key": "r", "cells": "S!A2", "needed": "optional"}]
    build = built({"B1": "=A2-A1"}, fields, [Y | {"limit": "5", "point": "x"}], activity="verification")
    assert [run(build, given)["conclusion"] for given in ({"x": "1"}, {"x": "1", "r": "1"})] == [
        "incomplete",
        "pass",
    ]


def test_an_empty_optional_field_excuses_an_empty_result_but_no_error_among_readings():
    fields = [X | {"count": [1, 1]}, {"key": "r", "cells": "S!A2", "needed": "optional"}]
    results = [Y, {"key": "z", "cells": "S!B2", "report": True}]
    build = built({"B1": "=1/A1+A2", "B2": '=IF(A2="","",A2-A1)'}, fields, results)
    assert run(build, {"x": ["2"]})["results"]["s"] == {"y": "0.5"}
    assert "S!B1 gives the error" in blocking(run(build, {"x": ["0"]}))[0]


def test_cells_are_dealt_across_and_from_a_list_of_ranges():
    fields = [{"key": "x", "cells": ["S!A1:B2", "S!D1:D2"], "count": [1, 2]}]
    cells = {"A2": 100, "A3": "=A1*10+A2", "B3": "=B1*10+B2", "D3": "=D1*10+D2"}
    build = built(cells, fields, [Y | {"cells": ["S!A3:B3", "S!D3"]}], {"rows": [1, 3], "across": True})
    rows = run(build, [{"x": ["1"]}, {"x": ["3", "4"]}, {"x": ["5", "6"]}])["results"]["s"]
    assert [row["y"] for row in rows] == ["10", "34", "56"]


def test_texts_choices_and_words_reach_their_cells_as_they_are():
    choices = [{"key": "a", "label": {"zh": "甲", "en": "A"}}, {"key": "b", "value": "1.6"}]
    fields = [
        X | {"words": ["OL"]},
        {"key": "t", "kind": "text", "cells": "S!A2"},
        {"key": "c", "kind": "choice", "choices": choices, "cells": "S!A3"},
    ]
    results = [Y, {"key": "w", "cells": "S!B2", "kind": "text", "report": True}]
    build = built({"B1": "=A1", "B2": '=A2&"|"&A3&"|"&ISNUMBER(A3)'}, fields, results)
    assert run(build, {"x": "OL", "t": "=1+1", "c": "a"})["results"]["s"] == {"y": "OL", "w": "=1+1|甲|FALSE"}
    assert run(build, {"x": "2", "t": "007", "c": "b"})["results"]["s"] == {"y": "2", "w": "007|1.6|TRUE"}


@pytest.mark.parametrize(
    ("x", "conclusion"), [("1", "pass"), ("4", "invalid"), ("6", "fail"), ("-1", "invalid"), ("0", "fail")]
)
def test_the_books_verdict_counts_unless_it_is_neither_or_passes_a_broken_limit(x, conclusion):
    cells = {"B1": "=A1", "C1": '=IF(A1<0,"?",IF(AND(A1>0,A1<5),"合格","不合格"))'}
    verdict = {"cell": "S!C1", "pass": "合格", "fail": "不合格"}
    build = built(cells, results=[Y | {"high": "3"}], activity="verification", verdict=verdict)
    assert run(build, {"x": x})["conclusion"] == conclusion


def test_a_cmc_raises_u_in_the_usual_tables_and_blocks_a_printed_range():
    cells, results = {"B1": "=A1", "C1": "=0.02"}, [Y | {"expanded": "S!C1", "k": 2, "point": "x"}]
    plain, printed = built(cells, results=results), built(cells, results=results, print=["S!A1:C1"])
    assert (
        run(plain, {"x": "1"}, cmc=[{"quantity": "y", "expanded": "0.031"}])["results"]["s"]["y_expanded"]
        == "0.04"
    )
    assert "S!C1" in blocking(run(printed, {"x": "1"}, cmc=[{"quantity": "y", "expanded": "0.021"}]))[0]
    assert not blocking(run(printed, {"x": "1"}, cmc=[{"quantity": "y", "expanded": "0.02"}]))
    assert blocking(run(printed, {"x": "1"}, components=[{"quantity": "y", "source": "Own", "u": "0.01"}]))


def test_no_probability_is_claimed_for_a_k_other_than_two():
    procedure = example_build("thermometer").checked()
    budgets = evaluate_cells(procedure, flatten(procedure.sheet, procedure.own_examples[0].readings))[
        "budgets"
    ]
    assert (budgets[0]["k"], budgets[0]["components"]) == ("2.06", [])
    assert "probability" not in budgets[0]


def test_today_is_the_day_of_measurement():
    build = built({"B1": "=TODAY()-DATE(2020,1,1)+A1"})
    assert build.workbook.details_used == {"date"}
    assert run(build, {"x": "0"}, details={"date": "2020-02-01"})["results"]["s"]["y"] == "31"
    assert "options.details.date" in blocking(run(build, {"x": "0"}))[0]


def test_a_range_has_the_records_details_and_never_last_times():
    cells = {"A2": "Last customer", "A3": "Last serial", "B1": "=A1", "B2": '="For "&A2&A3'}
    build = built(
        cells,
        fills={"customer": "S!A2", "serial_number": "S!A3", "date": "S!A4"},
        book={"formats": {"A4": "yyyy-mm-dd"}},
    )
    record, area = Record(build.procedure.sheet, {"s.x": "2"}), build.workbook.book.range("S!A1:B4")
    found = build.workbook.values([area], record, {"customer": "=Ann", "date": "2020-01-01"})
    expected = {"A1": 2, "B1": 2, "A2": "=Ann", "B2": "For =Ann", "A4": 43831}
    assert found == {parse_cell(address, "S"): value for address, value in expected.items()}
    assert build.workbook.details_used == set()


@pytest.mark.parametrize(
    ("formula", "code"), [("=2+2", "differs"), ("=MYMACRO(1)", "unsupported"), ("=RAND()", "volatile")]
)
def test_release_is_refused_only_for_what_a_result_or_a_printed_cell_depends_on(formula, code):
    def workbook(result, **top):
        cells = {"A1": 1, "B1": result, "C1": formula, "D1": "=0*C1"}
        return built(cells, book={"stored": {"B1": 1, "C1": 5, "D1": 0}}, **top).workbook

    assert [item.code for item in workbook("=A1+D1").refusals()] == [code]
    assert [item.code for item in workbook("=A1", print="S!D1").refusals()] == [code]
    assert workbook("=A1").refusals() == []
    assert [item.code for item in check(workbook("=A1").book).findings] == [code]


@pytest.mark.parametrize(
    ("changes", "path"),
    [
        ({"fields": [X | {"cells": "Other!A1"}]}, "sections.0.fields.0.cells"),
        ({"fields": [X | {"cells": "A1"}]}, "sections.0.fields.0.cells"),
        ({"fields": [X | {"count": [2, 2]}]}, "sections.0.fields.0.cells"),
        ({"fields": [X, X | {"key": "again"}]}, "sections.0.fields.1.cells"),
        ({"results": [Y | {"is": "x"}]}, "sections.0.formulas.0.is"),
        ({"results": [{"key": "y"}]}, "sections.0.formulas.0.is"),
        ({"results": [Y | {"k": 2}]}, "sections.0.formulas.0.k"),
        ({"fills": {"costumer": "S!C1"}}, "fills.costumer"),
        ({"print": "S!A1:XFD1048576"}, "print"),
        ({"workbook_sha256": "0" * 64}, "workbook_sha256"),
        ({"format": 1}, "workbook"),
    ],
)
def test_a_fault_in_the_marking_is_an_error_at_its_key(changes, path):
    assert [item.path for item in built({"B1": "=A1"}, **changes).errors] == [path]


def test_a_file_is_written_back_with_its_workbooks_keys():
    document = formulas.read_toml((BOOKS / "pipette.toml").read_bytes()) | {"fills": {"customer": "记录!B2"}}
    assert formulas.read_toml(formulas.write_toml(document)) == document
    assert formulas.build(document, workbook=example("pipette")).errors == []
    assert [item.code for item in formulas.build(document).errors] == ["no_workbook"]


@pytest.mark.parametrize(
    ("formula", "refused"),
    [
        ("OFFSET(C1,A1+1,0)", True),
        ("OFFSET(D4,-1,-1)", True),
        ('INDIRECT("C"&A1+2)', True),
        ("Roaming", True),
        ("SUMIF(A1:A3,1,C1)", True),
        ("OFFSET(D1,A1,0)", False),
        ('INDIRECT("D3")', False),
    ],
)
def test_release_is_refused_for_what_offset_or_indirect_may_read(formula, refused):
    book = {"stored": {"B1": 0, "C3": 5}, "names": {"Roaming": "OFFSET(S!$C$1,2,0)"}}
    build = built({"A1": 1, "B1": f"=0*{formula}", "C3": "=2+2"}, book=book)
    assert [item.code for item in build.workbook.refusals()] == ["differs"] * refused


def test_release_is_refused_for_any_cell_of_a_random_array():
    build = built({"B1": "=0*C3", "C2": ArrayFormula("C2:C3", "=RAND()*{1;2}")}, book={"stored": {"B1": 0}})
    assert [item.code for item in build.workbook.refusals()] == ["volatile"]


def test_a_result_rests_on_readings_that_it_reads_through_indirect():
    build = built({"B1": '=INDIRECT("A1")'}, results=[Y | {"high": "5"}], activity="verification")
    assert [run(build, {"x": x})["conclusion"] for x in ("5", "6")] == ["pass", "fail"]


def test_today_may_stand_in_a_defined_name():
    workbook = built({"B1": "=YEAR(Day)+A1"}, book={"names": {"Day": "TODAY()"}}).workbook
    assert workbook.details_used == {"date"}


def test_a_choice_in_per_cent_is_a_number_as_in_excel():
    field = X | {"kind": "choice", "choices": [{"key": "a", "label": "0.5%"}, {"key": "b", "label": "1%"}]}
    build = built({"A1": 0.01, "B1": "=IF(A1=0.005,1,2)"}, fields=[field])
    assert [run(build, {"x": x})["results"]["s"]["y"] for x in "ab"] == ["1", "2"]


@pytest.mark.parametrize(("unit", "warned"), [("mm", True), ("%", False)])
def test_a_relative_u_beside_an_absolute_result_is_doubtful(unit, warned):
    result = Y | {"expanded": "S!C1", "k": 2, "unit": unit}
    build = built({"B1": "=A1", "C1": "=0.01"}, results=[result], book={"formats": {"C1": "0.0%"}})
    assert any(item.path.endswith(".expanded") for item in build.warnings) == warned
