"""Formulas that read the references' certificates. Each figure is worked by hand beside its test."""

import pytest

from standards.errors import InvalidInput
from standards.evaluation.certificate_lines import read_lines
from standards.formulas import build
from tests.standards.formulas.helpers import codes, document, run, section


def lines(columns, *rows):
    return [dict(zip(columns.split(), row, strict=True)) for row in rows]


def certified(code, table):
    return {"kind": "std", "code": code, "lines": table}


def procedure(call, *, x="V", unit="V", fields=(), after=(), **kind):
    formulas = {"r": {"is": call, "unit": unit}, "y": {"is": "r", "unit": unit, "places": 6, "point": "x"}}
    rows = section("s", [{"key": "x", "unit": x}, *fields], formulas, rows=[1, 400])
    return document(rows, *after, format=2, references=[{"kind": "std", **kind}])


def evaluated(written, points, *references, **options):
    rows = [point if isinstance(point, dict) else {"x": point} for point in points]
    return run(written, {"s": rows}, references=list(references), **options)


def sources(evaluation):
    return [row.get("r_from") for row in evaluation["results"].get("s", ())]


def said(evaluation, code):
    (finding,) = (item for item in evaluation["findings"] if item["code"] == code)
    assert finding["severity"] == "blocking"
    return finding["message"]


def optional_text(key):
    return {"key": key, "kind": "text", "needed": "optional"}


CALIBRATOR = certified(
    "C-1",
    lines(
        "quantity range frequency mpe",
        ("DCV", "±330 mV", "", "20 ppm + 1 µV"),
        ("DCV", "±3.3 V", "", "±(11 μV/V + 2 uV)"),
        ("ACV", "33 mV ~ 3.3 V", "45 Hz ~ 10 kHz", "0.015 % + 60 μV"),
        ("ACV", "33 mV ~ 3.3 V", "(10~100) kHz", "0.07 % + 125 μV"),
    ),
)
PIECES = "point channel correction expanded k"
GRAMS = certified(
    "W-1", lines(PIECES, ("1 g", "", "0.004 mg", "0.010 mg", "2"), ("2 g", "*", "-6 μg", "12 μg", "2"))
)
MILLIGRAMS = certified("W-2", lines(PIECES, ("500 mg", "", "0.002 mg", "0.008 mg", "2")))
WEIGHING = {"x": "g", "unit": "mg", "fields": [optional_text("mark"), optional_text("used")]}
WEIGHTS = procedure('reference("std.correction", x, mark, used)', **WEIGHING)
CURVE = certified(
    "T-1",
    lines(
        "point unit correction expanded k",
        ("0", "°C", "0.02", "0.04", "2"),
        ("100", "°C", "0.10", "0.08", "2"),
    ),
)
MEAN = section("all", [], {"m": {"is": "mean(y)", "unit": "mg", "report": True}})


def test_a_specification_is_read_by_range_and_in_the_unit_wanted():
    found = evaluated(procedure('reference("std.dcv.mpe", x)', unit="μV"), ["0.1", "-3"], CALIBRATOR)
    assert sources(found) == ["C-1: ±3 μV", "C-1: ±35 μV"]  # 2 + 1, and 33 + 2
    assert [row["y_expanded"] for row in found["results"]["s"]] == ["3.5", "41"]  # 2·a/√3, rounded up
    assert found["budgets"][0]["components"][0]["distribution"] == "rectangular"


def test_a_band_of_frequencies_chooses_the_line_and_its_border_belongs_to_the_lower():
    written = procedure('reference("std.acv.mpe", x, f)', unit="mV", fields=[{"key": "f", "unit": "kHz"}])
    found = evaluated(written, [{"x": "1", "f": f} for f in ("10", "50", "200")], CALIBRATOR)
    assert sources(found)[:2] == ["C-1: ±0.21 mV", "C-1: ±0.825 mV"]
    assert "(1 V, 200 kHz)" in said(found, "reference_not_covered")


def test_another_calibrator_may_state_its_specification_as_a_u():
    other = certified("C-2", lines("quantity range expanded k", ("dcv", "0~10 V", "5 ppm + 1 μV", "2.5")))
    found = evaluated(procedure('reference("std.dcv.mpe", x)', unit="μV"), ["2"], other)
    assert found["results"]["s"][0]["y_expanded"] == "8.8"  # 11 / 2.5 · 2


def test_a_unit_that_does_not_fit_is_refused_with_both_named():
    found = evaluated(procedure('reference("std.dcv.mpe", x)', unit="mA"), ["1"], CALIBRATOR)
    assert "cannot be converted to mA" in said(found, "reference_unit")


def test_each_piece_comes_from_the_set_that_has_it():
    found = evaluated(WEIGHTS, ["0.5", "1", {"x": "2", "mark": "*"}], GRAMS, MILLIGRAMS)
    assert sources(found) == [
        "W-2: 0.002 mg, U = 0.008 mg (k=2)",
        "W-1: 0.004 mg, U = 0.010 mg (k=2)",
        "W-1: -0.006 mg, U = 0.012 mg (k=2)",
    ]


@pytest.mark.parametrize("piece", ["0.7", "2", {"x": "1", "mark": "*"}, {"x": "1", "used": "W-9"}])
def test_a_piece_that_no_set_has_blocks(piece):
    assert said(evaluated(WEIGHTS, [piece], GRAMS, MILLIGRAMS), "reference_not_covered")


def test_a_piece_that_two_sets_have_must_be_named():
    twin = certified("W-3", lines(PIECES, ("1000 mg", "", "0.020 mg", "0.010 mg", "2")))
    assert "W-1 and W-3" in said(evaluated(WEIGHTS, ["1"], GRAMS, twin), "reference_ambiguous")
    found = evaluated(WEIGHTS, [{"x": "1", "used": "w-3"}], GRAMS, twin)
    assert found["results"]["s"][0]["y"] == "0.020"


def test_of_two_gauges_the_narrower_serves_and_the_record_says_so():
    wide, narrow = (certified(f"P-{top}", [{"range": f"(0~{top}) MPa", "mpe": "0.05 %FS"}]) for top in (6, 1))
    found = evaluated(
        procedure('reference("std.mpe", x)', x="kPa", unit="kPa"), ["500", "4000"], wide, narrow
    )
    assert sources(found) == ["P-1: ±0.5 kPa", "P-6: ±3 kPa"]
    assert "reference_overlap" in codes(found)


def test_a_curve_is_interpolated_only_where_the_procedure_says_and_never_beyond():
    call, units = 'reference("std.correction", x)', {"x": "K", "unit": "mK"}
    found = evaluated(procedure(call, interpolate=True, **units), ["298.15", "380"], CURVE)
    assert sources(found) == ["T-1: 40 mK, U = 50 mK (k=2)"]
    assert said(found, "reference_not_covered")
    assert said(evaluated(procedure(call, **units), ["298.15"], CURVE), "reference_not_covered")


def test_a_certificate_may_have_both_calibrated_points_and_a_specification():
    both = certified("T-1", [*CURVE["lines"], {"range": "-50~200 °C", "mpe": "0.15 °C + 0.2 %"}])
    written = procedure('reference("std.mpe", x)', x="K", unit="K")
    assert sources(evaluated(written, ["373.15"], both)) == ["T-1: ±0.35 K"]  # 0.2 % of 100, not of 373
    assert "and not MPE" in said(evaluated(written, ["373.15"], CURVE), "reference_not_covered")


def test_a_coefficient_is_stated_and_an_input_needs_its_u():
    sprt = certified("S-1", [{"quantity": "a8", "value": "-1.52e-4"}])
    found = evaluated(procedure('stated("std.a8.value")', unit=""), ["1"], sprt)
    assert found["results"]["s"][0]["y"] == "-0.000152"
    found = evaluated(procedure('reference("std.a8.value")', unit=""), ["1"], sprt)
    assert "states no U" in said(found, "reference_not_covered")


@pytest.mark.parametrize(
    ("points", "kind", "expanded"),
    [
        (["1", "1", "1", "1"], {}, "0.010"),  # one piece: the mean is no better than it
        (["1"] * 400, {}, "0.010"),
        (["1", "0.5"], {}, "0.0065"),  # √(0.010² + 0.008²) / 2
        (["1", "0.5"], {"correlated": True}, "0.0090"),  # (0.010 + 0.008) / 2
    ],
)
def test_rows_that_share_a_value_share_its_uncertainty(points, kind, expanded):
    whole = certified("W-1", GRAMS["lines"] + MILLIGRAMS["lines"])
    written = procedure('reference("std.correction", x)', x="g", unit="mg", after=[MEAN], **kind)
    assert evaluated(written, points, whole)["results"]["all"]["m_expanded"] == expanded


def test_readings_about_one_point_do_not_average_a_specification_down():
    balance = certified("B-1", [{"range": "0~200 g", "mpe": "3 mg"}])
    written = procedure('reference("std.mpe", x)', x="g", unit="mg", after=[MEAN])
    found = evaluated(written, ["99.98", "100.01", "100.02", "99.99"], balance, monte_carlo=True)
    assert found["results"]["all"]["m_expanded"] == "3.5"
    assert float(found["budgets"][-1]["monte_carlo"]["high"]) == pytest.approx(0.95 * 3, rel=0.02)


def test_each_block_reads_a_loggers_channels_at_its_own_set_point():
    table = lines(
        "channel point correction expanded k unit",
        *(("1", "20", "0.1", "0.1", "2", "°C"), ("1", "80", "0.3", "0.2", "2", "°C")),
        *(("2", "20", "-0.1", "0.1", "2", "°C"), ("2", "80", "-0.5", "0.2", "2", "°C")),
    )
    formulas = {f"c{n}": {"is": f'reference("std.correction", x, "{n}")', "unit": "°C"} for n in "12"}
    written = document(
        section("s", [{"key": "x", "unit": "°C"}], formulas | {"y": {"is": "c1 - c2", "unit": "°C"}}),
        format=2,
        references=[{"kind": "std", "interpolate": True}],
        blocks=[{"key": "setting", "title": "Set point", "sections": ["s"], "times": [1, 3]}],
    )
    found = run(written, {"s": {"x": "20"}, "s_2": {"x": "50"}}, references=[certified("L-1", table)])
    assert (found["results"]["s"]["y"], found["results"]["s_2"]["y"]) == ("0.20", "0.50")
    assert found["results"]["s_2"]["c2_from"] == "L-1: -0.3 °C, U = 0.15 °C (k=2)"
    thirds = run(written, {"s": {"x": "40"}}, references=[certified("L-1", table)])
    assert thirds["results"]["s"]["c1_from"] == "L-1: 0.1667 °C, U = 0.1333 °C (k=2)"


def test_a_later_gate_leaves_the_record_of_which_reference_served():
    check = {"key": "look", "test": "fine", "message": "Damaged", "severity": "limit", "gate": True}
    gate = section("end", [{"key": "fine", "kind": "flag"}], checks=[check])
    written = procedure('reference("std.dcv.mpe", x)', unit="μV", after=[gate]) | {"activity": "verification"}
    found = run(written, {"s": [{"x": "0.1"}], "end": {"fine": False}}, references=[CALIBRATOR])
    assert (found["conclusion"], sources(found)) == ("fail", ["C-1: ±3 μV"])


def test_a_correction_and_a_tolerance_on_one_line_are_independent():
    line = {"point": "1 g", "correction": "1 mg", "expanded": "3 mg", "k": "1", "mpe": "6 mg"}
    written = procedure('reference("std.correction", x)', x="g", unit="mg")
    formulas = written["sections"][0]["formulas"]
    formulas.append({"key": "drift", "unit": "mg", "is": 'reference("std.mpe", x)'})
    formulas[1]["is"] = "r + drift"
    found = evaluated(written, ["1"], certified("W-1", [line]))
    assert found["results"]["s"][0]["y_expanded"] == "9.2"  # 2·√(9 + 12)


def test_without_a_reference_the_work_is_incomplete_and_says_so_once():
    found = evaluated(WEIGHTS, ["1", "2"])
    assert found["conclusion"] == "incomplete"
    assert said(found, "reference_lacking")


def test_a_worked_example_gives_its_references_and_an_evaluation_keeps_them():
    example = {
        "readings": {"s": [{"x": "1"}]},
        "options": {"references": [GRAMS]},
        "expect": {"results": {"s": [{"y": "0.004"}]}},
    }
    assert [item.passed for item in build(WEIGHTS | {"examples": [example]}).run_examples()] == [True]
    first = evaluated(WEIGHTS, ["1"], GRAMS)
    assert run(WEIGHTS, {"s": [{"x": "1"}]}, **first["options"]) == first


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ('2 * stated("std.mpe")', "a formula of its own"),
        ('iferror(stated("std.mpe"), 0)', "a formula of its own"),
        ('reference("other.mpe")', "not among"),
        ('reference("std.dcv.tolerance")', "KIND.QUANTITY.COLUMN"),
        ('reference("std.mpe", x * 2)', "the key of one number"),
        ('reference("std.mpe", x, x)', "frequency"),
    ],
)
def test_a_call_that_is_wrong_is_an_error_of_its_formula(call, words):
    assert any(words in item.message.en for item in build(procedure(call)).errors)


def test_format_1_reads_no_certificate():
    assert build(procedure('reference("std.mpe")') | {"format": 1}).errors


@pytest.mark.parametrize(
    ("line", "field"),
    [
        ({"point": "1 g", "correction": "0.01"}, "0.correction"),
        ({"unit": "V", "mpe": "2 mA"}, "0.mpe"),
        ({"unit": "V", "mpe": "(0.01 %) + 2 mV"}, "0.mpe"),
        ({"unit": "V", "mpe": "-2"}, "0.mpe"),
        ({"unit": "%RH", "mpe": "1.5 %"}, "0.mpe"),
        ({"range": "±1 V", "mpe": "0.1 %FS"}, "0.mpe"),
        ({"range": "330 mV", "mpe": "1 mV"}, "0.range"),
        ({"range": "5 ~ 1 V", "mpe": "1 mV"}, "0.range"),
        ({"frequency": "5 V", "mpe": "1 mV"}, "0.frequency"),
        ({"value": "1,000"}, "0.value"),
        ({"value": "1 2"}, "0.value"),
        ({"expanded": "1"}, "0.k"),
        ({"point": "1"}, "0"),
        ({"colour": "red"}, "0"),
    ],
)
def test_a_line_that_cannot_be_names_its_cell(line, field):
    with pytest.raises(InvalidInput) as invalid:
        read_lines([line])
    assert [error.field for error in invalid.value.errors] == [field]


def test_the_same_figure_twice_is_refused():
    with pytest.raises(InvalidInput, match="1: An earlier line"):
        read_lines([{"point": "2 g", "correction": "1 mg"}, {"point": "2.0 g", "correction": "2 mg"}])
