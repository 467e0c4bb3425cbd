"""Records that version 1.0.0 sealed wrongly, and others of their kinds."""

import json
import random
from fractions import Fraction

import pytest

from standards import InvalidInput, evaluate, get_procedure
from standards.evaluation.report import Figures, Remark, Results, Table
from standards.metrology.decision import Rule, decide
from standards.metrology.numbers import parse_number
from standards.sheets.cells import flatten, nest
from standards.sheets.record import Record
from tests.support import ROOT, codes, evaluated, readings_of, series


def fault(number, changes=None):
    record = json.loads(next((ROOT / "tests/faults/records").glob(f"{number}-*")).read_text(encoding="utf-8"))
    sheet = get_procedure(record["standard"]).sheet
    return record | {"readings": nest(sheet, flatten(sheet, record["readings"]) | (changes or {}))}


def case(number, changes=None, **options):
    record = fault(number, changes)
    return evaluate(record["standard"], record["readings"], record.get("options", {}) | options)


def severities(evaluation, code):
    return {finding["severity"] for finding in evaluation["findings"] if finding["code"] == code}


def blocks(readings, evaluation, kind):
    procedure = get_procedure(evaluation["standard"])
    record = Record(procedure.sheet, flatten(procedure.sheet, readings))
    return [block for block in procedure.report(Results(record, evaluation)) if isinstance(block, kind)]


def remarks(readings, evaluation):
    return " ".join(block.text.en for block in blocks(readings, evaluation, Remark))


@pytest.mark.parametrize(
    ("number", "code", "severity"),
    [
        ("02", "calibration_value", "blocking"),
        ("03b", "implausible_result", "deviation"),
        ("05a", "linearity_difference", "deviation"),
        ("05b", "small_bias", "note"),
        ("06a", "points_missing", "blocking"),
        ("07b", "scatter", "deviation"),
        ("08", "outside_scope", "note"),
        ("12b", "salt_formula_bias", "note"),
        ("12c", "coarse_readings", "deviation"),
    ],
)
def test_a_finding_names_the_cause(number, code, severity):
    assert severities(case(number), code) == {severity}


@pytest.mark.parametrize(("pressure", "blocked"), [("100.325", False), ("100.32", True), ("102.4", True)])
def test_a_compensated_meter_may_take_the_table_only_near_its_pressure(pressure, blocked):
    assert (case("02", {"calibration.pressure_kpa": pressure})["conclusion"] == "invalid") == blocked


@pytest.mark.parametrize(
    ("name", "changes", "code"),
    [
        ("toc", {"setup.range_mg_l": "200"}, "check_points"),
        ("toc", {"indication.0.aliquot_ml.0": "4", "indication.0.pipette_mpe_ml.0": "0.025"}, "dilution"),
        ("chloride", {"potential.5": None}, "potential_points"),
        ("anemometer", {"points.3.manometer.0": "82.0"}, "point_speed"),
        ("dissolved_oxygen", {"calibration.reading_mg_l": "9.09"}, "calibration_setting"),
    ],
)
def test_what_is_false_or_unmeasured_blocks_in_every_procedure(name, changes, code):
    assert "blocking" in severities(evaluated(name, changes), code)


def test_no_conformity_where_the_real_gas_decides():
    assert "conformity" not in case("03a")["results"]
    assert "conformity_withheld" in codes(case("03a"))
    assert case("03a", lower_limit="0.005")["results"]["conformity"]["outcome"] == "pass"


def test_no_conformity_where_the_salt_formula_decides():
    assert "6.49" in case("12b")["findings"][-1]["message"]
    assert "conformity" not in case("12b", decision_rule="simple", lower_limit="6.3")["results"]


def test_a_gauge_counts_only_where_it_was_used():
    (budget,) = case("03c")["budgets"]
    assert 7.1e-6 < float(budget["computed_expanded"]) <= 7.2e-6
    assert "gauge" in {item["name"] for item in case("03a")["budgets"][0]["components"]}


def test_a_limit_that_names_no_characteristic_is_refused():
    with pytest.raises(InvalidInput) as refusal:
        case("04")
    assert [error.field for error in refusal.value.errors] == ["options.lower_limit", "options.upper_limit"]


@pytest.mark.parametrize(("characteristic", "high"), [("error", "2"), ("error_pct", "1.6")])
def test_a_customers_limit_is_applied(characteristic, high):
    limits = [{"characteristic": characteristic, "low": "-2", "high": "2"}]
    conformity = evaluated("toc", decision_rule="simple", limits=limits)["results"]["conformity"]
    at_80, repeatability = conformity["items"][2:4]
    assert (conformity["outcome"], at_80["high"], at_80["source"]["en"]) == ("fail", high, "The customer")
    assert repeatability["source"]["en"] == "The method cited, §3.2"


@pytest.mark.parametrize(
    ("name", "rule", "limit"),
    [
        ("toc", "none", {"characteristic": "error", "high": "2"}),
        ("toc", "simple", {"characteristic": "drift", "high": "2"}),
        ("toc", "simple", {"characteristic": "error"}),
        ("chloride", "simple", {"characteristic": "potential_error", "low": "-1", "high": "2"}),
        ("anemometer", "simple", {"characteristic": "correction", "high": "2"}),
    ],
)
def test_a_limit_that_would_be_ignored_is_refused(name, rule, limit):
    with pytest.raises(InvalidInput):
        evaluated(name, decision_rule=rule, limits=[limit])


def test_a_restricted_verification_says_so():
    assert case("06b")["restriction"]["zh"] == "限 1 ~ 10 m/s"
    assert evaluated("anemometer")["restriction"] is None


def test_95_per_cent_is_claimed_only_where_it_holds():
    evaluation = case("07a", monte_carlo=False)
    assert (evaluation["budgets"][-1]["dof"], evaluation["budgets"][-1]["probability"]) == ("2", "0.83")
    assert "k = 2 covers about 83 %" in remarks(fault("07a")["readings"], evaluation)
    assert {budget["probability"] for budget in evaluated("toc")["budgets"]} == {"0.95"}


def test_students_factor():
    evaluation = case("07a", monte_carlo=False, coverage="t95")
    assert [evaluation["budgets"][-1][key] for key in ("k", "expanded", "probability")] == [
        "4.30",
        "0.00035",
        "0.95",
    ]
    (table,) = blocks(fault("07a")["readings"], evaluation, Table)
    assert table.rows[-1]["coverage_factor"] == "4.30"
    assert not any("k=2" in column.label.en for column in table.columns)


@pytest.mark.parametrize(
    ("high", "scope", "marked"), [("80", "within", 0), ("50", "partly", 1), ("10", "outside", 3)]
)
def test_points_outside_the_scope_are_marked(high, scope, marked):
    evaluation = evaluated("toc", scope=[{"quantity": "indication", "high": high}])
    assert evaluation["scope"] == scope
    assert (
        sum(about.outside_scope for about in blocks(readings_of("toc"), evaluation, Table)[0].about) == marked
    )


def test_scope_needs_no_budget():
    assert evaluated("sf6_density", scope=[{"quantity": "density", "high": "0.002"}])["scope"] == "outside"


def test_a_weighed_solution_has_its_own_value():
    point = case("09a")["results"]["indication"][2]
    assert (point["used_mol_l"], point["error_pct"]) == ("0.010505", "-0.05")


def test_the_printed_u_decides():
    assert case("11a")["results"]["conformity"]["items"][1]["outcome"] == "undetermined"
    item = case("11b")["results"]["conformity"]["items"][1]
    assert (item["value"], item["expanded"], item["outcome"]) == ("2.7", "1.3", "pass")


@pytest.mark.parametrize("rule", list(Rule))
def test_a_reader_can_redo_every_decision(rule):
    generator = random.Random(9)
    for _ in range(40):
        middle = generator.choice([52.7, 54, 55.3, 47.3, 46]) + generator.randrange(-6, 7) / 100
        readings = series("indication.1.readings_mg_l", *(f"{middle + step:.2f}" for step in (0, 0, 0.01)))
        evaluation = evaluated("toc", readings, decision_rule=str(rule), u_figures=generator.choice([1, 2]))
        for item in evaluation["results"]["conformity"]["items"]:
            low, high = (item[end] and Fraction(item[end]) for end in ("low", "high"))
            redone = decide(
                Rule(item["rule"]), Fraction(item["value"]), Fraction(item["expanded"] or 0), low, high
            )
            assert redone == item["outcome"], item


def test_rounding_keeps_95_per_cent_of_u():
    assert [budget["expanded"] for budget in case("11c")["budgets"]] == ["0.5", "1.3", "2"]


def test_the_document_says_what_u_is_relative_to_and_what_it_leaves_out():
    assert "over the mean indication" in remarks(fault("12a")["readings"], case("12a"))
    assert "U does not include sampling" in remarks(fault("03c")["readings"], case("03c"))


def test_an_aliquot_of_two_pipettes():
    assert "glassware_class" not in codes(case("12d"))
    summed = case(
        "12d", {"indication.2.aliquot_ml.0": "50 + 30", "indication.2.pipette_mpe_ml.0": "0.05+0.10"}
    )
    assert summed == case("12d")
    assert "glassware_class" in codes(case("12d", {"indication.2.pipette_mpe_ml.0": "0.21"}))


@pytest.mark.parametrize(
    ("typed", "unit", "value"),
    [
        ("500 µg/L", "mg/L", "0.500"),
        ("500ug/l", "mg/L", "0.500"),
        ("3.0 mmol/L", "mol/L", "0.0030"),
        ("1013.2 hPa", "kPa", "101.32"),
        ("5 mΩ", "MΩ", "0.000000005"),
        ("6.1 kg/m³", "g/cm³", "0.0061"),
        ("5 MG/L", "mg/L", "5"),
    ],
)
def test_another_multiple_of_the_unit_is_converted(typed, unit, value):
    assert str(parse_number(typed, unit)) == value


@pytest.mark.parametrize("celsius", ["42", "-1.2"])
def test_a_compensated_meter_needs_no_table(celsius):
    changes = {"calibration.set_to": "local_table", "samples.0.temperature_c": celsius}
    sample = case("02", changes)["results"]["samples"][0]
    assert (sample["oxygen_mg_l"], sample["expanded_mg_l"], "saturation_pct" in sample) == (
        "7.00",
        "0.12",
        False,
    )
    assert "salinity_beyond_table" in codes(case("02", changes | {"samples.0.salinity_g_kg": "30"}))
    with pytest.raises(InvalidInput, match=r"samples\.0\.temperature_c"):
        case("02", changes | {"meter.temperature_compensated": "false"})


def test_a_meter_that_reads_only_per_cent():
    changes = {
        "calibration.set_to": "local_table",
        "calibration.reading_mg_l": "",
        "samples.0.reading_mg_l": "",
        "samples.0.reading_pct": "77.0",
    }
    sample = case("02", changes)["results"]["samples"][0]
    assert (sample["oxygen_mg_l"], sample["saturation_pct"]) == ("4.43", "77.0")  # 0.770 × 5.754


def test_a_static_tap_in_mm_of_water():
    cells = flatten(get_procedure("static_tap").sheet, readings_of("static_tap"))
    tenths = {
        path: f"{float(text) / 10:.2f} mmH₂O" for path, text in cells.items() if path.startswith("groups")
    }
    changes = tenths | {"setup.manometer_unit": "mmH2O"}
    assert evaluated("static_tap", changes)["results"] == evaluated("static_tap")["results"]
    assert codes(evaluated("static_tap", changes)) == {"value_rejected"}
    assert "group_void" in codes(evaluated("static_tap", changes | {"groups.0.tap_zero_pa.1": "1.84"}))


def test_the_tunnels_coefficients_have_budgets():
    # By hand: ξ gives 0.985 × 0.0025, and each manometer 0.985 × (0.8/√3) × 0.0051 /Pa.
    tap = evaluated(
        "static_tap", {"equipment.manometer_mpe_pa": "0.8", "equipment.coefficient_u_rel_pct": "0.5"}
    )
    assert float(tap["budgets"][0]["combined"]) == pytest.approx(0.0041, abs=1e-4)
    assert tap["results"]["summary"]["static_tap_expanded"] == "0.009"
    standard = evaluated("blockage", {"equipment.anemometer_mpe_m_s": "0.3"})["budgets"][0]["components"][1]
    assert float(standard["contribution"]) == pytest.approx(0.3 / 3**0.5 / 30, rel=0.03)


def test_chloride_with_chosen_items_only():
    changes = {
        "setup": None,
        "indication": None,
        "repeatability": None,
        "setup.with_indication": "false",
        "setup.with_repeatability": "false",
    }
    evaluation = evaluated("chloride", changes)
    assert (evaluation["conclusion"], evaluation["findings"]) == ("reported", [])
    assert "Repeatability was not among the items chosen" in remarks(
        readings_of("chloride", changes), evaluation
    )
    assert "no_item" in codes(evaluated("chloride", changes | {"setup.with_potential": "false"}))


def test_what_the_documents_add():
    def figures(readings, evaluation):
        return [
            (item.value, item.unit, item.expanded) for item in blocks(readings, evaluation, Figures)[0].items
        ]

    assert figures(readings_of("chloride"), evaluated("chloride"))[1:3] == [
        ("1.00", "%FS", "0.46"),
        ("200", "mV", None),
    ]
    assert [item for item in figures(fault("03c")["readings"], case("03c")) if item[1] == "g/cm³"] == [
        ("0.006144", "g/cm³", "0.000008")
    ]
    assert blocks(readings_of("toc"), evaluated("toc"), Table)[1].rows[0]["unspiked_mg_l"] == "30.000"
    point = blocks(readings_of("anemometer"), evaluated("anemometer"), Table)[0].rows[0]
    assert (point["nonlinearity_limit_m_s"], point["correction_limit_m_s"]) == ("±0.20", "±0.53")
