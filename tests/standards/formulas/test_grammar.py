"""What a formula means, and how a wrong one is refused."""

import math
import random
import re
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from standards.formulas import build
from standards.formulas.functions import functions_of
from standards.formulas.reference_calls import READERS
from tests.standards.formulas.helpers import codes, document, listed, run, section

FIELDS = [
    {"key": "x", "unit": "mm"},
    {"key": "t", "unit": "°C"},
    listed("xs"),
    listed("ys"),
    {"key": "spare", "needed": "optional"},
]
READINGS = {"s": {"x": "3", "t": "0", "xs": ["1", "2", "4"], "ys": ["-9", "5", "9"]}}


def written(formula):
    source = {"a": "normal(2, 0.1)"} if re.search(r"\ba\b", str(formula)) else {}
    return document(section(fields=FIELDS, formulas={"y": formula, **source}), activity="test")


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("1 + 2 * 3 - 4 / 8", "6.5"),
        ("8 / 4 / 2 - 1 - 1", "-1"),
        ("=2 * x^2", "18"),
        ("1 - x^2", "-8"),
        ("-(x^2) + (-x)^2 + 2^-1", "0.5"),
        ("（ｘ＋１）×２÷４−１．５", "0.5"),
        ("ABS(-x) + Sqrt(16) + STDEV.S(1，2，3) + AVERAGE(xs, 5)", "11"),
        ("200 * 0.5%", "1"),
        ("if(0.1 + 0.2 = 0.3, 1, 0)", "1"),
        ("if(20.1 - 19.8 <= 0.3, 1, 0) + if(1 / 3 * 3 = 1, 1, 0) + if(mean(xs) * 3 ≥ 7, 1, 0)", "3"),
        ("if(t = 0, 7, 1 / t) + if(1 > 2, 1 / 0, 0)", "7"),
        ("and(x > 1, or(x < 0, not(t <> 0)))", "true"),
        ("x > 5 or not t = 0 and true", "false"),
        ("(x > 1) + (x > 2)", "2"),
        ("round(82.605, 2) + round(2.5, 0) + round(250, -2)", "284.6"),
        ("largest(ys)", "-9"),
        ("min(xs, ys, 0) + max(xs) + sum(xs, x) + count(xs, ys, x) + span(ys)", "30"),
        ("slope(ys, xs) * 7", "38"),
        ("intercept(ys, xs)", "-11"),
        ("interpolate(x, xs, ys) + interpolate(4, xs, ys) + lookup(2, xs, ys) + index(xs, 3)", "25"),
        ("sin(pi() / 6) + cos(pi()) + tan(pi() / 4) + sin(pi())", "0.5"),
        ("log10(1000) + ln(1) + exp(0) + 8^(1/3)", "6"),
        ("mean(spare, 4) + if(given(spare), spare, 1)", "5"),
        ("if(x > 1, true, 5)", "1"),
        ("2 / 3", "0.666667"),
        ("+".join(["1"] * 900), "900"),
    ],
    ids=lambda value: value[:30],
)
def test_a_formula_has_its_value(formula, value):
    assert run(written(formula), READINGS)["results"]["s"] == {"y": value}


@pytest.mark.parametrize(
    ("formula", "code", "offset"),
    [
        ("-x^2", "ambiguous", 0),
        ("2 * −sqrt(x)^2", "ambiguous", 4),
        ("2^3^2", "ambiguous", 1),
        ("9^(9^(9^9))", "out_of_range", 4),
        ("x + 1e999999999", "out_of_range", 4),
        ("exp(1e9)", "out_of_range", 0),
        ("1 + xx", "unknown_name", 4),
        ("1 + eval(x)", "unknown_function", 4),
        ("x + xs", "wrong_type", 4),
        ("xs", "wrong_type", 0),
        ("slope(x, xs)", "wrong_type", 6),
        ("repeated(x)", "wrong_type", 9),
        ('x + "a"', "wrong_type", 4),
        ("round(x)", "arguments", 0),
        ("x + normal(0, 1)", "nested_input", 4),
        ("1 + y", "circle", 4),
        ("(x + 1", "syntax", 0),
        ("x +", "syntax", 3),
        ("2 x", "syntax", 2),
        ("1 < x < 2", "syntax", 6),
        ("x²", "syntax", 1),
        ("(" * 500 + "1" + ")" * 500, "too_deep", 33),
        ("-" * 500 + "1", "too_deep", 33),
        ("1+" * 5000 + "1", "too_long", 2000),
    ],
    ids=lambda value: str(value)[:30],
)
def test_an_error_names_the_formula_and_its_place(formula, code, offset):
    (error,) = build(written(formula)).errors
    assert (error.code, error.path, error.formula, error.offset) == (
        code,
        "sections.0.formulas.0.is",
        "y",
        offset,
    )
    assert error.message.en.startswith(f"Formula y, character {offset + 1}: ")
    assert error.message.zh.startswith(f"公式 y 第 {offset + 1} 个字符")


@pytest.mark.parametrize(
    ("formula", "code"),
    [
        ("x / t", "division_by_zero"),
        ("sqrt(-x)", "negative_root"),
        ("(-x)^0.5", "negative_root"),
        ("ln(t)", "undefined"),
        ("tan(pi() / 2)", "division_by_zero"),
        ("x^(x^(x^x))", "out_of_range"),
        ("interpolate(4.001, xs, ys)", "outside_table"),
        ("stdev(x)", "too_few"),
        ("normal(1, -x)", "undefined"),
        ("certified(1, 1, t)", "undefined"),
        ("sqrt(a - 2)", "no_uncertainty"),
        ("a - a", "no_uncertainty"),
    ],
)
def test_what_cannot_be_computed_blocks(formula, code):
    evaluation = run(written(formula), READINGS)
    assert (evaluation["conclusion"], codes(evaluation)) == ("invalid", [code])


@pytest.mark.parametrize(
    ("formula", "offsets"),
    [
        ("x + t", [4]),
        ("if(x / 2 > t, 1, 0)", [11]),
        ("max(x, 1, t)", [10]),
        ("rectangular(x, t)", [15]),
        ("x + x * t * 1e-5 + 1", []),
    ],
)
def test_different_units_are_warned_of(formula, offsets):
    built = build(written(formula))
    assert built.procedure
    assert [item.offset for item in built.warnings if item.code == "units"] == offsets


@pytest.mark.parametrize("name", ["sqrt", "exp", "ln", "log10", "sin", "cos", "tan", "abs"])
def test_a_function_and_its_sensitivity_agree_with_floats(name):
    function = {"ln": math.log, "abs": abs}.get(name) or getattr(math, name)
    (budget,) = run(written(f"{name}(a)"), READINGS)["budgets"]
    slope = (function(2 + 1e-6) - function(2 - 1e-6)) / 2e-6
    assert float(budget["components"][0]["sensitivity"]) == pytest.approx(slope, rel=1e-3)
    exact = run(written({"is": f"{name}(x * 7.3)", "places": 14}), READINGS)["results"]["s"]["y"]
    assert float(exact) == pytest.approx(function(21.9), rel=1e-13)


NUMBERS = ["x", "t", "a", "a", "spare", "0", "1", "(-2)", "0.5", "1e99", "1e-99", "9", "true"]
SIGNS = ["+", "-", "*", "/", "^", "<", "=", " and "]


def random_formula(chance, depth):
    if not depth or chance.random() < 0.2:
        return chance.choice(NUMBERS)
    if chance.random() < 0.5:
        return (
            f"({random_formula(chance, depth - 1)}{chance.choice(SIGNS)}{random_formula(chance, depth - 1)})"
        )
    own = [item for item in functions_of(1).values() if item.name not in READERS]  # those need references
    function = chance.choice([item for item in own if depth == 3 or not item.is_input])
    arguments = [
        chance.choice(["xs", "ys"])
        if "list" in shape and chance.random() < 0.8
        else random_formula(chance, depth - 1)
        for shape in function.takes * (2 if function.variadic else 1)
    ]
    return f"{function.name}({', '.join(arguments)})"


def outcome(formula):
    if errors := build(written(formula)).errors:
        assert all(error.formula == "y" and 0 <= error.offset <= len(formula) for error in errors), formula
        return "refused"
    evaluation = run(written(formula), READINGS)
    may_be_blank = "spare" in formula or "index" in formula
    assert (
        "y" in evaluation["results"].get("s", {}) or evaluation["conclusion"] == "invalid" or may_be_blank
    ), formula
    return evaluation["conclusion"]


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(st.text(min_size=1, max_size=30))
def test_any_text_gives_a_value_or_an_error_with_its_place(formula):
    outcome(formula)


def test_so_does_any_formula_and_any_slip_in_one():
    chance, outcomes = random.Random(8170), Counter()
    for _ in range(400):
        formula = random_formula(chance, 3)
        at = chance.randrange(len(formula))
        slipped = formula[:at] + chance.choice([*SIGNS, *'(),%." e']) + formula[at + 1 :]
        outcomes.update(map(outcome, (formula, slipped)))
    assert min(outcomes[kind] for kind in ("refused", "invalid", "reported")) > 50
