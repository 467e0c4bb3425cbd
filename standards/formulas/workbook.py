"""A procedure's workbook: its values for a record, and what stands in the way of its release."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from functools import cached_property

from standards.errors import BadValue
from standards.evaluation.certified import Certified, read_references
from standards.evaluation.procedure import Procedure
from standards.formulas import limits
from standards.formulas.cell_map import CellMap, InputCell
from standards.formulas.problems import Problem
from standards.sheets.declaration import Kind
from standards.sheets.record import Record
from standards.text import Text
from standards.workbooks import formats
from standards.workbooks.addresses import Cell, Range
from standards.workbooks.book import Book, CellError, Value
from standards.workbooks.checking import Check, check
from standards.workbooks.computing import compute
from standards.workbooks.days import day_number
from standards.workbooks.dependencies import dependencies
from standards.workbooks.details import DATE, DATES, LATER
from standards.workbooks.findings import BookFinding, plain_number
from standards.workbooks.rewriting import CLOCKS, DAY
from standards.workbooks.roaming import ROAMING, functions_of

_NOT_A_DAY = Text("“{text}”不是日期，请写成 2026-03-31。", "“{text}” is not a date. Write it as 2026-03-31.")
_RELIED_ON = Text("结果或打印区域用到此单元格。", " A result or a printed cell depends on it.")
_LATER = Text(
    "结果用到了 {cell}，但其中的 {key} 在签署结果时尚未确定。",
    "A result depends on {cell}, but its {key} is not settled when the results are signed.",
)
# In a cell whose value is due, but cannot be had. Excel would take an empty one for 0.
UNKNOWN = CellError("#N/A")
Feed = Callable[[Record, Sequence[Certified]], dict[Cell, Value]]


class Workbook:
    def __init__(self, cells: CellMap, feed: Feed) -> None:
        self.cells, self.book, self._feed = cells, cells.book, feed

    def values(
        self, areas: Iterable[Range], record: Record, details: Mapping[str, str], references: object = None
    ) -> dict[Cell, Value]:
        """What Excel would hold there, with this record typed in. An empty cell has no entry.

        `details` has keys of `DETAILS`; the cell of one that it lacks is emptied. `references` is the option of
        that name in the record's evaluation. Raises `BadValue`.
        """
        given = self.given(record, details, read_references(references))
        wanted = [
            cell
            for area in areas
            for cell in area.cells()
            if cell in given or cell in self.book.values or self.book.formula_of(cell)
        ]
        return {cell: value for cell, value in compute(self.book, given, wanted).items() if value is not None}

    def given(
        self, record: Record, details: Mapping[str, str], references: Sequence[Certified]
    ) -> dict[Cell, Value]:
        """Every marked cell, so that nothing of last time is left."""
        due = {(section.key, row.index) for section in record.sheet for row in record.due_rows(section)}
        given: dict[Cell, Value] = dict.fromkeys(self.cells.spare)
        for cell, place in self.cells.inputs.items():
            given[cell] = (
                self._reading(cell, place, record) if (place.section.key, place.row) in due else None
            )
        for cell, key in self.cells.fills.items():
            given[cell] = self._detail(cell, key, details[key]) if details.get(key) else None
        given[DAY] = self._day(details[DATE]) if details.get(DATE) else UNKNOWN
        return given | self._feed(record, references) if self.cells.fed else given

    @cached_property
    def details_used(self) -> frozenset[str]:
        """Those that an evaluation needs, in its option `details`."""
        fills, feeding = self.cells.fills, self._feeding_results
        keys = {key for cell, key in fills.items() if cell in feeding or self._roams} - LATER
        formulas = self.book.formulas.values() if self._roams else map(self.book.formula_of, feeding)
        has_clock = any(formula and functions_of(self.book, formula) & CLOCKS for formula in formulas)
        return frozenset(keys | {DATE} if has_clock else keys)

    def inputs_behind(self, cell: Cell) -> list[InputCell]:
        """Of a cell that an evaluation reads."""
        return [self.cells.inputs[source] for source in self._sources[cell] if source in self.cells.inputs]

    def inputs_within_reach(self, cell: Cell) -> list[InputCell]:
        """Likewise, and where it names none, those that its OFFSET or INDIRECT may read."""
        return self.inputs_behind(cell) or (self._inputs_roamed if cell in self._roaming_results else [])

    def fed_behind(self, cell: Cell) -> list[Cell]:
        """Likewise. Where references roam, any may be."""
        return [source for source in self.cells.fed if self._roams or source in self._sources[cell]]

    @cached_property
    def changing(self) -> set[Cell]:
        """The cells whose value may differ from one record to the next."""
        loose = (
            cell
            for cell, item in self.book.formulas.items()
            if functions_of(self.book, item) & (ROAMING | CLOCKS)
        )
        return dependencies(self.book).downstream({*self._written, *loose})

    def refusals(self, checked: Callable[[Book], Check] = check) -> list[Problem]:
        """Why it may not be released. `checked` may have the book's check from earlier."""
        try:
            grave = [_problem(item) for item in checked(self.book).findings if self._refuses(item)]
        except BadValue as problem:
            return [Problem("workbook", problem.code, problem.message)]
        unsettled = [
            Problem(f"fills.{key}", "unsettled_detail", _LATER.format(cell=cell, key=key))
            for cell, key in self.cells.fills.items()
            if key in LATER and cell in self._feeding_results
        ]
        return [*unsettled, *grave][: limits.PROBLEMS]

    def _refuses(self, finding: BookFinding) -> bool:
        return finding.grave and finding.cell in self._relied_on and finding.cell not in self._written

    @cached_property
    def _written(self) -> set[Cell]:
        return {*self.cells.inputs, *self.cells.spare, *self.cells.fills, *self.cells.fed}

    @cached_property
    def _feeding_results(self) -> set[Cell]:
        return dependencies(self.book).upstream(self.cells.outputs, self._written)

    @cached_property
    def _relied_on(self) -> set[Cell]:
        printed = (cell for area in self.cells.printed for cell in area.cells())
        return dependencies(self.book).within_reach([*self.cells.outputs, *printed], self._written)

    @property
    def _roams(self) -> bool:
        return bool(self._roaming_results)

    @cached_property
    def _roaming_results(self) -> set[Cell]:
        formulas = filter(None, map(self.book.formula_of, self._feeding_results))
        roaming = [item.cell for item in formulas if functions_of(self.book, item) & ROAMING]
        return dependencies(self.book).downstream(roaming) if roaming else set()

    @cached_property
    def _inputs_roamed(self) -> list[InputCell]:
        results = self._roaming_results.intersection(self.cells.outputs)
        reached = dependencies(self.book).within_reach(results, self._written)
        return [place for cell, place in self.cells.inputs.items() if cell in reached]

    @cached_property
    def _sources(self) -> dict[Cell, list[Cell]]:
        return dependencies(self.book).sources(self.cells.outputs, [*self.cells.inputs, *self.cells.fed])

    def _reading(self, cell: Cell, place: InputCell, record: Record) -> Value:
        path, declared = place.path, record.sheet.by_key[place.section.key].by_key[place.field.key]
        if path in record.words:
            return str(record.words[path])
        value = record.values.get(path)
        if value is None and record.applies(declared.when) and not record.cells.get(path, "").strip():
            value = declared.assumed
        if value is None or isinstance(value, bool):
            return value
        if place.field.kind is Kind.NUMBER:
            return float(Fraction(value) / formats.percent_scale(self.book.number_format(cell)))
        choice = next((item for item in place.field.choices if item.key == value), None)
        if choice is None:
            return str(value)
        words = choice.in_workbook
        # Picked from Excel's own list, 1.6 is a number, unless its cell keeps such things as text.
        held = self.book.values.get(cell)
        as_text = self.book.number_format(cell) == "@" or (
            isinstance(held, str) and plain_number(held.removesuffix("%")) is not None
        )
        number = None if as_text else plain_number(words.removesuffix("%"))
        if number is None:
            return words
        return float(Fraction(words[:-1]) / 100) if words.endswith("%") else number

    def _detail(self, cell: Cell, key: str, text: str) -> Value:
        return self._day(text) if key in DATES and formats.is_date(self.book.number_format(cell)) else text

    def _day(self, text: str) -> float:
        try:
            return day_number(date.fromisoformat(text), self.book.date1904)
        except ValueError:
            raise BadValue("not_a_date", _NOT_A_DAY.format(text=text[:40])) from None


@dataclass(frozen=True, eq=False)
class WorkbookProcedure(Procedure):
    workbook: Workbook = field(kw_only=True)


def _problem(finding: BookFinding) -> Problem:
    return Problem(
        "workbook",
        finding.code,
        Text(f"{finding.cell}：", f"{finding.cell}: ") + finding.message + _RELIED_ON,
    )
