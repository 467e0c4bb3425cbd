"""OpenDocument spreadsheets. Each cell holds both its value and the text that it showed."""

import re
from datetime import datetime
from decimal import Decimal
from typing import Any

from lims.core import limits
from lims.tables.cells import (
    FormattedNumber,
    LongNumber,
    date_cell,
    error_cell,
    number_cell,
    uncalculated_cell,
)
from lims.tables.grid import Grid, GridRow, Merge, check_size, has_password, refusing_damage
from lims.tables.xlsx_reader import elements, open_archive

MEDIA_TYPE = "application/vnd.oasis.opendocument.spreadsheet"
_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text", "style")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_MANIFEST = "META-INF/manifest.xml"
_ENCRYPTION = "{urn:oasis:names:tc:opendocument:xmlns:manifest:1.0}encryption-data"
_ERROR = re.compile(r"#(?:N/A|NAME\?|[A-Z/0]+!)|Err:\d+")
_FRACTION = re.compile(r"[-−\d ]+/ *\d+")
_DIGITS = re.compile(r"\d(?:[\d.,]*\d)?(?:E[+-]?\d+)?")


def every_sheet(content: bytes, most_rows: int) -> list[Grid]:
    sheets: list[_Sheet] = []
    hidden_styles, table = set(), None
    tags = (f"{_STYLE}table-properties", f"{_TABLE}table-column", f"{_TABLE}table-row")
    with refusing_damage(), open_archive(content) as archive:
        if _MANIFEST in archive.namelist() and any(
            True for _part in elements(archive.open(_MANIFEST), _ENCRYPTION)
        ):
            raise has_password()
        for element in elements(archive.open("content.xml"), *tags):
            if element.tag == tags[0]:
                if element.get(f"{_TABLE}display") == "false":
                    hidden_styles.add(element.getparent().get(f"{_STYLE}name"))
                continue
            if (parent := next(element.iterancestors(f"{_TABLE}table"))) is not table:
                table = parent
                hidden = table.get(f"{_TABLE}style-name") in hidden_styles
                sheets.append(_Sheet(Grid(table.get(f"{_TABLE}name", "?"), [], hidden=hidden), most_rows))
            if not sheets[-1].grid.hidden:
                (sheets[-1].add_column if element.tag == tags[1] else sheets[-1].add_row)(element)
    return [sheet.grid for sheet in sheets]


def _count(element: Any, name: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{name}", 1)), 1)


def _is_hidden(element: Any) -> bool:
    return element.get(f"{_TABLE}visibility") in ("collapse", "filter")


class _Sheet:
    def __init__(self, grid: Grid, most_rows: int) -> None:
        self.grid, self.most_rows = grid, most_rows
        self.rows = self.columns = self.cells = 0

    def add_column(self, element: Any) -> None:
        first, self.columns = self.columns, self.columns + _count(element, "columns-repeated")
        if _is_hidden(element):
            self.grid.hidden_columns.update(range(first, min(self.columns, limits.TABLE_COLUMNS)))

    def add_row(self, row: Any) -> None:
        values: list[str] = []
        number, column = self.rows + 1, 0
        for cell in row:
            repeats = _count(cell, "columns-repeated")
            if cell.tag == f"{_TABLE}table-cell" and (text := _text(cell)):
                check_size(0, column + repeats, 0, self.most_rows)
                values += [""] * (column - len(values)) + [text] * repeats
                down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
                if down * across > 1:
                    self.grid.merges.append(Merge(number, number + down - 1, column, column + across - 1))
            column += repeats
        repeats = _count(row, "rows-repeated")
        self.rows += repeats
        if values:
            self.cells += len(values) * repeats
            check_size(len(self.grid.lines) + repeats, len(values), self.cells, self.most_rows)
            self.grid.lines.extend(GridRow(number + n, list(values), _is_hidden(row)) for n in range(repeats))


def _text(cell: Any) -> str:
    kind = cell.get(f"{_OFFICE}value-type")
    shown = "\n".join(map(_paragraph, cell.iterchildren(f"{_TEXT}p"))).strip()
    # Only LibreOffice says that a cell is an error. Other programs just write its text.
    if cell.get(_CALC_TYPE) == "error" or (cell.get(f"{_TABLE}formula") and _ERROR.fullmatch(shown)):
        return error_cell(shown)
    if kind in ("float", "currency", "percentage"):
        return _number(float(cell.get(f"{_OFFICE}value")), shown, percent=kind == "percentage")
    if kind == "date":
        return date_cell(datetime.fromisoformat(cell.get(f"{_OFFICE}date-value")).replace(tzinfo=None))
    if kind == "boolean":
        return str(cell.get(f"{_OFFICE}boolean-value"))
    if kind is None and cell.get(f"{_TABLE}formula") and not len(cell):
        return uncalculated_cell()
    return shown or str(cell.get(f"{_OFFICE}string-value", "")).strip()


def _paragraph(element: Any) -> str:
    if element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        return " "
    return (element.text or "") + "".join(_paragraph(child) + (child.tail or "") for child in element)


def _number(value: float, shown: str, *, percent: bool) -> str:
    """The digits shown where they are the whole value, and else the value. The words around them stay."""
    text, runs = number_cell(value, "0%" if percent else ""), list(_DIGITS.finditer(shown))
    if isinstance(text, LongNumber) or not runs or _FRACTION.fullmatch(shown):
        return text
    if len(runs) > 1 and "".join(run[0] for run in runs).lstrip("0") == text:
        return FormattedNumber(text, shown)
    digits = text.strip("-%")
    if len(runs) > 1:  # the format's words hold digits too, as in 2.0%(k=2)
        runs = [run for run in runs if any(_rounds_to(digits, item) for item in _spellings(run[0]))]
        if not runs:
            return text
    run = max(runs, key=lambda run: len(run[0]))
    for spelling in _spellings(run[0]):
        if Decimal(spelling) == Decimal(digits):
            text = text.replace(digits, f"{Decimal(spelling):f}" if "E" in spelling else spelling)
            digits = spelling
            break
    before, after = shown[: run.start()], shown[run.end() :]
    # A % that only the format adds is a word like any other.
    words = (before + after).strip("-−() \xa0" + "%" * percent)
    return FormattedNumber(text, before + digits + after) if words else text


def _spellings(run: str) -> list[str]:
    """With a decimal point, and with a decimal comma."""
    both = run.replace(",", ""), run.replace(".", "").replace(",", ".")
    return [spelling for spelling in both if spelling.count(".") < 2]


def _rounds_to(digits: str, spelling: str) -> bool:
    place = Decimal(1).scaleb(int(Decimal(spelling).as_tuple().exponent))
    return abs(Decimal(digits) - Decimal(spelling)) <= place / 2
