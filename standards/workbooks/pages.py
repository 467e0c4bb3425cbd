"""A range set for paper: as wide as the page, and cut into parts that each repeat their own headings."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import asdict, replace
from itertools import pairwise
from typing import NamedTuple, TypedDict

from standards.workbooks import formats
from standards.workbooks.addresses import Cell, Range
from standards.workbooks.book import Book, Value
from standards.workbooks.drawing import Box, Drawing, Piece, Row, draw
from standards.workbooks.look import Look
from standards.workbooks.look_reading import looks

# In points: A4 within the standard margins.
PAGE_WIDTH = 481.0
_LARGEST_SCALE = 1.15
# A digit's width in ems, on the wide side, and a cell's padding in points.
_DIGIT, _PADDING = 0.6, 4
_HEADING_ROWS = 4


class PieceJson(TypedDict):
    text: str
    tag: str
    style: str


class BoxJson(TypedDict):
    row: int
    column: int
    rows: int
    columns: int
    style: str
    pieces: list[PieceJson]
    room: str


class RowJson(TypedDict):
    number: int
    style: str
    boxes: list[BoxJson]


class PartJson(TypedDict):
    # How many of its first rows head each of its pages.
    headings: int
    rows: list[RowJson]


class PageJson(TypedDict):
    """One range. It may take several sheets of paper."""

    sheet: str
    width: float
    columns: dict[str, str]
    rules: dict[str, str]
    parts: list[PartJson]


class Fitted(NamedTuple):
    look: Look
    area: Range
    scale: float


def fitted(book: Book, area: Range, values: Mapping[Cell, Value], width: float) -> Fitted:
    """Without its empty last rows. A column is widened where Excel would show #### for a number."""
    look = looks(book)[area.sheet]
    columns, bottom = dict(look.columns), area.top
    for cell in area.cells():
        value, block = values.get(cell), book.merged_area(cell) or cell.as_range()
        style = look.style(cell)
        if value not in (None, "") or style.bottom:
            bottom = max(bottom, min(block.bottom, area.bottom))
        if isinstance(value, float) and not look.is_hidden(cell):
            text = formats.shown(value, book.number_format(cell), from_1904=book.date1904).strip()
            ems = sum(_DIGIT if sign.isascii() else 1 for sign in text)
            tracks = [columns.get(number, look.usual_column) for number in block.columns]
            lacking = ems * style.font.size + _PADDING - sum(item.size for item in tracks if not item.hidden)
            if lacking > 0:
                columns[block.left] = tracks[0]._replace(size=tracks[0].size + lacking)
    look = replace(look, columns=columns)
    tracks = [look.column(number) for number in area.columns]
    whole = sum(item.size or look.usual_column.size for item in tracks if not item.hidden)
    return Fitted(look, area._replace(bottom=bottom), min(width / max(whole, 1), _LARGEST_SCALE))


def page_of(
    book: Book,
    area: Range,
    values: Mapping[Cell, Value],
    *,
    width: float = PAGE_WIDTH,
    in_tables: Collection[Cell] = (),
    marked: Collection[Cell] = (),
) -> PageJson:
    """`in_tables` are the cells of the tables' bodies. Those that are `marked` get an asterisk."""
    look, area, scale = fitted(book, area, values, width)
    drawing = draw(look, area, values, scale=scale)
    for row in drawing.rows:
        for box in row.boxes:
            if Cell(area.sheet, box.row, box.column) in marked:
                box.pieces.append(Piece("*"))
    body = {cell.row for cell in in_tables if area.holds(cell)}
    return {
        "sheet": area.sheet,
        "width": round(drawing.width, 1),
        "columns": {str(number): style for number, style in drawing.columns},
        "rules": drawing.rules,
        "parts": [
            {"headings": headings, "rows": [_row_json(row) for row in rows]}
            for headings, rows in _parts(look, drawing.rows, body)
        ],
    }


def _row_json(row: Row) -> RowJson:
    boxes = [BoxJson(**asdict(box)) for box in row.boxes]  # type: ignore[typeddict-item]
    return {"number": row.number, "style": row.style, "boxes": boxes}


def drawings_of(page: PageJson) -> Iterator[tuple[Drawing, list[int]]]:
    """Each part, with the numbers of the rows that it repeats."""
    columns = sorted((int(number), style) for number, style in page["columns"].items())
    for part in page["parts"]:
        rows = [Row(row["number"], row["style"], list(map(_box, row["boxes"]))) for row in part["rows"]]
        drawing = Drawing(page["sheet"], page["width"], columns, rows, page["rules"])
        yield drawing, [row.number for row in rows[: part["headings"]]]


def _box(box: BoxJson) -> Box:
    pieces = [Piece(**piece) for piece in box["pieces"]]
    return Box(box["row"], box["column"], box["rows"], box["columns"], box["style"], pieces, box["room"])


def _parts(look: Look, rows: list[Row], body: set[int]) -> Iterator[tuple[int, list[Row]]]:
    """The book's own print titles head all that follows them. Without any, each table has its own headings."""
    # A merged area is never cut.
    inside = {n + step for n, row in enumerate(rows) for box in row.boxes for step in range(1, box.rows)}
    titles = [n for n, row in enumerate(rows) if row.number in look.title_rows]
    tables = [(titles[0], titles[-1] + 1, len(rows))] if titles else _tables(look, rows, body)
    headings, cuts = {}, {0, len(rows)}
    for start, first, end in tables:
        if not inside & {start, first, end}:
            headings[start] = first - start
            cuts |= {start, end}
    for start, end in pairwise(sorted(cuts)):
        yield min(headings.get(start, 0), end - start - 1), rows[start:end]


def _tables(look: Look, rows: list[Row], body: set[int]) -> Iterator[tuple[int, int, int]]:
    """The places in `rows` where each one's headings begin, where its body begins, and where it ends."""

    def is_ruled(row: Row) -> bool:
        styles = (look.style(Cell(look.name, box.row, box.column)) for box in row.boxes)
        return any(style.left or style.right or style.top or style.bottom for style in styles)

    end = 0
    for first, row in enumerate(rows):
        if first < end or row.number not in body:
            continue
        start = first
        while start > max(end, first - _HEADING_ROWS) and is_ruled(rows[start - 1]):
            start -= 1
        if start == first > end and sum(bool(box.pieces) for box in rows[first - 1].boxes) > 1:
            start -= 1
        end = next((n for n in range(first, len(rows)) if rows[n].number not in body), len(rows))
        yield start, first, end
