"""One record's results, read from its workbook's cells."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from standards.errors import BadValue
from standards.evaluation.findings import Severity
from standards.evaluation.measurands import Measurand
from standards.evaluation.stated_uncertainty import Stated, StatedModel
from standards.evaluation.uncertainty import Uncertainty
from standards.evaluation.worksheet import Worksheet
from standards.formulas import limits
from standards.formulas.basis import Basis
from standards.formulas.cell_map import InputCell, ResultCells
from standards.formulas.definition import FormulaDefinition, VerdictCell
from standards.formulas.evaluator import ValueMissing
from standards.formulas.lists import OptionalCellEmpty
from standards.formulas.points import point_key
from standards.formulas.problems import FormulaError
from standards.formulas.workbook import UNKNOWN, Workbook
from standards.sheets.declaration import Kind
from standards.sheets.record import Row
from standards.sheets.words import Word
from standards.text import Text
from standards.workbooks import formats
from standards.workbooks.addresses import Cell
from standards.workbooks.book import CellError, Value
from standards.workbooks.computing import compute, engine_version
from standards.workbooks.details import DATE
from standards.workbooks.findings import excerpt

_FIGURES = 12
_CLAUSE = "ISO/IEC 17025 7.8.6"
_ERROR = Text("{cell} 的结果是错误 {value}。", "{cell} gives the error {value}.")
_EMPTY = Text("{cell} 应有结果，却是空的。", "{cell} is empty, where a result is due.")
_TEXT = Text("{cell} 应为数值，却是“{value}”。", "{cell} holds “{value}”, where a number is due.")
_OUT_OF_RANGE = Text("{cell} 的数值过大或过小。", "The number in {cell} is too large or too small.")
_NO_DAY = Text(
    "工作簿用到测量日期，请在 options.details.date 中给出。",
    " The workbook uses the day of measurement. Give it in options.details.date.",
)
_NO_U = Text(
    "{cell} 显示的 U 为 {value}，而 U 须大于零。", "{cell} shows a U of {value}, and a U must be above zero."
)
_NO_K = Text(
    "{cell} 的包含因子为 {value}，应在 1 至 100 之间。",
    "{cell} gives k = {value}, and a k lies between 1 and 100.",
)
_BELOW_CMC = Text(
    "{label}：{cell} 的 U 为 {shown} {unit}，小于本实验室的 CMC（{least} {unit}），不能印上证书。请修改工作簿的评定，或更正 CMC。",
    "{label}: the U of {shown} {unit} in {cell} is below the lab's CMC of {least} {unit}, and cannot be printed. Correct the workbook's budget, or the CMC.",
)
_LACKS_COMPONENTS = Text(
    "{label}：计入实验室自定分量后 U 为 {least} {unit}，而 {cell} 为 {shown} {unit}。请把这些分量移入工作簿。",
    "{label}: with the lab's own components U is {least} {unit}, but {cell} has {shown} {unit}. Move those components into the workbook.",
)
_NO_VERDICT = Text(
    "{cell} 的内容是“{value}”，既不是“{passed}”也不是“{failed}”。",
    "{cell} holds “{value}”, which is neither “{passed}” nor “{failed}”.",
)
_FAILS = Text("工作簿的结论为“{value}”（{cell}）。", "The workbook's verdict is “{value}” ({cell}).")
_CONTRADICTS = Text(
    "工作簿的结论为“{value}”（{cell}），但有结果超出限值。",
    "The workbook's verdict is “{value}” ({cell}), but a result is outside its limit.",
)


class CellResult(NamedTuple):
    value: Fraction
    # With the digits of its cell's format.
    shown: Decimal
    uncertainty: Stated | None


class CellValues:
    def __init__(self, workbook: Workbook, work: Worksheet) -> None:
        self.workbook, self.work, self.record = workbook, work, work.record
        # By the formula's key and the row's index.
        self.numbers: dict[tuple[str, int | None], CellResult] = {}
        self.words: dict[tuple[str, int | None], Word] = {}
        self._values: Mapping[Cell, Value] | None = None
        self._due = {
            (section.key, row.index): row
            for section in self.record.sheet
            for row in self.record.due_rows(section)
        }
        self._wanting = {*work.missing, *(error.field for error in work.errors)}
        self._unknown: set[Cell] = set()
        work.engine = engine_version()
        try:
            given = workbook.given(self.record, work.options.details, work.options.references)
            self._unknown = {cell for cell in workbook.cells.fed if given[cell] == UNKNOWN}
            self._values = compute(workbook.book, given, workbook.cells.outputs)
        except BadValue as problem:
            work.has_gaps = True
            work.block(problem.code, "", "", problem.message)

    def read(self, formula: FormulaDefinition, row: Row) -> CellResult | str:
        """Raises `ValueMissing` while its readings are, `OptionalCellEmpty` if it is not due, or `FormulaError`."""
        cells = self.workbook.cells.results[formula.key, row.index]
        value = self._settled(cells.value)
        inputs = self._inputs(cells.value)
        if value is None or value == "" or isinstance(value, CellError):
            is_fault = isinstance(value, CellError) and self.basis(formula, row).measured
            if self._is_left_out(inputs) and not is_fault:
                raise OptionalCellEmpty
            if formula.kind is Kind.TEXT and value == "" and not formula.report:
                return ""
        elif formula.kind is Kind.TEXT:
            code = self.workbook.book.number_format(cells.value)
            return formats.shown(value, code, from_1904=self.workbook.book.date1904).strip()
        elif words := [word for place in inputs if (word := self.record.words.get(place.path)) == value]:
            # The book hands a word such as OL on. As after any formula, there is then no number.
            self.words[formula.key, row.index] = words[0]
            raise ValueMissing if words[0].is_overload else OptionalCellEmpty
        result = CellResult(*self._number(cells.value), self._uncertainty(cells))
        self.numbers[formula.key, row.index] = result
        return result

    def _uncertainty(self, cells: ResultCells) -> Stated | None:
        if cells.expanded is None:
            return None
        expanded, shown = self._number(cells.expanded)
        if shown <= 0:
            raise FormulaError("no_uncertainty", _NO_U.format(cell=cells.expanded, value=f"{shown:f}"))
        k = self._number(cells.k)[1] if isinstance(cells.k, Cell) else cells.k
        if not 1 <= k <= 100:
            raise FormulaError("no_uncertainty", _NO_K.format(cell=cells.k, value=f"{k:f}"))
        return Stated(expanded, shown, k)

    def budget(
        self, measurand: Measurand, row: Row, label: Text, point: Fraction, work: Worksheet
    ) -> Uncertainty | None:
        """The workbook's U, held to the lab's CMC. A printed range cannot show a U that was raised."""
        value, _shown, stated = self.numbers[measurand.key, row.index]
        if stated is None:
            return None
        inputs = [stated.as_input(value, measurand.unit)]
        found = work.budget(measurand, row.prefix, label, point, StatedModel(value), inputs, stated)
        if found is None:
            raise FormulaError("no_uncertainty", work.errors.pop().message)
        if found.rounded != stated.shown and self.workbook.cells.printed:
            cell = self.workbook.cells.results[measurand.key, row.index].expanded
            message = (_BELOW_CMC if found.raised else _LACKS_COMPONENTS).format(
                label=label,
                cell=cell,
                shown=f"{stated.shown:f}",
                least=f"{found.rounded:f}",
                unit=measurand.unit,
            )
            work.findings[:] = [
                item for item in work.findings if (item.code, item.field) != ("cmc", row.prefix)
            ]
            work.block("cmc" if found.raised else "components", "ILAC P14", row.prefix, message)
            work.has_gaps = True
        return found

    def basis(self, formula: FormulaDefinition, row: Row) -> Basis:
        """Excel takes an empty cell for 0, so a result may have a number and rest on no reading."""
        cell = self.workbook.cells.results[formula.key, row.index].value
        inputs = [
            place
            for place in self.workbook.inputs_within_reach(cell)
            if (place.section.key, place.row) in self._due
            and place.field.kind is Kind.NUMBER
            and not (place.field.condition or place.field.from_)
        ]
        own = [place for place in inputs if place.section.key == row.section.key] or inputs
        typed = [place for place in own if place.path in self.record.values]
        point = point_key(own[0].section, formula) if own else ""
        only_nominal = len(typed) < len(own) and all(place.field.key == point for place in typed)
        return Basis(bool(typed), any(place.field.count for place in typed), only_nominal)

    def judge(self, verdict: VerdictCell) -> None:
        """After every limit has been checked."""
        work, cell = self.work, self.workbook.cells.verdict
        if cell is None or self._values is None or work.missing or work.errors or self._unknown:
            return
        found = self._values[cell]
        value = str(found) if isinstance(found, CellError) else formats.shown(found).strip()
        words = {"cell": cell, "value": excerpt(value)}
        broken = any(finding.severity is Severity.LIMIT for finding in work.findings)
        if value not in (verdict.pass_, verdict.fail):
            message = _NO_VERDICT.format(passed=verdict.pass_, failed=verdict.fail, **words)
            work.invalid("workbook_verdict", _CLAUSE, "", message)
        elif value == verdict.pass_ and broken:
            work.invalid("workbook_verdict", _CLAUSE, "", _CONTRADICTS.format(**words))
        elif value == verdict.fail and not broken:
            work.limit("workbook_fails", "", "", _FAILS.format(**words))

    def _inputs(self, cell: Cell) -> list[InputCell]:
        """Those of the record's own rows."""
        return [
            place
            for place in self.workbook.inputs_behind(cell)
            if (place.section.key, place.row) in self._due
        ]

    def _settled(self, cell: Cell) -> Value:
        """A mean of the first two readings would look like the mean of all three."""
        if self._values is None or (
            self._wanting and any(item.path in self._wanting for item in self._inputs(cell))
        ):
            raise ValueMissing
        if self._unknown and not self._unknown.isdisjoint(self.workbook.fed_behind(cell)):
            raise ValueMissing  # or an IFERROR would give a result without the reference's figure
        return self._values[cell]

    def _is_left_out(self, inputs: list[InputCell]) -> bool:
        """Whether an optional field that it rests on was left wholly empty."""
        rows = {(place.field.key, place.row): self._due[place.section.key, place.row] for place in inputs}
        return any(row[key] in (None, []) and not row.words(key) for (key, _), row in rows.items())

    def _number(self, cell: Cell) -> tuple[Fraction, Decimal]:
        value = self._settled(cell)
        if not isinstance(value, float):
            raise FormulaError("workbook_cell", self._complaint(cell, value))
        if value and not 10.0**-limits.EXPONENT <= abs(value) <= 10.0**limits.EXPONENT:
            raise FormulaError("out_of_range", _OUT_OF_RANGE.format(cell=cell))
        code = self.workbook.book.number_format(cell)
        exact = Fraction(f"{value:.{_FIGURES}g}") * formats.percent_scale(code)
        return exact, Decimal(formats.plain(value, code))

    def _complaint(self, cell: Cell, value: Value) -> Text:
        if isinstance(value, CellError):
            lacks_day = DATE in self.workbook.details_used and not self.work.options.details.get(DATE)
            return _ERROR.format(cell=cell, value=value) + (_NO_DAY if lacks_day else "")
        if value is None or value == "":
            return _EMPTY.format(cell=cell)
        return _TEXT.format(cell=cell, value=excerpt(formats.shown(value)))
