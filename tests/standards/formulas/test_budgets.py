"""Uncertainties that follow from formulas."""

import json

import pytest

from standards import evaluate, get_procedure
from standards.evaluation.validation import example_files
from standards.formulas import build, read_toml
from tests.standards.formulas.helpers import (
    FOLDER,
    PUBLISHED,
    codes,
    document,
    listed,
    published,
    run,
    section,
)

INPUTS = {"a": "normal(2, 0.3)", "b": "normal(5, 0.4)"}
TABLE = {"s": {"xs": ["0", "4"], "ys": ["0", "12"]}}


def example(name, **options):
    return run(published(name), published(name)["examples"][0]["readings"], **options)


@pytest.mark.parametrize("path", PUBLISHED, ids=lambda path: path.stem)
def test_a_published_example_is_met(path):
    built = build(read_toml(path.read_bytes()))
    assert {item.code for item in built.warnings} <= {"no_point"}  # a budget alone names no check point
    assert [item.passed for item in built.run_examples()] == [True]


@pytest.mark.parametrize(
    ("name", "k", "dof"),
    [
        ("end-gauge", "2.92", "16"),
        ("balance-zero", "2.87", "4"),
        ("multimeter", "1.65", None),
        ("calliper", "1.83", None),
        ("resistance", "2", "4"),
        ("thermometer-line", "2", "9"),
    ],
)
def test_k_and_the_degrees_of_freedom_are_the_published_ones(name, k, dof):
    budget = example(name)["budgets"][-1]
    assert (budget["k"], budget["dof"]) == (k, dof)


@pytest.mark.parametrize("path", example_files(get_procedure("toc")), ids=lambda path: path.stem)
@pytest.mark.parametrize("with_series", [True, False])
def test_the_toc_error_as_a_file_gives_the_built_in_u(path, with_series):
    readings = json.loads(path.read_text(encoding="utf-8"))["readings"]
    for row in () if with_series else readings["indication"]:
        row.pop("series_mg_l", None)
    ours = run(
        read_toml((FOLDER / "toc.toml").read_bytes()), {key: readings[key] for key in ("setup", "indication")}
    )
    built_in = evaluate("toc", readings)
    for key in ("expanded", "combined", "dof"):
        assert [item[key] for item in ours["budgets"]] == [item[key] for item in built_in["budgets"]]
    assert len(ours["budgets"]) == 3
    assert codes(ours).count("error_limit") == codes(built_in).count("indication_limit")


@pytest.mark.parametrize(
    ("formula", "expanded"),
    [
        ("a + b", "1.0"),
        ("a + a", "1.2"),
        ("a + b - a", "0.80"),
        ("mean(a, b)", "0.50"),
        ("sum(a, b, 1)", "1.0"),
        ("max(a, b)", "0.80"),
        ("min(a, b)", "0.60"),
        ("largest(a, -b)", "0.80"),
        ("if(a < b, a, b)", "0.60"),
        ("a^2", "2.4"),
        ("interpolate(a, xs, ys)", "1.8"),
        ("normal(a, b)", "10"),
        ("repeated(xs, 1.5 * sqrt(2))", "3.0"),
        ("triangular(0, sqrt(6))", "2.0"),
        ("arcsine(0, sqrt(2))", "2.0"),
        ("(a + 1e11) * (10000000.1 - 10000000)", "0.060"),
        ("stdev(a, b) + span(a, b) + count(a) + round(a, 1) + slope(ys, xs)", None),
    ],
)
def test_what_carries_an_uncertainty(formula, expanded):
    written = document(section(fields=[listed("xs"), listed("ys")], formulas={"y": formula} | INPUTS))
    assert run(written, TABLE)["results"]["s"].get("y_expanded") == expanded


def test_an_input_outside_the_rows_is_one_for_all_of_them():
    written = document(
        section("setup", formulas={"shared": "normal(0, 0.3)"}),
        section("rows", ["x"], {"own": "normal(x, 0.8)", "each": "own + shared"}, rows=[1, 9]),
        section("all", formulas={"y": "mean(each)"}),
    )
    (budget,) = run(written, {"rows": [{"x": x} for x in "1234"]})["budgets"]
    assert budget["combined"] == "0.5000"
    assert {item["name"] for item in budget["components"]} == {
        "shared",
        "own[1]",
        "own[2]",
        "own[3]",
        "own[4]",
    }


def test_monte_carlo_draws_correlated_means_together():
    """GUM H.2. Independent draws would give an interval almost three times as wide."""
    (budget,) = example("resistance", monte_carlo=True)["budgets"]
    check = budget["monte_carlo"]
    assert (float(check["high"]) - float(check["low"])) / 2 == pytest.approx(2.87 * 0.07107, rel=0.01)
    assert sum(float(item["share_pct"]) for item in budget["components"]) == pytest.approx(100, abs=0.2)


def test_monte_carlo_checks_the_stated_k():
    check = example("calliper", monte_carlo=True)["budgets"][-1]["monte_carlo"]
    assert (check["probability_pct"], check["holds"]) == ("95.00", True)
    assert float(check["gum_high"]) == pytest.approx(0.1 + 1.83 * 0.03234, abs=1e-4)


def test_readings_taken_together_must_pair_up():
    readings = published("resistance")["examples"][0]["readings"]
    readings["point"]["i_read"].pop()
    assert set(codes(run(published("resistance"), readings))) == {"unpaired"}


def test_a_product_of_two_zeros_is_noted():
    formulas = {"a": "normal(0, 2)", "b": "normal(0, 2)", "c": "normal(1, 3)", "y": "c + a * b"}
    (note,) = run(document(section(formulas=formulas)))["findings"]
    assert (note["code"], note["severity"]) == ("zero_sensitivity", "note")
    assert "a, b is zero" in note["message"]
    assert "about 5, not 3" in note["message"]


def test_a_small_second_order_term_is_told_in_the_budget_alone():
    (budget,) = example("end-gauge")["budgets"]
    marked = {item["name"] for item in budget["components"] if "sensitivity zero" in item["source"]["en"]}
    assert marked == {"alpha", "theta", "cycle"}


def test_the_labs_own_component_joins_a_correlated_budget():
    (budget,) = example("resistance", components=[{"quantity": "result", "source": "Leads", "u": "0.1"}])[
        "budgets"
    ]
    assert (budget["combined"], budget["dof"]) == ("0.1227", "35")


def test_a_cmc_is_chosen_by_the_check_point():
    cmc = [{"quantity": "error", "low": "100", "high": "200", "expanded": "0.08"}]
    rows = example("calliper", cmc=cmc)["results"]["points"]
    assert [row["error_expanded"] for row in rows] == ["0.060", "0.060", "0.080"]
