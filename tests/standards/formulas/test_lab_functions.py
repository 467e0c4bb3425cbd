"""The functions of format 2, against published tables and a spreadsheet's documented results."""

from decimal import Decimal

import pytest

from standards.formulas import build
from tests.standards.formulas.helpers import codes, document, listed, run, section


def written(formula, format=2, **more):
    shown = {"is": formula, "report": False, "show": True} | more
    kind = {"key": "kind", "kind": "choice", "choices": [{"key": "K"}, {"key": "S"}]}
    return document(section(fields=[listed("xs"), kind], formulas={"y": shown}), format=format)


def evaluated(formula, **more):
    return run(written(formula, **more), {"s": {"xs": ["3", "1", "4", "2"], "kind": "S"}})


# Each is compared to the digits given. The constants of Tanaka, CIPM-2007, IEC 60751 and the ITS-90 were also
# compared with other public programs that cite them; the original texts were not at hand.
VALUES = {
    "median(xs)": "2.5",
    "median(xs, 9)": "3.0",
    "sumsq(xs, 2)": "34",
    "power(2, 10)": "1024",
    "round(2.5, 0)": "2.0",
    "round_half_up(2.5, 0)": "3.0",
    "round_half_up(-1.475, 2)": "-1.480",
    "roundup(-3.14159, 1)": "-3.20",
    "roundup(31415.9, -2)": "31500",
    "rounddown(-3.19, 1)": "-3.10",
    "int(-8.9)": "-9.0",
    "trunc(-8.9)": "-8.0",
    "trunc(8.96, 1)": "8.90",
    "mround(1.3, 0.2)": "1.40",
    "ceiling(-2.5, 2)": "-2.0",
    "ceiling(-2.5, -2)": "-4.0",
    "ceiling(0.234, 0.01)": "0.240",
    "floor(-2.5, 2)": "-4.0",
    "floor(-2.5, -2)": "-2.0",
    "floor(3.7)": "3.0",
    "mround(-10, -3)": "-9",
    # GB/T 8170 3.4, to half a unit and to 20.
    "round_to(60.25, 0.5)": "60.00",
    "round_to(-60.75, 0.5)": "-61.00",
    "round_to(830, 20)": "840",
    "round_figures(0.012250, 3)": "0.01220",
    # GUM table G.2.
    "student(0.95, 9)": "2.26",
    "student(0.99, 4.9)": "4.60",
    "tinv(0.05, 1)": "12.71",
    # JJF 1059.1 4.3.2.3: a range of 0.037 in four readings.
    "range_stdev(0.250, 0.236, 0.213, 0.220)": "0.018",
    "range_dof(xs)": "2.7",
    "iferror(1 / (count(xs) - 4), 7)": "7",
    "iferror(2, 1 / 0)": "2",
    "choose(2, 1 / 0, 5)": "5",
    "ifs(count(xs) > 5, 1, count(xs) > 3, 2, true, 3)": "2",
    'switch(kind, "K", 1, "S", 2)': "2",
    "switch(count(xs), 1, 10, 30)": "30",
    # Tanaka and others, Metrologia 38 (2001), table 1.
    "water_density(0)": "999.8428",
    "water_density(20)": "998.2067",
    "water_density(40)": "992.2152",
    # CIPM-2007 (Picard and others, Metrologia 45 (2008), appendix A), worked separately.
    "air_density(20, 1013.25, 50)": "1.19931390",
    "air_density(27, 650, 95)": "0.73975654",
    # IEC 60751 table A.1.
    "prt_resistance(-200)": "18.52",
    "prt_resistance(-100)": "60.26",
    "prt_resistance(850)": "390.48",
    "prt_resistance(100, 1000)": "1385.055",
    "prt_temperature(138.5055)": "100.000000000000",
    "prt_temperature(60.25584)": "-100.000000000000",
    "prt_temperature(100)": "0.000000000000",
    # ITS-90 table 1.
    "its90_ratio(-259.3467)": "0.00119007",
    "its90_ratio(-189.3442)": "0.21585975",
    "its90_ratio(-38.8344)": "0.84414211",
    "its90_ratio(29.7646)": "1.11813889",
    "its90_ratio(419.527)": "2.56891730",
    "its90_ratio(961.78)": "4.28642053",
    "its90_temperature(1.89279768)": "231.92800",
    "its90_temperature(0.09171804)": "-218.7916",
    # NIST Monograph 175.
    **{
        f'thermocouple_emf("{letter}", {t})': emf
        for letter, table in {
            "B": {300: "0.431", 1000: "4.834", 1820: "13.820"},
            "E": {-200: "-8.825", 500: "37.005"},
            "J": {-200: "-7.890", 500: "27.393", 1000: "57.953"},
            "K": {-200: "-5.891", 100: "4.096", 1000: "41.276"},
            "N": {-200: "-3.990", 1000: "36.256"},
            "R": {1000: "10.506", 1500: "17.451", 1700: "20.222"},
            "S": {1000: "9.587", 1500: "15.582", 1700: "17.947"},
            "T": {-200: "-5.603", 400: "20.872"},
        }.items()
        for t, emf in table.items()
    },
    # From the coefficients of NIST SRD 60, as the package thermocouple-its90 1.0.2 copies them.
    # Each is at the far end of a piece, where a slip in a coefficient shows most.
    **{
        f'thermocouple_emf("{letter}", {t})': emf
        for letter, table in {
            "B": {629: "1.96832846", 1819: "13.80885894"},
            "E": {-269: "-9.83313615", 999: "76.29766999"},
            "J": {759: "42.85473208", 1199: "69.49593225"},
            "K": {-269: "-6.45691756"},
            "N": {-269: "-4.34473991", 1299: "47.47675370"},
            "R": {1063: "11.34782113", 1663: "19.71827208", 1767: "21.08920652"},
            "S": {1063: "10.32034936", 1663: "17.51843238", 1767: "18.68218525"},
            "T": {-269: "-6.25630904", 399: "20.81017454"},
        }.items()
        for t, emf in table.items()
    },
    "thermocouple_temperature(kind, 9.587)": "1000.0",
    'thermocouple_temperature("k", thermocouple_emf("K", -269))': "-269.000000000",
}


@pytest.mark.parametrize(("formula", "expected"), VALUES.items())
def test_values(formula, expected):
    places = -Decimal(expected).as_tuple().exponent
    assert evaluated(formula, places=places)["results"]["s"]["y"] == expected


@pytest.mark.parametrize(
    ("formula", "code"),
    [
        ("water_density(40.01)", "outside_range"),
        ("air_density(20, 101325, 50)", "outside_range"),
        ("air_density(28, 1000, 50)", "outside_range"),
        ("prt_resistance(851)", "outside_range"),
        ("prt_temperature(18)", "outside_range"),
        ("its90_ratio(962)", "outside_range"),
        ("its90_temperature(4.3)", "outside_range"),
        ('thermocouple_emf("T", 401)', "outside_range"),
        ('thermocouple_temperature("B", 0.1)', "outside_range"),
        ('thermocouple_emf("X", 1)', "undefined"),
        ("range_stdev(xs, xs, xs)", "undefined"),
        ("student(95, 4)", "undefined"),
        ("mround(5, -2)", "undefined"),
        ("choose(3, 1, 2)", "undefined"),
        ("ifs(count(xs) > 9, 1)", "no_case"),
        ('switch(kind, "K", 1)', "no_case"),
    ],
)
def test_what_has_no_value_blocks_the_record(formula, code):
    evaluation = evaluated(formula)
    assert (evaluation["conclusion"], codes(evaluation)) == ("invalid", [code])


@pytest.mark.parametrize(
    ("formula", "format", "code"),
    [
        ("median(xs)", 1, "unknown_function"),
        ("fitted(1, xs, xs, 2)", 1, "arguments"),
        ("ifs(true, 1, 2)", 2, "arguments"),
        ('switch(kind, "k", 1)', 2, "invalid_choice"),
        ("switch(kind, 2 * 2, 1)", 2, "wrong_type"),
        ("expanded(xs)", 2, "wrong_type"),
        ("expanded(y)", 2, "circle"),
    ],
)
def test_slips_are_errors_of_the_file(formula, format, code):
    assert [error.code for error in build(written(formula, format)).errors] == [code]


def test_iferror_waits_for_an_empty_cell():
    assert "s" not in run(written("iferror(mean(xs), 0)"), {"s": {"kind": "K"}})["results"]


@pytest.mark.parametrize(
    ("formula", "given", "unit", "sound"),
    [
        ("water_density(t)", "°C", "kg/m³", True),
        ("water_density(t)", "K", "kg/m³", False),
        ("water_density(t)", "°C", "g/cm³", False),
        ("air_density(20, t, 50)", "kPa", "kg/m³", False),
        ("switch(1, 1, t, t)", "mV", "V", False),
        ("ifs(t > 1, t, true, 2 * t)", "mV", "mV", True),
    ],
)
def test_units_are_held_to_those_of_the_function(formula, given, unit, sound):
    own = section(fields=[{"key": "t", "unit": given}], formulas={"y": {"is": formula, "unit": unit}})
    assert [error.code for error in build(document(own, format=2)).errors] == ([] if sound else ["units"])
