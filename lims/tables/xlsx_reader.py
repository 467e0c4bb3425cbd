"""openpyxl reads the styles. The sheets are streamed here, since its quick mode hides merges and hidden rows."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import IO, Any

from django.utils.translation import gettext as _
from lxml import etree
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE, is_date_format
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.utils.cell import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import from_excel, from_ISO8601
from openpyxl.xml.constants import REL_NS, SHARED_STRINGS, SHEET_MAIN_NS

from lims.core import limits
from lims.tables.cells import date_cell, error_cell, number_cell, uncalculated_cell
from lims.tables.grid import (
    Grid,
    GridRow,
    Merge,
    Unreadable,
    check_size,
    refusing_damage,
    trimmed,
    wrong_format,
)

_ROW, _VALUE, _FORMULA, _INLINE, _TEXT, _RUN, _STRING, _COLUMN, _MERGE = (
    f"{{{SHEET_MAIN_NS}}}{name}" for name in ("row", "v", "f", "is", "t", "r", "si", "col", "mergeCell")
)
# Built into Chinese Excel and WPS, and so not spelt out in the file.
EAST_ASIAN_DATES = frozenset((*range(27, 37), *range(50, 59)))
_BOOK = re.compile(r"xl/workbook.*\.xml")
_ESCAPED = re.compile("_x(000[9AD]|005F)_")
_TRUE = ("1", "true")
# ISO/IEC 29500 Strict has the usual elements under namespaces of its own.
_STRICT = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/main": SHEET_MAIN_NS.encode(),
    b"http://purl.oclc.org/ooxml/officeDocument/relationships": REL_NS.encode(),
}


def every_sheet(content: bytes, most_rows: int) -> list[Grid]:
    with refusing_damage(), warnings.catch_warnings(action="ignore"):  # about extensions, which are not read
        with open_archive(content) as archive:
            if not any(map(_BOOK.fullmatch, archive.namelist())):
                raise wrong_format(".xlsb, .docx, ZIP")
            if _is_strict(archive):
                content = _transitional(archive)
        return list(_Workbook(content).grids(most_rows))


def _is_strict(archive: zipfile.ZipFile) -> bool:
    books = (archive.read(name) for name in archive.namelist() if _BOOK.fullmatch(name))
    return any(namespace in book for book in books for namespace in _STRICT)


def _transitional(archive: zipfile.ZipFile) -> bytes:
    """The same workbook under the namespaces that openpyxl knows."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        for name in archive.namelist():
            part = archive.read(name)
            for strict, usual in _STRICT.items():
                part = part.replace(strict, usual)
            copy.writestr(name, part)
    return packed.getvalue()


def open_archive(content: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_BYTES:
        size = limits.UNPACKED_BYTES // limits.MEGABYTE
        raise Unreadable("too_large", _("The workbook unpacks to more than %(size)d MB.") % {"size": size})
    return archive


def elements(file: IO[bytes], *tags: str) -> Iterator[Any]:
    """Each is dropped once it has been read."""
    for _event, element in etree.iterparse(file, tag=tags, resolve_entities=False):
        yield element
        element.clear()
        while element.getprevious() is not None:
            del element.getparent()[0]


class _Workbook:
    def __init__(self, content: bytes) -> None:
        self.reader: Any = ExcelReader(io.BytesIO(content), read_only=True, keep_links=False)
        self.reader.read_manifest()
        self.reader.read_workbook()
        book, archive = self.reader.wb, self.reader.archive
        apply_stylesheet(archive, book)
        self.formats = {str(n): _format(book, style.numFmtId) for n, style in enumerate(book._cell_styles)}
        self.dates = {style for style, pattern in self.formats.items() if is_date_format(pattern)}
        part = self.reader.package.find(SHARED_STRINGS)
        self.strings = (
            [_string(item) for item in elements(archive.open(part.PartName[1:]), _STRING)] if part else []
        )

    def grids(self, most_rows: int) -> Iterator[Grid]:
        for sheet, relation in self.reader.parser.find_sheets():
            if sheet.state != "visible":
                yield Grid(sheet.name, [], hidden=True)
            elif "chartsheet" not in relation.Type:
                yield self._grid(sheet.name, self.reader.archive.open(relation.target), most_rows)

    def _grid(self, name: str, file: IO[bytes], most_rows: int) -> Grid:
        grid, number, cells = Grid(name, []), 0, 0
        for element in elements(file, _ROW, _COLUMN, _MERGE):
            hidden = element.get("hidden") in _TRUE
            if element.tag == _ROW:
                number = int(float(element.get("r") or number + 1))
                values = self._values(element)
                cells += max(len(element), len(values))
                check_size(len(grid.lines) + bool(values), len(values), cells + number, most_rows)
                if values:
                    grid.lines.append(GridRow(number, values, hidden or element.get("ht") == "0"))
            elif element.tag == _MERGE:
                left, top, right, bottom = range_boundaries(element.get("ref"))
                if left and top and right and bottom:
                    grid.merges.append(Merge(top, bottom, left - 1, right - 1))
            elif hidden:
                last = min(int(element.get("max")), limits.TABLE_COLUMNS)
                grid.hidden_columns.update(range(int(element.get("min")) - 1, last))
        return grid

    def _values(self, row: Any) -> list[str]:
        values: list[str] = []
        column = 0
        for cell in row:
            address = cell.get("r")
            column = column_index_from_string(address.rstrip("0123456789")) if address else column + 1
            if len(cell) and (text := self._text(cell)):
                if column > len(values):
                    values += [""] * (column - len(values))
                values[column - 1] = text
        return trimmed(values)

    def _text(self, cell: Any) -> str:
        kind, stored, formula = cell.get("t", "n"), None, False
        for child in cell:
            tag = child.tag
            if tag == _INLINE:
                return _string(child)
            if tag == _VALUE:
                stored = child.text
            formula |= tag == _FORMULA
        if not stored:  # a formula that gave an empty text has the type "str"
            return uncalculated_cell() if formula and kind != "str" else ""
        if kind == "s":
            return self.strings[int(stored)]
        if kind == "n":
            return self._number(stored, cell.get("s", "0"))
        if kind == "b":
            return str(stored in _TRUE).lower()
        if kind == "d":
            return date_cell(from_ISO8601(stored))
        return error_cell(stored) if kind == "e" else str(stored).strip()

    def _number(self, stored: str, style: str) -> str:
        value = int(stored) if stored.lstrip("-").isdigit() else float(stored)
        if style not in self.dates:
            return number_cell(value, self.formats.get(style, ""))
        try:
            return date_cell(from_excel(value, self.reader.wb.epoch))
        except (OverflowError, ValueError):  # such as 20260305 in a column of dates
            return number_cell(value, "")


def _format(book: Any, number: int) -> str:
    if number >= BUILTIN_FORMATS_MAX_SIZE:
        return str(book._number_formats[number - BUILTIN_FORMATS_MAX_SIZE])
    return "yyyy-mm-dd" if number in EAST_ASIAN_DATES else BUILTIN_FORMATS.get(number, "General")


def _string(item: Any) -> str:
    """Its text or its runs, without the phonetic guide."""
    text = ""
    for child in item:
        if child.tag == _TEXT:
            text += child.text or ""
        elif child.tag == _RUN:
            text += child.findtext(_TEXT) or ""
    if "_x" in text:
        text = _ESCAPED.sub(lambda match: chr(int(match[1], 16)).strip("\r"), text)
    return text.strip()
