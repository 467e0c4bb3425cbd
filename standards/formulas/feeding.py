"""Formulas whose value is put `into` the workbook, such as a correction from a reference's certificate."""

from collections.abc import Sequence

from standards.evaluation.certified import Certified
from standards.formulas.cell_map import CellMap
from standards.formulas.definition import Definition
from standards.formulas.functions import Shape
from standards.formulas.names import Names
from standards.formulas.problems import Problems
from standards.formulas.quantities import Quantity
from standards.formulas.reference_values import ReferenceValues
from standards.formulas.values import BLANK, Values
from standards.formulas.workbook import UNKNOWN
from standards.sheets.record import Record
from standards.text import Text
from standards.workbooks import formats
from standards.workbooks.addresses import Cell
from standards.workbooks.book import Value

_AFTERWARDS = Text(
    "写入工作簿的值须在工作簿计算之前确定，不能用到工作簿的结果或 expanded()。",
    "What is put into the workbook is settled before the workbook is computed. It cannot use the workbook's results, or expanded().",
)
_A_LIST = Text("一个单元格只能写入一个值。", "A cell takes one value, and not a list.")


def feed(cells: CellMap, names: Names, record: Record, references: Sequence[Certified]) -> dict[Cell, Value]:
    """The cells of the record's own rows. The evaluation says why one is `UNKNOWN`."""
    values = Values(names, record, ReferenceValues(names, cells.definition.references, references))
    rows = {(key, row.index): row for key, due in values.rows.items() for row in due}
    fed: dict[Cell, Value] = {}
    for cell, (section, formula, index) in cells.fed.items():
        row = rows.get((section.key, index))
        if row is None or (found := values.of(formula.key, row)) is BLANK:
            fed[cell] = None
        elif isinstance(found, Quantity):
            fed[cell] = float(found.value / formats.percent_scale(cells.book.number_format(cell)))
        else:
            fed[cell] = found if isinstance(found, str | bool) else UNKNOWN
    return fed


def check_feeding(definition: Definition, names: Names, problems: Problems) -> None:
    """Of a procedure whose formulas have no other errors."""
    for _, formula in definition.formulas():
        if formula.into and formula.is_:
            used = filter(None, map(names.formula, names.behind(formula.is_.tree)))
            if any(item.cells for item in used) or "expanded" in names.calls_behind(formula.key):
                problems.error(f"{formula.path}.into", "invalid", _AFTERWARDS)
            elif names[formula.key].shape is Shape.LIST:
                problems.error(f"{formula.path}.into", "invalid", _A_LIST)
