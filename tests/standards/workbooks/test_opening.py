"""Reading a workbook's bytes."""

import io
import random
import re
import zipfile

import pytest

from standards.errors import BadValue
from standards.workbooks import limits
from standards.workbooks.addresses import Cell, Range, parse_cell, parse_range
from standards.workbooks.book import Unreadable
from standards.workbooks.dependencies import dependencies
from standards.workbooks.opening import open_book
from tests.standards.workbooks.making import BOOKS, book_of, content_of, example, rewritten

SHEET = "xl/worksheets/sheet1.xml"
GAUGE = (BOOKS / "gauge.xlsx").read_bytes()


def with_rows(rows):
    return rewritten(content_of({"A1": 1}), SHEET, lambda xml: re.sub("<row .*</row>", rows, xml))


def archive_of(**members):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


@pytest.mark.parametrize("text", ["记 录!B12:D19", "'记 录'!$B$12:$D$19", "记 录！d19：b12"])
def test_an_address_is_read_however_it_is_typed(text):
    assert parse_range(text) == Range("记 录", 12, 2, 19, 4)
    assert str(parse_range(text)) == "记 录!B12:D19"


@pytest.mark.parametrize("text", ["B12", "S!B0", "S!ZZZ1", "S!A:A", "S!"])
def test_what_is_no_address_is_refused(text):
    with pytest.raises(BadValue, match="is not an address"):
        parse_range(text)


def test_a_book_has_its_formulas_values_formats_and_merged_areas():
    book, cell = example("pipette"), parse_cell("记录!G10")
    assert book.formulas[cell].text == '=IF(A10="","",AVERAGE(C10:E11)*F10)'
    assert (book.values[cell], book.number_format(cell)) == (pytest.approx(99.3473236), "0.00")
    assert [item.local for item in book.cells([book.range("记录!G10:G15")])] == ["G10", "G12", "G14"]


def test_a_shared_formula_is_moved_and_cells_may_lack_their_addresses():
    rows = '<row><c><f t="shared" si="0" ref="A1:A2">B1+$C$1&amp;"B1"</f></c></row><row><c><f t="shared" si="0"/></c></row>'
    assert open_book(with_rows(rows)).formulas[Cell("S", 2, 1)].text == '=B2+$C$1&"B1"'


def test_the_strict_format_reads_like_the_usual_one():
    usual, strict = (
        "schemas.openxmlformats.org/spreadsheetml/2006/main",
        "purl.oclc.org/ooxml/spreadsheetml/main",
    )
    assert (
        open_book(rewritten(GAUGE, "xl/", lambda xml: xml.replace(usual, strict))).values
        == open_book(GAUGE).values
    )


def test_dependencies_pass_through_names_and_ranges():
    graph = dependencies(
        book_of({"A1": 1, "B1": "=SUM(Readings)", "C1": "=B1", "D1": 5}, names={"Readings": "S!$A$1:$A$2"})
    )
    a1, a2, b1, c1, d1 = (parse_cell(address, "S") for address in ("A1", "A2", "B1", "C1", "D1"))
    assert graph.upstream([c1]) == {a1, a2, b1, c1}
    assert graph.downstream([a2]) == {a2, b1, c1}
    assert graph.sources([c1, d1], [d1, a2]) == {c1: [a2], d1: [d1]}


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (lambda: b"\xd0\xcf\x11\xe0" + bytes(600), "old_format"),
        (lambda: b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "encrypted"),
        (lambda: b"a,b\n1,2", "wrong_format"),
        (lambda: archive_of(mimetype="application/vnd.oasis.opendocument.spreadsheet"), "wrong_format"),
        (lambda: GAUGE[:5000], "damaged"),
        (lambda: with_rows('<row r="1"><c r="A1" t="s"><v>99</v></c></row>'), "damaged"),
        (lambda: b"PK" + bytes(limits.FILE_BYTES), "too_large"),
        (lambda: archive_of(zeros=bytes(limits.UNPACKED_BYTES + 1)), "too_large"),
        (lambda: with_rows("<row><c><f>1</f></c></row>" * (limits.FORMULAS + 1)), "too_large"),
        (lambda: with_rows('<row><c><f t="array" ref="A1:XFD99999">1</f></c></row>'), "too_large"),
    ],
)
def test_a_file_that_cannot_be_taken_is_refused_with_advice(content, code):
    with pytest.raises(Unreadable) as refusal:
        open_book(content())
    assert refusal.value.code == code
    assert re.search("Save As|save the book|Delete", refusal.value.message.en)


def test_a_damaged_book_is_read_or_refused_and_never_crashes():
    chance, refused = random.Random(1), 0

    def damage(xml):
        at = chance.randrange(len(xml))
        return xml[:at] + chance.choice(["", "9", "-", "Z", '"']) + xml[at + 1 :]

    for _ in range(60):
        try:
            dependencies(
                open_book(rewritten(GAUGE, chance.choice([SHEET, "xl/workbook", "xl/_rels"]), damage))
            )
        except Unreadable:
            refused += 1
    assert 0 < refused < 60
