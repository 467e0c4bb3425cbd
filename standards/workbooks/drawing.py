"""The one way to draw a range: as an HTML table with a style sheet of its own, for a screen or for WeasyPrint.

`draw` gives plain data, which a snapshot can keep. Only numbers and checked colours of a book reach the styles.
"""

import hashlib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from html import escape

from standards.workbooks import formats
from standards.workbooks.addresses import Cell, Range, column_letters
from standards.workbooks.book import CellError, Value
from standards.workbooks.look import Look, Run, overlap
from standards.workbooks.styles import Font, Line, Style

_HEADING_WIDTH = 28
# Few texts are longer, and so few widths need a rule of their own.
_MOST_SPILL = 900
_LINES = {
    "hair": ".25pt solid", "thin": ".75pt solid", "medium": "1.5pt solid", "thick": "2.25pt solid",
    "double": "2.25pt double", "dotted": ".75pt dotted", "dashed": ".75pt dashed",
    "dashDot": ".75pt dashed", "dashDotDot": ".75pt dotted",
}  # fmt: skip
_ACROSS = {"left": "left", "fill": "left", "right": "right", "justify": "justify"}
_DOWN = {"top": "top", "bottom": "bottom", "justify": "top"}
_SHIFTS = {"superscript": "sup", "subscript": "sub"}
_COMMON = """
table.range{table-layout:fixed;border-collapse:collapse;color:#000;line-height:1.15}
.range td{padding:0}
.range td>div{box-sizing:border-box;padding:0 1.5pt}
.range sup,.range sub{font-size:70%;line-height:0}
"""


@dataclass(frozen=True)
class Piece:
    text: str
    # `span`, `sup` or `sub`, and the class of its font. Both are empty where it has the cell's.
    tag: str = ""
    style: str = ""


@dataclass(frozen=True)
class Box:
    """A cell, or a merged area under its first cell's address."""

    row: int
    column: int
    rows: int
    columns: int
    style: str
    pieces: list[Piece]
    # The class of the room that its text has.
    room: str

    @property
    def text(self) -> str:
        return "".join(piece.text for piece in self.pieces)


@dataclass(frozen=True)
class Row:
    number: int
    style: str
    boxes: list[Box]


@dataclass(frozen=True)
class Drawing:
    sheet: str
    # In points, without headings.
    width: float
    # Each drawn column's number and class.
    columns: list[tuple[int, str]]
    rows: list[Row]
    # A class is named after what it declares, so any drawings can share a page.
    rules: dict[str, str] = field(default_factory=dict)

    def css(self) -> str:
        """A page adds the faces, as the variables `--range-serif` and `--range-sans`."""
        own = self._sizes()
        return _COMMON + "".join(
            f"table.range{'' if name in own else ' '}.{name}{{{rule}}}\n"
            for name, rule in (self.rules | own).items()
        )

    def html(
        self,
        *,
        headings: bool = False,
        repeated: Collection[int] = (),
        contents: Mapping[Cell, str] | None = None,
    ) -> str:
        """With `headings` it has Excel's letters and numbers, and each cell its address as `data-at`.

        The first rows go into the table's head as far as they are `repeated`. `contents` is markup, such as an
        input, that takes the place of a cell's text; the caller answers for its safety.
        """
        columns = "".join(f'<col class="{style}">' for _number, style in self.columns)
        count = next((n for n, row in enumerate(self.rows) if row.number not in repeated), len(self.rows))
        lines = [self._line(row, headings, contents or {}) for row in self.rows]
        head = "".join(lines[:count])
        if headings:
            letters = "".join(f'<th scope="col">{column_letters(number)}</th>' for number, _ in self.columns)
            columns, head = f"<col>{columns}", f"<tr><td></td>{letters}</tr>{head}"
        size = list(self._sizes())[headings]
        head = f"<thead>{head}</thead>" if head else ""
        body = "".join(lines[count:])
        return (
            f'<table class="range {size}"><colgroup>{columns}</colgroup>{head}<tbody>{body}</tbody></table>'
        )

    def _sizes(self) -> dict[str, str]:
        rules = [f"width:{self.width + more:.1f}pt" for more in (0, _HEADING_WIDTH)]
        return {_name(f"table {rule}"): rule for rule in rules}

    def _line(self, row: Row, headings: bool, contents: Mapping[Cell, str]) -> str:
        parts = [f'<tr class="{row.style}">', f'<th scope="row">{row.number}</th>' if headings else ""]
        for box in row.boxes:
            cell = Cell(self.sheet, box.row, box.column)
            spans = f' rowspan="{box.rows}"' * (box.rows > 1) + f' colspan="{box.columns}"' * (
                box.columns > 1
            )
            address = f' data-at="{cell.local}"' if headings else ""
            text = f'<div class="{box.room}">{"".join(map(_markup, box.pieces))}</div>' if box.pieces else ""
            parts.append(f'<td class="{box.style}"{spans}{address}>{contents.get(cell, text)}</td>')
        return "".join(parts) + "</tr>"


def _markup(piece: Piece) -> str:
    text = escape(piece.text)
    return f'<{piece.tag} class="{piece.style}">{text}</{piece.tag}>' if piece.tag else text


def _name(rule: str) -> str:
    return "x" + hashlib.sha256(rule.encode()).hexdigest()[:10]


def draw(
    look: Look,
    area: Range,
    values: Mapping[Cell, Value] | None = None,
    *,
    scale: float = 1,
    with_hidden: bool = False,
    cut: bool = False,
    taken: Collection[Cell] = (),
) -> Drawing:
    """With `values` in place of all that the file stored. The caller keeps `area` to a size that it can afford.

    A text spills into empty neighbours, but not into those that are `taken`. Where that is too little room it is
    wrapped, or `cut` as in Excel. A number is never cut.
    """
    values = look.book.values if values is None else values
    return _Painter(look, area, values, scale, with_hidden, cut, frozenset(taken)).drawing()


class _Painter:
    def __init__(
        self,
        look: Look,
        area: Range,
        values: Mapping[Cell, Value],
        scale: float,
        with_hidden: bool,
        cut: bool,
        taken: frozenset[Cell],
    ) -> None:
        self.look, self.book, self.area, self.values = look, look.book, area, values
        self.scale, self.cut, self.taken = scale, cut, taken
        self.rows = dict.fromkeys(n for n in area.rows if with_hidden or not look.row(n).hidden)
        self.widths = {
            n: (look.column(n).size if look.column(n).size > 0 else look.usual_column.size) * scale
            for n in area.columns
            if with_hidden or not look.column(n).hidden
        }
        self.names: dict[str, str] = {}
        self.styles: dict[tuple[Style, str], str] = {}
        self.merged: set[Range] = set()

    def drawing(self) -> Drawing:
        columns = [(n, self._class(f"width:{width:.1f}pt")) for n, width in self.widths.items()]
        rows = [
            Row(n, self._class(f"height:{self.look.row(n).size * self.scale:.1f}pt"), list(self._boxes(n)))
            for n in self.rows
        ]
        rules = {name: rule for rule, name in self.names.items()}
        return Drawing(self.area.sheet, sum(self.widths.values()), columns, rows, rules)

    def _class(self, rule: str) -> str:
        if rule not in self.names:
            self.names[rule] = _name(rule)
        return self.names[rule]

    def _boxes(self, row: int) -> Iterator[Box]:
        for column in self.widths:
            cell = Cell(self.area.sheet, row, column)
            if (merged := self.book.merged_area(cell)) is None:
                yield self._box(cell, self.look.style(cell), 1, [column])
            elif merged not in self.merged and (part := overlap(merged, self.area)):
                self.merged.add(merged)
                style = self.look.style(merged.first)
                style = replace(
                    style,
                    right=self.look.style(Cell(cell.sheet, merged.top, merged.right)).right or style.right,
                    bottom=self.look.style(Cell(cell.sheet, merged.bottom, merged.left)).bottom
                    or style.bottom,
                )
                rows = sum(n in self.rows for n in part.rows)
                yield self._box(merged.first, style, rows, [n for n in part.columns if n in self.widths])

    def _box(self, cell: Cell, style: Style, rows: int, columns: list[int]) -> Box:
        value, code = self.values.get(cell), self.book.number_format(cell)
        pieces, across, room = self._pieces(cell, value, code, style), "left", ""
        if pieces:
            usual = (
                "left"
                if isinstance(value, str)
                else "center"
                if isinstance(value, bool | CellError)
                else "right"
            )
            across = usual if style.horizontal == "general" else _ACROSS.get(style.horizontal, "center")
            room = self._class(
                self._room(cell, style, across, columns) if isinstance(value, str) else "white-space:pre"
            )
        if tint := formats.colour(value, code):
            style = replace(style, font=replace(style.font, colour=tint))
        if (name := self.styles.get((style, across))) is None:
            name = self.styles[style, across] = self._class(self._declarations(style, across))
        return Box(cell.row, cell.column, rows, len(columns), name, pieces, room)

    def _pieces(self, cell: Cell, value: Value, code: str, style: Style) -> list[Piece]:
        if value is None or (value == 0 and isinstance(value, float) and not self.look.shows_zeros):
            return []
        text = (
            str(value)
            if isinstance(value, CellError)
            else formats.shown(value, code, from_1904=self.book.date1904)
        )
        runs = self.look.runs.get(cell, ())
        if "".join(run.text for run in runs) != text:
            runs = (Run(text),)
        return [self._piece(run, style) for run in runs if run.text]

    def _piece(self, run: Run, style: Style) -> Piece:
        text = run.text if style.wraps else run.text.replace("\n", " ")
        font = run.font or style.font
        if font == style.font and not font.shift:
            return Piece(text)
        sized = replace(font, size=font.size * 0.7) if font.shift else font
        return Piece(text, _SHIFTS.get(font.shift, "span"), self._class(self._font(sized)))

    def _room(self, cell: Cell, style: Style, across: str, columns: list[int]) -> str:
        if style.rotation == 255:
            return "width:1.4em;margin:auto;word-break:break-all"
        wrapped = "white-space:pre-wrap;overflow-wrap:anywhere"
        if style.wraps:
            return wrapped
        before = after = 0.0
        if self.book.merged_area(cell) is None:
            if style.horizontal == "centerContinuous":
                after = self._free(cell, 1, style.horizontal)
            elif across == "center":
                before = after = min(self._free(cell, -1), self._free(cell, 1))
            else:
                before, after = (self._free(cell, -1), 0) if across == "right" else (0, self._free(cell, 1))
        rule = "white-space:pre;overflow:hidden" if self.cut else wrapped
        return f"{rule};margin:0 -{after:.0f}pt 0 -{before:.0f}pt" if before or after else rule

    def _free(self, cell: Cell, step: int, horizontal: str = "") -> float:
        """The width of the empty cells on that side. A formula takes its cell even where it gives nothing."""
        width = 0.0
        while self.area.holds(cell := cell.moved(0, step)) and width < _MOST_SPILL:
            full = self.values.get(cell) is not None or cell in self.taken or self.book.formula_of(cell)
            if (
                full
                or self.book.merged_area(cell)
                or horizontal not in ("", self.look.style(cell).horizontal)
            ):
                break
            width += self.widths.get(cell.column, 0)
        return min(width, _MOST_SPILL)

    def _font(self, font: Font) -> str:
        lines = " ".join(["underline"] * font.underlined + ["line-through"] * font.struck) or "none"
        face = "var(--range-serif,serif)" if font.serif else "var(--range-sans,sans-serif)"
        return (
            f"font-family:{face};font-size:{font.size * self.scale:.1f}pt;font-weight:{700 if font.bold else 400};"
            f"font-style:{'italic' if font.italic else 'normal'};text-decoration:{lines};color:#{font.colour or '000'}"
        )

    def _declarations(self, style: Style, across: str) -> str:
        sides = {"top": style.top, "right": style.right, "bottom": style.bottom, "left": style.left}
        parts = [
            self._font(style.font),
            f"text-align:{across}",
            f"vertical-align:{_DOWN.get(style.vertical, 'middle')}",
        ]
        parts += [f"border-{side}:{_border(line)}" for side, line in sides.items() if line]
        if style.fill:
            parts.append(f"background-color:#{style.fill};--range-gridline:transparent")
        if style.indent and across in ("left", "right"):
            parts.append(f"padding-{across}:{style.indent * 7 * self.scale:.1f}pt")
        return ";".join(parts)


def _border(line: Line) -> str:
    return f"{_LINES.get(line.kind, '1.5pt dashed')} #{line.colour or '000'}"
