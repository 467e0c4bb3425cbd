"""OpenDocument and strict workbooks read as the same book in .xlsx does."""

import io
import zipfile

import pytest

from lims.instruments.models import ReferenceCertificate
from lims.tables.cells import as_shown
from lims.tables.grid import BadCell, Unreadable
from lims.tables.ods_reader import MEDIA_TYPE
from lims.tables.reading import read_table
from tests.lims.test_imports import imported
from tests.lims.test_ledgers import ledger
from tests.support import shared, workbook

OASIS = "urn:oasis:names:tc:opendocument:xmlns"


def zipped(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def cell(shown, attributes='office:value-type="string"'):
    return f"<table:table-cell {attributes}><text:p>{shown}</text:p></table:table-cell>"


def number(value, shown):
    return cell(shown, f'office:value-type="float" office:value="{value}"')


def ods(*rows):
    names = " ".join(f'xmlns:{name}="{OASIS}:{name}:1.0"' for name in ("office", "table", "text"))
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    content = f"<office:document {names}><table:table>{body}</table:table></office:document>"
    return zipped({"mimetype": MEDIA_TYPE, "content.xml": content})


def shown(content):
    return [list(map(as_shown, line.cells)) for line in read_table(content)[0].lines]


def test_a_per_cent_sign_from_the_format_and_a_text_with_a_hash_are_read():
    assert shown(ledger("ref-per-cent-format.ods"))[1:] == [
        ["R1", "2.0%", "#12", "1234567.891"],
        ["R2", "2.0%"],
    ]


@pytest.mark.parametrize(
    ("value", "displayed", "number_format"),
    [
        (2, "2.0%", '0.0"%"'),
        (2.04, "2.0%", '0.0"%"'),
        (2, "2.0 %", '0.0" %"'),
        (1.5, "1.5%(k=2)", '0.0"%(k=2)"'),
        (1.54, "U95=1.5%", '"U95="0.0"%"'),
        (-0.5, "-0.5 mg/m3", '0.0" mg/m3"'),
        (1.5, "1 1/2", "# ?/?"),
    ],
)
def test_a_formats_words_are_read_alike_in_both_kinds(value, displayed, number_format):
    assert shown(ods(number(value, displayed))) == shown(workbook([[value]], {"A1": number_format}))


def test_an_uncertainty_shown_in_per_cent_is_imported_as_relative(lab):
    titles = "code,kind,name,certificate number,issuer,valid from,valid until,标准值,k,不确定度"
    texts = "R1,toc_crm,Solution,C-77,Fictional,2026-01-01,2027-01-01,1000,2"
    head, row = ("".join(map(cell, line.split(","))) for line in (titles, texts))
    imported(lab, "references", ods(head, row + number(2, "2.0%")))
    certificate = ReferenceCertificate.objects.get(number="C-77")
    assert (certificate.expanded, certificate.relative) == ("2.0", True)


@pytest.mark.parametrize(
    ("text", "bad"), [("#12", False), ("#A-3", False), ("#DIV/0!", True), ("Err:502", True)]
)
def test_only_a_real_error_is_one(text, bad):
    (grid,) = read_table(ods(cell(text, 'table:formula="of:=A2" office:value-type="string"')))
    assert isinstance(grid.lines[0][0], BadCell) == bad


@pytest.mark.parametrize("part", ["content.xml", "encrypted-package"])
def test_an_ods_with_a_password_says_so(part):
    entry = f'<m:file-entry m:full-path="{part}"><m:encryption-data/></m:file-entry>'
    manifest = f'<m:manifest xmlns:m="{OASIS}:manifest:1.0">{entry}</m:manifest>'
    with pytest.raises(Unreadable, match="has a password"):
        read_table(
            zipped({"mimetype": MEDIA_TYPE, part: bytes(range(256)), "META-INF/manifest.xml": manifest})
        )


def test_a_strict_workbook_is_read_with_its_dates_and_times():
    with zipfile.ZipFile(io.BytesIO(workbook([["仪器", 1.5, 7, 8]], {"B1": "0.00"}))) as usual:
        parts = {name: usual.read(name).decode() for name in usual.namelist()}
    for old, new in {
        "schemas.openxmlformats.org/spreadsheetml/2006": "purl.oclc.org/ooxml/spreadsheetml",
        "schemas.openxmlformats.org/officeDocument/2006": "purl.oclc.org/ooxml/officeDocument",
        't="n"><v>7<': 't="d"><v>2026-03-05<',
        't="n"><v>8<': 't="d"><v>08:30:00<',
    }.items():
        parts = {name: text.replace(old, new) for name, text in parts.items()}
    assert shown(zipped(parts)) == [["仪器", "1.50", "2026-03-05", "08:30:00"]]


def test_a_strict_workbook_that_excel_saved_is_read():
    (grid,) = read_table(shared("reference/tabular/xlsx/strict_iso_paths.xlsx").read_bytes())
    assert len(grid.lines[0].cells) == 18
    assert len(grid.lines) > 30
