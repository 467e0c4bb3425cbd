"""Rows, limits, checks and the rest that a built-in procedure has."""

import pytest

from standards.evaluation.report import Figures, Graph, Results, Table
from standards.formulas import build, starting_points
from standards.sheets.cells import flatten
from standards.sheets.record import Record
from tests.standards.formulas.helpers import codes, document, listed, published, run, section

ROWS = {"rows": [{"x": "1"}, {"x": "0"}, {"x": "4"}]}


def blocks(written, readings):
    procedure = build(written).checked()
    return procedure.report(
        Results(Record(procedure.sheet, flatten(procedure.sheet, readings)), run(written, readings))
    )


def test_a_failed_row_blocks_and_the_rest_is_computed():
    written = document(
        section(
            "rows", ["x"], {"y": "1 / x", "z": {"is": "x - centre", "report": True, "places": 1}}, rows=[1, 5]
        ),
        section(
            "summary",
            formulas={"centre": {"is": "mean(x)", "report": True}, "all": {"is": "sum(y)", "report": True}},
        ),
        activity="test",
    )
    evaluation = run(written, ROWS)
    assert evaluation["results"]["rows"] == [
        {"y": "1", "z": "-0.7"},
        {"z": "-1.7"},
        {"y": "0.25", "z": "2.3"},
    ]
    assert evaluation["results"]["summary"] == {"centre": "1.66667"}
    (finding,) = evaluation["findings"]
    assert (finding["severity"], finding["field"]) == ("blocking", "rows.1.x")
    assert "Formula y, character 3" in finding["message"]


def test_an_unfinished_record_has_what_can_be_computed():
    evaluation = run(
        published("calliper"),
        {
            "setup": {"step": "0.05", "swing": "2"},
            "points": [{"nominal": "5", "readings": ["5"]}, {"nominal": "9"}],
        },
    )
    assert (evaluation["conclusion"], len(evaluation["budgets"])) == ("incomplete", 1)
    assert "overall" not in evaluation["results"]


@pytest.mark.parametrize(
    ("activity", "x", "conclusion", "found"),
    [
        ("verification", "20.1", "pass", []),
        ("verification", "20.1001", "fail", ["y_limit"]),
        ("calibration", "20.2", "reported", ["y_limit"]),
        ("test", "19.4", "reported", ["y_limit"]),
    ],
)
@pytest.mark.parametrize("limits", [{"limit": "0.3"}, {"low": "-0.3", "high": "0.1 + 0.2"}])
def test_a_value_on_its_limit_passes(activity, x, conclusion, found, limits):
    result = {"is": "x - 19.8", "places": 1, "no_uncertainty": "For information"}
    written = document(section(fields=["x"], formulas={"y": result | limits}), activity=activity)
    evaluation = run(written, {"s": {"x": x}})
    assert (evaluation["conclusion"], codes(evaluation)) == (conclusion, found)


def test_a_verification_does_not_pass_for_want_of_its_limit():
    part = section(
        fields=[{"key": "most", "needed": "optional"}], formulas={"y": {"is": "1", "limit": "most"}}
    )
    assert run(document(part, activity="verification"))["conclusion"] == "invalid"
    assert run(document(part))["conclusion"] == "reported"


def test_a_cell_that_a_limit_needs_is_asked_for():
    part = section(fields=[{"key": "most", "needed": "report"}], formulas={"y": {"is": "1", "limit": "most"}})
    assert run(document(part, activity="verification"))["conclusion"] == "incomplete"


def test_decision_rules_and_the_customers_limits_apply():
    written = published("calliper")
    readings = written["examples"][0]["readings"]
    ours = run(written, readings, decision_rule="simple")["results"]["conformity"]
    limits = [{"characteristic": "error", "low": "-0.2", "high": "0.2"}]
    theirs = run(written, readings, decision_rule="guarded", limits=limits)["results"]["conformity"]
    assert [item["outcome"] for item in ours["items"]] == ["pass", "pass", "fail"]
    assert theirs["outcome"] == "pass"


def test_choices_flags_conditions_and_checks():
    fields = [
        {"key": "way", "kind": "choice", "choices": [{"key": "wet"}, {"key": "dry"}]},
        {"key": "water", "when": {"field": "way", "is": "wet"}},
        {"key": "clean", "kind": "flag", "assumed": True},
        {"key": "room", "condition": True, "required": {"high": 25}, "clause": "4.1"},
    ]
    checks = [{"key": "dirty", "test": "clean", "message": "Not clean.", "severity": "limit", "clause": "5"}]
    written = document(
        section(fields=fields, formulas={"y": 'if(way = "wet", water, 0)'}, checks=checks),
        activity="internal",
        verdict=True,
    )
    dry = run(written, {"s": {"way": "dry", "room": "20"}})
    wet = run(written, {"s": {"way": "wet", "water": "2", "room": "26", "clean": "no"}})
    assert (dry["conclusion"], dry["results"]["summary"]) == ("pass", {"y": "0"})
    assert (wet["conclusion"], wet["results"]["s"]) == ("fail", {"y": "2"})
    assert [(item["code"], item["clause"]) for item in wet["findings"]] == [
        ("environment", "4.1"),
        ("dirty", "5"),
    ]
    assert build(written).procedure.conditions == ("s.room",)


def test_an_optional_list_is_left_alone_or_filled():
    written = document(section(fields=[listed("xs", 3, needed="optional")], formulas={"y": "mean(xs)"}))
    assert run(written)["conclusion"] == "reported"
    assert run(written, {"s": {"xs": ["1"]}})["missing"] == ["s.xs.1", "s.xs.2"]


def test_references_fill_cells_and_usual_points_follow_the_range():
    thermometer, procedure = (
        build(starting_points()[code]).checked() for code in ("thermometer", "pressure_gauge")
    )
    fills = {fill.path: fill.source for fill in thermometer.needs[0].fills}
    assert (fills["standard.table_k"], fills["standard.table_corrections.2"]) == ("k", "corrections.2")
    assert procedure.from_subject["setup.top"] == "measuring_range"
    usual = procedure.suggest(
        Record(procedure.sheet, {"setup.unit": "MPa", "setup.bottom": "0", "setup.top": "2.5"})
    )
    assert [usual[f"points.{n}.nominal"] for n in range(5)] == ["0", "0.625", "1.25", "1.875", "2.5"]


def test_a_document_has_tables_with_roles_and_a_graph():
    written = starting_points()["balance"]
    found = blocks(written, written["examples"][0]["readings"])
    (table,), (graph,) = ([item for item in found if isinstance(item, kind)] for kind in (Table, Graph))
    assert [(column.key, column.role) for column in table.columns][:3] == [
        ("load", "reference"),
        ("shown", "measured"),
        ("error", "error"),
    ]
    assert graph.points[-1] == ("200", "0.00050")


@pytest.mark.parametrize("rows", [{}, {"rows": [1, 1]}])
def test_each_result_is_printed_with_its_own_k(rows):
    formulas = {"y": "normal(x, 1)", "z": {"is": "normal(x, 1)", "report": True, "coverage": 3}}
    found = blocks(
        document(section(fields=["x"], formulas=formulas, **rows)),
        {"s": [{"x": "1"}] if rows else {"x": "1"}},
    )
    tables = [item.about[0].k for item in found if isinstance(item, Table)]
    figures = [
        figure.about.k
        for item in found
        if isinstance(item, Figures)
        for figure in item.items
        if figure.expanded
    ]
    assert tables + figures == ["2", "3"]


def test_a_calculation_past_the_limit_of_steps_is_stopped():
    heavy = {f"f{n}": "+".join(["exp(x)"] * 200) for n in range(20)}
    written = document(section("rows", ["x"], heavy, rows=[1, 200]))
    assert codes(run(written, {"rows": [{"x": "0"}] * 10})) == ["too_much"]
