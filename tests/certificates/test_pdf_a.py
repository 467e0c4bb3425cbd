"""What ISO 19005-3 and ISO 32000-1 ask of a file. Poppler, which the other tests read with, forgives much of it."""

import io
import re
import unicodedata
from functools import cache
from itertools import accumulate

import pytest
import uharfbuzz
from fontTools.ttLib import TTFont
from PIL import Image
from pypdf import PdfReader

from certificates.pdf import documents, engine, fonts, labels
from operations.validation.report import validation_pdf, validation_report

DOCUMENTS = {
    "calibration certificate": lambda lab: lab.rendered(remarks="𫓧 and 犇 are rare").document.pdf,
    "verification certificate": lambda lab: lab.rendered("anemometer").document.pdf,
    "preview": lambda lab: documents.preview_pdf(lab.draft("sf6_density")),
    "raw record": lambda lab: documents.raw_record_pdf(lab.draft("chloride")),
    "labels": lambda lab: labels.labels_pdf([lab.issued()]),
    "validation report": lambda lab: validation_pdf(validation_report()),
}


def shaper(content):
    return uharfbuzz.Font(uharfbuzz.Face(uharfbuzz.Blob(content)))


@cache
def bundled():
    return [shaper(fonts.font_file(name)) for name in (*fonts.bundled_fonts(), "italic")]


def widths(font):
    entries = list(font["/W"])
    return {
        first + n: width
        for first, run in zip(entries[::2], entries[1::2], strict=True)
        for n, width in enumerate(run)
    }


def over_a_capital(mark):
    """A font has a second form of a mark, set higher."""
    italic, buffer = bundled()[-1], uharfbuzz.Buffer()
    buffer.add_str(f"C{mark}")
    buffer.guess_segment_properties()
    uharfbuzz.shape(italic, buffer)
    return [italic.get_glyph_extents(buffer.glyph_infos[-1].codepoint)]


def wrong_glyphs(reader):
    """The characters for which a viewer that follows ISO 32000-1 9.7.4.2 draws something else."""
    wrong = []
    for font in (item.get_object() for item in reader.pages[0]["/Resources"]["/Font"].values()):
        descendant = font["/DescendantFonts"][0].get_object()
        descriptor = descendant["/FontDescriptor"]
        if "/FontFile2" in descriptor:  # TrueType, whose CIDs are its glyphs' ids
            assert descendant["/CIDToGIDMap"] == "/Identity"
            program = descriptor["/FontFile2"].get_data()
            charset = [f"cid{glyph:05d}" for glyph in range(shaper(program).face.glyph_count)]
        else:
            program = descriptor["/FontFile3"].get_data()
            charset = TTFont(io.BytesIO(program))["CFF "].cff.topDictIndex[0].charset
        glyph_of, embedded = {name: glyph for glyph, name in enumerate(charset)}, shaper(program)
        pairs = font["/ToUnicode"].get_data().decode().partition("endcodespacerange")[2]
        for code, text in re.findall(r"<([0-9a-f]{4})> <([0-9a-f]+)>", pairs):
            cid, char = int(code, 16), bytes.fromhex(text).decode("utf-16-be")
            glyph = glyph_of.get(f"cid{cid:05d}")
            meant = [face.get_glyph_extents(face.get_nominal_glyph(ord(char[0])) or 0) for face in bundled()]
            meant += over_a_capital(char) if unicodedata.combining(char[0]) else []
            if (
                not glyph  # missing, or .notdef (19005-3 6.2.11.4 and 6.2.11.8)
                or embedded.get_glyph_extents(glyph) not in meant
                or abs(embedded.get_glyph_h_advance(glyph) - widths(descendant)[cid]) > 1  # 6.2.11.5
            ):
                wrong.append(char)
    return wrong


@pytest.mark.parametrize("name", DOCUMENTS)
def test_each_kind_of_document_is_pdf_a(lab, name):
    pdf = bytes(DOCUMENTS[name](lab))
    reader = PdfReader(io.BytesIO(pdf), strict=True)
    catalog = reader.trailer["/Root"]
    assert re.match(rb"%PDF-1\.[0-7]\n%[\x80-\xff]{4}", pdf)  # 6.1.2
    assert len(reader.trailer["/ID"]) == 2  # 6.1.3
    for page in reader.pages:  # 6.1.13
        steps = (
            {b"q": 1, b"Q": -1}.get(operator, 0) for _operands, operator in page.get_contents().operations
        )
        assert max(accumulate(steps)) <= 28
    assert catalog["/OutputIntents"][0]["/S"] == "/GTS_PDFA1"  # 6.2.3
    assert b"/Interpolate true" not in pdf  # 6.2.8.1
    assert wrong_glyphs(reader) == []
    assert (reader.xmp_metadata.pdfaid_part, reader.xmp_metadata.pdfaid_conformance) == ("3", "B")  # 6.6.4


def test_the_seal_and_the_attachment_are_as_pdf_a_allows(lab):
    catalog = PdfReader(io.BytesIO(lab.rendered().document.pdf)).trailer["/Root"]
    (widget,) = catalog["/AcroForm"]["/Fields"]
    assert widget["/F"] & 0b100100111 == 0b100  # printed, and in no way hidden (6.3.2)
    assert list(widget["/Rect"]) == [0, 0, 0, 0]  # so it needs no appearance (6.3.3)
    attached = catalog["/AF"][0]  # 6.8
    assert (attached["/AFRelationship"], attached["/EF"]["/F"]["/Subtype"]) == ("/Alternative", "/text/xml")


def test_every_everyday_character_is_drawn_as_itself():
    everyday = "".join(map(chr, shaper(fonts.font_file("serif-common")).face.unicodes))
    han = re.sub("[^一-鿿]", "", everyday)
    assert len(han) > 3700
    assert wrong_glyphs(PdfReader(io.BytesIO(engine.write_pdf(f"<p>{han}</p><h2>{han}</h2>")))) == []


def test_an_image_is_embedded_without_interpolation():
    png = io.BytesIO()
    Image.new("RGBA", (8, 8), "red").save(png, "PNG")
    pdf = engine.write_pdf('<img src="image:seal">', {"seal": png.getvalue()})
    assert b"/Interpolate false" in pdf
    assert b"/Interpolate true" not in pdf


def test_valid_css_that_no_document_uses_is_laid_out():
    pdf = engine.write_pdf('<p>Result<span style="float: footnote">Note</span> follows</p>')
    text = PdfReader(io.BytesIO(pdf)).pages[0].extract_text()
    assert text.index("Result") < text.index("follows") < text.index("Note")
