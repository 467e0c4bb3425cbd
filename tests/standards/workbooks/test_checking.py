"""A workbook's check, and its command."""

import io
import json

import pytest
from django.core.management import call_command

from standards.workbooks.checking import check
from standards.workbooks.left_out import left_out_readings
from standards.workbooks.runs import broken_runs
from tests.standards.workbooks.making import BOOKS, book_of

HEADINGS = {
    "A1": "Nominal",
    "B1": "Run 1",
    "C1": "Run 2",
    "D1": "Run 3",
    "A2": 10,
    "B2": 10.1,
    "C2": 10.2,
    "D2": 9.9,
}


def codes(findings):
    return {item.cell.local: item.code for item in findings}


def test_the_command_finds_each_planted_fault_and_no_other():
    out, names = (
        io.StringIO(),
        ["gauge-faulty.xlsx", "gauge.xlsx", "pipette.xlsx", "thermometer.xlsx", "faults.json"],
    )
    with pytest.raises(SystemExit):
        call_command("check_workbook", *(str(BOOKS / name) for name in names), stdout=out)
    faulty, *sound, refused = map(json.loads, out.getvalue().splitlines())
    planted = json.loads((BOOKS / "faults.json").read_text("utf-8"))["gauge-faulty.xlsx"]
    assert {item["cell"]: item["code"] for item in faulty["findings"]} == planted
    assert sound == [{"formulas": n, "agree": n, "findings": []} for n in (150, 60, 128)]
    assert refused["errors"][0]["code"] == "wrong_format"


def test_each_formula_that_does_not_agree_has_its_cause():
    cells = {
        "A1": "=1/3", "A3": "=2+2", "A5": "=[1]Other!A1", "A7": "=IFERROR(MYMACRO(1),1)", "A9": "=Nameless",
        "A11": "=A11+1", "A13": "=RAND()", "A15": "=A13+A5", "A17": "=SUM(1", "A19": "=TODAY()", "A21": "=A19+1",
    }  # fmt: skip
    stored = {
        "A1": 0.3333333333,
        "A3": 5,
        "A5": 2,
        "A7": 1,
        "A13": 0.5,
        "A15": 2.5,
        "A19": 40000,
        "A21": 40001,
    }
    checked = check(book_of(cells, stored=stored))
    unsupported = dict.fromkeys(("A5", "A7", "A9", "A11", "A17"), "unsupported")
    assert codes(checked.findings) == {"A3": "differs", "A13": "volatile", "A19": "volatile"} | unsupported
    assert (checked.formulas, checked.agree) == (11, 3)
    assert "holds 5; computed afresh it is 4" in checked.findings[0].message.en


@pytest.mark.parametrize(
    ("formula", "found"),
    [
        ("=AVERAGE(B2:D2)", {}),
        ("=AVERAGE(B2:C2)", {"E2": "range_short"}),
        ("=STDEV(C2:D2)", {"E2": "range_short"}),
    ],
)
def test_a_range_is_short_of_a_reading_but_not_of_the_nominal_value(formula, found):
    assert codes(left_out_readings(book_of(HEADINGS | {"E2": formula}))) == found


def test_a_column_of_readings_can_be_short_too():
    cells = {"A1": "Readings", "A2": 1.0, "A3": 1.1, "A4": 0.9, "A5": 1.2, "A6": "=AVERAGE(A2:A4)"}
    assert codes(left_out_readings(book_of(cells))) == {"A6": "range_short"}


@pytest.mark.parametrize(
    ("middle", "found"), [(5, {"B3": "typed_over"}), ("=A3*3", {"B3": "odd_formula"}), ("=A3*2", {})]
)
def test_a_run_is_followed_through_merged_cells(middle, found):
    book = book_of({"B1": "=A1*2", "B3": middle, "B5": "=A5*2"}, merged=["B1:B2", "B3:B4", "B5:B6"])
    assert codes(broken_runs(book)) == found


def test_columns_that_take_turns_break_no_run():
    row = {"A": 1, "B": "=A{0}*2", "C": 3, "D": "=C{0}*2", "E": 4, "F": "=E{0}*2"}
    cells = {
        f"{column}{n}": item.format(n) if isinstance(item, str) else item
        for column, item in row.items()
        for n in (1, 2, 3)
    }
    assert codes(broken_runs(book_of(cells))) == {}


@pytest.mark.parametrize(
    "column",
    [
        ["=SQRT(3)", "=SQRT(3)", 2, "=SQRT(3)", "=SQRT(3)"],
        [2019, "=B1", "=B2", "=D9", "=B4", "=B5"],
    ],
)
def test_a_budgets_divisors_and_a_year_that_is_carried_down_break_no_run(column):
    cells = {f"B{row}": item for row, item in enumerate(column, 1)}
    assert codes(broken_runs(book_of(cells, stored=dict.fromkeys(cells, 2)))) == {}


def test_a_formula_amid_a_pages_copies_is_odd():
    cells = {f"B{row}": f"=D{row}" for row in range(1, 6)} | {"B3": "=D3*1.1"}
    assert codes(broken_runs(book_of(cells, stored=dict.fromkeys(cells, 2)))) == {"B3": "odd_formula"}


def test_a_mean_under_its_readings_can_be_typed_over():
    cells = {f"{column}{row}": 1.5 for column in "BCDEF" for row in (1, 2)}
    means = {f"{column}3": f"=AVERAGE({column}1:{column}2)" for column in "BCDEF"}
    assert codes(broken_runs(book_of(cells | means | {"D3": 1.5}))) == {"D3": "typed_over"}


def test_a_range_is_short_though_another_series_follows_its_readings():
    cells = {f"{column}1": f"第{n % 3 + 1}次" for n, column in enumerate("ABCDEF")}
    cells |= {f"{column}2": 1.5 for column in "ABCDEF"} | {"G2": "=AVERAGE(A2:B2)", "H2": "=AVERAGE(D2:F2)"}
    assert codes(left_out_readings(book_of(cells))) == {"G2": "range_short"}


def test_a_greatest_error_can_miss_the_first_row():
    cells = {f"B{row}": f"=D{row}*2" for row in range(2, 6)} | {"B1": "误差", "B7": "=MAX(B3:B5)"}
    assert codes(left_out_readings(book_of(cells))) == {"B7": "range_short"}
