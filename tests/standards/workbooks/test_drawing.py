import io
import json
from dataclasses import asdict

import pytest
from lxml import html
from openpyxl import Workbook
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.chart import LineChart
from openpyxl.formatting.rule import CellIsRule
from openpyxl.styles import Alignment, Border, Color, Font, PatternFill, Side
from openpyxl.worksheet.datavalidation import DataValidation

from standards.workbooks.addresses import Cell, Range
from standards.workbooks.drawing import draw
from standards.workbooks.look import Extra
from standards.workbooks.look_reading import looks
from standards.workbooks.opening import open_book

AREA = Range("S", 1, 1, 6, 5)


@pytest.fixture(scope="module")
def look():
    book = Workbook()
    sheet = book.active
    sheet.title = "S"
    sheet["A1"], sheet["A2"], sheet["C2"], sheet["A3"] = (
        "<script>alert(1)</script>",
        "A long label",
        -1.25,
        "secret",
    )
    sheet["A1"].font = Font(name='x"};body{display:none', bold=True, size=14, color="FF0000")
    sheet["A1"].fill = PatternFill("solid", fgColor=Color(theme=0, tint=-0.25))
    sheet["A1"].border = Border(right=Side("double"), bottom=Side("thin"))
    sheet["A1"].alignment = Alignment("center", wrap_text=True)
    sheet.merge_cells("A1:E1")
    sheet["C2"].number_format = "0.0;[Red]-0.0"
    sheet["A4"] = CellRichText("m", TextBlock(InlineFont(vertAlign="superscript"), "3"))
    sheet["A5"], sheet["A6"] = "first", 2
    sheet.row_dimensions[3].hidden = sheet.column_dimensions["D"].hidden = True
    sheet.column_dimensions["B"].width, sheet.row_dimensions[2].height = 20, 30
    for cell, formula in (("B5", '"x,y"'), ("B6", "$A$5:$A$6")):
        sheet.add_data_validation(DataValidation("list", formula, sqref=cell))
    sheet.conditional_formatting.add("C2", CellIsRule("lessThan", ["0"]))
    sheet.add_chart(LineChart(), "H20")
    sheet.print_area, sheet.print_title_rows = "A1:E6", "1:2"
    book.save(file := io.BytesIO())
    return looks(open_book(file.getvalue()))["S"]


def drawn(look, **options):
    """Each cell's element and its declarations, by its address."""
    drawing = draw(look, AREA, **options)
    cells = html.fromstring(drawing.html(headings=True)).xpath("//td[@data-at]")
    return {
        cell.get("data-at"): (
            cell,
            ";".join(drawing.rules.get(part.get("class"), "") for part in cell.iter()),
        )
        for cell in cells
    }


def test_a_merged_area_is_one_cell_with_its_font_fill_and_borders(look):
    cell, rules = drawn(look)["A1"]
    assert cell.get("colspan") == "4"  # D is hidden
    for rule in ("font-size:14.0pt", "font-weight:700", "color:#FF0000", "background-color:#BFBFBF"):
        assert rule in rules
    assert "border-right:2.25pt double" in rules
    assert "text-align:center" in rules


def test_nothing_of_a_book_becomes_markup_or_a_style(look):
    drawing = draw(look, AREA)
    assert drawn(look)["A1"][0].text_content() == "<script>alert(1)</script>"
    assert "<script" not in drawing.html()
    assert "style=" not in drawing.html()
    assert "display" not in drawing.css()
    assert json.loads(json.dumps(asdict(drawing)))["sheet"] == "S"


def test_hidden_rows_and_columns_are_drawn_only_when_asked_for(look):
    assert {"A3", "D2"}.isdisjoint(drawn(look))
    assert drawn(look, with_hidden=True)["A3"][0].text_content() == "secret"


def test_a_number_has_its_format_and_other_values_take_the_place_of_all_stored_ones(look):
    cell, rules = drawn(look)["C2"]
    assert (cell.text_content(), "color:#FF0000" in rules, "text-align:right" in rules) == (
        "-1.3",
        True,
        True,
    )
    cells = drawn(look, values={Cell("S", 2, 3): 4.0})
    assert [cells[name][0].text_content() for name in ("C2", "A2")] == ["4.0", ""]


def test_a_text_spills_as_far_as_the_next_full_cell(look):
    assert "margin:0 -105pt 0 -0pt" in drawn(look)["A2"][1]
    assert "margin" not in drawn(look, taken=[Cell("S", 2, 2)])["A2"][1]


def test_a_raised_figure_stays_raised(look):
    assert [item.text for item in drawn(look)["A4"][0].iter("sup")] == ["3"]


def test_lists_print_settings_and_what_cannot_be_drawn(look):
    assert [look.choices(Cell("S", row, 2)) for row in (4, 5, 6)] == [(), ("x", "y"), ("first", 2.0)]
    assert (look.print_areas, look.title_rows, look.row(2).size) == ([AREA], range(1, 3), 30)
    assert [item.kind for item in look.undrawn_in(AREA)] == [Extra.CONDITIONAL_FORMAT]
    assert [item.area.local for item in look.undrawn if item.kind is Extra.CHART] == ["H20"]
    assert len(html.fromstring(draw(look, AREA).html(repeated=look.title_rows)).xpath("//thead/tr")) == 2
