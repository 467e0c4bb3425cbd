"""A record in the sheets of its procedure's workbook. The engine runs here, so it is not for the write lock."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from lims.calibrations.models import Session
from lims.calibrations.selectors.details import details_of
from lims.calibrations.selectors.sheet_layout import Part
from standards.errors import BadValue
from standards.evaluation.certified import read_references
from standards.evaluation.details import DETAILS
from standards.evaluation.engine_json import EvaluationJson
from standards.evaluation.options import REFERENCES
from standards.formulas.workbook import Workbook, WorkbookProcedure
from standards.sheets.record import Record
from standards.workbooks import formats
from standards.workbooks.addresses import Cell, Range
from standards.workbooks.book import CellError, Value
from standards.workbooks.computing import compute
from standards.workbooks.drawing import Drawing, draw
from standards.workbooks.look_reading import looks

# Of one sheet. A field that lies beyond them gets a box of the plain form.
_CELLS, _COLUMNS = 20_000, 100


class Plan:
    """What of a book is drawn. It is the same for all records."""

    def __init__(self, workbook: Workbook) -> None:
        self.workbook, self.book, inputs = workbook, workbook.book, workbook.cells.inputs
        marked = {cell.sheet for cell in inputs}
        self.areas = {
            name: self._area(name)
            for name, sheet in self.book.sheets.items()
            if name in marked or not sheet.hidden
        }
        unseen = {place.field for cell, place in inputs.items() if not self._shows(cell)}
        self.inputs = {cell: place for cell, place in inputs.items() if place.field not in unseen}
        self.entry_sheets = [name for name in self.areas if any(cell.sheet == name for cell in self.inputs)]
        # The cells that follow each save.
        self.live = sorted(
            cell
            for cell in workbook.changing
            if cell.sheet in self.entry_sheets and cell not in self.inputs and self._shows(cell)
        )
        self.results = {
            cells.value: ".".join(str(step) for step in (section.key, row, key) if step is not None)
            for section, formula in workbook.cells.definition.formulas()
            for (key, row), cells in workbook.cells.results.items()
            if key == formula.key
        }

    def _area(self, name: str) -> Range:
        cells = self.workbook.cells
        filled = [
            c
            for c in (*self.book.values, *self.book.formulas, *cells.inputs, *cells.fills, *cells.fed)
            if c.sheet == name
        ]
        ends = [Cell(name, 1, 1), *filled, *(area.last for area in self.book.sheets[name].merged)]
        columns = min(max(cell.column for cell in ends), _COLUMNS)
        return Range(name, 1, 1, min(max(cell.row for cell in ends), _CELLS // columns), columns)

    def _shows(self, cell: Cell) -> bool:
        return self.areas[cell.sheet].holds(cell) and not looks(self.book)[cell.sheet].is_hidden(cell)

    def rest_of(self, parts: Iterable[Part]) -> list[Part]:
        """The fields and results that the sheets with the inputs do not show."""
        fields = {f"{place.section.key}.{place.field.key}" for place in self.inputs.values()}
        drawn = {self.results[cell] for cell in self.live if cell in self.results}
        rest = []
        for part in parts:
            tables = [
                replace(
                    table,
                    lines=[
                        replace(
                            line,
                            entries=[entry for entry in line.entries if entry.key not in fields],
                            results=[
                                r
                                for n, r in enumerate(line.results)
                                if table.lines[0].results[n].path not in drawn
                            ],
                        )
                        for line in table.lines
                    ],
                )
                for table in part.tables
            ]
            left = replace(
                part,
                entries=[entry for entry in part.entries if entry.key not in fields],
                tables=[table for table in tables if table.lines[0].entries or table.lines[0].results],
                results=[result for result in part.results if result.path not in drawn],
            )
            rest += [left] if left.entries or left.tables or left.results else []
        return rest


_plan = lru_cache(maxsize=16)(Plan)


def plan_of(session: Session) -> Plan | None:
    procedure = session.procedure
    return _plan(procedure.workbook) if isinstance(procedure, WorkbookProcedure) else None


def book_details(session: Session, evaluation: EvaluationJson) -> dict[str, str]:
    """Those on which its results rest are as they were evaluated."""
    return details_of(session) | dict(evaluation["options"].get(DETAILS, {}))


@dataclass
class Grid:
    plan: Plan
    session: Session
    record: Record
    evaluation: EvaluationJson

    def texts(self, outside: Collection[str]) -> dict[str, str]:
        """Of the live cells, by their addresses. `outside` has the paths of results that broke a limit."""
        values = self._values(self.plan.live)
        return {
            str(cell): self._shown(cell, values.get(cell)) + " ▲" * (self.plan.results.get(cell) in outside)
            for cell in self.plan.live
        }

    def drawing(self, sheet: str, standing_in: Mapping[Cell, Value]) -> Drawing:
        book, area = self.plan.book, self.plan.areas[sheet]
        changing = self.plan.workbook.changing
        wanted = [cell for cell in area.cells() if cell in changing or book.formula_of(cell)]
        fixed = {cell: book.values[cell] for cell in area.cells() if cell in book.values}
        values = {**fixed, **dict.fromkeys(wanted), **self._values(wanted), **standing_in}
        return draw(looks(book)[sheet], area, values, cut=True, taken=self.plan.inputs)

    @cached_property
    def _given(self) -> dict[Cell, Value]:
        references = read_references(self.evaluation["options"].get(REFERENCES))
        return self.plan.workbook.given(self.record, book_details(self.session, self.evaluation), references)

    def _values(self, cells: list[Cell]) -> dict[Cell, Value]:
        try:
            return compute(self.plan.book, self._given, cells)
        except BadValue:  # a finding says why, and what was typed is still saved
            return {}

    def _shown(self, cell: Cell, value: Value) -> str:
        book = self.plan.book
        if isinstance(value, CellError):
            return str(value)
        text = formats.shown(value, code := book.number_format(cell), from_1904=book.date1904)
        # A format may tell a negative number by its colour alone, which a live cell does not follow.
        unsigned = (
            isinstance(value, float)
            and formats.plain(value, code).startswith("-")
            and not set(text) & set("-−(")
        )
        return f"-{text}" if unsigned else text
