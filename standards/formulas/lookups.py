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


def _fits(function: str, cell: Cell | None, key: Cell) -> bool:
    if isinstance(cell, Quantity) and isinstance(key, Quantity):
        return FITS[function](cell.value, key.value)
    # "10 kΩ" is "10kΩ" from any keyboard, but mΩ is not MΩ.
    return isinstance(cell, str) and isinstance(key, str) and (cell == key or spelled(cell) == spelled(key))
