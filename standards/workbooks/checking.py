"""Computes a book afresh, compares every formula with its stored value, and looks for what no one noticed."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from standards.text import Text
from standards.workbooks.addresses import Cell
from standards.workbooks.book import Book, CellError, Value
from standards.workbooks.computing import recomputing
from standards.workbooks.dependencies import dependencies
from standards.workbooks.findings import BookFinding, Code, excerpt
from standards.workbooks.left_out import left_out_readings
from standards.workbooks.messages import Afresh
from standards.workbooks.rewriting import RANDOM, Cause, Obstacle
from standards.workbooks.runs import broken_runs

_TOLERANCE = 1e-9
_CAUSES = {
    Cause.FUNCTION: Text(
        "函数 {word} 无法计算：它需要宏或加载项，或不受支持。",
        "The function {word} cannot be computed: it needs a macro or an add-in, or is not known.",
    ),
    Cause.NAME: Text("名称 {word} 未定义。", "The name {word} is not defined."),
    Cause.OTHER_FILE: Text(
        "公式引用了另一个文件（{word}）。请把所需数据复制到本工作簿。",
        "It links to another file ({word}). Copy what it needs into this workbook.",
    ),
    Cause.SYNTAX: Text(
        "公式 {formula} 的写法不受支持。请改用普通的单元格区域。",
        "The formula {formula} is written in a way that cannot be computed. Use plain ranges in it.",
    ),
    Cause.CIRCLE: Text(
        "公式处于循环引用中，或依赖于循环引用。", "It is part of a circle of references, or depends on one."
    ),
    Cause.PRECISION: Text(
        "工作簿启用了“将精度设为所显示的精度”，本系统不按此计算。请关闭该选项，并在需要处使用 ROUND。",
        "The workbook has “Set precision as displayed” switched on, which is not followed here. Switch it off, and use ROUND where it is meant.",
    ),
}
_ENGINE_ERRORS: dict[Value, Cause] = {CellError("#CIRC!"): Cause.CIRCLE, CellError("#N/IMPL!"): Cause.SYNTAX}
_RANDOM = Text("{function} 每次计算都给出不同的随机数。", "{function} gives another random number each time.")
_CLOCK = Text(
    "{function} 随日期而变。在记录中，它是测量日期。",
    "{function} changes with the day. In a record it is the day of measurement.",
)
_DIFFERS = Text(
    "文件中存的是 {stored}，重新计算得 {fresh}。", "The file holds {stored}; computed afresh it is {fresh}."
)
_FOLLOWS = Text("它所用的 {cell} 也不一致。", " It uses {cell}, which differs too.")
_RECALCULATE = Text(
    "请在 Excel 或 WPS 中按 Ctrl+Alt+F9 重算并保存。",
    " In Excel or WPS, press Ctrl+Alt+F9 to recalculate, and save the book.",
)


@dataclass(frozen=True)
class Check:
    formulas: int
    agree: int
    findings: tuple[BookFinding, ...]

    def as_json(self) -> dict[str, object]:
        return {
            "formulas": self.formulas,
            "agree": self.agree,
            "findings": [item.as_json() for item in self.findings],
        }


@lru_cache(maxsize=4)
def check(book: Book) -> Check:
    """Raises `BadValue` for a book that is past a limit, or that the engine does not finish."""
    with recomputing(book) as afresh:
        slips = [*broken_runs(book), *left_out_readings(book)]
    unequal = list(_compared(book, afresh.result()))
    order = {name: n for n, name in enumerate(book.sheets)}
    findings = sorted(
        (*unequal, *slips),
        key=lambda item: (order[item.cell.sheet], item.cell),
    )
    return Check(len(book.formulas), len(book.formulas) - len(unequal), tuple(findings))


def obstacle_message(book: Book, cell: Cell, obstacle: Obstacle) -> Text:
    return _CAUSES[obstacle.cause].format(word=obstacle.word, formula=excerpt(book.formulas[cell].text))


def agrees(stored: Value, fresh: Value) -> bool:
    if isinstance(stored, float) and isinstance(fresh, float):
        return math.isclose(stored, fresh, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE)
    if isinstance(stored, CellError) and isinstance(fresh, CellError):
        return fresh not in _ENGINE_ERRORS  # of two errors in one formula, programs do not name the same
    # LibreOffice may store a truth as its number, and some programs store nothing for an empty text.
    return stored == fresh or (stored is None and fresh == "")


def _compared(book: Book, afresh: Afresh) -> Iterator[BookFinding]:
    """One finding for each formula that does not agree."""
    unequal = {cell for cell, value in afresh.values.items() if not agrees(book.values.get(cell), value)}
    for cell, formula in book.formulas.items():
        wrong = next((member for member in formula.cells if member in unequal), None)
        obstacle = afresh.obstacles.get(cell)
        if wrong and (cause := _ENGINE_ERRORS.get(afresh.values[wrong])):
            obstacle = Obstacle(cause)
        if obstacle:
            yield BookFinding(cell, Code.UNSUPPORTED, obstacle_message(book, cell, obstacle), grave=True)
        elif function := afresh.volatile.get(cell):
            message = (_RANDOM if function in RANDOM else _CLOCK).format(function=function)
            yield BookFinding(cell, Code.VOLATILE, message, grave=function in RANDOM)
        elif wrong:
            message = _DIFFERS.format(stored=_said(book.values.get(wrong)), fresh=_said(afresh.values[wrong]))
            earlier = _first_of(book, cell, unequal)
            advice = _FOLLOWS.format(cell=earlier) if earlier else _RECALCULATE
            yield BookFinding(cell, Code.DIFFERS, message + advice, grave=True)


def _first_of(book: Book, cell: Cell, unequal: set[Cell]) -> Cell | None:
    """Among the single cells that it names, and the corners of its ranges."""
    corners = (corner for area in dependencies(book).ranges(cell) for corner in (area.first, area.last))
    return next((corner for corner in corners if corner in unequal and corner != cell), None)


def _said(value: Value) -> Text | str:
    if value is None:
        return Text("空值", "no value")
    if isinstance(value, float):
        return f"{value:.15g}"
    return f"“{excerpt(value)}”" if isinstance(value, str) else str(value).upper()
