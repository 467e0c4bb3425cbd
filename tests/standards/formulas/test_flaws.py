"""What a procedure gets wrong is told to its author, with the repair, and on each record."""

import re

import pytest

from standards.evaluation.report import NO_UNCERTAINTY, Remark, Results
from standards.formulas import build, read_toml, starting_points
from standards.sheets.cells import flatten
from standards.sheets.record import Record
from tests.standards.formulas.helpers import PUBLISHED, codes, document, listed, run, section


def warnings(written):
    return [item for item in build(written).warnings if item.code not in ("doubtful", "no_point")]


def mixed(formula, **more):
    fields = [{"key": "a", "unit": "°C"}, {"key": "b", "unit": "mm"}]
    return document(section("s", fields, {"y": formula}, **more), activity="test")


def test_mixed_units_are_a_warning_with_the_repair_and_a_deviation_without_it():
    (warning,) = warnings(mixed("a + b"))
    (finding,) = run(mixed("a + b"), {"s": {"a": "1", "b": "2"}})["findings"]
    assert (warning.code, finding["code"], finding["severity"]) == ("units", "units", "deviation")
    assert warning.message.en.startswith(finding["message"] + " Convert one of them")


def test_a_flaw_in_a_section_without_rows_does_not_touch_the_record():
    assert codes(run(mixed("a + b", rows=[0, 3]))) == []


def test_a_temperature_in_kelvin_is_no_mixture():
    assert warnings(mixed({"is": "a + 273.15", "unit": "K"})) == []


def test_an_example_passes_whether_or_not_it_expects_a_flaw():
    examples = [
        {"readings": {"s": {"a": "1", "b": "2"}}, "expect": {"findings": expected}}
        for expected in ([], ["units"], ["y_limit"])
    ]
    runs = build(mixed("a + b") | {"examples": examples}).run_examples()
    assert [item.passed for item in runs] == [True, True, False]


def told(written, readings):
    """The codes that author and record are both given."""
    found = [item for item in run(written, readings)["findings"] if item["severity"] == "deviation"]
    assert {item.code for item in warnings(written)} == {item["code"] for item in found}
    return {item["code"] for item in found}


def combined(written, readings):
    (budget,) = run(written, readings)["budgets"]
    return float(budget["combined"])


def remarks(written, readings):
    procedure = build(written).checked()
    record = Record(procedure.sheet, flatten(procedure.sheet, readings))
    blocks = procedure.report(Results(record, run(written, readings)))
    return [block.text.en for block in blocks if isinstance(block, Remark)]


@pytest.mark.parametrize(
    "written",
    [*starting_points().values(), *(read_toml(path.read_bytes()) for path in PUBLISHED)],
    ids=lambda written: written["code"],
)
def test_the_library_and_the_published_procedures_have_no_flaw(written):
    assert warnings(written) == []
    for example in written["examples"]:
        assert set(codes(run(written, example["readings"], **example.get("options", {})))) == set(
            example["expect"]["findings"]
        )


GAUGE = {"s": {"nominal": "10", "xs": ["10.00", "10.02", "10.04"]}}


def gauge(y, **more):
    formulas = {"rep": "repeated(xs)", "others": "normal(0, 0.006)", "y": y, **more}
    return document(section("s", ["nominal", listed("xs")], formulas))


def test_a_source_in_no_budget_is_told_with_the_formula_that_repairs_it():
    flawed = gauge("MEAN( xs ) - nominal + others")
    assert told(flawed, GAUGE) == {"unused_source"}
    repaired = gauge(warnings(flawed)[0].message.en.partition("Change the formula of y to: ")[2])
    assert told(repaired, GAUGE) == set()
    assert run(repaired, GAUGE)["results"]["s"]["y_expanded"] == "0.027"  # 0.02603, rounded up


@pytest.mark.parametrize(
    ("y", "more"),
    [
        ("rep - nominal", {}),
        ("rep - nominal", {"hidden": "rep + others"}),
        ("if(others > 1, 0, rep)", {}),
        ("rep + wide", {"wide": "rectangular(0, others + 0.1)"}),
    ],
)
def test_a_source_that_reaches_no_reported_value_is_in_no_budget(y, more):
    assert told(gauge(y, **more), GAUGE) == {"unused_source"}


LINE = {
    "xs": ["0", "10", "20", "30", "40", "50"],
    "ys": ["0.02", "10.05", "19.98", "30.07", "40.03", "50.11"],
    "read": ["25.01", "25.02", "25.01"],
}
ROWS = [{"at": "0", "c": "0.1"}, {"at": "20", "c": "0.3"}, {"at": "30", "c": "0.2"}]
PLAIN = {"s": LINE, "table": ROWS}


def measuring(y, column=None, **more):
    formulas = {"m": "repeated(read)", "y": y, **more}
    table = section("table", ["at", "c"], column and {"cs": column}, rows=[3, 3])
    return document(table, section("s", [listed(key) for key in LINE], formulas))


UNCERTAIN = "normal(c, 0.05)"


@pytest.mark.parametrize(
    "written",
    [
        measuring("(m - intercept(ys, xs)) / slope(ys, xs)"),
        measuring("m / b", b="slope(ys, xs)"),
        measuring("m + x", x="rectangular(25 / slope(ys, xs), 0.005)"),
        measuring("m + interpolate(10, at, cs)", UNCERTAIN),
        measuring("m + interpolate(0.15, cs, at)", UNCERTAIN),
        measuring("m + lookup(20, at, cs)", UNCERTAIN),
        measuring("m + span(cs)", UNCERTAIN),
        measuring("m + stdev(cs)", UNCERTAIN),
        measuring("m + r", UNCERTAIN, r="repeated(cs)"),
        measuring("m + f", UNCERTAIN, f="fitted(10, cs, at)"),
        measuring("round(m, 2)"),
        measuring("round(m, 2) + d", d="rectangular(0, 0.1)"),
        measuring("fitted(m, ys, xs)"),
        measuring("rectangular(m, 0.005)"),
        measuring("m + d", d="certified(2 * m, 0.01, 2)"),
        measuring("m + a - b", a="fitted(26.5, ys, xs)", b="fitted(21.5, ys, xs)"),
        measuring("(m - a) / b", a="normal(intercept(ys, xs), 0.03)", b="normal(slope(ys, xs), 0.001)"),
        measuring("m + mean(cs)", "fitted(at, ys, xs)"),
        measuring("m + index(cs, 2) - index(cs, 1)", "fitted(at, ys, xs)"),
    ],
    ids=lambda written: written["sections"][1]["formulas"][1]["is"],
)
def test_each_way_of_dropping_an_uncertainty_is_told(written):
    assert told(written, PLAIN) == {"dropped_uncertainty"}


@pytest.mark.parametrize(
    "written",
    [
        measuring("m + interpolate(m, at, c) + lookup(20, at, c) + span(c) + round(mean(c), 1)"),
        measuring("m + d", d="rectangular(0, m * 0.5% + abs(slope(ys, xs)) + span(read))"),
        measuring("m + max(cs) - min(cs)", UNCERTAIN),
        measuring("m + largest(cs)", "fitted(at, ys, xs)"),
        measuring("m + a - b", a="fitted(26.5, ys, xs)", b="fitted(21.5, c, at)"),
        measuring("m", copy={"is": "round(m, 2)", "report": True, "places": 2}),
        measuring("m", gain={"is": "slope(ys, xs)", "show": True}),
    ],
    ids=lambda written: written["sections"][1]["formulas"][1]["is"],
)
def test_nothing_is_told_where_nothing_is_dropped(written):
    assert told(written, PLAIN) == set()


def test_a_record_is_spared_where_an_inputs_value_has_next_to_no_uncertainty():
    written = measuring("m + d", d="certified(interpolate(m, at, c), 0.02, 2)")
    assert [item.code for item in warnings(written)] == ["dropped_uncertainty"]
    assert codes(run(written, PLAIN)) == []


def line_inputs(flawed):
    """The two formulas that the warning offers."""
    offered = re.search(r"level = (.+) and b = (.+)\. At x", warnings(flawed)[0].message.en)
    return {"level": offered[1], "b": offered[2]}


def test_the_repair_of_a_line_read_backwards_gives_its_whole_uncertainty():
    inputs = line_inputs(measuring("(m - intercept(ys, xs)) / slope(ys, xs)"))
    repaired = measuring("mean(xs) + (m - level) / b", **inputs)
    assert told(repaired, PLAIN) == set()
    assert combined(repaired, PLAIN) == pytest.approx(0.0169, abs=5e-5)


def test_the_repair_of_two_values_from_one_line_gives_the_uncertainty_of_their_difference():
    gum_h3 = next(path for path in PUBLISHED if path.stem == "thermometer-line")
    point = read_toml(gum_h3.read_bytes())["examples"][0]["readings"]["point"]
    readings, fields = {"s": {key: point[key] for key in ("xs", "ys")}}, [listed("xs"), listed("ys")]
    flawed = document(
        section("s", fields, {"p": "fitted(26.5, ys, xs)", "q": "fitted(21.5, ys, xs)", "y": "p - q"})
    )
    ends = {"p": "level + b * (26.5 - mean(xs))", "q": "level + b * (21.5 - mean(xs))", "y": "p - q"}
    repaired = document(section("s", fields, line_inputs(flawed) | ends))
    assert told(repaired, readings) == set()
    assert combined(repaired, readings) == pytest.approx(0.00334, abs=5e-6)


def bare(activity="calibration", y="mean(xs) - nominal", **more):
    return document(section("s", ["nominal", listed("xs")], {"y": y, **more}), activity=activity)


@pytest.mark.parametrize(
    ("key", "column"),
    [
        ("U", {"is": "2*SQRT(stdev(xs)^2 / 3 + 0.006^2)"}),
        ("U", {"is": "0.02 + nominal / 1000", "unit": "mm"}),
        ("wide", {"is": "round(sqrt(0.01^2 + 0.006^2) * 2, 3)"}),
        ("kz", {"is": "0.03", "label": "扩展不确定度"}),
    ],
)
@pytest.mark.parametrize("activity", ["calibration", "test"])
def test_a_handwritten_u_is_told_and_never_stands_above_a_denial(activity, key, column):
    written = bare(activity, **{key: column | {"report": True}})
    assert told(written, GAUGE) == {"handwritten_uncertainty"}
    assert remarks(written, GAUGE) == []


def test_a_voltage_is_no_uncertainty():
    written = bare("test", U={"is": "2 * nominal", "unit": "V", "report": True})
    assert told(written, GAUGE) == set()
    assert remarks(written, GAUGE) == [NO_UNCERTAINTY.en]


def test_a_calibrations_result_without_u_needs_the_authors_word_which_is_printed():
    assert told(bare(), GAUGE) == {"without_uncertainty"}
    worded = bare(y={"is": "mean(xs) - nominal", "no_uncertainty": "A check of function only."})
    assert told(worded, GAUGE) == set()
    assert remarks(worded, GAUGE)[-1] == "No uncertainty is given for “y”: A check of function only."


def test_a_branch_without_u_is_a_deviation_where_it_is_chosen():
    written = gauge("if(nominal > 20, rep + others, nominal)")
    assert codes(run(written, GAUGE)) == ["without_uncertainty"]


@pytest.mark.parametrize(
    ("y", "t", "about"),
    [("l * cos(t)", "0.0001", "0.0071"), ("l * cos(t)", "0", "0.0071"), ("l * cos(t)", "0.5", None)],
)
def test_a_sensitivity_near_zero_is_noted_as_one_of_zero_is(y, t, about):
    formulas = {"l": "normal(100, 0.0005)", "t": "normal(angle, 0.01)", "y": y}
    found = run(document(section("s", ["angle"], formulas)), {"s": {"angle": t}})["findings"]
    assert [(item["code"], item["printed"], f"about {about}," in item["message"]) for item in found] == [
        ("zero_sensitivity", True, True)
    ] * bool(about)


def test_a_product_of_two_inputs_near_zero_is_noted():
    formulas = {"a": "normal(0.001, 1)", "b": "normal(0.001, 1)", "y": "a * b"}
    assert codes(run(document(section("s", [], formulas)))) == ["zero_sensitivity"]


@pytest.mark.parametrize("function", ["min", "max", "largest"])
@pytest.mark.parametrize("order", ["a, b, 5", "b, a, 5", "5, a, b"])
def test_of_equal_members_the_least_certain_counts(function, order):
    formulas = {"a": "normal(5, 0.1)", "b": "normal(5, 0.3)", "y": f"{function}({order})"}
    evaluation = run(document(section("s", [], formulas)))
    assert (evaluation["results"]["s"]["y_expanded"], codes(evaluation)) == ("0.60", ["equal_members"])


def error_of(formula):
    (error,) = build(bare(y=formula)).errors
    return error.message.en


@pytest.mark.parametrize(
    "name",
    [
        "MEDIAN",
        "SUMSQ",
        "STDEVP",
        "STDEV.P",
        "STDEVA",
        "ROUNDUP",
        "ROUNDDOWN",
        "MROUND",
        "INT",
        "SINH",
        "ASIN",
        "ARCSIN",
        "ATAN",
        "COT",
        "SIGN",
        "LOG",
        "LARGE",
        "COUNTA",
        "COUNTIF",
        "SUMIF",
        "AVERAGEA",
        "MAXA",
        "MOD",
        "MODE",
        "RAND",
        "XOR",
        "IFS",
        "VLOOKUP",
        "GEOMEAN",
        "NORM.INV",
        "TRUNC",
    ],
)
def test_no_function_is_suggested_that_computes_something_else(name):
    assert "meant" not in error_of(f"{name}(xs)")


@pytest.mark.parametrize(
    ("formula", "hint"),
    [
        ("maen(xs)", "Is mean meant?"),
        ("rectanglar(0, 1)", "Is rectangular meant?"),
        ("STDEVP(xs)", "Write stdev(xs) * sqrt(1 - 1 / count(xs))."),
        ("AVERAGE(B2:D2)", "names fields, not cells"),
        ("B2 + 1", "names fields, not cells"),
        ("round(nominal; 2)", "commas between arguments"),
        ("±0.03", "its size alone"),
        ("+/-0.03", "its size alone"),
    ],
)
def test_a_slip_or_a_spreadsheets_habit_gets_a_hint(formula, hint):
    assert hint in error_of(formula)


def test_the_repair_of_a_table_gives_its_uncertainty():
    table = section("table", ["at", "c", "us"], rows=[3, 3])
    formulas = {"own": "normal(0, interpolate(10, at, us))", "y": "interpolate(10, at, c) + own"}
    written, readings = (
        document(table, section("s", [], formulas)),
        {"table": [item | {"us": "0.05"} for item in ROWS]},
    )
    assert told(written, readings) == set()
    assert combined(written, readings) == pytest.approx(0.05)


def test_a_scatter_in_one_budget_does_not_excuse_its_bare_mean_in_another():
    shown = {"is": "rep", "report": True}
    assert told(gauge("mean(xs) - nominal + others", shown=shown), GAUGE) == {"dropped_uncertainty"}
    assert told(gauge("rep - nominal + others", shown=shown), GAUGE) == set()
    assert told(gauge("mean(xs) + own + others", shown=shown, own="normal(0, stdev(xs))"), GAUGE) == set()


@pytest.mark.parametrize("text", ["(stdev(xs)^2 + 0.01^2)^0.5 * 2", "sqrt(stdev(xs)^2 + 1) / 3 * 2"])
def test_a_handwritten_u_is_known_however_its_root_is_written(text):
    formulas = {"y": "mean(xs) - nominal", "band": {"is": text, "report": True}}
    written = document(section("s", ["nominal", listed("xs")], formulas), activity="test")
    assert told(written, GAUGE) == {"handwritten_uncertainty"}


@pytest.mark.parametrize(
    ("text", "flaws"),
    [
        ("100 * e / l", {"units"}),
        ("e / l * 100", {"units"}),
        ("100 * e / (1000 * l)", set()),
        ("0.1 * e / l", set()),
    ],
)
def test_a_per_cent_of_two_units_is_told_unless_it_converts(text, flaws):
    fields = [{"key": "e", "unit": "μm"}, {"key": "l", "unit": "mm"}]
    written = document(section("s", fields, {"y": {"is": text, "unit": "%"}}), activity="test")
    assert told(written, {"s": {"e": "2", "l": "10"}}) == flaws
