"""How a workbook's sheets look. `look_reading.looks` reads it, and `drawing` draws it."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from standards.text import Text
from standards.workbooks.addresses import Cell, Range
from standards.workbooks.book import Book
from standards.workbooks.styles import Font, Style, Styles


class Run(NamedTuple):
    """A part of a cell's text. Without a font of its own it has the cell's."""

    text: str
    font: Font | None = None


class Track(NamedTuple):
    """A row or a column."""

    # In points.
    size: float
    hidden: bool = False
    # Of its cells that have none of their own.
    style: int = 0


class DropDown(NamedTuple):
    areas: tuple[Range, ...]
    # Its entries as they are written out, or the cells that hold them.
    entries: tuple[str, ...] = ()
    source: Range | None = None


class Extra(StrEnum):
    CHART = "chart"
    PICTURE = "picture"
    SHAPE = "shape"
    OBJECT = "object"
    CONDITIONAL_FORMAT = "conditional_format"
    DIAGONAL = "diagonal"
    TURNED_TEXT = "turned_text"
    HEADER = "header"


EXTRAS = {
    Extra.CHART: Text("图表", "a chart"),
    Extra.PICTURE: Text("图片", "a picture"),
    Extra.SHAPE: Text("形状、文本框或公式", "a shape, a text box or an equation"),
    Extra.OBJECT: Text("控件或嵌入对象", "a control or an embedded object"),
    Extra.CONDITIONAL_FORMAT: Text("条件格式", "a conditional format"),
    Extra.DIAGONAL: Text("斜线", "a diagonal line"),
    Extra.TURNED_TEXT: Text("文字的旋转", "the turning of a text"),
    Extra.HEADER: Text("页眉或页脚", "the page's header or footer"),
}


class Undrawn(NamedTuple):
    """What Excel shows, and the product cannot draw."""

    kind: Extra
    # All of the sheet, where the file does not tie it to cells.
    area: Range


@dataclass(eq=False, repr=False)
class Look:
    """Of one sheet. Its merged areas, and whether it is hidden, are in the book's `Sheet`."""

    book: Book
    name: str
    styles: Styles
    usual_row: Track
    usual_column: Track
    rows: dict[int, Track] = field(default_factory=dict)
    columns: dict[int, Track] = field(default_factory=dict)
    # The texts that change their font midway, as m³ and U₉₅ often do.
    runs: dict[Cell, tuple[Run, ...]] = field(default_factory=dict)
    drop_downs: list[DropDown] = field(default_factory=list)
    undrawn: list[Undrawn] = field(default_factory=list)
    print_areas: list[Range] = field(default_factory=list)
    # The rows that head every printed page, and those after which a page ends.
    title_rows: range = range(0)
    page_breaks: list[int] = field(default_factory=list)
    landscape: bool = False
    gridlines: bool = True
    shows_zeros: bool = True

    def row(self, number: int) -> Track:
        return self.rows.get(number, self.usual_row)

    def column(self, number: int) -> Track:
        return self.columns.get(number, self.usual_column)

    def style(self, cell: Cell) -> Style:
        index = self.book.styles.get(cell)
        if index is None and cell not in self.book.values:
            index = self.row(cell.row).style or self.column(cell.column).style
        return self.styles[index or 0]

    def is_hidden(self, cell: Cell) -> bool:
        return self.row(cell.row).hidden or self.column(cell.column).hidden

    def choices(self, cell: Cell) -> tuple[str | float, ...]:
        """The entries of its drop-down list, if it has one."""
        for item in self.drop_downs:
            if any(area.holds(cell) for area in item.areas):
                values = map(self.book.values.get, item.source.cells()) if item.source else item.entries
                return tuple(dict.fromkeys(v for v in values if isinstance(v, str | float) and v != ""))
        return ()

    def undrawn_in(self, area: Range) -> list[Undrawn]:
        return [item for item in self.undrawn if overlap(item.area, area)]


def overlap(one: Range, other: Range) -> Range | None:
    top, bottom = max(one.top, other.top), min(one.bottom, other.bottom)
    left, right = max(one.left, other.left), min(one.right, other.right)
    meets = one.sheet == other.sheet and top <= bottom and left <= right
    return Range(one.sheet, top, left, bottom, right) if meets else None
