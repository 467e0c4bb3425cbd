"""Labels of the lab's own size."""

import io

import pytest
from django.core.exceptions import ValidationError
from hypothesis import given, settings
from hypothesis import strategies as st
from pypdf import PdfReader
from pypdfium2 import PdfDocument

from certificates import label_stock
from certificates.models import LabelStock
from certificates.pdf.label_fitting import SMALLEST_MODULE, Label, Line, fitted, modules_of, width_of
from certificates.pdf.labels import labels_pdf
from lims.core.document_language import CHINESE
from lims.core.errors import Forbidden, Invalid, OutOfOrder
from lims.instruments import services as registers
from operations.demo.english import add_english
from tests.support import pdf_text, squeezed

MM = 72 / 25.4
URL = "https://lims.example.org/v/0123456789012345678901/"
SHEET = {
    "kind": "sheet",
    "width": "48.5",
    "height": "25.4",
    "columns": 4,
    "rows": 10,
    "left": "5",
    "top": "21.5",
    "gap_across": "2",
    "gap_down": "0",
}
WORDS = st.text("计量测试（）WM il-0.", min_size=1, max_size=70).filter(str.strip)


def roll(lab, width, height):
    return label_stock.choose(lab.manager, {"kind": "roll", "width": width, "height": height})


def boxes(pdf):
    """Of the characters on the first page, in millimetres from its top left corner."""
    page = PdfDocument(pdf)[0]
    text, height = page.get_textpage(), page.get_height()
    found = (text.get_charbox(n) for n in range(text.count_chars()) if text.get_text_range(n, 1).strip())
    return [
        (left / MM, (height - top) / MM, right / MM, (height - low) / MM) for left, low, right, top in found
    ]


@settings(max_examples=60)
@given(st.integers(15, 120), st.integers(10, 80), WORDS, WORDS)
def test_what_fits_is_whole_inside_the_label_and_clear_of_a_readable_code(width, height, one, other):
    head, foot = (
        [Line("已校准", 1.4, "Calibration"), Line("JZ2026-00001"), Line(one, long=True)],
        [Line(other, long=True)],
    )
    if (label := fitted(Label("", URL, head, foot), width, height)) is None:
        assert width < 64 or height < 39
        return
    assert squeezed("".join(line.text + line.aside for line in label.lines)) == squeezed(
        f"已校准CalibrationJZ2026-00001{one}{other}"
    )
    assert SMALLEST_MODULE * modules_of(URL) <= label.code <= min(width, height)
    for line in label.lines:
        beside = line.top < label.code_edge + label.code - 0.02
        assert (
            label.edge + width_of(line.text, line.size)
            <= width - (label.code + label.code_edge) * beside + 1e-9
        )
        assert line.top + line.height <= height


def test_a_roll_has_a_page_for_each_label_with_all_its_words(lab):
    serial = "WM" * 14 + "-0042"
    registers.save(lab.manager, lab.subject("toc")["instrument"], {"serial_number": serial})
    roll(lab, "50", "30")
    chosen = [lab.issued(), lab.issued()]
    pdf = labels_pdf(chosen, start=7)
    pages = PdfReader(io.BytesIO(pdf)).pages
    assert [[round(side / MM, 1) for side in page.mediabox[2:]] for page in pages] == [[50, 30]] * 2
    assert all(
        words in squeezed(pdf_text(pdf)) for words in (serial, chosen[1].number, "虚构市计量测试研究所")
    )
    assert all(left > 1 and top > 1 and right < 49 and low < 29 for left, top, right, low in boxes(pdf))


def test_a_sheet_has_its_labels_where_the_packet_says(lab):
    label_stock.choose(lab.manager, SHEET)
    certificate, api = lab.issued(), lab.api("reader")
    found = boxes(api.get(f"certificates/labels/?id={certificate.pk}&start=40").content)
    assert found
    assert all(
        left > 156.5 and top > 250.1 and right < 205 and low < 275.5 for left, top, right, low in found
    )
    assert "between 1 and 40" in api.get(f"certificates/labels/?id={certificate.pk}&start=41").text


def test_a_label_is_in_its_certificate_s_language(lab):
    add_english(lab.admin)
    english, chinese = (pdf_text(labels_pdf([lab.issued(language=language)])) for language in ("en", "zh"))
    assert (CHINESE.search(english), "Fictional City Institute of Metrology" in english) == (None, True)
    assert ("已校准" in chinese, "Calibration" in chinese) == (True, False)


@pytest.mark.parametrize(
    ("values", "field"),
    [
        ({"columns": 5}, "columns"),
        ({"top": "50"}, "rows"),
        ({"width": "0"}, "width"),
        ({"height": "x"}, "height"),
    ],
)
def test_a_sheet_that_cannot_be_is_refused(lab, values, field):
    with pytest.raises(ValidationError) as refused:
        label_stock.choose(lab.manager, SHEET | values)
    assert list(refused.value.message_dict) == [field]


def test_a_size_too_small_is_refused_and_so_is_a_label_too_full(lab):
    with pytest.raises(Invalid, match="too small"):
        roll(lab, "40", "12")
    with pytest.raises(Forbidden):
        label_stock.choose(lab.technician, SHEET)
    assert not LabelStock.objects.exists()
    roll(lab, "40", "20")
    registers.save(lab.manager, lab.subject("toc")["instrument"], {"serial_number": "W" * 100})
    certificate = lab.issued()
    with pytest.raises(OutOfOrder, match=certificate.number):
        labels_pdf([certificate])


def test_the_page_previews_what_is_typed_and_stores_it_only_on_saving(lab):
    browser, htmx = lab.browser("manager"), {"HX-Request": "true"}
    assert "too small" in browser.post("/lab/labels/", SHEET | {"height": "9"}, headers=htmx).text
    assert "trial.png?kind=sheet&amp;width=48.5" in browser.post("/lab/labels/", SHEET, headers=htmx).text
    assert browser.get("/lab/labels/trial.png", SHEET | {"kind": "roll"}).content.startswith(b"\x89PNG")
    assert not LabelStock.objects.exists()
    assert browser.post("/lab/labels/", SHEET | {"kind": "roll"}).status_code == 302
    assert 'name="start"' not in browser.get("/certificates/").text
