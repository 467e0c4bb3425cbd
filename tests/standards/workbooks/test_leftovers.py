"""Last time's number, signers and date, in a book that is laid out like a letter."""

import io

import openpyxl
from openpyxl.worksheet.datavalidation import DataValidation

from standards import formulas
from standards.formulas.range_findings import refusals
from standards.formulas.range_map import printed_range, record_sheets
from standards.workbooks.marking.documents import with_marking
from standards.workbooks.marking.suggesting import suggest
from standards.workbooks.opening import open_book
from tests.procedures.books import recalculated
from tests.standards.workbooks.test_marking import BLANK

SHEETS = {
    "Data": {
        "A1": "Certificate no: CAL-",
        "B1": "2020/017",
        "A3": "Reading",
        "B3": 1.1,
        "C3": 1.2,
        "D3": 1.4,
        "E3": "=AVERAGE(B3:D3)",
        "A5": "Meter: Acme, M7, SN: 4711",
        "A7": "Calibrated by",
        "A8": "Ann Example",
        "A10": "Date of report",
        "A11": "3 March 2020",
    },
    "Report": {
        "A1": "=Data!A1&Data!B1",
        "A3": "Mean",
        "B3": "=Data!E3",
        "A5": "=VLOOKUP(Data!A5,Lists!A1:A2,1,0)",
        "A7": "Calibrated by",
        "A8": "=Data!A8",
        "C10": "Approved by,",
        "C11": "Head of the lab",
        "C14": "Bob Example",
        "C15": "Staff 120034",
    },
    "Lists": {"A1": "Meter: Acme, M7, SN: 4711", "A2": "Meter: Acme, M7, SN: 4712"},
}


def letter():
    book = openpyxl.Workbook()
    for name, cells in SHEETS.items():
        sheet = book.create_sheet(name)
        for address, value in cells.items():
            sheet[address] = value
    for address, entries in (("A5", "Lists!$A$1:$A$2"), ("A8", '"Ann Example,Cy Example"')):
        book["Data"].add_data_validation(DataValidation("list", formula1=entries, sqref=address))
    book.save(saved := io.BytesIO())
    return open_book(recalculated(saved.getvalue()))


def marked(book, **changes):
    return formulas.build(with_marking(BLANK, suggest(book), book) | changes, workbook=book).workbook


def named(cells):
    return {str(item.cell): item.key for item in cells.leftovers}


def test_as_suggested_nothing_of_last_time_is_printed():
    workbook = marked(letter())
    assert {str(cell): key for cell, key in workbook.cells.fills.items()} == {
        "Data!B1": "certificate_number",
        "Report!A1": "certificate_number",
        "Data!A8": "technician",
    }
    assert [str(area) for area in workbook.cells.printed] == ["Report!A1:C9"]
    assert named(printed_range(workbook)) == {}
    assert named(record_sheets(workbook))["Data!A11"] == "date"


def test_unmarked_each_refuses_the_release():
    printed = printed_range(marked(letter(), fills={}, print=["Report!A1:C15"]))
    assert named(printed) == {
        "Data!A8": "technician",
        "Data!B1": "certificate_number",
        "Report!A1": "certificate_number",
        "Report!C14": "approver",
        "Report!C15": "approver",
    }
    assert len(found := refusals(printed)) == 5
    assert "Data!B1 → Report!A1" in found[0].message.en


def test_a_prefix_would_make_another_number_than_the_covers():
    fills = {"certificate_number": "Data!B1", "technician": "Data!A8"}
    assert named(printed_range(marked(letter(), fills=fills))) == {"Report!A1": "certificate_number"}
