"""Other people's figures, held to their printed digit."""

import json
import math
from decimal import Decimal
from fractions import Fraction

import pytest
from GTC import type_a

from standards.metrology.budget import DIVISORS, Distribution, Input, propagate
from standards.metrology.rounding import plain, round_figures, round_like, round_to
from standards.metrology.statistics import fit_line, mean, sqrt, standard_deviation, t_critical
from standards.text import Text
from tests.support import shared

SHAPES = {
    "uniform": Distribution.RECTANGULAR,
    "triangular": Distribution.TRIANGULAR,
    "arcsine": Distribution.ARCSINE,
}


def load(name):
    return json.loads(shared(f"reference/{name}").read_text(encoding="utf-8"))


def assert_printed(value, printed):
    assert round_like(value, Decimal(printed)) == Decimal(printed)


def nist(name):
    certified = load("nist/certified.json")[name]
    lines = shared(f"reference/nist/{name}.dat").read_text().splitlines()[certified["data_from_line"] - 1 :]
    rows = [[Fraction(cell) for cell in line.split()] for line in lines if line.strip()]
    assert len(rows) == certified["n"]
    return certified, rows


def inputs_of(case):
    for item in case["inputs"]:
        shape = SHAPES.get(item.get("distribution"), Distribution.NORMAL)
        u = item["u"] if "u" in item else item["half_width"] / DIVISORS[shape]
        yield Input(
            item["name"], Text("", ""), item["value"], u, distribution=shape, dof=item["dof"] or math.inf
        )


def assert_budget(budget, printed):
    assert_printed(budget.value, printed["value"])
    assert_printed(budget.combined, printed["u"])
    assert len(budget.components) == len(printed["components"])
    for component in budget.components:
        assert_printed(component.contribution, printed["components"][component.input.name])


def test_gbt_8170_published_cases():
    cases = load("gbt8170_published.json")["cases"]
    assert [plain(round_to(Fraction(case["value"]), Fraction(case["interval"]))) for case in cases] == [
        case["expected"] for case in cases
    ]


@pytest.mark.parametrize("name", ["NumAcc1", "NumAcc2", "NumAcc3", "NumAcc4", "Michelso", "Mavro"])
def test_nist_mean_and_standard_deviation(name):
    certified, rows = nist(name)
    values = [value for (value,) in rows]
    assert mean(values) == Fraction(certified["mean"])
    assert round_figures(standard_deviation(values), 15) == Decimal(certified["sd"])


def test_nist_norris_line():
    certified, rows = nist("Norris")
    line = fit_line([x for _y, x in rows], [y for y, _x in rows])
    assert_printed(line.intercept, certified["intercept"])
    assert_printed(line.slope, certified["slope"])
    assert_printed(
        sqrt(sum((y - line.intercept - line.slope * x) ** 2 for y, x in rows) / (len(rows) - 2)),
        certified["residual_sd"],
    )


def test_gum_h1_end_gauge():
    case = load("uncertainty/gum_h1.json")

    def model(x):
        return (
            x["l_s"]
            + x["d0"]
            + x["d1"]
            + x["d2"]
            - x["l_s"] * (x["d_alpha"] * (x["theta_bar"] + x["Delta"]) + x["alpha_s"] * x["d_theta"])
        )

    budget, printed = propagate(model, list(inputs_of(case))), case["gum_printed"]
    assert_budget(budget, case["gtc_results"])
    assert int(budget.dof) == printed["dof_truncated"]
    k = t_critical(int(budget.dof), printed["p"])
    assert_printed(k, printed["k"])
    assert plain(round_figures(k * budget.combined, 2, up=True)) == printed["U"]


def test_gum_h3_thermometer():
    case = load("uncertainty/gum_h3.json")
    x, y, printed = (
        [Fraction(str(t)) - case["t0"] for t in case["t"]],
        [Fraction(str(b)) for b in case["b"]],
        case["results"],
    )
    line = fit_line(x, y)
    residuals = sum((b - line.intercept - line.slope * t) ** 2 for t, b in zip(x, y, strict=True))
    assert_printed(line.intercept, printed["intercept"])
    assert_printed(line.slope, printed["slope"])
    assert_printed(residuals, printed["ssr"])
    # About the mean of x, level and slope are independent (H.3.5).
    s = sqrt(residuals / (len(x) - 2))
    level = Input("level", Text("", ""), float(mean(y)), float(s / sqrt(len(x))))
    slope = Input(
        "slope", Text("", ""), float(line.slope), float(s / (standard_deviation(x) * sqrt(len(x) - 1)))
    )
    assert_printed(slope.u, printed["u_slope"])
    for at, value, u in ((0, "intercept", "u_intercept"), (10, "b_30", "u_b_30")):
        budget = propagate(lambda v, at=at: v["level"] + v["slope"] * float(at - mean(x)), [level, slope])
        assert_printed(budget.value, printed[value])
        assert_printed(budget.combined, printed[u])


def test_eurachem_a1_cadmium_standard():
    case = load("uncertainty/eurachem_a1.json")
    assert_budget(
        propagate(
            lambda x: 1000 * x["m"] * x["P"] / (x["V_flask"] + x["V_rep"] + x["V_T"]), list(inputs_of(case))
        ),
        case["gtc_results"],
    )


def test_eurachem_a5_cadmium_from_ceramics():
    case = load("uncertainty/eurachem_a5.json")
    data = case["line"]
    line = fit_line(*([Fraction(str(value)) for value in data[key]] for key in ("x_mg_L", "absorbance")))
    assert_printed(line.intercept, data["results"]["intercept"])
    assert_printed(line.slope, data["results"]["slope"])
    # No procedure here reads a line backwards, so that one input comes from GTC.
    c_0 = type_a.line_fit(data["x_mg_L"], data["absorbance"]).x_from_y(data["sample_absorbance"])

    def model(x):
        litres = (332 * x["v_fill"] * x["v_reading"] + x["v_temp"] + x["v_cal"]) / 1000
        return (
            x["c_0"]
            * litres
            / (math.pi * (x["dia"] / 2) ** 2 * x["a_shape"])
            * x["f_acid"]
            * x["f_time"]
            * x["f_temp"]
        )

    assert_budget(
        propagate(model, [Input("c_0", Text("", ""), c_0.x, c_0.u, dof=c_0.df), *inputs_of(case)]),
        case["gtc_results"],
    )


def test_iea_43_anemometer_certificate():
    result = load("anemometer_iea43_certificate.json")["result"]
    line = fit_line(
        *([Fraction(str(row[key]["value"])) for row in result["table"]] for key in ("test_item", "reference"))
    )
    assert_printed(line.slope, str(result["linear_regression"]["slope"]["value"]))
    assert float(line.intercept) == pytest.approx(result["linear_regression"]["offset"]["value"], abs=0.0003)
