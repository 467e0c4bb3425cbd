"""Conversions against their definitions, and what must not be converted."""

import subprocess
import sys
from fractions import Fraction as F

import pytest

from standards.errors import BadValue
from standards.evaluation.filling import fill_conversion
from standards.evaluation.references import Fill
from standards.metrology import units
from standards.metrology.numbers import parse_quantity
from standards.metrology.units import conversion
from tests.support import ROOT

G = F("9.80665")


@pytest.mark.parametrize(
    ("written", "unit", "factor"),
    [
        ("MPa", "kPa", 1000),
        ("Mpa", "KPa", 1000),
        ("兆帕", "bar", 10),
        ("kgf/cm²", "Pa", G * 10_000),
        ("mmH₂O", "Pa", G),
        ("mmHg", "Pa", G * F("13.5951")),
        ("psi", "Pa", G * F("0.45359237") / F("0.0254") ** 2),
        ("N/mm^2", "MPa", 1),
        ("µm", "μm", 1),
        ("um", "in", 1 / F(25400)),
        ("Nm", "N·m", 1),
        ("kgf.cm", "N•m", G / 100),
        ("mN·m", "MN·m", F(1, 10**9)),
        ("MV", "mV", 10**9),
        ("rpm", "r/min", 1),
        ("r/s", "r/min", 60),
        ("m³/h", "L/min", F(50, 3)),
        ("km/h", "m·s⁻¹", F(5, 18)),
        ("ml", "μL", 1000),
        ("℃", "mK", 1000),
        ("°F", "K", F(5, 9)),
        ("pH/K", "pH/°C", 1),
        ("%", "ppm", 10_000),
        ("mg/kg", "%", F(1, 10_000)),
        ("%rh", "%RH", 1),
        ("′", "″", 60),
        ("格", "格", 1),
    ],
)
def test_a_conversion_is_exact_both_ways(written, unit, factor):
    assert conversion(written, unit).factor == factor
    assert conversion(unit, written).factor == 1 / F(factor)


@pytest.mark.parametrize(
    ("written", "unit"),
    [
        ("MPa", "mm"),
        ("kg", "N"),
        ("N·m", "J"),
        ("r/min", "Hz"),
        ("°", "%"),
        ("%", "kPa"),
        ("%FS", "%"),
        ("%RH", "ppm"),
        ("mg/kg", "μL/L"),
        ("pH", "nH"),
        ("mS", "ms"),
        ("mpa", "kPa"),
        ("HRC", "HV"),
        ("Gy", "Sv"),
        ("W/m·K", "W/(m·K)"),
    ],
)
def test_what_cannot_be_converted_is_refused_with_both_units(written, unit):
    with pytest.raises(BadValue) as refused:
        conversion(written, unit)
    assert all(
        name in words for name in (written, unit) for words in refused.value.message.as_json().values()
    )


def test_a_temperature_is_not_a_difference():
    assert str(parse_quantity("293.15 K", "°C", difference=False)) == "20"
    assert str(parse_quantity("-40 ℉", "℃", difference=False)) == "-40"
    assert str(parse_quantity("0.9 °F", "°C")) == "0.5"
    with pytest.raises(BadValue, match="temperature or a difference"):
        parse_quantity("0.5 K", "°C", difference=None)


def test_a_value_keeps_its_digits_or_twelve_figures():
    assert str(parse_quantity("0.0010 MPa", "kPa")) == "1.0"
    assert str(parse_quantity("1 psi", "kPa")) == "6.89475729317"


def test_the_table_of_powers_agrees_with_pint():
    for written, (kind, power) in units._POWERS.items():
        unit, (_, own) = next(item for item in units._POWERS.items() if item[1][0] == kind)
        # With a factor on both sides neither is in the table.
        one, other = (f"cd·{name}" for name in (written, unit))
        assert conversion(one, other).factor == F(10) ** (power - own), written


def test_pint_is_not_loaded_for_equal_units_or_a_power_of_ten():
    code = """if True:
        import sys
        from standards.formulas import build, starting_points
        from standards.metrology.units import conversion, convertible
        for code, document in starting_points().items():
            if code not in ("dial_gauge", "torque_wrench"):  # they offer psi and lbf·ft
                build(document).run_examples()
        conversion("℃", "°C"), conversion("MPa", "kPa"), convertible("°C", "mm"), convertible("%", "kPa")
        assert "pint" not in sys.modules
    """
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)


@pytest.mark.parametrize(
    ("source", "written", "unit", "scale", "expected"),
    [
        ("mpe", "MPa", "kPa", "1", "2000"),
        ("mpe", "MPa", "kPa", "1000", "2000"),
        ("mpe", "kPa", "mmHg", "7.5", "15.0012315169"),
        ("resolution", "mm", "μm", "500", "1000"),
        ("correction", "g", "g", "-1", "-2"),
        ("mpe", "Ω", "°C", "2.6", "5.2"),
        ("mpe", "°C", "K", "1", "2"),
        ("points.3", "°C", "K", "1", "275.15"),
        ("expanded_pct", "%", "ppm", "1", "20000"),
        ("expanded_pct", "%", "", "0.01", "0.02"),
    ],
)
def test_a_references_value_is_converted_once(source, written, unit, scale, expected):
    assert fill_conversion(Fill("s.x", source, F(scale)), written, unit).text("2") == expected


@pytest.mark.parametrize(
    ("source", "written", "unit", "scale"),
    [
        ("mpe", "MPa", "kPa", "100"),
        ("mpe", "MPa", "kPa", "0.001"),
        ("mpe", "kPa", "kPa", "1000"),
        ("mpe", "V", "A", "1"),
        ("expanded_pct", "%", "kPa", "1"),
        ("drift", "°C", "K", "1"),
    ],
)
def test_a_scale_or_a_unit_that_does_not_fit_is_refused(source, written, unit, scale):
    with pytest.raises(BadValue, match=f"{written}.*{unit}"):
        fill_conversion(Fill("s.x", source, F(scale)), written, unit)
