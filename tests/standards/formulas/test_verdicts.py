"""A verdict rests on readings, and its digits show it."""

import json
from pathlib import Path

import pytest

from standards.evaluation.report import Results
from standards.formulas import build, read_toml, starting_points
from standards.sheets.cells import flatten
from standards.sheets.record import Record
from tests.standards.formulas.helpers import codes, document, listed, run, section

FAULTS = Path(__file__).parents[2] / "faults" / "procedures"
PIPETTE = read_toml((FAULTS / "pipette.toml").read_bytes())
WEIGHINGS = json.loads((FAULTS / "pipette.json").read_text())["readings"]
FIELDS = [
    "nominal",
    {"key": "x", "needed": "optional"},
    listed("xs", 0, needed="optional"),
    {"key": "look", "kind": "flag"},
]
LOOK = [{"key": "looks", "test": "look", "message": "Damaged", "severity": "limit"}]


def verification(y, limits=None, **more):
    result = {"is": y, "places": 1} | (limits or {"limit": "1.0"})
    return document(section("s", FIELDS, {"y": result}, checks=LOOK, **more), activity="verification")


def row(**readings):
    return {"nominal": "0", "look": True, **readings}


def test_a_failed_row_shows_why_beside_the_limit_as_written_and_is_marked():
    evaluation, procedure = run(PIPETTE, WEIGHINGS), build(PIPETTE).checked()
    shown = [
        (item["e"], item["e_permitted"], item["s_permitted"]) for item in evaluation["results"]["points"]
    ]
    assert shown == [("0.2", "±2.0", "≤ 1.0"), ("0.1", "±1.0", "≤ 0.5"), ("1.02", "±1.0", "≤ 0.5")]
    assert "1.02 %, outside ±1.0 %" in evaluation["findings"][0]["message"]
    record = Record(procedure.sheet, flatten(procedure.sheet, WEIGHINGS))
    table = procedure.report(Results(record, evaluation))[0]
    assert [about.fails for about in table.about] == [False, False, True]


def test_an_example_that_expects_the_shorter_spelling_still_passes():
    assert PIPETTE["examples"][0]["expect"]["results"]["points"][2]["e"] == "1.0"
    assert [item.passed for item in build(PIPETTE).run_examples()] == [True]


def test_an_en_just_above_one_reads_above_one():
    point = {"nominal": "1", "measured": "1.502", "measured_u": "0.3", "reference": "1", "reference_u": "0.4"}
    evaluation = run(starting_points()["proficiency_test"], {"setup": {"criterion": "1"}, "points": [point]})
    assert (evaluation["conclusion"], evaluation["results"]["points"][0]["en"]) == ("fail", "1.004")


@pytest.mark.parametrize(
    ("x", "limits", "conclusion", "shown", "permitted"),
    [
        ("1", {"limit": "1.0"}, "pass", "1.0", "±1.0"),
        ("-1.0004", {"low": "-1.00", "high": "2.50"}, "fail", "-1.0004", "-1.00 ~ 2.50"),
        ("0.96", {"high": "0.98"}, "pass", "0.96", "≤ 0.98"),
        ("0.6666668", {"limit": "2 / 3"}, "fail", "0.7", "±0.666667"),
        ("0.6666668", {"limit": "2 / 3", "places": 7}, "fail", "0.66666680", "±0.6666667"),
        ("0", {"limit": "0"}, "pass", "0.0", "0 ~ 0"),
    ],
)
def test_a_result_reads_on_the_side_of_its_limit_that_it_is_on(x, limits, conclusion, shown, permitted):
    evaluation = run(verification("x", limits), {"s": row(x=x)})
    assert evaluation["conclusion"] == conclusion
    assert evaluation["results"]["s"] == {"y": shown, "y_permitted": permitted}


@pytest.mark.parametrize(
    "y",
    [
        "x - nominal",
        "mean(xs) - nominal",
        "sum(xs)",
        "sum(x, xs) - nominal",
        "nominal + 5 - sum(xs)",
        "max(abs(nominal - x), 0)",
        "if(given(x), x - nominal, 0)",
        "if(given(x), x, nominal) - nominal",
        "max(x, nominal) - nominal",
        "mean(xs, nominal) - nominal",
    ],
)
def test_nothing_measured_is_no_verdict(y):
    evaluation = run(verification(y), {"s": row()})
    assert (evaluation["conclusion"], codes(evaluation)[0]) == ("incomplete", "nothing_measured")
    assert "nothing_measured" not in codes(run(verification(y), {"s": row(x="0", xs=["0"])}))


@pytest.mark.parametrize(
    "written",
    [
        verification("x", rows=[0, 5]),
        document(
            section("s", ["x"], rows=[0, 5]),
            section("all", [], {"y": {"is": "sum(x)", "limit": "1"}}),
            activity="verification",
        ),
        document(section("s", FIELDS, checks=LOOK, rows=[0, 5]), activity="internal", verdict=True),
    ],
)
def test_no_rows_are_no_verdict(written):
    evaluation = run(written)
    assert (evaluation["conclusion"], codes(evaluation)) == ("incomplete", ["nothing_measured"])


def test_a_check_of_an_empty_reading_is_no_pass():
    checks = [*LOOK, {"key": "near", "test": "abs(x - nominal) <= 1", "message": "Off", "severity": "limit"}]
    written = document(section("s", FIELDS, checks=checks), activity="verification")
    assert [run(written, {"s": cells})["conclusion"] for cells in (row(), row(x="1"))] == [
        "incomplete",
        "pass",
    ]


def test_what_fails_its_inspection_need_not_be_measured():
    assert run(verification("x"), {"s": row(look=False)})["conclusion"] == "fail"


def test_an_empty_sum_of_corrections_beside_readings_is_zero():
    evaluation = run(verification("mean(xs) + sum(x) - nominal"), {"s": row(xs=["0.5"])})
    assert (evaluation["conclusion"], codes(evaluation)) == ("pass", [])


def test_a_row_without_readings_among_others_is_a_deviation():
    evaluation = run(verification("x - nominal", rows=[1, 5]), {"s": [row(x="0.5"), row()]})
    assert [(item["code"], item["severity"], item["field"]) for item in evaluation["findings"]] == [
        ("not_judged", "deviation", "s.1")
    ]


def test_a_verification_without_any_limit_says_so_on_its_records():
    written = document(section("s", ["x"], {"y": "x"}), activity="verification")
    assert codes(run(written, {"s": {"x": "1"}})) == ["no_limit"]


def test_an_empty_sum_beside_a_measured_result_is_a_deviation():
    total = {"is": "sum(xs)", "limit": "1", "report": True}
    written = document(
        section("s", FIELDS, {"y": {"is": "x", "limit": "1"}, "total": total}), activity="verification"
    )
    assert codes(run(written, {"s": row(x="0.5")})) == ["not_judged"]


LIMITED = {"y": {"is": "x", "limit": "1"}}
OPTIONAL = {"key": "a", "needed": "optional"}


def test_an_assumed_value_is_no_reading_but_may_correct_one():
    fields = ["n", OPTIONAL | {"assumed": "0"}]
    conclusions = [
        run(
            document(section("s", fields, {"y": {"is": y, "limit": "1"}}), activity="verification"),
            {"s": {"n": "0.5"}},
        )["conclusion"]
        for y in ("a - n", "n - a", "n + a")
    ]
    assert conclusions == ["incomplete", "pass", "pass"]


def test_switching_off_every_section_with_a_limit_is_no_pass():
    written = document(
        section("first", [{"key": "look", "kind": "flag"}, {"key": "do", "kind": "flag"}], checks=LOOK),
        section("s", ["x"], LIMITED, when={"field": "do", "is": "yes"}),
        activity="verification",
    )
    sound, broken = (run(written, {"first": {"look": look, "do": False}}) for look in (True, False))
    assert (sound["conclusion"], codes(sound), broken["conclusion"]) == (
        "incomplete",
        ["nothing_measured"],
        "fail",
    )


@pytest.mark.parametrize(
    ("other", "named"),
    [
        (section("more", ["a"], {"z": {"is": "a", "limit": "1", "report": True}}, rows=[0, 5]), "more"),
        (section("more", [OPTIONAL], {"z": {"is": "a", "limit": "1", "report": True}}), "z"),
        (section("more", [OPTIONAL], {"z": {"is": "a", "limit": "1"}}), "z"),
        (section("more", [OPTIONAL], checks=[LOOK[0] | {"test": "a < 1"}]), "a"),
    ],
)
def test_a_pass_says_which_optional_item_was_not_measured(other, named):
    written = document(section("s", ["x"], LIMITED), other, activity="verification")
    evaluation = run(written, {"s": {"x": "0.5"}})
    (note,) = evaluation["findings"]
    assert (evaluation["conclusion"], note["code"], note["printed"]) == ("pass", "not_measured", True)
    assert note["message"].startswith(f"“{named}” was not measured")
    typed = [{"a": "0"}] if "rows" in other else {"a": "0"}
    assert codes(run(written, {"s": {"x": "0.5"}, "more": typed})) == []


@pytest.mark.parametrize("y", ["x - nominal + d", "sum(xs) + d"])
def test_a_calibration_needs_a_result_from_a_reading(y):
    written = document(section("s", FIELDS, {"d": "normal(0, 0.1)", "y": {"is": y, "limit": "1"}}))
    evaluation = run(written, {"s": row()}, decision_rule="simple")
    assert evaluation["conclusion"] == "incomplete"
    assert "nothing_measured" in codes(evaluation)
    assert "conformity" not in evaluation["results"]


def test_a_calibration_without_a_row_makes_no_document():
    assert run(document(section("s", ["x"], {"y": "x"}, rows=[0, 5])))["missing_report_items"] == ["s.0.x"]


def test_no_conformity_is_stated_unasked_of_an_empty_sum():
    formulas = {"d": "normal(0, 0.1)", "y": "x + d", "z": {"is": "sum(xs) + d", "limit": "1", "report": True}}
    evaluation = run(document(section("s", FIELDS, formulas)), {"s": row(x="1")}, decision_rule="simple")
    assert codes(evaluation) == ["not_judged"]
