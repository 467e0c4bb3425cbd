"""Format 2: units that a row or a record chooses, and formulas that convert only when asked."""

import pytest

from standards.errors import InvalidInput
from standards.evaluation.engine import assess
from standards.evaluation.report import Results
from standards.evaluation.sharing import is_shared_cell
from standards.formulas import build, differences
from standards.formulas.renaming import following
from standards.sheets.cells import flatten
from tests.standards.formulas.helpers import codes, document, listed, run, section

UNIT = {"key": "u", "kind": "unit", "choices": ["mV", "V"]}
OWN = {"unit": "=u"}
ROWS = {"s": [{"u": "mV", "set": "100", "read": "100.02"}, {"u": "V", "set": "10", "read": "10.003"}]}


def meter(*more, choices=("mV", "V"), fixed="V", **formulas):
    fields = [UNIT | {"choices": list(choices)}, {"key": "set", **OWN}, {"key": "read", **OWN}]
    usual = {
        "floor": {"is": "0.00003", "unit": fixed},
        "source": {"is": "normal(set, convert(floor))", **OWN},
        "y": {"is": "read - source", "role": "error", **OWN},
    }
    return document(section(fields=fields, formulas=usual | formulas, rows=[1, 9]), *more, format=2)


def single(formula, unit="", **units):
    fields = [{"key": key, "unit": own} for key, own in units.items()]
    formulas = {"y": {"is": formula, "unit": unit, "places": 6}}
    return document(section(fields=[UNIT | {"assumed": "mV"}, *fields], formulas=formulas), format=2)


def test_each_row_has_its_results_and_its_budget_in_its_own_unit():
    found = run(meter(), ROWS)
    assert found["results"]["s"] == [
        {"y": "0.020", "y_expanded": "0.060"},
        {"y": "0.003000", "y_expanded": "0.000060"},
    ]
    assert [(item["unit"], item["components"][0]["unit"]) for item in found["budgets"]] == [
        ("mV", "mV"),
        ("V", "V"),
    ]
    assert [item["label"]["en"] for item in found["characteristics"]] == ["y (100 mV)", "y (10 V)"]


def test_nothing_is_computed_until_the_unit_is_chosen():
    found = run(meter(), {"s": [{"set": "100", "read": "100.02"}]})
    assert (found["missing"], found["budgets"], found["characteristics"]) == (["s.0.u"], [], [])


def test_a_unit_is_read_in_any_spelling_but_not_in_any_case():
    ohms = meter(choices=("mΩ", "MΩ", "μΩ"), fixed="Ω")
    rows = [{"u": unit, "set": "1", "read": "1"} for unit in ("M\u2126", "m\u03a9", "\u00b5Ω")]
    assert [item["unit"] for item in run(ohms, {"s": rows})["budgets"]] == ["MΩ", "mΩ", "μΩ"]


def test_a_cell_that_names_its_unit_keeps_its_meaning_when_the_row_changes_its_own():
    for unit, error in (("mV", "0.020"), ("V", "0.000020")):
        found = run(meter(), {"s": [{"u": unit, "set": "0.1 V", "read": "100.02 mV"}]})
        assert found["results"]["s"][0]["y"] == error


def test_a_cell_is_converted_from_any_unit_of_its_kind():
    assert run(single("p", "kPa", p="kPa"), {"s": {"p": "2 kgf/cm²"}})["results"]["s"]["y"] == "196.133000"


@pytest.mark.parametrize(
    ("unit", "typed", "named"), [("=u", "10 mA", ("mA", "mV")), ("°C", "68 °F", ("°F", "°C"))]
)
def test_a_cell_that_cannot_be_converted_is_refused_with_both_units(unit, typed, named):
    with pytest.raises(InvalidInput) as refused:
        run(single("x", unit, x=unit), {"s": {"x": typed}})
    (error,) = refused.value.errors
    assert error.field == "s.x"
    assert all(unit in error.message.en for unit in named)


def test_the_cmc_the_scope_and_the_labs_components_reach_each_row_in_its_unit():
    cmc = [{"quantity": "y", "low": "0 V", "high": "0.2 V", "expanded": "80 μV"}]
    scope = [{"quantity": "y", "low": "10 mV", "high": "5 V"}]
    found = run(meter(), ROWS, cmc=cmc, scope=scope)
    assert [item["expanded"] for item in found["budgets"]] == ["0.080", "0.000060"]
    assert found["outside_scope"] == ["s.1"]
    own = [{"quantity": "y", "source": "leads", "u": "40 μV"}]
    assert [item["expanded"] for item in run(meter(), ROWS, components=own)["budgets"]] == ["0.10", "0.00010"]


def test_a_conversion_that_does_not_end_moves_neither_a_cmc_nor_the_end_of_a_scope():
    gauge = meter(choices=("MPa", "psi"), fixed="psi")
    for top in range(1, 8):
        ends = {"quantity": "y", "low": f"{top} psi", "high": f"{top} psi"}
        readings = {"s": [{"u": "psi", "set": str(top), "read": str(top)}]}
        found = run(gauge, readings, scope=[ends], cmc=[ends | {"expanded": f"0.0{top}0 psi"}])
        assert (found["scope"], found["budgets"][0]["expanded"]) == ("within", f"0.0{top}0")


def test_a_customers_limit_is_converted_for_each_row_and_needs_its_unit():
    limit = {"characteristic": "y", "low": "-0.002 V", "high": "2 mV"}
    found = run(meter(), ROWS, limits=[limit], decision_rule="simple")
    judged = [(item["high"], item["outcome"]) for item in found["results"]["conformity"]["items"]]
    assert judged == [("2", "pass"), ("0.002", "fail")]
    assert run(meter(), ROWS, **found["options"]) == found
    for end in ("2", 2, "2 mA"):
        with pytest.raises(InvalidInput) as refused:
            run(meter(), ROWS, limits=[limit | {"high": end}], decision_rule="simple")
        assert [error.field for error in refused.value.errors] == ["options.limits.0.high"]


def test_a_limit_and_its_finding_are_in_the_rows_unit():
    limited = meter(mpe={"is": "1", "unit": "mV"}, y={"is": "read - source", "limit": "convert(mpe)", **OWN})
    (finding,) = [item for item in run(limited, ROWS)["findings"] if item["code"] == "y_limit"]
    assert finding["message"] == "y (10 V) is 0.003000 V, outside ±0.001 V."


def test_a_table_of_results_has_one_unit_in_its_heading_or_one_for_each_row():
    procedure = build(meter()).checked()

    def units(rows):
        live = assess(procedure, flatten(procedure.sheet, {"s": rows}))
        table = procedure.report(Results(live.work.record, live.as_json()))[0]
        return {(column.unit, column.units) for column in table.columns}

    assert units(ROWS["s"]) == {("", ("mV", "V"))}
    assert units(ROWS["s"][1:]) == {("V", ())}


def test_a_column_is_converted_row_by_row_with_its_uncertainty():
    total = section("t", formulas={"z": {"is": "sum(convert(y))", "unit": "μV", "report": True}})
    assert run(meter(total), ROWS)["results"]["t"] == {"z": "3020", "z_expanded": "85"}


def test_equal_formulas_convert_each_to_its_own_unit():
    both = {
        key: {"is": "convert(read)", "unit": unit, "show": True} for key, unit in (("a", "μV"), ("b", "V"))
    }
    row = run(meter(**both), ROWS)["results"]["s"][0]
    assert (float(row["a"]), float(row["b"])) == (100020, 0.10002)


@pytest.mark.parametrize(
    ("formula", "unit", "given", "expected"),
    [
        ("convert(x)", "K", "°F", "27.777778"),
        ("temperature(x)", "K", "°F", "283.150000"),
        ('temperature(x, "°F")', "°F", "℃", "122.000000"),
        ('convert(x, "Pa")', "Pa", "mmHg", "6666.119371"),
        ("convert(x)", "Pa", "kgf/cm²", "4903325.000000"),
        ("convert(x, u)", "=u", "µV", "0.050000"),
        ("convert(x)", "r/s", "r/min", "0.833333"),
        ("convert(x)", "F", "mF", "0.050000"),
        ("convert(x)", "mH", "H", "50000.000000"),
        ("convert(x)", "kPa", "mH₂O", "490.332500"),
        ("convert(x)", "N", "daN", "500.000000"),
        ("convert(x)", "g", "ct", "10.000000"),
        ("convert(x)", "Torr", "mTorr", "0.050000"),
        ("convert(x)", "lbf·in", "ozf·in", "3.125000"),
        ("x / 1000", "V", "mV", "0.050000"),
        ("x", "cm³", "mL", "50.000000"),
    ],
)
def test_conversions(formula, unit, given, expected):
    assert run(single(formula, unit, x=given), {"s": {"x": "50"}})["results"]["s"]["y"] == expected


def test_a_temperature_carries_its_uncertainty_as_a_difference():
    formulas = {"t": {"is": "normal(68, 0.9)", "unit": "°F"}, "y": {"is": "temperature(t)", "unit": "°C"}}
    assert run(document(section(formulas=formulas), format=2))["results"]["s"] == {
        "y": "20.0",
        "y_expanded": "1.0",
    }


@pytest.mark.parametrize(
    ("formula", "unit"),
    [
        ("volts + millis", "V"),
        ("volts + own", "V"),
        ("if(own > volts, 1, 0)", ""),
        ("mean(millis, millis)", "V"),
        ("millis - millis", "=u"),
        ("own", ""),
        ("millis / 2 + volts", "V"),
        ("abs(own) * 20 / 1000000 + volts", "=u"),
        ("sqrt(own^2 + volts^2)", "=u"),
        ("100 * volts / own", "%"),
        ("100 * millis / volts", "%"),
        ("rectangular(own, volts)", "=u"),
        ("convert(volts)", "A"),
        ("convert(volts)", ""),
        ("convert(volts * volts)", "V"),
        ('convert(volts, "mV")', "V"),
        ("temperature(volts)", "mV"),
    ],
)
def test_units_that_differ_or_can_are_an_error(formula, unit):
    built = build(single(formula, unit, volts="V", millis="mV", own="=u"))
    assert [(error.path, error.code) for error in built.errors] == [("sections.0.formulas.0.is", "units")]


@pytest.mark.parametrize(
    ("formula", "unit"),
    [
        ("abs(own) * 20 / 1000000 + convert(volts)", "=u"),
        ("100 * (own - convert(volts, u)) / own", "%"),
        ("sqrt(own^2 + convert(volts)^2)", "=u"),
        ("if(own < 0, -own, 0)", "=u"),
    ],
)
def test_units_that_agree_are_not_remarked_on(formula, unit):
    built = build(single(formula, unit, volts="V", own="=u"))
    assert [item for item in built.errors + built.warnings if item.formula] == []


def test_a_bare_number_beside_a_chosen_unit_is_pointed_out():
    assert [item.offset for item in build(single("own + 0.5", "=u", own="=u")).warnings if item.formula] == [
        6
    ]


def test_rows_with_units_of_their_own_are_not_mixed_from_outside():
    built = build(meter(section("t", formulas={"z": {"is": "mean(y)", "unit": "V"}, "n": "count(y)"})))
    assert [(error.formula, error.code) for error in built.errors] == [("z", "units")]


def test_format_1_only_tells_of_mixed_units_and_has_none_of_this():
    old = document(
        section(fields=[{"key": "a", "unit": "V"}, {"key": "b", "unit": "mV"}], formulas={"y": "a + b"})
    )
    assert "units" in codes(run(old, {"s": {"a": "1", "b": "1"}}))
    errors = build(meter() | {"format": 1}).errors
    assert {error.path for error in errors} == {"sections.0.fields.0.kind", "sections.0.formulas.1.is"}


@pytest.mark.parametrize(
    ("fields", "path"),
    [
        ([UNIT | {"choices": ["mV", "A"]}], "0.choices.1"),
        ([UNIT | {"choices": ["℃", "°C"]}], "0.choices.1"),
        ([UNIT | {"needed": "optional"}], "0.needed"),
        (["u", {"key": "x", **OWN}], "1.unit"),
        ([UNIT, {"key": "x", "required": {"high": "5"}, **OWN}], "1.required"),
        ([UNIT, {"key": "x", "shared": True, **OWN}], "1.shared"),
    ],
)
def test_faults_of_a_field_of_units(fields, path):
    built = build(document(section(fields=fields), format=2))
    assert [error.path for error in built.errors] == [f"sections.0.fields.{path}"]


def test_a_rows_unit_is_not_for_another_section():
    built = build(meter(section("t", fields=[listed("x", **OWN)])))
    assert [error.path for error in built.errors] == ["sections.1.fields.0.unit"]


def test_each_block_chooses_its_own_unit():
    head = section("head", [UNIT])
    rows = section(
        fields=[{"key": "x", **OWN}], formulas={"y": {"is": "convert(x)", "unit": "V"}}, rows=[1, 3]
    )
    written = document(
        head, rows, format=2, blocks=[{"key": "b", "sections": ["head", "s"], "times": [1, 3]}]
    )
    readings = {"head": {"u": "mV"}, "s": [{"x": "5"}], "head_2": {"u": "V"}, "s_2": [{"x": "7000 mV"}]}
    results = run(written, readings)["results"]
    assert (results["s"], results["s_2"]) == ([{"y": "0.005"}], [{"y": "7"}])


def test_a_graph_has_one_unit_on_each_axis():
    written = meter()
    written["sections"][0]["graph"] = {"x": "set", "y": "y"}
    procedure = build(written).checked()
    live = assess(procedure, flatten(procedure.sheet, ROWS))
    graph = procedure.report(Results(live.work.record, live.as_json()))[1]
    assert (graph.x_label.en, graph.points) == ("set (V)", [("0.1", "0.00002"), ("10", "0.003000")])


def test_a_run_shares_no_number_whose_unit_it_does_not_share():
    for shared in (False, True):
        fields = [UNIT | {"shared": shared}, {"key": "x", "condition": True, **OWN}]
        assert is_shared_cell(build(document(section(fields=fields), format=2)).checked(), "s.x") is shared


def test_units_follow_their_field_to_a_new_key_and_a_new_choice_is_a_difference():
    renamed, _moves = following(meter(), "sections.0.fields.0", "range_unit")
    renamed["sections"][0]["fields"][0]["key"] = "range_unit"
    assert build(renamed).errors == []
    (difference,) = differences(meter(), meter(choices=("mV", "V", "kV")))
    assert difference.message.en.endswith("choice kV.")


MIXED = {
    "volts": "V",
    "millis": "mV",
    "amps": "mA",
    "share": "%",
    "plain": "",
    "own": "=u",
    "t": "℃",
    "angle": "°",
}


@pytest.mark.parametrize(
    ("formula", "unit", "errors", "warnings"),
    [
        ("sqrt(volts^2 + millis^2)", "V", 1, 0),
        ("sqrt(sumsq(millis, millis))", "V", 1, 0),
        ("volts / amps", "Ω", 1, 0),
        ("volts * share", "V", 1, 0),
        ("volts / volts", "%", 1, 0),
        ("millis / sqrt(count(plain))", "V", 1, 0),
        ("millis * own / own", "V", 1, 0),
        ("volts + 273.15 + millis", "V", 1, 0),
        ("convert(millis / 1000)", "V", 1, 0),
        ("0.01 * millis", "V", 0, 1),
        ("volts + millis * plain", "V", 0, 1),
        ("1e6 * millis / volts", "ppm", 0, 1),
        ("volts / amps", "kΩ", 0, 0),
        ("angle * pi() / 180", "rad", 0, 0),
        ("1000 * volts / amps", "Ω", 0, 0),
        ("volts * (1 + share / 100)", "V", 0, 0),
        ("sqrt(volts^2 + (0.5 * millis * 10^-3)^2)", "V", 0, 0),
        ("volts * 0.0115 * t + millis", "mV", 0, 0),
    ],
)
def test_units_are_followed_through_products(formula, unit, errors, warnings):
    built = build(single(formula, unit, **MIXED))
    doubts = [item for item in built.warnings if item.formula and item.code == "doubtful"]
    assert ([item.code for item in built.errors], len(doubts)) == (["units"] * errors, warnings)


@pytest.mark.parametrize(
    ("formula", "sound"),
    [
        ("slope(ys, xs) * 2 * max(xs)", False),
        ("coefficient(0, ys, xs)", False),
        ("coefficient(2, ys, xs, 2) * max(xs)^2 / 1000", True),
    ],
)
def test_a_fit_has_the_units_of_its_points(formula, sound):
    fields = [listed("ys", unit="mV"), listed("xs", unit="°C")]
    built = build(document(section(fields=fields, formulas={"y": {"is": formula, "unit": "V"}}), format=2))
    assert [error.code for error in built.errors] == ([] if sound else ["units"])


@pytest.mark.parametrize("given", ["mV", "=u"])
def test_a_share_of_a_value_is_converted(given):
    assert (
        run(single("convert(0.5% * x)", "V", x=given), {"s": {"x": "200"}})["results"]["s"]["y"] == "0.001000"
    )


@pytest.mark.parametrize(
    "formula", ['if(u = "\u03bcV", 1, 2)', 'if(u <> "\u03bcV", 2, 1)', 'switch(u, "\u03bcV", 1, 2)']
)
def test_a_text_is_compared_in_any_spelling(formula):
    own = section(fields=[UNIT | {"choices": ["\u00b5V", "V"]}], formulas={"y": formula})
    found = [
        run(document(own, format=2), {"s": {"u": unit}})["results"]["s"]["y"] for unit in ("\u00b5V", "V")
    ]
    assert found == ["1", "2"]


def test_a_converted_reading_gives_a_result_no_decimals_that_nobody_read():
    mean = {"is": "mean(xs)", "unit": "kgf/cm²", "places_from": ["xs"]}
    written = document(section(fields=[listed("xs", unit="kgf/cm²")], formulas={"y": mean}), format=2)
    assert run(written, {"s": {"xs": ["1578 kPa", "1579 kPa"]}})["results"]["s"]["y"] == "16.096"
