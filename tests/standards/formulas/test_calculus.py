"""Format 2 drops no uncertainty: against GTC, GUM H.3, and NumPy's least squares."""

import math
import random

import numpy as np
import pytest
from GTC import set_correlation, type_a, ureal

from standards.evaluation.engine import assess
from standards.evaluation.report import Figures, Graph, Results
from standards.formulas import build, limits
from standards.formulas.evaluator import allowing
from standards.metrology.monte_carlo import simulate
from standards.metrology.rounding import brief
from standards.sheets.cells import flatten
from tests.standards.formulas.helpers import codes, document, listed, published, run, section
from tests.standards.test_published_figures import nist

H3 = published("thermometer-line")["examples"][0]["readings"]["point"]
POINTS = {key: H3[key] for key in ("xs", "ys")}
XS, YS = ([float(value) for value in values] for values in POINTS.values())
INPUTS = {"a": "normal(2, 0.3, 5)", "b": "normal(5, 0.4, 8)", "c": "normal(3, 0.1)"}


def assessed(sections, readings=None, format=2, **options):
    procedure = build(document(*sections, format=format, activity="test")).checked()
    return assess(procedure, flatten(procedure.sheet, readings or {}), options)


def budgets(sections, readings=None, **options):
    return [item.budget for item in assessed(sections, readings, **options).work.uncertainties]


def of_inputs(formula, inputs=INPUTS, **more):
    return budgets([section(formulas=inputs | {"y": formula}, **more)])[0]


def of_points(formula, points=POINTS, **formulas):
    lists = [{"key": key, "count": [2, 50]} for key in points]
    return [section(fields=lists, formulas=formulas | {"y": formula})], {"s": points}


def agrees(budget, number):
    return (budget.value, budget.combined, budget.dof) == pytest.approx((number.x, number.u, number.df))


@pytest.mark.parametrize(
    ("formula", "model"),
    [
        ("span(a, b, c)", lambda a, b, c: b - a),
        ("median(a, b, c) + a", lambda a, b, c: c + a),
        ("round(a + 0.04, 1) * b", lambda a, b, c: a * b),
        ("sumsq(a, b) + power(c, a)", lambda a, b, c: a * a + b * b + c**a),
        ("stdev(a, b, c)", lambda a, b, c: (((a - b) ** 2 + (b - c) ** 2 + (a - c) ** 2) / 6) ** 0.5),
        ("rectangular(a * b, c)", lambda a, b, c: a * b + ureal(0, 3 / math.sqrt(3))),
        ("repeated(a, 0.2)", lambda a, b, c: a + ureal(0, 0.2)),
        ("exact(a) * b", lambda a, b, c: 2 * b),
        ("ifs(a > b, a, true, b)", lambda a, b, c: b),
        ("prt_resistance(a, 20 * b)", lambda a, b, c: 20 * b * (1 + 3.9083e-3 * a - 5.775e-7 * a * a)),
        ("prt_temperature(prt_resistance(a, b), b) + c", lambda a, b, c: a + c),
        ('thermocouple_temperature("K", thermocouple_emf("K", a))', lambda a, b, c: a),
    ],
)
def test_every_function_carries_its_arguments(formula, model):
    assert agrees(of_inputs(formula), model(ureal(2, 0.3, 5), ureal(5, 0.4, 8), ureal(3, 0.1)))


@pytest.mark.parametrize(("formula", "told"), [("exact(a) + b + c", []), ("b + c", ["unused_source"])])
def test_what_is_dropped_on_purpose_is_no_flaw(formula, told):
    assert codes(assessed([section(formulas=INPUTS | {"y": formula})]).as_json()) == told


def test_the_density_of_air_has_the_sensitivities_of_cipm_2007():
    inputs = {"t": "normal(20, 0.1)", "p": "normal(1013.25, 1)", "h": "normal(50, 1)"}
    budget = of_inputs("air_density(t, p, h)", inputs)
    relative = {item.input.name: item.sensitivity / budget.value for item in budget.components}
    assert relative == pytest.approx({"t": -4e-3, "p": 1e-3, "h": -9e-5}, rel=0.1)


def test_the_span_of_equal_values_is_that_of_the_two_least_certain():
    inputs = {"a": "normal(1, 0.3)", "b": "normal(1, 0.1)", "c": "normal(1, 0.4)"}
    assert of_inputs("span(a, b, c)", inputs).combined == pytest.approx(0.5)


def test_the_range_method_has_its_own_degrees_of_freedom():
    (budget,) = budgets(*of_points("repeated_range(xs)", {"xs": ["0.250", "0.236", "0.213", "0.220"]}))
    assert (budget.combined, budget.dof) == pytest.approx((0.037 / 2.06 / 2, 2.7))


@pytest.mark.parametrize(
    ("formula", "model"),
    [
        ("fitted(30, ys, xs)", lambda a, b: a + 30 * b),
        ("intercept(ys, xs) + 30 * slope(ys, xs)", lambda a, b: a + 30 * b),
        ("fitted(30, ys, xs) - fitted(22, ys, xs, 1)", lambda a, b: 8 * b),
        ("coefficient(0, ys, xs) / coefficient(1, ys, xs)", lambda a, b: a / b),
        ("inverse(-0.16, ys, xs)", lambda a, b: (-0.16 - a) / b),
    ],
)
def test_all_that_come_from_one_line_are_one_component(formula, model):
    (budget,) = budgets(*of_points(formula))
    assert agrees(budget, model(*type_a.line_fit(XS, YS).a_b))
    assert budget.dof == pytest.approx(9)


def test_gum_h3_keeps_its_published_digits_in_format_2():
    line = published("thermometer-line")
    assert run(line | {"format": 2}, {"point": H3})["results"] == run(line, {"point": H3})["results"]
    formulas = ("fitted(20, ys, xs)", "slope(ys, xs)", "fitted(20, ys, xs) + slope(ys, xs)")
    level, slope, both = (budgets(*of_points(formula))[0].combined for formula in formulas)
    assert (round(level, 4), round(slope, 5)) == (0.0029, 0.00067)
    assert round((both**2 - level**2 - slope**2) / (2 * level * slope), 3) == -0.930


@pytest.mark.parametrize("degree", [2, 3])
def test_a_polynomial_has_the_covariance_of_least_squares(degree):
    coefficients, covariance = np.polyfit(np.subtract(XS, 24), YS, degree, cov=True)
    powers = 2.0 ** np.arange(degree, -1, -1)
    (budget,) = budgets(*of_points(f"fitted(26, ys, xs, {degree})"))
    expected = (coefficients @ powers, math.sqrt(powers @ covariance @ powers), 10 - degree)
    assert (budget.value, budget.combined, budget.dof) == pytest.approx(expected)


def curve(*formulas, **summary):
    """Points that are uncertain in x and y, with an error that all y share."""
    own = {"ux": "normal(x, 0.02, 6)", "own": "normal(v, 0.01, 4)", "uy": "own + common"}
    return [
        section("p", ["x", "v"], own | dict(formulas), rows=[2, limits.ROWS]),
        section("all", formulas={"common": "rectangular(0, 0.05)"} | summary),
    ]


def rows(n):
    chance = random.Random(n)
    return {
        "p": [{"x": str(x), "v": f"{1 + x / 2 + x * x / 50 + chance.gauss(0, 0.02):.3f}"} for x in range(n)]
    }


@pytest.mark.parametrize("n", [3, 6, 40])
@pytest.mark.parametrize(
    ("formula", "model"),
    [
        ("fitted(1.5, uy, ux, 2)", lambda c: np.polyval(c, 1.5)),
        ("inverse(1.7, uy, ux, 2)", lambda c: min(np.roots(c - [0, 0, 1.7]), key=abs)),
    ],
)
def test_a_fit_carries_its_points(formula, model, n):
    x, y = (np.array([float(row[key]) for row in rows(n)["p"]]) for key in "xv")

    def moved(dx, dy):
        return (model(np.polyfit(x + dx, y + dy, 2)) - model(np.polyfit(x - dx, y - dy, 2))) / 2e-3

    parts = [moved(step * 2e-5, 0) for step in np.eye(n)] + [moved(0, step * 1e-5) for step in np.eye(n)]
    parts.append(moved(0, 5e-5 / math.sqrt(3)))
    if n > 3:
        plain = formula.replace("uy, ux", "v, x")
        parts.append(budgets(curve(y=plain), rows(n))[0].combined)
    (budget,) = budgets(curve(y=formula), rows(n))
    assert (budget.value, budget.combined) == pytest.approx(
        (model(np.polyfit(x, y, 2)), math.hypot(*parts)), rel=1e-5
    )


def test_interpolation_carries_its_table():
    (budget,) = budgets(curve(y="interpolate(0.25, x, uy)"), rows(3))
    assert budget.combined == pytest.approx(math.hypot(0.0075, 0.0025, 0.05 / math.sqrt(3)))


@pytest.mark.parametrize(
    ("formula", "ys", "code"),
    [
        ("inverse(9, ys, xs)", "1 2 3 5", "outside_table"),
        ("inverse(2, ys, xs, 2)", "4 1 1.1 4", "undefined"),
        ("fitted(1, ys, xs, 3)", "1 2 3 5", "too_few"),
        ("fitted(1, ys, xs, 1.5)", "1 2 3 5", "undefined"),
        ("coefficient(2, ys, xs)", "1 2 3 5", "undefined"),
    ],
)
def test_a_fit_refuses_what_it_cannot_know(formula, ys, code):
    evaluation = assessed(*of_points(formula, {"xs": list("1234"), "ys": ys.split()}))
    assert codes(evaluation.as_json()) == [code]


def test_a_document_has_residuals_the_curve_and_coefficients_to_compute_with():
    residual = {"is": "exact(v - fitted(x, v, x, 2))", "report": True, "places": 6}
    graph = {"x": "x", "y": "v", "line": "fitted", "degree": 2}
    points = section("p", ["x", "v"], {"residual": residual}, rows=[4, 9], graph=graph)
    built = build(document(points, section(formulas={"y": "coefficient(2, v, x, 2)"}), format=2))
    assert "without_uncertainty" not in [warning.code for warning in built.warnings]
    evaluation = assess(built.procedure, flatten(built.procedure.sheet, rows(6)))
    blocks = built.procedure.report(Results(evaluation.work.record, evaluation.as_json()))
    y = [float(row["v"]) for row in rows(6)["p"]]
    fit = np.polyfit(range(6), y, 2)
    residuals = [float(row["residual"]) for row in evaluation.work.results["p"]]
    assert residuals == pytest.approx(y - np.polyval(fit, range(6)), abs=1e-6)
    drawn = np.array(next(block for block in blocks if isinstance(block, Graph)).curve, float)
    assert drawn[:, 1] == pytest.approx(np.polyval(fit, drawn[:, 0]))
    unrounded = [block for block in blocks if isinstance(block, Figures)][-1].items[0]
    assert float(unrounded.value) == pytest.approx(fit[0], rel=1e-9)


def test_the_monte_carlo_check_draws_a_fit_as_one_t_distribution():
    (budget,) = budgets(*of_points("fitted(30, ys, xs, 2) - coefficient(0, ys, xs, 2)"))
    simulation = simulate(budget, 200_000, probability=0.95)
    assert (simulation.high - simulation.low) / 2 == pytest.approx(2.306 * budget.combined, rel=0.01)


@pytest.mark.parametrize("call", ["normal", "rectangular"])
@pytest.mark.parametrize("r", ["-0.6", "0.9", "1"])
def test_a_stated_correlation(call, r):
    inputs = {"a": f"{call}(2, 0.3)", "b": f"{call}(5, 0.4)"}
    budget = of_inputs("a - b", inputs, correlations=[{"between": ["a", "b"], "r": r}])
    a, b = (ureal(item.input.value, item.input.u, independent=False) for item in budget.components)
    set_correlation(float(r), a, b)
    assert budget.combined == pytest.approx((a - b).u)
    assert f"r(a, b) = {r}" in " ".join(item.input.source.en for item in budget.components)
    simulation = simulate(budget, 200_000)
    centres = np.linspace(*simulation.edges, 2 * len(simulation.counts) + 1)[1::2]
    assert math.sqrt(np.cov(centres, fweights=simulation.counts)) == pytest.approx(budget.combined, rel=0.015)


@pytest.mark.parametrize(
    ("stated", "format", "path"),
    [
        ({"ab": "0.9", "bc": "0.9"}, 2, ""),
        ({"abc": "-0.6"}, 2, ""),
        ({"ab": "1.1"}, 2, ".0.r"),
        ({"ay": "0.5"}, 2, ".0.between"),
        ({"ab": "0.5", "ba": "0.1"}, 2, ".1.between"),
        ({"ab": "0.5"}, 1, ""),
    ],
)
def test_impossible_correlations_are_refused(stated, format, path):
    listing = [{"between": list(keys), "r": r} for keys, r in stated.items()]
    own = section(formulas=INPUTS | {"y": "a + b + c"}, correlations=listing)
    errors = build(document(own, format=format)).errors
    assert [error.path for error in errors] == [f"sections.0.correlations{path}"]


@pytest.mark.parametrize(("cmc", "expected"), [("0.001", "0.0246"), ("0.05", "0.0500")])
def test_expanded_is_the_unrounded_u_that_the_lab_reports(cmc, expected):
    shown = {"show": True, "places": 4}
    formulas = {
        "u": {"is": "expanded(y)"} | shown,
        "y": {"is": "normal(x, 0.0123)", "point": "at"},
        "at": "x",
    }
    check = {"key": "ratio", "test": "expanded(y) <= 0.03", "message": "U is too large"}
    sections = [
        section("p", ["x"], formulas, rows=[1, 2], checks=[check]),
        section(formulas={"most": {"is": "max(expanded(y))"} | shown}),
    ]
    options = [{"quantity": "y", "low": "0", "high": "9", "expanded": cmc}]
    found = assessed(sections, {"p": [{"x": "1"}]}, cmc=options).as_json()
    assert found["results"]["p"][0]["u"] == found["results"]["s"]["most"] == expected
    assert ("ratio" in codes(found), len(found["budgets"])) == (cmc == "0.05", 1)


def fitted_coefficients(xs, ys, degree):
    formulas = {
        f"b{n}": {"is": f"coefficient({n}, ys, xs, {degree})", "report": True} for n in range(degree + 1)
    }
    own = section(fields=[listed(key, count=[3, 40]) for key in ("xs", "ys")], formulas=formulas)
    found = budgets([own], {"s": {"xs": xs, "ys": ys}})
    return [figure for budget in found for figure in (budget.value, budget.combined, budget.dof)]


def test_nist_pontius():
    """NIST's Statistical Reference Datasets: a load cell's deflections, and the certified quadratic."""
    deflections = (
        ".11019 .21956 .32949 .43899 .54803 .65694 .76562 .87487 .98292 1.09146 1.20001 1.30822 1.41599"
        " 1.52399 1.63194 1.73947 1.84646 1.95392 2.06128 2.16844 .11052 .22018 .32939 .43886 .54798 .65739"
        " .76596 .87474 .98300 1.09150 1.20004 1.30818 1.41613 1.52408 1.63159 1.73965 1.84696 1.95445"
        " 2.06177 2.16829"
    )
    loads = [str(150_000 * n) for n in range(1, 21)] * 2
    certified = [
        *(0.673565789473684e-3, 0.107938612033077e-3, 37),
        *(0.732059160401003e-6, 0.157817399981659e-9, 37),
        *(-0.316081871345029e-14, 0.486652849992036e-16, 37),
    ]
    assert fitted_coefficients(loads, deflections.split(), 2) == pytest.approx(certified, rel=1e-14, abs=0)


def test_nist_norris():
    ys, xs = ([brief(value) for value in column] for column in zip(*nist("Norris")[1], strict=True))
    certified = [-0.262323073774029, 0.232818234301152, 34, 1.00211681802045, 0.429796848199937e-3, 34]
    assert fitted_coefficients(xs, ys, 1) == pytest.approx(certified, rel=1e-14, abs=0)


def test_a_long_column_of_one_references_value_is_no_more_certain_than_it():
    formulas = {"ref": 'reference("bath.expanded")', "own": "normal(v, 0.01)", "e": "own + ref", "y": "e - m"}
    sections = [
        section("p", ["x", "v"], formulas, rows=[1, 400]),
        section(formulas={"m": {"is": "mean(e)", "report": True}}),
    ]
    procedure = build(document(*sections, format=2, references=[{"kind": "bath"}])).checked()
    options = {"references": [{"kind": "bath", "code": "B", "lines": [{"expanded": "0.2", "k": "2"}]}]}
    found = assess(procedure, flatten(procedure.sheet, rows(400)), options).work.uncertainties
    expected = [0.01 * math.sqrt(399 / 400)] * 400 + [math.hypot(0.1, 0.01 / 20)]
    assert [item.budget.combined for item in found] == pytest.approx(expected)


def test_pooling_a_long_column_changes_no_uncertainty():
    sections = curve(("y", "uy * ux - m"), m="mean(uy) * mean(ux)")
    pooled, whole = (budgets(sections, rows(35), format=format) for format in (2, 1))
    for one, other in zip(pooled, whole, strict=True):
        assert (one.value, one.combined, one.dof) == pytest.approx((other.value, other.combined, other.dof))
        assert (len(one.components), len(other.components)) == (5, 71)
    one, other = (simulate(found[9], 100_000) for found in (pooled, whole))
    assert one.high - one.low == pytest.approx(other.high - other.low, rel=0.03)


def test_a_thousand_rows_about_their_mean_cost_four_times_250():
    def steps(n, format):
        with allowing(10**9) as allowance:
            assert len(budgets(curve(("y", "uy - m"), m="mean(uy)"), rows(n), format=format)) == n
        return 10**9 - allowance.left

    assert steps(1000, 2) < 4.1 * min(steps(250, 1), steps(250, 2))


def test_five_thousand_readings():
    own = section(fields=[listed("xs", count=[2, 5000])], formulas={"y": "repeated(xs)"})
    (budget,) = budgets([own], {"s": {"xs": ["1", "3"] * 2500}})
    assert (budget.value, budget.combined, budget.dof) == pytest.approx((2, 1 / math.sqrt(4999), 4999))


@pytest.mark.parametrize(("x", "told"), [(30, []), (32, ["extrapolated"]), (16, ["extrapolated"])])
def test_a_fit_that_is_read_far_outside_its_points_says_so(x, told):
    """They reach from 21.521 to 26.511."""
    assert codes(assessed(*of_points("2 * at", at=f"fitted({x}, ys, xs)")).as_json()) == told


@pytest.mark.parametrize(
    ("formula", "value"), [("span(a)", "0"), ("span(a, a + 1)", "1"), ("stdev(a, a + 1, a + 2)", "1")]
)
def test_a_scatter_whose_uncertainty_cancels_does_not_block(formula, value):
    found = assessed([section(formulas={"a": INPUTS["a"], "y": formula})]).as_json()
    assert (found["conclusion"], found["results"]["s"]) == ("reported", {"y": value})
