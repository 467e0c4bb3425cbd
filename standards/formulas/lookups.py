"""`lookup` and `band` of format 2: the first row of a table that its keys fit."""

import operator
from collections.abc import Callable, Sequence
from fractions import Fraction

from standards.formulas.lists import OptionalCellEmpty
from standards.formulas.problems import FormulaError, quoted
from standards.formulas.quantities import Quantity
from standards.metrology.rounding import brief
from standards.metrology.symbols import spelled
from standards.text import Text

Cell = Quantity | str
# With None where a row's optional cell is empty.
Cells = Sequence[Cell | None]

FITS: dict[str, Callable[[Fraction, Fraction], bool]] = {"lookup": operator.eq, "band": operator.ge}
# With each row, so that a long table is checked quickly.
_ROWS_COMPARED = 20
_NO_ROW = {
    "lookup": Text("表中没有 {keys} 这一行。", "The table has no row for {keys}."),
    "band": Text("表中没有一行能覆盖 {keys}。", "No row of the table reaches {keys}."),
}


def look_up(function: str, keys: Sequence[tuple[Cell, Cells]], ys: Cells) -> Cell:
    """The cell itself, so that it keeps its uncertainty. Each key comes with its column."""
    if not any(cell is not None for cell in ys):
        raise OptionalCellEmpty
    if any(len(column) != len(ys) for _, column in keys):
        message = Text("各列须一一对应。", "The lists must pair up, value for value.")
        raise FormulaError("unpaired", message)
    rows: Sequence[int] = range(len(ys))
    for key, column in keys:
        rows = [row for row in rows if _fits(function, column[row], key)]
    if not rows or (found := ys[rows[0]]) is None:
        spelt = ", ".join(quoted(key) if isinstance(key, str) else brief(key.value, 12) for key, _ in keys)
        raise FormulaError("outside_table", _NO_ROW[function].format(keys=spelt))
    return found


def hidden_row(columns: Sequence[Sequence[Cell]]) -> tuple[int, int] | None:
    """By the columns of `band`'s keys: a row that it can never reach, and the wider one above it, from 1."""
    widest: dict[tuple[str, ...], list[tuple[int, list[Fraction]]]] = {}
    for n, row in enumerate(zip(*columns, strict=True), 1):
        ends = [cell.value for cell in row if isinstance(cell, Quantity)]
        above = widest.setdefault(tuple(cell for cell in row if isinstance(cell, str)), [])
        for earlier, other in above:
            if other != ends and all(map(operator.ge, other, ends)):
                return n, earlier
        above[:] = [item for item in above[-_ROWS_COMPARED:] if not all(map(operator.ge, ends, item[1]))]
        above.append((n, ends))
    return None


def _fits(function: str, cell: Cell | None, key: Cell) -> bool:
    if isinstance(cell, Quantity) and isinstance(key, Quantity):
        return FITS[function](cell.value, key.value)
    return same_text(cell, key)


def same_text(one: object, other: object) -> bool:
    """10 kΩ is 10kΩ from any keyboard, but mΩ is not MΩ."""
    if not (isinstance(one, str) and isinstance(other, str)):
        return False
    return one == other or spelled(one) == spelled(other)
