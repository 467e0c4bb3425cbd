"""How a certificate sets its numbers."""

import re
from decimal import Decimal

import pytest
from django.utils.html import strip_tags
from hypothesis import given
from hypothesis import strategies as st
from pypdfium2 import PdfDocument

from certificates.pdf import blocks
from certificates.pdf.documents import certificate_html, certificate_pdf, raw_record_pdf
from certificates.pdf.number_columns import tables_lined_up
from lims.web import typesetting
from standards.evaluation.report import Column, Table
from standards.evaluation.report_json import block_json
from standards.text import Text

NAME = Text("示值", "Shown")


def table(*columns, **cells):
    rows = [dict(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True)]
    return block_json(Table(NAME, columns or [Column(key, NAME, "V") for key in cells], rows))


def printed(block):
    return [[strip_tags(cell.markup) for cell in row] for row in blocks.printed([block])[0]["rows"]]


def test_a_small_point_above_a_large_one_is_plain():
    assert printed(table(a=["0.001", "0.010", "100.000"])) == [["0.001"], ["0.010"], ["100.000"]]
    assert printed(table(a=["0.00000002", "1.5"])) == [["0.00000002"], ["1.5"]]


def test_a_result_and_its_u_share_the_power_that_their_digits_demand():
    columns = Column("a", NAME, "V"), Column("e", NAME, "V", "u"), Column("u", NAME, "V")
    block = table(*columns, a=["1", "2"], e=["-0.000000167", "0.000000000"], u=["0.000000076"] * 2)
    assert printed(block) == [["1", "−1.67×10−7", "0.76×10−7"], ["2", "0.00×10−7", "0.76×10−7"]]


@pytest.mark.parametrize(
    ("power", "numbers", "first"),
    [
        (-3, ["0.0012", "0.1000"], "1.2×10−3"),
        (-3, ["0.01", "0.02"], "1×10−2"),
        (0, ["0.00000001"], "0.00000001"),
    ],
)
def test_an_author_s_power_adds_no_digit(power, numbers, first):
    assert printed(table(Column("a", NAME, power=power), a=numbers))[0] == [first]


@given(
    st.lists(st.tuples(st.integers(-99999, 99999).filter(bool), st.integers(0, 14)), min_size=1, max_size=4),
    st.none() | st.integers(-12, 6),
)
def test_a_column_s_power_keeps_every_digit(parts, asked):
    numbers = [f"{Decimal(digits).scaleb(-places):f}" for digits, places in parts]
    for text in numbers:
        markup = typesetting.number(text, typesetting.power_of(numbers, asked))
        read = re.sub("×10<sup>(.*)</sup>", r"e\1", markup).replace("−", "-")
        assert Decimal(read).as_tuple() == Decimal(text).as_tuple()


def test_decimal_points_line_up_on_the_page_under_a_group(lab):
    numbers = ["-7.5", "1234.56789", "10.25"]
    columns = (
        Column("a", NAME, units=("mV", "V", "kV"), headings=(Text("正行程", "Rising"), NAME)),
        Column("b", NAME),
    )
    snapshot = lab.issued().snapshot | {"blocks": [table(*columns, a=numbers, b=["1"] * 3)]}
    *_others, last = PdfDocument(certificate_pdf(snapshot))
    text = last.get_textpage()
    words = text.get_text_range()
    points = [text.get_charbox(words.index(number[number.index(".") - 1 :]) + 1)[0] for number in numbers]
    assert max(points) - min(points) < 0.2
    assert "正行程" in words


def test_a_snapshot_of_an_earlier_format_keeps_its_powers(lab):
    snapshot = lab.issued("chloride").snapshot
    assert "×10<sup>" not in certificate_html(snapshot)
    earlier = certificate_html(snapshot | {"format": 2})
    assert ("×10<sup>−3</sup>" in earlier, "text-indent" in earlier) == (True, False)


@pytest.mark.parametrize(
    "text",
    ["Reading (V)", "力矩（N·m）", "示值/V", "Current / A", "at 10 V", "±0.5 N·m", "within 2 K", "(5 ± 1) A"],
)
def test_a_unit_is_upright(text):
    assert "<i>" not in typesetting.label(text)


@pytest.mark.parametrize("text", ["u(V)", "c = n/V", "Volume V", "≤ 2 U"])
def test_a_quantity_with_a_unit_s_letter_is_italic(text):
    assert typesetting.label(text).rstrip(")").endswith("</i>")


def test_a_budget_s_and_a_raw_record_s_points_line_up_too(lab):
    pdf = raw_record_pdf(lab.draft())
    points = {}
    for page in PdfDocument(pdf):
        text = page.get_textpage()
        for number in ("1.000", "−0.02000", "−10.00"):
            if (
                number not in points
                and "−0.02000" in text.get_text_range()
                and (hit := text.search(number).get_next())
            ):
                points[number] = text.get_charbox(hit[0] + number.index("."))[0]
    assert len(points) == 3
    assert max(points.values()) - min(points.values()) < 0.5


def test_only_single_numbers_are_moved_and_a_user_s_text_stays_text():
    cells = ("1.5 V", "−100.25 V", "22.0 / 27.5", "&lt;b&gt;")
    table = tables_lined_up(
        f"<table><tbody>{''.join(f'<tr><td>{cell}</td></tr>' for cell in cells)}</tbody></table>"
    )
    assert table.count("text-indent") == 2
    assert "<td>22.0 / 27.5</td></tr><tr><td>&lt;b&gt;</td>" in table
