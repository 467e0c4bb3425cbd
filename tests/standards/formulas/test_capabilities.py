"""Scope and CMC as accreditation bodies list them."""

import pytest

from standards import InvalidInput
from standards.evaluation.engine import evaluate_cells
from standards.evaluation.outline import Outline
from standards.formulas import build, read_toml
from standards.sheets.cells import flatten

METER = """
format = 2
code = "meter"
title = "Meter"
activity = "calibration"

[[sections]]
key = "direct"
title = "DC voltage"
rows = [0, 5]
fields = [{ key = "applied", unit = "V" }, { key = "shown", unit = "V" }]
formulas = [
  { key = "indication", unit = "V", is = "normal(shown, 0.000001)" },
  { key = "direct_error", label = "Error", unit = "V", is = "indication - applied", report = true },
]

[[sections]]
key = "alternating"
title = "AC voltage"
rows = [0, 5]
fields = [{ key = "level", unit = "V" }, { key = "frequency", unit = "Hz" }, { key = "read", unit = "V" }]
formulas = [
  { key = "reading", unit = "V", is = "normal(read, 0.000001)" },
  { key = "error", label = "Error", unit = "V", is = "reading - level", report = true, parameter = "frequency" },
  { key = "share", unit = "%", is = "100 * error / level", report = true, point = "level" },
]
"""


def meter(text=METER):
    return build(read_toml(text))


def evaluated(direct=(), alternating=(), **options):
    procedure = meter().checked()
    readings = {
        "direct": [{"applied": level, "shown": level} for level in direct],
        "alternating": [{"level": level, "frequency": hertz, "read": level} for level, hertz in alternating],
    }
    return evaluate_cells(procedure, flatten(procedure.sheet, readings), options)


def floors(evaluation):
    return [budget["cmc"] for budget in evaluation["budgets"] if budget["quantity"] != "share"]


@pytest.mark.parametrize(("in_quadrature", "floor"), [(False, "0.0007"), (True, "0.0005")])
def test_a_cmc_is_a_constant_and_a_share_of_the_point(in_quadrature, floor):
    line = {"expanded": "300 μV", "proportional": "40 ppm", "in_quadrature": in_quadrature}
    found = evaluated(direct=["10", "-10"], cmc=[{"quantity": "direct_error", **line}])
    assert floors(found) == [floor, floor]
    assert found["results"]["direct"][0]["direct_error_expanded"] == f"{floor}0"


def test_a_range_of_both_signs_holds_neither_the_gap_nor_what_is_beyond():
    line = {"quantity": "direct_error", "low": "100 mV", "high": "10", "both_signs": True}
    found = evaluated(direct=["-10", "0.1", "-0.05", "-11"], scope=[line])
    assert found["outside_scope"] == ["direct.2", "direct.3"]


def test_the_second_parameter_picks_the_cmc_and_marks_what_none_holds():
    lines = [
        {"quantity": "error", "parameter_low": "45", "parameter_high": "1 kHz", "expanded": "0.001"},
        {"quantity": "error", "parameter_low": "1 kHz", "parameter_high": "20 kHz", "expanded": "0.004"},
    ]
    found = evaluated(alternating=[("1", "50"), ("1", "1000"), ("1", "20001")], cmc=lines)
    assert floors(found) == ["0.001", "0.004", None]
    (mark,) = [item["message"] for item in found["findings"] if item["code"] == "outside_scope"]
    assert mark == "AC voltage · Error (1 V, 20001 Hz): 1 V, 20001 Hz is outside the lab's accredited scope."


@pytest.mark.parametrize(
    ("line", "field"),
    [
        ({"quantity": "direct_error", "parameter_high": "50"}, "parameter_high"),
        ({"quantity": "error", "parameter_high": "50 V"}, "parameter_high"),
        ({"quantity": "error", "parameter_low": "60", "parameter_high": "50"}, "parameter_high"),
        ({"quantity": "error", "low": "-1", "both_signs": True}, "low"),
        ({"quantity": "error", "relative": True, "proportional": "1"}, "proportional"),
        ({"quantity": "share", "proportional": "1"}, "proportional"),
    ],
)
def test_a_line_that_cannot_be_meant_is_refused(line, field):
    with pytest.raises(InvalidInput) as refusal:
        evaluated(cmc=[{"expanded": "0.001", **line}])
    assert [error.field for error in refusal.value.errors] == [f"options.cmc.0.{field}"]


@pytest.mark.parametrize("name", ["applied", "nothing"])
def test_a_second_parameter_is_one_number_of_the_row(name):
    errors = meter(METER.replace('parameter = "frequency"', f'parameter = "{name}"')).errors
    assert [error.path for error in errors] == ["sections.1.formulas.1.parameter"]


@pytest.mark.parametrize("unit", ["=scale", "＝scale"])
def test_a_second_parameter_keeps_one_unit(unit):
    chosen = f'unit = "{unit}" }}, {{ key = "scale", kind = "unit", choices = ["Hz", "kHz"]'
    assert [error.code for error in meter(METER.replace('unit = "Hz"', chosen)).errors] == ["unit_varies"]


def test_measurands_of_one_name_are_told_apart_by_their_sections():
    labels = [item.label.en for item in Outline.of(meter().checked()).measurands]
    assert labels[:2] == ["DC voltage · Error", "AC voltage · Error"]
