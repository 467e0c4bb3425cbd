"""Reads a sheet's look from the book's file, when it is first asked for."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import Any

from lxml import etree

from standards.errors import BadValue
from standards.workbooks import limits
from standards.workbooks.addresses import Cell, Range, parse_range
from standards.workbooks.archive import Archive
from standards.workbooks.book import Book
from standards.workbooks.look import DropDown, Extra, Look, Run, Track, Undrawn
from standards.workbooks.styles import Styles, is_set, number_in
from standards.workbooks.tokens import Kind, Reference, Word, tokenise

_POINTS_A_PIXEL = 0.75
_LONGEST_LIST = 5_000
# No value depends on a theme or a drawing, so a book is taken though one is damaged.
_UNREADABLE = (
    zipfile.BadZipFile,
    zlib.error,
    etree.LxmlError,
    EOFError,
    LookupError,
    AttributeError,
    TypeError,
    BadValue,
)
_DRAWN = {"graphicFrame": Extra.CHART, "pic": Extra.PICTURE}
_ELEMENTS = (
    *("sheetView", "sheetFormatPr", "col", "row", "conditionalFormatting", "dataValidation"),
    *("pageSetup", "headerFooter", "rowBreaks", "oleObject", "control"),
)


class Looks:
    """Each sheet's look, by its name."""

    def __init__(self, book: Book) -> None:
        self.book, self.archive = book, Archive(book.content)
        self._parts = dict(self.archive.related(self.archive.book_part()).values())
        self._read: dict[str, Look] = {}

    def __getitem__(self, name: str) -> Look:
        if name not in self._read:
            self._read[name] = _SheetReader(self, name).read()
        return self._read[name]

    @cached_property
    def styles(self) -> Styles:
        return Styles(self._tree("styles"), self._tree("theme"))

    @cached_property
    def shared_runs(self) -> dict[str, tuple[Run, ...]]:
        """By the index that a cell gives."""
        strings = self.archive.elements(part, "si") if (part := self._parts.get("sharedStrings")) else ()
        return {str(index): runs for index, item in enumerate(strings) if (runs := self.runs_of(item))}

    def runs_of(self, string: Any) -> tuple[Run, ...]:
        return tuple(
            Run(
                run.findtext("{*}t") or "",
                None if (font := run.find("{*}rPr")) is None else self.styles.font(font),
            )
            for run in string.iterfind("{*}r")
        )

    def _tree(self, kind: str) -> Any:
        with suppress(*_UNREADABLE):
            return self.archive.tree(self._parts[kind])
        return None


@lru_cache(maxsize=4)
def looks(book: Book) -> Looks:
    return Looks(book)


class _SheetReader:
    def __init__(self, looks: Looks, name: str) -> None:
        self.looks, self.book, self.part = looks, looks.book, looks.book.sheets[name].part
        self.whole = Range(name, 1, 1, limits.ROWS, limits.COLUMNS)
        size = looks.styles.usual_font.size
        self.digit = max(round(size * 2 / 3), 1) * _POINTS_A_PIXEL
        self.look = Look(self.book, name, looks.styles, Track(size * 1.35), Track(9.14 * self.digit))
        self.row = 0

    def read(self) -> Look:
        look = self.look
        for element in self.looks.archive.elements(self.part, *_ELEMENTS):
            self._element(element.tag.rpartition("}")[2], element)
        try:
            look.undrawn += self._drawings()
        except _UNREADABLE:
            look.undrawn.append(Undrawn(Extra.SHAPE, self.whole))
        look.undrawn = list(dict.fromkeys([*look.undrawn, *self._in_styles()]))
        look.print_areas = self.book.print_areas(look.name)
        for token in self.book.names.get((look.name, "_XLNM.PRINT_TITLES"), ()):
            if (
                isinstance(token, Reference)
                and (area := token.seen_from(self.whole.first)).right == limits.COLUMNS
            ):
                look.title_rows = area.rows
        return look

    def _element(self, name: str, element: Any) -> None:
        look = self.look
        match name:
            case "row":
                self._row(element)
            case "col":
                width = number_in(element, "width", look.usual_column.size / self.digit, 255) * self.digit
                track = Track(width, is_set(element, "hidden") or width <= 0, _whole(element, "style"))
                first, last = _whole(element, "min"), min(_whole(element, "max"), limits.COLUMNS)
                # They come in order, so none is filled twice.
                look.columns |= dict.fromkeys(range(max(first, len(look.columns)), last + 1), track)
            case "sheetFormatPr":
                look.usual_row = Track(
                    abs(number_in(element, "defaultRowHeight", 0, 409)) or look.usual_row.size
                )
                if (width := number_in(element, "defaultColWidth", 0, 255)) > 0:
                    look.usual_column = Track(width * self.digit)
            case "sheetView":
                look.gridlines = element.get("showGridLines") not in ("0", "false")
                look.shows_zeros = element.get("showZeros") not in ("0", "false")
            case "pageSetup":
                look.landscape = element.get("orientation") == "landscape"
            case "rowBreaks":
                look.page_breaks = [_whole(item, "id") for item in element.iterfind("{*}brk")]
            case "dataValidation" if element.get("type") == "list":
                self._drop_down(element)
            case "conditionalFormatting":
                look.undrawn += [Undrawn(Extra.CONDITIONAL_FORMAT, area) for area in self._areas(element)]
            case "headerFooter" if "".join(element.itertext()).strip():
                look.undrawn.append(Undrawn(Extra.HEADER, self.whole))
            case "oleObject" | "control" if len(element):
                look.undrawn.append(Undrawn(Extra.OBJECT, self._anchored(element.find(".//{*}anchor"))))

    def _row(self, element: Any) -> None:
        look = self.look
        self.row = _whole(element, "r") or self.row + 1
        height = number_in(element, "ht", look.usual_row.size, 409)
        style = _whole(element, "s") if is_set(element, "customFormat") else 0
        look.rows[self.row] = Track(height, is_set(element, "hidden") or height <= 0, style)
        for item in element.iterchildren("{*}c"):
            if item.get("t") == "s":
                runs = self.looks.shared_runs.get(item.findtext("{*}v"))
            else:
                runs = self.looks.runs_of(item[0]) if item.get("t") == "inlineStr" and len(item) else None
            if runs and (areas := self._ranges(item.get("r", ""))):
                look.runs[areas[0].first] = runs

    def _ranges(self, text: str) -> list[Range]:
        with suppress(BadValue):
            return [parse_range(part, self.look.name) for part in text.split()]
        return []

    def _areas(self, element: Any) -> list[Range]:
        """Since Excel 2010, what refers to another sheet has them as a child."""
        return self._ranges(element.get("sqref") or element.findtext("{*}sqref") or "")

    def _drop_down(self, element: Any) -> None:
        areas, formula = tuple(self._areas(element)), element.find("{*}formula1")
        if not areas or formula is None:
            return
        tokens = tokenise("".join(formula.itertext()).strip()[: limits.FORMULA_CHARACTERS], areas[0].first)
        if len(tokens) != 1:  # a list that is computed
            return
        if isinstance(word := tokens[0], Word) and word.kind is Kind.TEXT:
            entries = word.text[1:-1].replace('""', '"').split(",")
            self.look.drop_downs.append(DropDown(areas, tuple(entry.strip() for entry in entries)))
        elif (
            source := next(self.book.ranges_in(tokens, areas[0].first), None)
        ) and source.size <= _LONGEST_LIST:
            self.look.drop_downs.append(DropDown(areas, source=source))

    def _drawings(self) -> Iterator[Undrawn]:
        for kind, part in self.looks.archive.related(self.part).values():
            for anchor in self.looks.archive.tree(part).iter() if kind == "drawing" else ():
                if str(anchor.tag).endswith("Anchor") and not is_set(anchor.find(".//{*}cNvPr"), "hidden"):
                    drawn = [
                        extra for tag, extra in _DRAWN.items() if anchor.find(f".//{{*}}{tag}") is not None
                    ]
                    yield Undrawn([*drawn, Extra.SHAPE][0], self._anchored(anchor))

    def _anchored(self, anchor: Any) -> Range:
        corners = [] if anchor is None else [*anchor.iterfind("{*}from"), *anchor.iterfind("{*}to")]
        try:
            places = [
                [int(corner.findtext(f"{{*}}{axis}")) + 1 for axis in ("row", "col")] for corner in corners
            ]
            (top, left), (bottom, right) = places[0], places[-1]
        except (LookupError, TypeError, ValueError):
            return self.whole
        fits = 0 < top <= bottom <= limits.ROWS and 0 < left <= right <= limits.COLUMNS
        return Range(self.look.name, top, left, bottom, right) if fits else self.whole

    def _in_styles(self) -> Iterator[Undrawn]:
        for cell, index in self.book.styles.items():
            if cell.sheet == self.look.name and self.book.anchor(cell) == cell:
                yield from self._in_style(cell, index)

    def _in_style(self, cell: Cell, index: int) -> Iterator[Undrawn]:
        style = self.look.styles[index]
        if style.diagonal:
            yield Undrawn(Extra.DIAGONAL, cell.as_range())
        if 0 < style.rotation < 255 and cell in self.book.values:
            yield Undrawn(Extra.TURNED_TEXT, cell.as_range())


def _whole(element: Any, name: str) -> int:
    return int(number_in(element, name, 0, limits.ROWS))
