"""References to tables and across sheets."""

import io

import openpyxl
import pytest
from openpyxl.worksheet.table import Table

from standards.workbooks.addresses import Cell
from standards.workbooks.opening import open_book


@pytest.mark.parametrize(
    ("formula", "plain"),
    [
        ("=SUM(表1[误差])", "=SUM(一!$B$2:$B$3)"),
        ("=SUM(表1[[点]:[误差]])", "=SUM(一!$A$2:$B$3)"),
        ("=VLOOKUP(1,表1,2)", "=VLOOKUP(1,一!$A$2:$C$3,2)"),
        ("=ROWS(表1[#All])", "=ROWS(一!$A$1:$C$4)"),
        ("=表1[[#Totals],[误差]]", "=一!$B$4"),
        ("=表1[[#This Row],[U '[mm']]]*2", "=一!$C2*2"),
        ("=表1[别的]", "=表1[别的]"),
        ("=AVERAGE(一:三!A1:B2)", "=AVERAGE(一!A1:B2,'第 2'!A1:B2,三!A1:B2)"),
        ("=STDEV(1,'第 2:三'!$A$1)", "=STDEV(1,'第 2'!$A$1,三!$A$1)"),
        ("=ROUND(一:三!A1)", "=ROUND(一:三!A1)"),
        ("=SUM(三!A1:三!A3)", "=SUM(三!A1:三!A3)"),
        ("=SUM(三!$A$1:三!$A$3)", "=SUM(三!$A$1:三!$A$3)"),
    ],
)
def test_they_are_read_as_plain_ranges(formula, plain):
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title = "一"
    sheet.append(["点", "误差", "U [mm]"])
    sheet.add_table(Table(displayName="表1", ref="A1:C4", totalsRowCount=1))
    sheet["E2"] = formula
    for name in ("第 2", "三"):
        book.create_sheet(name)
    book.save(saved := io.BytesIO())
    assert open_book(saved.getvalue()).formulas[Cell("一", 2, 5)].text == plain
