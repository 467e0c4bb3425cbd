import io
import json
import zipfile
from datetime import date
from decimal import Decimal

import pytest
from openpyxl import load_workbook

from lims.core import limits
from lims.tables.dates import read_date
from lims.tables.grid import BadCell, Unreadable
from lims.tables.reading import read_table
from lims.tables.writing import csv_bytes, xlsx_bytes
from standards.errors import BadValue
from tests.support import shared, workbook

ROWS = [["客户", "出厂编号"], ["示例 水务", "00123"]]
HOSTILE = ["=1+1", "+86 10", "-DEM6", "@SUM(A1)", "'quoted", "00123", "1E5"]


def cells(content, sheet=0):
    return [line.cells for line in read_table(content)[sheet].lines]


def foreign(name, sheet=0):
    return cells(shared(f"reference/tabular/xlsx/{name}.xlsx").read_bytes(), sheet)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "gbk", "gb18030"]
)
@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_delimiters_and_line_ends(encoding, delimiter, line_end):
    assert cells(line_end.join(delimiter.join(row) for row in ROWS).encode(encoding)) == ROWS


def test_decimal_commas_and_a_title_do_not_pass_for_delimiters():
    assert cells(b"Readings, March\na;b\n1,5;2,5\n3;4,5\n")[1:] == [["a", "b"], ["1,5", "2,5"], ["3", "4,5"]]


def test_excels_hints_are_understood():
    assert cells(b'sep=;\r\na;b\r\n"=""00123""";x,y\r\n') == [["a", "b"], ["00123", "x,y"]]


@pytest.mark.parametrize(
    ("value", "number_format", "text"),
    [
        (1.5, "0.00", "1.50"),
        (1.4999999999999998, "General", "1.5"),
        (1.23456, "0.00", "1.23456"),
        (123, "00000", "00123"),
        (0.0003, "0.0E+00", "0.00030"),
        (0.58, "0%", "58%"),
        (-1234.5, "#,##0.00_);[Red](#,##0.00)", "-1234.50"),
        (20, '0.0"0 mg"', "20.0"),
        (1e-7, "General", "0.0000001"),
        (0, "0.0", "0.0"),
        (date(2026, 3, 5), "m/d/yy", "2026-03-05"),
        (True, "General", "true"),
    ],
)
def test_a_cell_is_read_as_it_shows_and_loses_no_digit(value, number_format, text):
    assert cells(workbook([[value]], {"A1": number_format})) == [[text]]


def test_a_formula_without_a_stored_value_and_an_error_are_named():
    ((formula, error),) = cells(workbook([["=1+1", "#DIV/0!"]]))
    assert isinstance(formula, BadCell)
    assert "no stored value" in formula
    assert "#DIV/0!" in error


@pytest.mark.parametrize(
    "text",
    [
        "2026-03-05",
        "2026/3/5",
        "2026.3.5",
        "20260305",
        "2026年3月5日",
        "２０２６－０３－０５",
        "46086",
        "2026-03-05 00:00:00",
        "2026/3/5 0:00",
        "5 Mar 2026",
        "05-MAR-2026",
        "March 5th, 2026",
    ],
)
def test_dates(text):
    assert read_date(text) == date(2026, 3, 5)


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("03/05/2026", "ambiguous_date"),
        ("2026-02-30", "not_a_date"),
        ("26/3/5", "not_a_date"),
        ("05-Mar-26", "not_a_date"),
        ("5 Mars 2026", "not_a_date"),
        ("soon", "not_a_date"),
    ],
)
def test_a_date_is_never_guessed(text, code):
    with pytest.raises(BadValue) as refusal:
        read_date(text)
    assert refusal.value.code == code


def zipped(name, content):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(name, content)
    return file.getvalue()


@pytest.mark.parametrize(
    ("make", "code"),
    [
        (lambda: b"", "empty"),
        (lambda: b"\xd0\xcf\x11\xe0rest", "wrong_format"),
        (lambda: b"%PDF-1.7", "wrong_format"),
        (lambda: b"<html><table>", "wrong_format"),
        (lambda: zipped("content.xml", "x"), "wrong_format"),
        (lambda: workbook(ROWS)[:900], "damaged"),
        (lambda: b'a,b\n"open,1\n2,3\n', "bad_csv"),
        (lambda: "name\nMüller GmbH\n".encode("cp1252"), "encoding"),
        (lambda: b"a\n" * (limits.TABLE_ROWS + 1), "too_many_rows"),
        (lambda: b"a," * 300, "too_many_columns"),
        (lambda: zipped("xl/workbook.xml", bytes(limits.UNPACKED_BYTES + 1)), "too_large"),
    ],
)
def test_a_file_that_cannot_be_read_gets_its_true_reason(make, code):
    with pytest.raises(Unreadable) as refusal:
        read_table(make())
    assert refusal.value.code == code


def test_exported_text_stays_text_and_numbers_stay_numbers():
    row = [*HOSTILE, Decimal("-0.40"), -3, date(2026, 3, 5)]
    header = [f"列{n}" for n in range(len(row))]
    written = list(load_workbook(io.BytesIO(xlsx_bytes(header, [row]))).active[2])
    assert [cell.data_type for cell in written] == ["s"] * len(HOSTILE) + ["n", "n", "d"]
    text = csv_bytes(header, [row])
    assert text.startswith(b"\xef\xbb\xbf")
    assert text.decode().splitlines()[1] == ",".join(
        [*(f"'{cell}" for cell in HOSTILE), "-0.40", "-3", "2026-03-05"]
    )
    for content in (text, xlsx_bytes(header, [row])):
        assert cells(content) == [header, [*HOSTILE, "-0.40", "-3", "2026-03-05"]]


def test_csv_spectrum():
    files = sorted(shared("reference/tabular/csv-spectrum").glob("*.csv"))
    assert len(files) == 11
    for path in files:
        header, *rows = cells(path.read_bytes())
        assert [dict(zip(header, row + [""] * len(header), strict=False)) for row in rows] == json.loads(
            path.with_suffix(".json").read_text(encoding="utf-8")
        ), path.name


@pytest.mark.parametrize(
    ("name", "sheet", "row", "expected"),
    [
        ("big-texty-numbers-xlsx", 0, 3, ["2147483648", "2147483648", "x + 1"]),
        ("dates-1900-LibreOffice", 0, 0, ["2000-01-01"] * 5),
        ("deaths", 0, 5, ["David Bowie", "musician", "69", "true", "1947-01-08", "2016-01-10"]),
        ("inlineStr", 0, 1, ["1", "+", "", "1.", "RQ11610", "requirement", "Textual Requirement", "test"]),
        ("iris-excel-xlsx", 0, 1, ["5.1", "3.5", "1.4", "0.2", "setosa"]),
        ("iris-google-doc", 0, 150, ["5.9", "3", "5.1", "1.8", "virginica"]),
        ("missing-first-column", 0, 2, ["", "3"]),
        ("richtext-coloured", 0, 0, ["abcd"] * 4),
        ("style-only-cells", 0, -1, ["val3,1", "", "cc", "", "3"]),
        (
            "type-me",
            2,
            3,
            ["2016-04-28 11:30:00", "date and time format"],
        ),  # a workbook that counts days from 1904
        ("utf8-sheet-names", 1, 1, ["1"]),
    ],
)
def test_readxl_workbooks(name, sheet, row, expected):
    assert foreign(name, sheet)[row] == expected
