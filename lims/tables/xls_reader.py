"""Excel 97–2003 workbooks, and WPS's .et, which has the same records."""

import io
from typing import Any

import xlrd
from django.utils.translation import gettext as _

from lims.tables.cells import date_cell, error_cell, number_cell
from lims.tables.grid import (
    Grid,
    GridRow,
    Merge,
    Unreadable,
    check_size,
    has_password,
    refusing_damage,
    trimmed,
)

_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


def every_sheet(content: bytes, most_rows: int) -> list[Grid]:
    with refusing_damage():
        try:
            book = xlrd.open_workbook(
                file_contents=content,
                formatting_info=True,
                on_demand=True,
                ragged_rows=True,
                logfile=io.StringIO(),
            )
        except Exception as error:
            if _ENCRYPTED in content or "encrypted" in str(error):
                raise has_password() from None
            raise Unreadable(
                "wrong_format", _("This is a damaged workbook, or another kind of Office document.")
            ) from None
        return [_grid(book, book.sheet_by_index(index), most_rows) for index in range(book.nsheets)]


def _grid(book: Any, sheet: Any, most_rows: int) -> Grid:
    if sheet.visibility:
        return Grid(sheet.name, [], hidden=True)
    grid = Grid(
        sheet.name,
        [],
        [Merge(top + 1, bottom, left, right - 1) for top, bottom, left, right in sheet.merged_cells],
        {column for column, info in sheet.colinfo_map.items() if info.hidden},
    )
    cells = 0
    for index in range(sheet.nrows):
        values = trimmed([_text(book, cell) for cell in sheet.row(index)])
        cells += sheet.row_len(index)
        check_size(len(grid.lines) + bool(values), len(values), cells, most_rows)
        if values:
            info = sheet.rowinfo_map.get(index)
            grid.lines.append(GridRow(index + 1, values, bool(info and info.hidden)))
    return grid


def _text(book: Any, cell: Any) -> str:
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        pattern = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return number_cell(cell.value, (pattern and pattern.format_str) or "")
    if cell.ctype == xlrd.XL_CELL_DATE:
        try:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
        except OverflowError:
            return number_cell(cell.value, "")
        return date_cell(moment.time() if 0 <= cell.value < 1 else moment)
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value)).lower()
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return error_cell(xlrd.error_text_from_code.get(cell.value, "#N/A"))
    return str(cell.value).strip()
