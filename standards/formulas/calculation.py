"""A record's values written on the worksheet, section by section, and its usual values."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import groupby
from operator import itemgetter

from standards.evaluation.findings import Severity
from standards.evaluation.measurands import Measurand
from standards.evaluation.worksheet import Worksheet
from standards.formulas.arithmetic import undefined
from standards.formulas.blocks import in_order, is_begun
from standards.formulas.cell_values import CellValues
from standards.formulas.conclusions import judge_pieces, name_class
from standards.formulas.definition import Definition, FormulaDefinition, SectionDefinition, VerdictCell
from standards.formulas.evaluator import ValueMissing
from standards.formulas.gates import Gates
from standards.formulas.lists import OptionalCellEmpty
from standards.formulas.names import Names
from standards.formulas.problems import FormulaError
from standards.formulas.reading import Expression
from standards.formulas.reference_values import ReferenceValues
from standards.formulas.row_writer import FIGURES, RowWriter
from standards.formulas.stated_flaws import state_flaws
from standards.formulas.values import Values
from standards.formulas.verdicts import require_measurement
from standards.formulas.workbook import Workbook
from standards.metrology.rounding import brief
from standards.sheets.declaration import Kind
from standards.sheets.record import Record, Row


def calculate(
    definition: Definition,
    names: Names,
    measurands: Mapping[str, Measurand],
    work: Worksheet,
    workbook: Workbook | None = None,
) -> None:
    cells = CellValues(workbook, work) if workbook else None
    references = ReferenceValues(names, definition.references, work.options.references)
    expanding = _Expanding(definition, measurands, work)
    gates, whole = Gates(definition, work), Values(names, work.record, references, expanding, cells)
    # The record as such, and then each later block, with their sections.
    parts: dict[Record, tuple[Values, list[SectionDefinition]]] = {work.record: (whole, [])}
    for record, section in in_order(definition, work.record):
        if gates.ended_at:
            break
        if record not in parts:
            parts[record] = Values(names, record, references, expanding, cells), []
        values, sections = parts[record]
        sections.append(section)
        for row in values.rows[section.key]:
            writer, earlier = RowWriter(definition, section, row, values, work), len(work.findings)
            for formula, error in values.failures.get(row.prefix, ()):
                writer.fail(formula.key, formula.clause, error)
            for formula in section.formulas:
                if formula.report or formula.show or formula.bounds:
                    writer.result(formula, measurands.get(formula.key))
            for check in section.checks:
                writer.check(check)
            gates.watch(section, row, work.findings[earlier:])
    work.ask(*dict.fromkeys(path for values, _ in parts.values() for path in values.awaited))
    gates.excuse()
    references.write(work, ended_early=bool(gates.ended_at))
    for values, sections in parts.values():
        part = replace(definition, sections=tuple(sections))
        if not gates.ended_at:
            require_measurement(definition if values is whole else part, values, work)
        state_flaws(part, values, work)
    if cells and isinstance(definition.verdict, VerdictCell) and not gates.ended_at:
        cells.judge(definition.verdict)
    judge_pieces(definition, whole, work)
    name_class(definition, whole, work)


def suggest(definition: Definition, names: Names, record: Record) -> dict[str, str]:
    """Usual check points, and usual values that follow from other cells."""
    cells: dict[str, str] = {}
    for seen, run in groupby(in_order(definition, record), itemgetter(0)):
        sections = tuple(section for _, section in run if is_begun(definition, section, seen))
        cells |= _usual_values(replace(definition, sections=sections), names, seen)
    return cells


def _usual_values(definition: Definition, names: Names, record: Record) -> dict[str, str]:
    cells, values = {}, None
    for section, field in definition.fields():
        declared = record.sheet.by_key[section.key]
        if field.usual is None or not (
            record.applies(declared.when) and record.applies(declared.by_key[field.key].when)
        ):
            continue
        if isinstance(field.usual, tuple):
            wanted = [(record.row(section.key, index), usual) for index, usual in enumerate(field.usual)]
        else:
            # A row that holds nothing but this value is not in use, or it could never be taken away again.
            others = [
                item.key
                for item in section.fields
                if (item.usual is None and item.kind is not Kind.UNIT) or isinstance(item.usual, tuple)
            ]
            wanted = [
                (row, field.usual)
                for row in record.due_rows(declared)
                if row.index is None or any(any(row.cells(key)) or row.words(key) for key in others)
            ]
        for row, usual in wanted:
            if isinstance(usual, Expression):
                values = values or Values(names, record)
                with suppress(ValueMissing, OptionalCellEmpty, FormulaError):
                    cells[row.path(field.key)] = brief(
                        values.evaluator(section, row).number(usual.tree).value, FIGURES
                    )
            elif usual:
                cells[row.path(field.key)] = usual
    return cells


@dataclass
class _Expanding:
    """For `expanded()`: a budget with the lab's components and its CMC, on a sheet that nobody reads."""

    definition: Definition
    measurands: Mapping[str, Measurand]
    work: Worksheet

    @cached_property
    def scrap(self) -> Worksheet:
        return Worksheet(self.work.record, self.work.options)

    def __call__(self, values: Values, formula: FormulaDefinition, row: Row) -> Fraction:
        if not (found := values.of(formula.key, row)).uncertain:
            raise undefined("{key} 在此处没有不确定度。", "{key} has no uncertainty here.", key=formula.key)
        measurand = self.measurands.get(formula.key) or Measurand(
            formula.key, formula.name, formula.unit, formula.name, coverage=formula.coverage
        )
        self.scrap.findings.clear()
        writer = RowWriter(self.definition, values.names[formula.key].section, row, values, self.scrap)
        if uncertainty := writer.measure(formula, measurand, found)[2]:
            return uncertainty.expanded
        if failed := [item for item in self.scrap.findings if item.severity is Severity.BLOCKING]:
            raise FormulaError(failed[0].code, failed[0].message)
        raise ValueMissing
