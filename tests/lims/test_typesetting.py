import re
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lims.web import typesetting
from lims.web.templatetags.common import both, with_symbols


@pytest.mark.parametrize(
    ("text", "markup"),
    [
        ("扩展不确定度 U (k=2)", "扩展不确定度 <i>U</i> (<i>k</i>=2)"),
        ("U_rel", "<i>U</i><sub>rel</sub>"),
        ("Ac·E²", "<i>A</i><sub>c</sub>·<i>E</i><sup>2</sup>"),
        ("Air density factor Kρ", "Air density factor <i>K</i><sub><i>ρ</i></sub>"),
        ("K₀", "<i>K</i><sub>0</sub>"),
        ("C̄", "<i>C̄</i>"),
        ("Δc", "Δ<i>c</i>"),
        ("Intercept a", "Intercept <i>a</i>"),
        ("v′ (m/s)", "<i>v</i>′ (m/s)"),
        ("within 15 s", "within 15\u00a0s"),
        ("(60 ± 1) s", "(60 ± 1)\u00a0s"),
        ("at -1.2 °C", "at −1.2\u00a0°C"),
        ("N₂", "N<sub>2</sub>"),
    ],
)
def test_a_label_has_its_symbols_in_italics(text, markup):
    assert typesetting.label(text) == markup


@pytest.mark.parametrize(
    "text",
    ["U 型管", "U-tube", "A 级", "class A", "表 A.1-2", "annex C", "of a normal one", "JJG 431-86", "µg/L"],
)
def test_other_letters_and_hyphens_stay(text):
    assert typesetting.label(text) == text


def test_a_users_text_is_not_typeset():
    assert with_symbols("U k -1 <b>") == "U k -1 &lt;b&gt;"
    assert "<i>" not in both({"zh": "K-1 P t：电导率", "en": "K-1 P t: conductivity"})


@pytest.mark.parametrize(
    ("numbers", "printed"),
    [
        (["-0.0000167", "0.0000076"], ["−1.67×10<sup>−5</sup>", "0.76×10<sup>−5</sup>"]),
        (["0.0061440", "0.0000070"], ["6.1440×10<sup>−3</sup>", "0.0070×10<sup>−3</sup>"]),
        (["0.00000", "0.00017", "0"], ["0.00000", "1.7×10<sup>−4</sup>", "0"]),
        (["1.0002", "0.0004"], ["1.0002", "0.0004"]),
        (["-0.12", "0.50"], ["−0.12", "0.50"]),
    ],
)
def test_numbers_read_together_share_a_power(numbers, printed):
    assert [typesetting.number(text, typesetting.power_for(numbers)) for text in numbers] == printed


@given(
    st.lists(st.tuples(st.integers(-99999, 99999), st.integers(0, 12)), min_size=1, max_size=4), st.booleans()
)
def test_a_power_of_ten_neither_loses_a_digit_nor_gains_one(parts, among_tiny):
    numbers = [f"{Decimal(digits).scaleb(-places):f}" for digits, places in parts]
    power = typesetting.power_for(numbers, among_tiny=among_tiny)
    for text in numbers:
        read = re.sub("×10<sup>(.*)</sup>", r"e\1", typesetting.number(text, power)).replace("−", "-")
        assert Decimal(read).as_tuple() == Decimal(text).as_tuple()


def test_an_axis_has_italic_symbols_and_true_scripts_and_a_users_text_stays_text():
    assert typesetting.axis_label("<b> K₀ mm").replace("\u00a0", " ") == (
        '<tspan dy="0">&lt;</tspan><tspan dy="0" class="symbol" font-family="Symbols">b</tspan>'
        '<tspan dy="0">&gt; </tspan><tspan dy="0" class="symbol" font-family="Symbols">K</tspan>'
        '<tspan dy="3" font-size="8">0</tspan><tspan dy="-3"> mm</tspan>'
    )
