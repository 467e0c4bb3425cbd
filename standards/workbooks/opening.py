"""Reads a workbook's bytes. openpyxl would take two passes, one for formulas and one for their values."""

import hashlib
import math
import re
import zipfile
import zlib
from datetime import datetime
from functools import lru_cache
from typing import Any

from lxml import etree

from standards.text import Text
from standards.workbooks import limits
from standards.workbooks.addresses import Cell, column_number, parse_range
from standards.workbooks.archive import DAMAGED, Archive, refuse_counts, too_large
from standards.workbooks.book import Book, CellError, Formula, Sheet, Unreadable, Value
from standards.workbooks.days import day_number
from standards.workbooks.shorthand import Table, spelt_out
from standards.workbooks.tokens import Kind, Tokens, Word, tokenise

_TRUE = ("1", "true")
_ESCAPED = re.compile("_x((?![Dd][89A-Fa-f]|0000)[0-9A-Fa-f]{4})_")
# Built into Chinese Excel and WPS, and so not spelt out in the file (ECMA-376, 18.8.30).
_CHINESE_FORMATS = {
    14: "yyyy/m/d",
    22: "yyyy/m/d h:mm",
    **dict.fromkeys((27, 36, 50, 52), 'yyyy"年"m"月"'),
    **dict.fromkeys((28, 29, 51, 53, 54, 58), 'm"月"d"日"'),
    30: "m-d-yy",
    31: 'yyyy"年"m"月"d"日"',
    **dict.fromkeys((32, 34, 55), 'h"时"mm"分"'),
    **dict.fromkeys((33, 35, 56), 'h"时"mm"分"ss"秒"'),
    57: 'yyyy"年"m"月"',
}
_DAMAGE = (zipfile.BadZipFile, zlib.error, etree.LxmlError, EOFError, NotImplementedError, OverflowError)
_NONSENSE = (LookupError, ValueError, TypeError, AttributeError)


@lru_cache(maxsize=4)
def open_book(content: bytes) -> Book:
    """Raises `Unreadable`. The last few books are kept, so callers share one and must not change it."""
    try:
        return _Reader(content).read()
    except Unreadable:
        raise
    except (*_DAMAGE, *_NONSENSE) as error:
        raise Unreadable("damaged", DAMAGED) from error


def _words(element: Any) -> str:
    """Of a string, plain or in runs, without its phonetic guide."""
    pieces = (*element.iterfind("{*}t"), *element.iterfind("{*}r/{*}t"))
    return _unescaped("".join(piece.text or "" for piece in pieces))


def _unescaped(text: str) -> str:
    return _ESCAPED.sub(lambda found: chr(int(found[1], 16)), text)


class _Reader:
    def __init__(self, content: bytes) -> None:
        self.archive = Archive(content)
        self.book = Book(content, hashlib.sha256(content).hexdigest())
        self.strings: list[str] = []
        # Like formulas share their tokens, which keeps a large book small.
        self.shapes: dict[Tokens, Tokens] = {}
        self.tables: dict[str, Table] = {}
        self.cells = self.covered = 0

    def read(self) -> Book:
        part = self.archive.book_part()
        related = self.archive.related(part)
        self._outline(self.archive.tree(part), related)
        self.archive.refuse_excess([sheet.part for sheet in self.book.sheets.values()])
        parts = dict(related.values())
        if "sharedStrings" in parts:
            for item in self.archive.elements(parts["sharedStrings"], "si"):
                self.strings.append(_words(item))
                refuse_counts(0, len(self.strings))
        if "styles" in parts:
            self._number_formats(self.archive.tree(parts["styles"]))
        for sheet in self.book.sheets.values():
            self._sheet(sheet)
        return self.book

    def _outline(self, root: Any, related: dict[str, tuple[str, str]]) -> None:
        book, listed = self.book, root.findall("{*}sheets/{*}sheet")
        if len(listed) > limits.SHEETS:
            raise too_large(
                Text("工作表超过 {most} 张。", "The workbook has more than {most} sheets."), limits.SHEETS
            )
        names = [_unescaped(item.get("name")) for item in listed]
        for name, item in zip(names, listed, strict=True):
            link = next((value for key, value in item.items() if key.endswith("}id")), "")
            kind, part = related.get(link, ("", ""))
            if kind == "worksheet":
                book.sheets[name] = Sheet(name, item.get("state", "visible") != "visible", part)
        if not book.sheets:
            raise Unreadable("damaged", DAMAGED)
        for sheet in book.sheets.values():
            self._tables(sheet)
        for item in root.iterfind("{*}definedNames/{*}definedName"):
            scope = names[int(item.get("localSheetId"))] if item.get("localSheetId") else ""
            book.names[scope, item.get("name").upper()] = self._tokens(item.text or "", Cell(scope, 1, 1))
        book.date1904 = any(item.get("date1904") in _TRUE for item in root.iterfind("{*}workbookPr"))
        book.precision_as_shown = any(
            item.get("fullPrecision", "1") not in _TRUE for item in root.iterfind("{*}calcPr")
        )

    def _tables(self, sheet: Sheet) -> None:
        for part in {part for kind, part in self.archive.related(sheet.part).values() if kind == "table"}:
            root = self.archive.tree(part)
            columns = root.iterfind("{*}tableColumns/{*}tableColumn")
            self.tables[root.get("displayName").upper()] = Table(
                parse_range(root.get("ref"), sheet.name),
                tuple(_unescaped(item.get("name")).upper() for item in columns),
                int(root.get("headerRowCount", 1)),
                int(root.get("totalsRowCount", 0)),
            )

    def _number_formats(self, root: Any) -> None:
        from openpyxl.styles.numbers import BUILTIN_FORMATS

        own = {
            int(item.get("numFmtId")): item.get("formatCode")
            for item in root.iterfind("{*}numFmts/{*}numFmt")
        }
        codes = BUILTIN_FORMATS | _CHINESE_FORMATS | own
        self.book.number_formats = [
            codes.get(int(item.get("numFmtId", 0))) or "General" for item in root.iterfind("{*}cellXfs/{*}xf")
        ]

    def _sheet(self, sheet: Sheet) -> None:
        shared: dict[str, Tokens] = {}
        row = 0
        for element in self.archive.elements(sheet.part, "row", "mergeCell"):
            if element.tag.endswith("mergeCell"):
                sheet.merged.append(parse_range(element.get("ref"), sheet.name))
                self._cover(sheet.merged[-1].size)
                continue
            row, column = int(element.get("r", row + 1)), 0
            for item in element.iterchildren("{*}c"):
                address = item.get("r")
                column = column_number(address.rstrip("0123456789")[:4]) if address else column + 1
                if not (0 < row <= limits.ROWS and 0 < column <= limits.COLUMNS):
                    raise Unreadable("damaged", DAMAGED)
                self._cell(item, Cell(sheet.name, row, column), shared)
            if column:
                sheet.rows, sheet.columns = max(sheet.rows, row), max(sheet.columns, column)
            self.cells += len(element)
            refuse_counts(len(self.book.formulas), self.cells)

    def _cell(self, item: Any, cell: Cell, shared: dict[str, Tokens]) -> None:
        if style := int(item.get("s", 0)):
            self.book.styles[cell] = style
        for child in item.iterchildren(etree.Element):
            if child.tag.endswith("}f"):
                self._formula(child, cell, shared)
            elif child.tag.endswith("}is"):
                self.book.values[cell] = _words(child)
            elif child.tag.endswith("}v") and (child.text or item.get("t") == "str"):
                self.book.values[cell] = self._value(item.get("t"), child.text or "")

    def _value(self, kind: str | None, text: str) -> Value:
        match kind:
            case "s":
                return self.strings[int(text)]
            case "str" | "inlineStr":
                return _unescaped(text)
            case "b":
                return text in _TRUE
            case "e":
                return CellError(text)
            case "d":
                return day_number(datetime.fromisoformat(text), self.book.date1904)
        return number if math.isfinite(number := float(text)) else CellError("#NUM!")

    def _formula(self, element: Any, cell: Cell, shared: dict[str, Tokens]) -> None:
        kind, array = element.get("t"), None
        if kind in ("array", "dataTable"):
            array = parse_range(element.get("ref", cell.local), cell.sheet)
            self._cover(array.size)
        if kind == "dataTable":  # Excel shows a what-if table as {=TABLE(…)}
            tokens: Tokens = (Word(Kind.FUNCTION, "TABLE("), Word(Kind.SIGN, ")"))
        elif element.text:
            tokens = self._tokens(element.text, cell)
            if kind == "shared":
                shared[element.get("si")] = tokens
        elif kind == "shared":
            tokens = shared[element.get("si")]
        else:
            return
        self.book.formulas[cell] = Formula(cell, tokens, array)

    def _tokens(self, text: str, at: Cell) -> Tokens:
        # Prefixes such as _xlfn. make a formula longer in the file than in Excel.
        if len(text) > 2 * limits.FORMULA_CHARACTERS:
            raise Unreadable("damaged", DAMAGED)
        tokens = tokenise(text.strip().removeprefix("="), at)
        if (known := self.shapes.get(tokens)) is None:
            known = self.shapes[tokens] = spelt_out(tokens, at, list(self.book.sheets), self.tables)
        return known

    def _cover(self, cells: int) -> None:
        self.covered += cells
        if self.covered > limits.COVERED_CELLS:
            what = Text(
                "合并区域和数组公式覆盖的单元格超过 {most} 个。",
                "Merged areas and array formulas cover more than {most} cells.",
            )
            raise too_large(what, limits.COVERED_CELLS)
