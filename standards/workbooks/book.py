"""A workbook as its file holds it. `opening.open_book` makes one, and nothing changes it afterwards."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from standards.errors import BadValue
from standards.text import Text
from standards.workbooks.addresses import Cell, Range, parse_range
from standards.workbooks.tokens import Kind, Reference, Tokens, Word, written


class Unreadable(BadValue):
    """A file is refused. The message says what to do about it."""


@dataclass(frozen=True, slots=True)
class CellError:
    """Such as #DIV/0!. It is no text, so that a typed "#N/A" is not taken for one."""

    code: str

    def __str__(self) -> str:
        return self.code


# A date is Excel's number of the day. None is an empty cell.
Value = float | str | bool | CellError | None


class Formula(NamedTuple):
    cell: Cell
    # Equal for formulas that were filled from one another.
    tokens: Tokens
    # What an array formula fills. Its first cell holds the formula.
    array: Range | None = None

    @property
    def text(self) -> str:
        return "=" + written(self.tokens, self.cell)

    @property
    def cells(self) -> Iterable[Cell]:
        """Those that it fills."""
        return self.array.cells() if self.array else (self.cell,)

    @property
    def functions(self) -> set[str]:
        return {token.function for token in self.tokens if isinstance(token, Word)} - {""}


@dataclass(slots=True)
class Sheet:
    name: str
    hidden: bool
    # Its member of the archive.
    part: str
    # Of the last cell that holds something, or has a style.
    rows: int = 0
    columns: int = 0
    merged: list[Range] = field(default_factory=list)


@dataclass(eq=False, repr=False)
class Book:
    content: bytes
    sha256: str
    sheets: dict[str, Sheet] = field(default_factory=dict)
    # Constants, and the values that were stored with formulas. An empty cell has no entry.
    values: dict[Cell, Value] = field(default_factory=dict)
    formulas: dict[Cell, Formula] = field(default_factory=dict)
    # Each cell's index into the styles' `cellXfs`, where that is not 0.
    styles: dict[Cell, int] = field(default_factory=dict)
    # By that index.
    number_formats: list[str] = field(default_factory=list)
    # Defined names, by their sheet (empty for the whole book) and their name in capitals.
    names: dict[tuple[str, str], Tokens] = field(default_factory=dict)
    date1904: bool = False
    # Excel's "Set precision as displayed".
    precision_as_shown: bool = False

    def number_format(self, cell: Cell) -> str:
        style = self.styles.get(cell, 0)
        return self.number_formats[style] if 0 <= style < len(self.number_formats) else "General"

    def sheet_named(self, name: str) -> Sheet | None:
        """In any letter case, as Excel does."""
        return self.sheets.get(name) or self._folded.get(name.casefold().strip())

    def range(self, text: str) -> Range:
        """The range that `记录!B12:D19` names in this book. Raises `BadValue`."""
        area = parse_range(text)
        sheet = self.sheet_named(area.sheet)
        if sheet is None:
            message = Text("工作簿中没有工作表“{name}”。", "The workbook has no sheet “{name}”.")
            raise BadValue("address", message.format(name=area.sheet[:40]))
        return area._replace(sheet=sheet.name)

    def merged_area(self, cell: Cell) -> Range | None:
        return self._merged.get(cell)

    def anchor(self, cell: Cell) -> Cell:
        """The cell that holds the value of the merged area that `cell` lies in; else `cell`."""
        area = self._merged.get(cell)
        return area.first if area else cell

    def cells(self, areas: Iterable[Range], across: bool = False) -> list[Cell]:
        """The ranges joined in order, where a merged area is one cell."""
        return [cell for area in areas for cell in dict.fromkeys(map(self.anchor, area.cells(across)))]

    def formula_of(self, cell: Cell) -> Formula | None:
        """Its own, or the array formula that fills it."""
        return self.formulas.get(cell) or self._arrays.get(cell)

    def is_constant(self, cell: Cell) -> bool:
        return cell in self.values and self.formula_of(cell) is None

    def meaning(self, name: Word, sheet: str) -> Tokens | None:
        """What a defined name stands for, in a formula on `sheet`."""
        scope = self.sheet_named(name.sheet or sheet)
        key = name.text.upper()
        return self.names.get((scope.name if scope else "", key)) or self.names.get(("", key))

    def ranges_in(self, tokens: Tokens, at: Cell) -> Iterator[Range]:
        """All that a formula names, itself or through defined names. Whole rows and columns end with the sheet."""
        waiting, seen = [tokens], set()
        while waiting:
            for token in waiting.pop():
                if isinstance(token, Reference):
                    if area := self._within_sheet(token.seen_from(at)):
                        yield area
                elif token.kind is Kind.NAME and token not in seen:
                    seen.add(token)
                    waiting.append(self.meaning(token, at.sheet) or ())

    def print_areas(self, sheet: str) -> list[Range]:
        return list(self.ranges_in(self.names.get((sheet, "_XLNM.PRINT_AREA"), ()), Cell(sheet, 1, 1)))

    def _within_sheet(self, area: Range) -> Range | None:
        sheet = self.sheet_named(area.sheet)
        if sheet is None:
            return None
        if area.size > _SMALL:
            bottom, right = max(area.top, sheet.rows), max(area.left, sheet.columns)
            return Range(sheet.name, area.top, area.left, min(area.bottom, bottom), min(area.right, right))
        return area if sheet.name == area.sheet else area._replace(sheet=sheet.name)

    @cached_property
    def _folded(self) -> dict[str, Sheet]:
        return {name.casefold().strip(): sheet for name, sheet in self.sheets.items()}

    @cached_property
    def _merged(self) -> dict[Cell, Range]:
        return {
            cell: area for sheet in self.sheets.values() for area in sheet.merged for cell in area.cells()
        }

    @cached_property
    def _arrays(self) -> dict[Cell, Formula]:
        return {cell: item for item in self.formulas.values() if item.array for cell in item.array.cells()}


# A range of up to so many cells is kept as it is written, even past the end of its sheet.
_SMALL = 1_000
