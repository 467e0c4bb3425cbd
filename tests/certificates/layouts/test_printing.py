"""What a layout prints."""

import io
import subprocess
from collections import Counter

import lxml.html
import pytest
from PIL import Image
from pypdf import PdfReader

from certificates.layouts import services
from certificates.layouts.built_in import BuiltIn
from certificates.layouts.specimens import specimen
from certificates.pdf.documents import certificate_html, certificate_pdf
from certificates.pdf.page_images import page_count, page_png
from operations.demo.layouts import mark
from tests.certificates.kinds import amendment
from tests.certificates.layouts.helpers import busy_pdf, design, drafted, in_use, saved, wording
from tests.support import pdf_text, squeezed


def lines(snapshot):
    return Counter(
        filter(None, map(squeezed, lxml.html.fromstring(certificate_html(snapshot)).body.itertext()))
    )


def words_of(pdf):
    """Each word of the first page, with its edges in millimetres."""
    command = ["pdftotext", "-bbox", "-l", "1", "-", "-"]
    page = lxml.html.fromstring(subprocess.run(command, input=pdf, capture_output=True, check=True).stdout)
    return [
        (word.text, *(float(word.get(edge)) * 25.4 / 72 for edge in ("xmin", "ymin", "xmax", "ymax")))
        for word in page.iter("word")
    ]


@pytest.mark.parametrize("issue", [amendment, lambda lab: lab.issued("anemometer.nonlinear")])
def test_a_layout_says_all_that_the_standard_document_says(lab, issue):
    plain = issue(lab).snapshot
    assert "layout" not in plain
    for name in BuiltIn.values:
        laid_out = plain | {"layout": {"id": 1, "name": name, "version": 1, "design": design(name)}}
        assert set(lines(plain) - lines(laid_out)) == {"扫码查验", "Verify"}


def test_a_letterhead_is_sealed_with_its_dcc_and_nothing_else_of_its_file(lab):
    plain = lab.rendered().document.pdf
    in_use(lab, design(statements=[wording("{{ s.number }} <b>", "{% now 'Y' %}")]), cover=busy_pdf())
    certificate = lab.rendered()
    pdf = bytes(certificate.document.pdf)
    reader, text = PdfReader(io.BytesIO(pdf)), squeezed(pdf_text(pdf))
    assert list(reader.attachments) == [f"{certificate.number}.dcc.xml"]
    assert {"/OpenAction", "/JavaScript"}.isdisjoint([*reader.root_object, *reader.root_object["/Names"]])
    assert list(reader.get_fields()) == ["LaboratorySeal"]
    assert pdf.count(b"/DCTDecode") == 2
    assert len(pdf) - len(plain) < 300_000
    assert "4.{{s.number}}<b>{%now'Y'%}" in text
    assert "不得部分复制" in text
    for number, page in enumerate(pdf_text(pdf).split("\f")[:-1], 1):
        for words in (certificate.number, f"Page{number}of{len(reader.pages)}", "DEMO:fictionaldata"):
            assert words in squeezed(page)


def test_a_mark_and_words_on_accreditation_print_only_with_the_number(lab):
    made = drafted(lab, design(footer=wording("", "Accredited work", True)), mark_1=saved(mark())).draft
    picture = made["fields"]["mark_1"]["picture"]["sha256"]
    for trial, printed in (("usual", True), ("unaccredited", False)):
        html = certificate_html(specimen(made, trial))
        assert [item in html for item in (picture, "Accredited work", "DEMO L00000")] == [printed] * 3


@pytest.mark.parametrize(("count", "moved"), [(1, False), (30, False), (400, True)])
def test_a_long_text_shrinks_within_its_box_or_moves_on_whole(lab, count, moved):
    snapshot = specimen(design(), language="en")
    snapshot["customer"]["name_en"] = " ".join(["Qqqqqqq"] * count)
    pdf, box = certificate_pdf(snapshot), design()["fields"]["customer"]
    assert pdf_text(pdf).count("Qqqqqqq") == count
    assert ("See below" in pdf_text(pdf)) == moved
    placed = [edges for word, *edges in words_of(pdf) if word == "Qqqqqqq"]
    assert len(placed) == (0 if moved else count)
    for left, top, right, bottom in placed:
        assert box["x"] <= left < right <= box["x"] + box["width"]
        assert box["y"] <= (top + bottom) / 2 <= box["y"] + box["height"]


def test_the_specimens_are_marked_and_show_their_case(lab):
    made = design("compact")
    rows = lxml.html.fromstring(certificate_html(specimen(made, "rows"))).xpath(
        "//table[count(tbody/tr) = 200]"
    )
    assert len(rows) == 1
    for trial, words in (("amendment", "which is void"), ("failure", "Notice of Verification Result")):
        snapshot = specimen(made, trial, "en")
        html = certificate_html(snapshot)
        assert words in html
        assert 'of-specimen">SPECIMEN<' in html
        assert snapshot["lab"]["seal"] is None


def test_the_compact_layout_sets_a_three_page_certificate_on_one(lab):
    assert page_count(certificate_pdf(lab.issued().snapshot)) == 3
    services.set_rule(lab.manager, BuiltIn.COMPACT)
    pdf = certificate_pdf(lab.issued().snapshot)
    assert page_count(pdf) == 1
    assert "See below" not in pdf_text(pdf)


def test_a_reworded_statement_takes_the_usual_one_s_place_on_its_kind_of_work(lab):
    reworded = {
        "scope": wording("", "These results apply only to the item calibrated."),
        "copying": wording("未经本所同意，不得部分复印。", "It must not be copied in part without consent."),
        "original": wording("", "Our original is the PDF."),
    }
    calibration, notice = (
        certificate_html(specimen(design(reworded=reworded), trial)) for trial in ("usual", "failure")
    )
    for words in (
        "the item calibrated",
        "结果仅对本文件所列对象有效",
        "未经本所同意",
        "Our original is the PDF. The QR",
    ):
        assert words in calibration
    assert "may not be reproduced" not in calibration
    assert ("the item calibrated" in notice, "The results relate only to" in notice) == (False, True)


def test_a_dark_band_does_not_hide_that_a_document_is_a_demonstration(lab):
    paper = Image.new("L", (840, 1188), "white")
    paper.paste(0, (0, 1168, 840, 1188))
    made = drafted(lab, cover=saved(paper)).draft
    pdf = certificate_pdf(specimen(made) | {"specimen": False, "blocks": []})
    ((left, top, right, bottom),) = [edges for word, *edges in words_of(pdf) if word == "fictional"]
    page = Image.open(io.BytesIO(page_png(pdf, 0, 127))).convert("L")  # 5 dots a millimetre
    assert 100 < left < 130
    assert max(page.crop((5 * left, 5 * top + 8, 5 * right, 5 * bottom - 8)).tobytes()) > 240
    assert page.getpixel((50, 1475)) < 30
