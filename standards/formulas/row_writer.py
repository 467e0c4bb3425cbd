"""One row on the worksheet: each result with its check point, budget and limits, and the row's checks."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from standards.evaluation.conformity import Characteristic, method_clause
from standards.evaluation.findings import Finding, Severity
from standards.evaluation.flaws import Flaw
from standards.evaluation.measurands import Measurand
from standards.evaluation.procedure import Activity
from standards.evaluation.uncertainty import Uncertainty
from standards.evaluation.worksheet import Worksheet
from standards.formulas.arithmetic import negated, undefined
from standards.formulas.coefficients import is_coefficient, unrounded_key
from standards.formulas.definition import Check, Definition, FormulaDefinition, SectionDefinition
from standards.formulas.digits import beside_limits, plain_limits, rounded
from standards.formulas.evaluator import ValueMissing
from standards.formulas.lists import OptionalCellEmpty
from standards.formulas.model import TracedModel
from standards.formulas.points import point_key, point_unit
from standards.formulas.problems import FormulaError
from standards.formulas.quantities import Quantity
from standards.formulas.reading import Expression
from standards.formulas.syntax import Name
from standards.formulas.values import Values
from standards.formulas.words import word_for
from standards.metrology.budget import Input
from standards.metrology.rounding import brief, places_of, plain, round_figures, round_like
from standards.sheets.declaration import Kind
from standards.sheets.record import Row
from standards.sheets.values import cell_text
from standards.text import Text

# By how much second-order terms must raise u_c to be a finding. Below it the budget's line alone says so.
_MATTERS = 1.1
_INSENSITIVE = Text(
    "（灵敏系数为零，其二阶项未计入）", " (sensitivity zero; its second-order term is left out)"
)
FIGURES = 12
_BUDGET_STEPS = 200
_COEFFICIENT_FIGURES = 10


class RowWriter:
    def __init__(
        self, definition: Definition, section: SectionDefinition, row: Row, values: Values, work: Worksheet
    ) -> None:
        self.definition, self.section, self.row, self.values, self.work = (
            definition,
            section,
            row,
            values,
            work,
        )
        self.evaluator = values.evaluator(section, row)
        # A finding points at the row's reading: its first list, or else its last field.
        cell = next(
            (item for item in section.fields if item.count), section.fields[-1] if section.fields else None
        )
        self.field = row.path(cell.key, 0 if cell.count else None) if cell else row.prefix
        self.title = row.section.title + ("" if row.index is None else f" {row.index + 1}")

    def fail(self, key: str, clause: str, error: FormulaError) -> None:
        if error.code == "too_much" and any(item.code == error.code for item in self.work.findings):
            return
        detail = Text(f"{key}：", f"{key}: ") + error.message if error.offset is None else error.naming(key)
        self.work.invalid(error.code, clause or self.section.clause, self.field, self.title + " · " + detail)

    @contextmanager
    def computing(self, key: str, clause: str) -> Iterator[None]:
        try:
            yield
        except (ValueMissing, OptionalCellEmpty):
            pass
        except FormulaError as error:
            self.fail(key, clause, error)

    def put(self, **results: Decimal | str) -> None:
        self.work.put(self.row, **results)
        if self.definition.activity is Activity.INTERNAL and self.row.index is None:
            self.work.summarise(**results)  # where a procedure that relies on this equipment finds them

    def result(self, formula: FormulaDefinition, measurand: Measurand | None) -> None:
        found = self.values.of(formula.key, self.row)
        if (formula.report or formula.show) and (word := word_for(formula, self.row, self.values)):
            # Other records take an internal check's results for numbers.
            if self.definition.activity is not Activity.INTERNAL:
                self.put(**{formula.key: str(word)})
        elif isinstance(found, bool | str):
            self.put(**{formula.key: cell_text(found)})
        if not isinstance(found, Quantity):
            return
        value, (point, label, uncertainty) = found.value, self.measure(formula, measurand, found)
        unit, of_point = self._units(formula)
        if formula.report and is_coefficient(formula, self.values.names):
            self.put(**{unrounded_key(formula): round_figures(value, _COEFFICIENT_FIGURES)})
        shown = (
            round_like(value, uncertainty.rounded) if uncertainty else rounded(value, self._places(formula))
        )
        in_cell = (
            self.values.cells.numbers[formula.key, self.row.index].shown
            if self.values.cells and formula.cells
            else None
        )
        shown = shown if in_cell is None else in_cell
        low = high = None
        with self.computing(f"{formula.key} (limit)", formula.clause):
            low, high = self._limits(formula)
        clause, places = formula.clause or self.section.clause, places_of(shown)
        permitted = ""
        if low is not None or high is not None:
            self.work.spellings[f"{self.row.prefix}.{formula.key}"] = plain(shown)
            self.work.spellings[f"{self.row.prefix}.{formula.permitted_key}"] = plain_limits(low, high)
            longer, permitted = beside_limits(value, shown, low, high)
            shown = longer if in_cell is None else in_cell
            code = f"{formula.key}_limit"
            code = code.lower() if formula.severity is Severity.DEVIATION else code  # it keys a justification
            self.work.check(
                code,
                clause,
                self.field,
                label,
                value,
                unit,
                low=low,
                high=high,
                places=places,
                severity=formula.severity,
            )
        if formula.report or formula.show:
            self.put(**{formula.key: shown})
        if uncertainty:
            self.put(**{formula.expanded_key: uncertainty.rounded})
        if formula.report:
            if permitted:
                self.put(**{formula.permitted_key: permitted})
            if formula.severity is not Severity.LIMIT:
                low = high = None  # a condition of the work, and no statement about the item
            self.work.characteristics.append(
                Characteristic(
                    label,
                    value,
                    unit,
                    low,
                    high,
                    uncertainty,
                    places,
                    point,
                    key=formula.key,
                    field=self.row.prefix,
                    source=method_clause(clause),
                    point_unit=of_point,
                    shown=in_cell,
                    case=", ".join(self._case(formula)),
                )
            )

    def _units(self, formula: FormulaDefinition) -> tuple[str, str]:
        """In this row: the result's, and its check point's where that is another."""
        written = formula.unit, point_unit(self.section, formula, self.values.names)
        unit, of_point = (self.values.unit(item, self.row) for item in written)
        return unit, "" if of_point == unit else of_point

    def measure(
        self, formula: FormulaDefinition, measurand: Measurand | None, found: Quantity
    ) -> tuple[Fraction | None, Text, Uncertainty | None]:
        """A result's check point, its label and its budget."""
        value, uncertainty, point = found.value, None, None
        measurand = measurand and measurand.in_units(*self._units(formula))
        stated = bool(formula.point or point_key(self.section, formula))
        with self.computing(f"{formula.key} (point)", formula.clause):
            point = self._point(formula)
        if formula.parameter and measurand and (point is not None or not stated):
            with self.computing(f"{formula.key} (parameter)", formula.clause):
                parameter = self.evaluator.number(Name(0, formula.parameter)).value
                self.work.parameters[formula.key, self.row.prefix] = parameter
        label = self._label(formula, point)
        if measurand and measurand.section and self.definition.format > 1:
            label = measurand.section + " · " + label
        if block := self.row.section.block:
            label = block.title + " · " + label
        # While its point is not known, a budget could be held to the wrong CMC.
        if measurand and (point is not None or not stated):
            at = value if point is None else point
            self.work.measured_at(measurand, self.row.prefix, label, at)
            if found.uncertain:
                with self.computing(formula.key, formula.clause):
                    if formula.cells and self.values.cells:
                        uncertainty = self.values.cells.budget(measurand, self.row, label, at, self.work)
                    else:
                        uncertainty = self._budget(measurand, label, at, found)
        return point, label, uncertainty

    def _places(self, formula: FormulaDefinition) -> int | None:
        """As stated, or as the readings were written; what comes of a list has one more."""
        written = [
            value.read_places + (self.row.section.by_key[key].count is not None)
            for key in formula.places_from
            for _path, value in self.row.cells(key)
        ]
        return max(written, default=formula.places)

    def _point(self, formula: FormulaDefinition) -> Fraction | None:
        key = point_key(self.section, formula)
        if not (formula.point or key):
            return None
        if self.values.lacks_unit(formula.point_unit, self.row):
            raise ValueMissing
        try:
            return self.evaluator.number(formula.point.tree if formula.point else Name(0, key)).value
        except OptionalCellEmpty:
            raise undefined(
                "校准点所需的选填项未填写。", "The check point needs an optional cell that is empty."
            ) from None

    def _label(self, formula: FormulaDefinition, point: Fraction | None) -> Text:
        if self.row.index is None:
            return formula.name
        if point is None:
            return formula.name + f" ({self.row.index + 1})"
        key = point_key(self.section, formula)
        unit = self.values.names[key].item.unit if key else ""
        unit = point_unit(self.section, formula, self.values.names) or unit
        if self.definition.format > 1:
            unit = self.values.unit(unit if unit or key else formula.unit, self.row)
        label = formula.name + f" ({brief(point, FIGURES)} {unit}".rstrip()
        for words in self._case(formula).values():
            label = label + ", " + words
        return label + ")"

    def _case(self, formula: FormulaDefinition) -> dict[str, Text | str]:
        """The second parameter and the row's printed choices, each as it is kept and as it is read."""
        found: dict[str, Text | str] = {}
        if self.definition.format < 2:
            return found
        if (parameter := self.work.parameters.get((formula.key, self.row.prefix))) is not None:
            text = f"{brief(parameter, FIGURES)} {self.values.names[formula.parameter].item.unit}".strip()
            found[text] = text
        for item in self.section.fields if self.section.rows else ():
            if item.kind is Kind.CHOICE and item.report is not False and (chosen := self.row[item.key]):
                found[f"{item.key}={chosen}"] = self.row.section.by_key[item.key].choices[chosen]
        return found

    def _limits(self, formula: FormulaDefinition) -> tuple[Fraction | None, Fraction | None]:
        size, low, high = map(self._bound, (formula.limit, formula.low, formula.high))
        if size is not None:
            low, high = negated(size), size
        if low is not None and high is not None and low > high:
            raise undefined("下限大于上限。", "The lower limit is above the upper.")
        return low, high

    def _bound(self, bound: Expression | None) -> Fraction | None:
        try:
            return self.evaluator.number(bound.tree).value if bound else None
        except OptionalCellEmpty:
            if self.definition.gives_verdict:
                raise undefined(
                    "限值所需的选填项未填写，无法判定。",
                    "The limit needs an optional cell that is empty, so nothing can be judged.",
                ) from None
            return None

    def _budget(
        self, measurand: Measurand, label: Text, point: Fraction, found: Quantity
    ) -> Uncertainty | None:
        try:
            model = TracedModel(self.evaluator.condensed(found, measurand.unit), self.row)
        except (OverflowError, FormulaError) as error:
            if isinstance(error, FormulaError) and error.code == "too_many":
                raise
            message = Text(
                "灵敏系数在此处不存在，无法评定不确定度。",
                "No sensitivity exists at these values, so no uncertainty can be evaluated.",
            )
            raise FormulaError("no_uncertainty", message) from None
        self.values.effort.spend(_BUDGET_STEPS + len(model.steps) * 5)
        inputs = self._noting_second_order(model, label)
        uncertainty = self.work.budget(measurand, self.row.prefix, label, point, model, inputs)
        if uncertainty is None:
            # The readings are possible, so this stops the row and not the whole evaluation.
            raise FormulaError("no_uncertainty", self.work.errors.pop().message)
        return uncertainty

    def _noting_second_order(self, model: TracedModel, label: Text) -> list[Input]:
        curved = model.is_curved
        if not (curved or model.insensitive):
            return model.inputs
        self.values.effort.spend(len(model.steps) * len(model.inputs if curved else model.insensitive))
        left_out, first = model.second_order(of_all=curved), model.first_order
        both = math.hypot(first, *map(math.sqrt, left_out.values()))
        if both > _MATTERS * first:
            message = Text(
                "{label}：{names} 的灵敏系数为零或很小，但并非没有影响。计入二阶项后，合成标准不确定度约为 {both} 而非 {first}。",
                "{label}: the sensitivity to {names} is zero or small, and yet it matters. With second-order terms u_c is about {both}, not {first}.",
            ).format(
                label=label,
                names=", ".join(
                    sorted(name for name in left_out if left_out[name] > max(left_out.values()) / 100)
                ),
                both=brief(both, 2),
                first=brief(first, 2),
            )
            self.work.note(str(Flaw.ZERO_SENSITIVITY), "GUM 5.1.2", self.field, message, printed=True)
        marked = left_out.keys() & {item.name for item in model.insensitive}
        return [
            replace(item, source=item.source + _INSENSITIVE) if item.name in marked else item
            for item in model.inputs
        ]

    def check(self, check: Check) -> None:
        with self.computing(check.key, check.clause):
            if check.test is None or self.evaluator.holds(check.test.tree):
                return
            message = (
                check.message
                if self.row.index is None and not self.row.section.block
                else self.title + Text("：", ": ") + check.message
            )
            self.work.void |= check.severity is Severity.BLOCKING
            clause = check.clause or self.section.clause
            # A calibration has no verdict to end in, so it goes on, and its certificate says so.
            is_open = check.gate and not self.definition.gives_verdict
            severity = Severity.DEVIATION if is_open else check.severity
            self.work.findings.append(
                Finding(check.key.lower(), severity, clause, self.field, message, check.printed)
            )
