from datetime import date
from fractions import Fraction

import pytest

from standards.metrology.control import Limits, control_limits, drift, signals

UNIT = Limits(Fraction(-3), Fraction(0), Fraction(3))


def numbers(text):
    return [Fraction(word) for word in text.split()]


def test_limits_are_the_mean_and_2_66_mean_moving_ranges():
    # The mean is 11.4, and the ranges 2, 1, 2 and 2 have the mean 1.75.
    assert control_limits(numbers("10 12 11 13 11")) == Limits(*numbers("6.745 11.4 16.055"))


@pytest.mark.parametrize("baseline", ["", "1", "2 2 2"])
def test_values_without_scatter_give_no_limits(baseline):
    assert control_limits(numbers(baseline)) is None


@pytest.mark.parametrize(
    ("values", "limits", "marked"),
    [
        ("3 -3 3.01 -3.01", UNIT, {2: ["outside"], 3: ["outside"]}),
        ("-1 1 2 1 2 1 -1", UNIT, {4: ["run"], 5: ["run"]}),
        ("1 2 1 0 1 2 1", UNIT, {}),
        ("2 1 0 -1 -2 -1", UNIT, {4: ["trend"]}),
        ("-2 -1 0 0 1 2", UNIT, {5: ["trend"]}),
        ("1 2 2 2 3 4", None, {}),
        ("1 2 3 3 2 3 4", None, {}),
        ("1 2 3 4 5", UNIT, {3: ["outside", "run"], 4: ["outside", "run", "trend"]}),
        ("1 2 3 4 5", None, {4: ["trend"]}),
        ("", UNIT, {}),
    ],
)
def test_points_outside_runs_and_trends_are_marked(values, limits, marked):
    found = signals(numbers(values), limits, run=4, trend=5)
    assert {index: shown for index, shown in enumerate(found) if shown} == marked


def test_drift_is_the_slope_in_a_year():
    days = [date(2016, 1, 1), date(2020, 1, 1), date(2024, 1, 1)]
    assert drift(days, numbers("1.0 1.3 1.4")).slope == Fraction("0.05")
    assert drift(days[:1] * 2, numbers("1 2")) is None
