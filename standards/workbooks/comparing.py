"""Which cells differ between two versions of a workbook."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from standards.text import Text
from standards.workbooks import formats
from standards.workbooks.addresses import Cell, Range
from standards.workbooks.book import Book
from standards.workbooks.look_reading import looks
from standards.workbooks.tokens import written

_MOST, _LONGEST = 300, 300
# It shows a digit in every place that a format may have.
_SAMPLE = 1234.56789012345
_EMPTY = Text("（空）", "(empty)")
_FORMULA = Text("{at} 的公式：{old} → {new}", "The formula in {at}: {old} → {new}")
_FORMAT = Text("{at} 的数字格式：{old} → {new}", "The number format of {at}: {old} → {new}")
_VALUE = Text("{at} 的值：{old} → {new}", "The value in {at}: {old} → {new}")
_NAME = Text("名称 {at}：{old} → {new}", "The name {at}: {old} → {new}")
_ADDED = Text("新增工作表“{at}”。", "The sheet “{at}” is new.")
_REMOVED = Text("删除了工作表“{at}”。", "The sheet “{at}” is gone.")
_HIDDEN = Text("工作表“{at}”隐藏的行或列有变。", "Other rows or columns of the sheet “{at}” are hidden.")
_MERGED = Text("工作表“{at}”合并的单元格有变。", "Other cells of the sheet “{at}” are merged.")
_DAYS = Text("工作簿改用了另一种日期系统。", "The workbook counts its dates from another year.")
_MORE = Text("另有 {count} 处单元格改动未列出。", "{count} more changes of cells are not listed.")
_SAME = Text(
    "工作簿的值、公式和数字格式均无改动。", "No value, formula or number format of the workbook has changed."
)


class CellChange(NamedTuple):
    at: str
    message: Text


def changed_cells(old: Book, new: Book, written_over: Collection[Cell] = ()) -> list[CellChange]:
    """Formulas come first, then formats, then values. A record replaces the content of `written_over`."""
    sheets = old.sheets.keys() & new.sheets.keys()
    held = {*old.values, *old.formulas, *new.values, *new.formulas, *written_over}
    cells = sorted((cell for cell in held if cell.sheet in sheets), key=lambda c: (c.sheet, c.column, c.row))
    kept = [cell for cell in cells if cell not in written_over]
    computed = [cell for cell in kept if _formula(old, cell) != _formula(new, cell)]
    changes = [
        *_of_the_whole(old, new),
        *(
            _change(_FORMULA, area, _content(old, area.first), _content(new, area.first))
            for area in _runs(
                {cell: (_formula(old, cell), _formula(new, cell)) for cell in computed}, old, new
            )
        ),
        *(
            _change(_FORMAT, area, old.number_format(area.first), new.number_format(area.first))
            for area in _runs(_reformatted(old, new, cells))
        ),
        *(
            _change(_VALUE, cell, _content(old, cell), _content(new, cell))
            for cell in kept
            if not (old.formula_of(cell) or new.formula_of(cell))
            and _content(old, cell) != _content(new, cell)
        ),
    ]
    if len(changes) > _MOST:
        return [*changes[:_MOST], CellChange("", _MORE.format(count=len(changes) - _MOST))]
    return changes or [CellChange("", _SAME)]


def _change(words: Text, at: object, old: str, new: str) -> CellChange:
    was, now = (text[:_LONGEST] + "…" * (len(text) > _LONGEST) or _EMPTY for text in (old, new))
    return CellChange(str(at), words.format(at=str(at), old=was, new=now))


def _formula(book: Book, cell: Cell) -> object:
    formula = book.formulas.get(cell)
    return formula and (formula.tokens, formula.array)


def _content(book: Book, cell: Cell) -> str:
    """A text is quoted, since "1.5" is not 1.5."""
    if formula := book.formula_of(cell):
        return f"{{{formula.text}}}" if formula.array else formula.text
    value = book.values.get(cell)
    if isinstance(value, float):
        return f"{value:.15g}"
    return "" if value is None else f"“{value}”" if isinstance(value, str) else str(value)


def _reformatted(old: Book, new: Book, cells: list[Cell]) -> dict[Cell, object]:
    found: dict[Cell, object] = {}
    for cell in cells:
        was, now = old.number_format(cell), new.number_format(cell)
        is_text = new.is_constant(cell) and isinstance(new.values[cell], str)
        if was != now and not is_text and _samples(was) != _samples(now):
            found[cell] = was, now
    return found


def _samples(code: str) -> list[str]:
    return [formats.shown(value, code).strip() for value in (_SAMPLE, -_SAMPLE, 0.0, 0.5)]


def _runs(changes: dict[Cell, object], *with_formulas: Book) -> list[Range]:
    """Like changes down a column are one. A constant among formulas is always told by itself."""
    runs: list[Range] = []
    for cell, change in changes.items():
        above = cell.moved(-1, 0)
        is_typed = any(book.is_constant(cell) for book in with_formulas)
        if runs and runs[-1].last == above and changes[above] == change and not is_typed:
            runs[-1] = runs[-1]._replace(bottom=cell.row)
        else:
            runs.append(cell.as_range())
    return runs


def _of_the_whole(old: Book, new: Book) -> Iterator[CellChange]:
    def hidden(book: Book, sheet: str) -> list[set[int]]:
        look = looks(book)[sheet]
        return [{n for n, track in tracks.items() if track.hidden} for tracks in (look.rows, look.columns)]

    for sheet in old.sheets | new.sheets:
        if sheet not in old.sheets or sheet not in new.sheets:
            yield CellChange(sheet, (_ADDED if sheet in new.sheets else _REMOVED).format(at=sheet))
            continue
        if hidden(old, sheet) != hidden(new, sheet):
            yield CellChange(sheet, _HIDDEN.format(at=sheet))
        if set(old.sheets[sheet].merged) != set(new.sheets[sheet].merged):
            yield CellChange(sheet, _MERGED.format(at=sheet))
    for key in old.names | new.names:
        was, now = (written(book.names.get(key, ()), Cell("", 1, 1)) for book in (old, new))
        if was != now:
            yield _change(_NAME, "!".join(filter(None, key)), was, now)
    if old.date1904 != new.date1904:
        yield CellChange("", _DAYS)
