from fractions import Fraction

import pytest

from standards import InvalidInput, get_procedure
from standards.evaluation.engine import assess
from standards.metrology.budget import Distribution, Input, propagate, stated, tolerance
from standards.metrology.decision import Rule, decide
from standards.metrology.monte_carlo import simulate
from standards.sheets.cells import flatten
from standards.text import Text
from tests.support import codes, evaluated, readings_of, series

ANY = Text("", "")
TUNNEL = {
    "equipment.manometer_mpe_pa": "0.8",
    "equipment.coefficient_u_rel_pct": "0.5",
    "equipment.barometer_mpe_hpa": "0.5",
    "equipment.thermometer_mpe_c": "0.2",
    "equipment.hygrometer_mpe_pct": "3",
}
OXYGEN = {
    "equipment.meter_mpe_mg_l": "0.1",
    "equipment.thermometer_mpe_c": "0.2",
    "equipment.barometer_mpe_kpa": "0.05",
}
DENSITY = {
    "equipment.meter_mpe_g_cm3": "5e-6",
    "equipment.cell_mpe_c": "0.01",
    "equipment.barometer_mpe_kpa": "0.05",
}


def contributions(budget):
    return {item["name"]: item["contribution"] for item in budget["components"]}


def test_toc_annex_b_budget_at_20_mg_l():
    budget = evaluated("toc")["budgets"][0]
    rows = [
        tuple(item[key] for key in ("type", "distribution", "u", "sensitivity", "contribution", "dof"))
        for item in budget["components"]
    ]
    assert rows == [
        ("A", "normal", "0.1297", "1.000", "0.1297", "9"),
        ("B", "normal", "10.00", "-0.02000", "0.2000", None),
        ("B", "rectangular", "0.005774", "-10.00", "0.05774", None),
        ("B", "rectangular", "0.05774", "0.2000", "0.01155", None),
    ]
    assert (budget["combined"], budget["dof"], budget["expanded"]) == ("0.2455", "115", "0.50")


def test_a_lab_may_round_u_to_even():
    assert evaluated("toc", u_rounding="even")["budgets"][0]["expanded"] == "0.49"


@pytest.mark.parametrize("name", ["anemometer", "dissolved_oxygen", "sf6_density"])
def test_no_uncertainty_is_invented(name):
    assert evaluated(name)["budgets"] == []


def test_anemometer_model():
    # At 25 m/s: v/2 × (0.8/√3)/378, v/2 × 0.25 %, and 0.01/√3.
    shares = contributions(evaluated("anemometer", TUNNEL)["budgets"][3])
    assert (shares["pressure"], shares["coefficient"], shares["indicated"]) == (
        "0.01522",
        "0.03115",
        "0.005774",
    )


def test_a_correction_gets_no_digit_that_the_form_has_rounded_away():
    evaluation = evaluated("anemometer", TUNNEL)
    # √(2 × 0.005² + 2 × (0.0005 × 24.92)²)/√3
    assert contributions(evaluation["budgets"][3])["rounding"] == "0.01096"
    for point, budget in zip(evaluation["results"]["points"], evaluation["budgets"], strict=True):
        assert point["reported_correction_m_s"] == point["correction_m_s"]
        assert Fraction(point["expanded_m_s"]) >= 2 * Fraction(budget["combined"])
        assert len(point["expanded_m_s"].partition(".")[2]) <= 2


def test_oxygen_model():
    # (0.1/√3) × 11.29/8.26, and 9.568 × (0.05/√3)/(101.325 − 1.228).
    shares = contributions(evaluated("dissolved_oxygen", OXYGEN)["budgets"][0])
    assert (shares["reading"], shares["pressure"]) == ("0.07891", "0.002759")


def test_oxygen_from_an_altitude_has_no_budget_and_says_so():
    evaluation = evaluated("dissolved_oxygen.field", OXYGEN)
    assert [budget["field"] for budget in evaluation["budgets"]] == [f"samples.{row}" for row in (1, 2, 3, 4)]
    assert "no_uncertainty" in codes(evaluation)


def test_density_model():
    # (5e-6/√3) × 1.01325, and 0.006144 × (0.05/√3)/100.
    shares = contributions(evaluated("sf6_density", DENSITY)["budgets"][0])
    assert (shares["meter"], shares["barometer"]) == ("0.000002925", "0.000001774")


@pytest.mark.parametrize(
    ("name", "stated_accuracy", "key"),
    [
        ("anemometer", TUNNEL, "correction_m_s"),
        ("dissolved_oxygen.field", OXYGEN, "oxygen_mg_l"),
        ("dissolved_oxygen.plateau", OXYGEN, "oxygen_mg_l"),
    ],
)
def test_a_model_gives_the_reported_value(name, stated_accuracy, key):
    procedure = get_procedure(name.partition(".")[0])
    work = assess(procedure, flatten(procedure.sheet, readings_of(name, stated_accuracy))).work
    assert work.uncertainties
    for item in work.uncertainties:
        section, row = item.field.split(".")
        assert f"{item.budget.value:.2f}" == work.results[section][int(row)][key]


def test_a_labs_own_component_enters_the_budget():
    own = {
        "quantity": "indication",
        "source": "drift",
        "u": "1",
        "relative": True,
        "distribution": "triangular",
        "dof": "4",
    }
    budget = evaluated("toc", components=[own])["budgets"][0]
    assert (
        budget["components"][-1]["contribution"],
        budget["components"][-1]["dof"],
        budget["expanded"],
    ) == ("0.2000", "4", "0.64")


def test_u_is_raised_to_the_cmc_in_its_range_and_the_record_says_so():
    evaluation = evaluated(
        "toc", cmc=[{"quantity": "indication", "low": "10", "high": "50", "expanded": "3", "relative": True}]
    )
    assert [(item["expanded"], item["raised_to_cmc"]) for item in evaluation["budgets"]] == [
        ("0.60", True),
        ("1.5", True),
        ("1.8", False),
    ]
    assert [finding["printed"] for finding in evaluation["findings"] if finding["code"] == "cmc"] == [
        False
    ] * 2


def test_rounding_never_takes_u_below_the_cmc():
    evaluation = evaluated(
        "toc", u_figures=1, u_rounding="even", cmc=[{"quantity": "indication", "expanded": "2.4"}]
    )
    assert evaluation["budgets"][0]["expanded"] == "3"


@pytest.mark.parametrize(
    ("options", "field"),
    [
        ({"u_figures": 3}, "options.u_figures"),
        ({"rule": "simple"}, "options.rule"),
        ({"cmc": [{"quantity": "speed", "expanded": "1"}]}, "options.cmc.0.quantity"),
        ({"components": [{"quantity": "indication", "source": "x"}]}, "options.components.0.u"),
    ],
)
def test_a_bad_option_is_named(options, field):
    with pytest.raises(InvalidInput) as invalid:
        evaluated("toc", **options)
    assert [error.field for error in invalid.value.errors] == [field]


def test_monte_carlo_agrees_with_jcgm_101_9_2_2():
    """Four standard normal inputs, added: the GUM interval is exact."""
    check = simulate(propagate(lambda x: sum(x.values()), [stated(name, ANY, 0, 1) for name in "abcd"]))
    assert (check.digits, check.trials, round(check.low, 1), round(check.high, 1)) == (2, 10**6, -4.0, 4.0)


def test_monte_carlo_rejects_k_2_for_one_rectangular_input():
    check = simulate(propagate(lambda x: x["a"], [tolerance("a", ANY, 0, 10)]))
    assert (check.digits, round(check.high, 1)) == (0, 9.5)


@pytest.mark.parametrize(
    ("item", "end"),
    [
        (Input("a", ANY, 0, 1, dof=9), 2.32),
        (Input("a", ANY, 0, 1, distribution=Distribution.TRIANGULAR), 1.93),
        (Input("a", ANY, 0, 1, distribution=Distribution.ARCSINE), 1.41),
    ],
)
def test_monte_carlo_draws_each_distribution(item, end):
    assert simulate(propagate(lambda x: x["a"], [item])).high == pytest.approx(end, abs=0.015)


def test_monte_carlo_is_seeded_and_has_a_histogram():
    first, second = (
        evaluated("sf6_density", DENSITY, monte_carlo=True)["budgets"][0]["monte_carlo"] for _ in range(2)
    )
    assert first == second
    assert sum(first["histogram"]) > 950_000


@pytest.mark.parametrize(
    ("rule", "expanded", "outcomes"),
    [
        ("simple", 2, "pass pass pass fail fail fail"),
        ("guarded", 2, "pass fail fail fail fail fail"),
        ("conditional", 2, "pass conditional_pass conditional_pass conditional_fail conditional_fail fail"),
        ("jjf1094", 2, "pass pass pass fail fail fail"),
        ("jjf1094", 3, "undetermined undetermined undetermined undetermined undetermined fail"),
    ],
)
@pytest.mark.parametrize("sign", [1, -1])
def test_decision_rules_at_their_edges(rule, expanded, outcomes, sign):
    values = [sign * Fraction(value) for value in ("6", "6.01", "8", "8.01", "10", "11")]
    assert [
        decide(Rule(rule), value, Fraction(expanded), Fraction(-8), Fraction(8)) for value in values
    ] == outcomes.split()


def test_a_decision_rule_leaves_the_conclusion_and_names_the_limit():
    evaluation = evaluated("toc.on-the-limit", decision_rule="conditional")
    conformity = evaluation["results"]["conformity"]
    assert (evaluation["conclusion"], conformity["outcome"], conformity["items"][0]["high"]) == (
        "reported",
        "conditional_pass",
        "1.6",
    )
    assert "conformity" not in evaluated("toc.on-the-limit")["results"]


def test_a_test_of_samples_needs_the_customers_limit_and_a_guard_band_needs_u():
    assert "decision_rule" in codes(evaluated("dissolved_oxygen", decision_rule="simple"))
    assert "decision_rule" in codes(evaluated("dissolved_oxygen", decision_rule="guarded", lower_limit="5"))
    assert (
        evaluated("dissolved_oxygen", OXYGEN, decision_rule="guarded", lower_limit="9.5")["results"][
            "conformity"
        ]["outcome"]
        == "fail"
    )


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        (
            "toc",
            series("indication.0.series_mg_l", *["20"] * 10)
            | {"indication.0.pipette_mpe_ml.0": "0", "indication.0.flask_mpe_ml.0": "0"},
        ),
        (
            "chloride",
            series("potential_setup.differences_mv", *"1111111") | {"potential_setup.source_mpe_mv": "0"},
        ),
        ("sf6_density", DENSITY | {"runs.1.period_s": "0.002605197"}),
    ],
)
def test_identical_readings_still_have_an_uncertainty(name, changes):
    assert Fraction(evaluated(name, changes)["budgets"][0]["expanded"]) > 0


def test_a_few_impossible_trials_are_left_out_and_many_refuse_the_check():
    def root(u):
        return propagate(lambda x: x["p"] ** 0.5, [stated("p", ANY, 1, u)])

    # 0.135 % of a normal distribution lies 3 u below its mean.
    assert simulate(root(1 / 3)).trials == pytest.approx(998_650, abs=150)
    with pytest.raises(ArithmeticError):
        simulate(root(1 / 2))


def test_a_relative_u_is_never_below_a_cmc_in_per_cent():
    # The mean at 80 mg/L is above the standard, so 3 % of the point is 2.9 % of the mean.
    cmc = [{"quantity": "indication", "expanded": "3", "relative": True}]
    high = series("indication.2.readings_mg_l", "83.0", "83.0", "83.1")
    point = evaluated("toc", high, cmc=cmc)["results"]["indication"][2]
    assert (point["expanded_mg_l"], point["expanded_rel_pct"]) == ("2.4", "3.0")


STATED = {
    "equipment.meter_mpe_mg_l": "0.3",
    "equipment.thermometer_mpe_c": "0.2",
    "equipment.barometer_mpe_kpa": "0.1",
}


def test_a_guard_band_needs_the_u_of_every_sample():
    by_altitude = {
        "samples.1.reading_mg_l": "4",
        "samples.1.temperature_c": "10",
        "samples.1.altitude_m": "0",
    }
    assert [
        "conformity"
        in evaluated("dissolved_oxygen", changes, decision_rule="guarded", lower_limit="5")["results"]
        for changes in (STATED, STATED | by_altitude)
    ] == [True, False]


def test_jjf_1094_needs_both_limits():
    one = evaluated("dissolved_oxygen", STATED, decision_rule="jjf1094", lower_limit="9.5")
    assert ("conformity" in one["results"], codes(one)) == (False, {"decision_rule"})
    both = evaluated("dissolved_oxygen", STATED, decision_rule="jjf1094", lower_limit="9.5", upper_limit="11")
    assert both["results"]["conformity"]["outcome"] == "undetermined"
