"""Where a procedure's fields, results and details lie in its workbook."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from standards.errors import BadValue
from standards.formulas import limits
from standards.formulas.definition import (
    Definition,
    FieldDefinition,
    FormulaDefinition,
    SectionDefinition,
    VerdictCell,
)
from standards.formulas.problems import Problems, quoted
from standards.formulas.reading import nearest
from standards.metrology.coverage import USUAL
from standards.sheets.declaration import Kind
from standards.text import Text
from standards.workbooks.addresses import Cell, Range
from standards.workbooks.book import Book
from standards.workbooks.details import DETAILS
from standards.workbooks.formats import percent_scale

_TOO_FEW = Text(
    "{key} 需要 {needed} 个单元格，而所给区域有 {n} 个。",
    "{key} needs {needed} cells, and its range has {n}.",
)
_TOO_LARGE = Text("区域最多 {most} 个单元格。", "A range has at most {most} cells.")
_TWICE = Text("{cell} 已用于 {other}。", "{cell} is already taken by {other}.")
_OVERWRITES = Text(
    "{cell} 中有公式，记录的 {key} 会取代它。",
    "{cell} holds a formula, which the record's {key} will replace.",
)
_CONSTANT = Text(
    "{cell} 是常数而非公式，{key} 在每份记录中都将相同。",
    "{cell} is a constant and no formula, so {key} will be the same in every record.",
)
_NO_K = Text("没有给出 {key} 的包含因子 k，按 k = 2 报告。", "No k is given for {key}, so k = 2 is reported.")
_RELATIVE_U = Text(
    "{cell} 是百分数格式，但 {key} 的 U 将以 {unit} 为单位报告。",
    "{cell} has a per-cent format, but the U of {key} will be reported in {unit}.",
)
_NO_DETAIL = Text(
    "没有“{key}”这项信息。可用：{known}。", "There is no detail “{key}”. These are known: {known}."
)


class InputCell(NamedTuple):
    section: SectionDefinition
    field: FieldDefinition
    # None outside a repeated section, and outside a list.
    row: int | None
    item: int | None

    @property
    def path(self) -> str:
        """As a record spells it, such as `points.0.readings.2`."""
        return ".".join(
            str(step) for step in (self.section.key, self.row, self.field.key, self.item) if step is not None
        )


class FedCell(NamedTuple):
    """It takes the value of a formula, and no one can type there."""

    section: SectionDefinition
    formula: FormulaDefinition
    row: int | None


class ResultCells(NamedTuple):
    value: Cell
    expanded: Cell | None
    k: Cell | Decimal

    @property
    def cells(self) -> list[Cell]:
        return [cell for cell in self if isinstance(cell, Cell)]


@dataclass
class CellMap:
    definition: Definition
    book: Book
    problems: Problems

    def __post_init__(self) -> None:
        self.inputs: dict[Cell, InputCell] = {}
        # Marked for a field, but past its last row. They are emptied too.
        self.spare: list[Cell] = []
        # By the formula's key and the row's index.
        self.results: dict[tuple[str, int | None], ResultCells] = {}
        self.fills: dict[Cell, str] = {}
        self.fed: dict[Cell, FedCell] = {}
        self._taken: dict[Cell, str] = {}
        for section, field in self.definition.fields():
            self._place_field(section, field)
        for section, formula in self.definition.formulas():
            self._place_fed(section, formula)
        for section, formula in self.definition.formulas():
            self._place_formula(section, formula)
        for key, areas in (self.definition.fills or {}).items():
            self._place_detail(key, areas)
        self.printed = self._ranges(self.definition.print, "print")
        verdict = self.definition.verdict
        cells = self._cells([verdict.cell], "verdict.cell") if isinstance(verdict, VerdictCell) else []
        self.verdict = cells[0] if cells and self._counted(cells, (1,), "verdict.cell", "verdict") else None

    @property
    def outputs(self) -> list[Cell]:
        """All that an evaluation reads."""
        cells = [cell for result in self.results.values() for cell in result.cells]
        return list(dict.fromkeys([*cells, *filter(None, [self.verdict])]))

    def _ranges(self, texts: Sequence[str], path: str) -> list[Range]:
        try:
            areas = [self.book.range(text) for text in texts]
            if sum(area.size for area in areas) > limits.CELLS:
                raise BadValue("too_many", _TOO_LARGE.format(most=limits.CELLS))
        except BadValue as problem:
            self.problems.error(path, problem.code, problem.message)
            return []
        return areas

    def _cells(self, texts: Sequence[str], path: str, across: bool = False) -> list[Cell]:
        return self.book.cells(self._ranges(texts, path), across)

    def _counted(self, cells: list[Cell], allowed: Sequence[int], path: str, key: str) -> bool:
        if cells and len(cells) not in allowed:
            self.problems.error(path, "cell_count", _TOO_FEW.format(key=key, needed=allowed[0], n=len(cells)))
        return len(cells) in allowed

    def _take(self, cells: list[Cell], path: str, key: str) -> None:
        if twice := next((cell for cell in cells if cell in self._taken), None) or _repeated(cells):
            self.problems.error(
                path, "cell_taken", _TWICE.format(cell=twice, other=self._taken.get(twice, key))
            )
        self._taken |= dict.fromkeys(cells, key)

    def _place_field(self, section: SectionDefinition, field: FieldDefinition) -> None:
        path = f"{field.path}.cells"
        cells = self._cells(field.cells, path, section.across)
        items = range(field.count.most) if field.count else [None]
        places = [InputCell(section, field, row, item) for row in _rows(section) for item in items]
        if not self._counted(cells, range(len(places), limits.CELLS + 1), path, field.key):
            return
        self._take(cells, path, field.key)
        self.inputs |= zip(cells, places, strict=False)
        self.spare += cells[len(places) :]
        if computed := next((cell for cell in cells if self.book.formula_of(cell)), None):
            self.problems.warn(path, "doubtful", _OVERWRITES.format(cell=computed, key=field.key))

    def _place_fed(self, section: SectionDefinition, formula: FormulaDefinition) -> None:
        path, rows = f"{formula.path}.into", _rows(section)
        cells = self._cells(formula.into, path, section.across)
        if self._counted(cells, (len(rows),), path, formula.key):
            self._take(cells, path, formula.key)
            self.fed |= {cell: FedCell(section, formula, row) for cell, row in zip(cells, rows, strict=True)}

    def _place_formula(self, section: SectionDefinition, formula: FormulaDefinition) -> None:
        rows = _rows(section)

        def dealt(texts: Sequence[str], name: str, *, one_for_all: bool) -> list[Cell]:
            cells = self._cells(texts, f"{formula.path}.{name}", section.across)
            if one_for_all and len(cells) == 1:
                return cells * len(rows)
            allowed = range(len(rows), limits.CELLS + 1 if section.rows else 2)
            return cells if self._counted(cells, allowed, f"{formula.path}.{name}", formula.key) else []

        values = dealt(formula.cells, "cells", one_for_all=False)
        expanded = dealt(formula.expanded, "expanded", one_for_all=True)
        factors = dealt(formula.k, "k", one_for_all=True) if isinstance(formula.k, tuple) else []
        fixed = Decimal(formula.k if isinstance(formula.k, str) else USUAL)
        for n, row in enumerate(rows if values else ()):
            self.results[formula.key, row] = ResultCells(
                values[n], expanded[n] if expanded else None, factors[n] if factors else fixed
            )
        if formula.expanded and formula.k is None:
            self.problems.warn(f"{formula.path}.k", "doubtful", _NO_K.format(key=formula.key))
        relative = next((cell for cell in expanded if percent_scale(self.book.number_format(cell)) > 1), None)
        if relative and formula.unit and not {"%", "％"} & set(formula.unit):
            message = _RELATIVE_U.format(cell=relative, key=formula.key, unit=formula.unit)
            self.problems.warn(f"{formula.path}.expanded", "doubtful", message)
        typed = (cell for cell in values if self.book.is_constant(cell) and cell not in self._taken)
        if formula.report and formula.kind is Kind.NUMBER and (cell := next(typed, None)):
            self.problems.warn(
                f"{formula.path}.cells", "doubtful", _CONSTANT.format(cell=cell, key=formula.key)
            )

    def _place_detail(self, key: str, areas: Sequence[str]) -> None:
        path = f"fills.{quoted(key)}"
        if key not in DETAILS:
            message = _NO_DETAIL.format(key=quoted(key), known=", ".join(DETAILS))
            self.problems.error(path, "unknown_key", message + nearest(key, DETAILS))
            return
        cells = self._cells(areas, path)
        self._take(cells, path, key)
        self.fills |= dict.fromkeys(cells, key)


def _rows(section: SectionDefinition) -> Sequence[int | None]:
    return range(section.rows.most) if section.rows else [None]


def _repeated(cells: list[Cell]) -> Cell | None:
    seen: set[Cell] = set()
    for cell in cells:
        if cell in seen:
            return cell
        seen.add(cell)
    return None
