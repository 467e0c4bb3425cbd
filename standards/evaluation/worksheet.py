"""What a procedure's formulas write on: results, findings and budgets."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from standards.errors import BadValue, FieldError
from standards.evaluation.conformity import Characteristic, limits_text, method_clause
from standards.evaluation.findings import Conclusion, Finding, Severity
from standards.evaluation.measurands import Measurand
from standards.evaluation.options import Options
from standards.evaluation.stated_uncertainty import Stated, StatedUncertainty
from standards.evaluation.uncertainty import Uncertainty, evaluate_uncertainty
from standards.metrology.budget import Input, Model
from standards.metrology.numbers import Reading
from standards.metrology.rounding import Exact, brief, plain, shown_outside, within
from standards.sheets.declaration import SUMMARY, Breach, Needed, Requirement
from standards.sheets.record import Record, Row
from standards.text import Text

Result = Decimal | str | None
_SEVERITIES = {
    Breach.LIMIT: Severity.LIMIT,
    Breach.DEVIATION: Severity.DEVIATION,
    Breach.NOTE: Severity.NOTE,
    Breach.PRINTED_NOTE: Severity.NOTE,
}


class Worksheet:
    def __init__(self, record: Record, options: Options) -> None:
        self.record, self.options = record, options
        self.results: dict[str, Any] = {SUMMARY: {}}
        self.findings: list[Finding] = []
        self.errors = list(record.errors)
        self.uncertainties: list[Uncertainty] = []
        self.characteristics: list[Characteristic] = []
        self.missing = record.empty_cells(Needed.ALWAYS)
        self.report_items = record.empty_cells(Needed.REPORT)
        self.waived: list[str] = []
        self.void = False
        self.has_gaps = False
        # What the verdict is limited to, such as part of the range. The cover prints it.
        self.restriction: Text | None = None
        # What a pass or a fail goes on to say, such as the class that is met.
        self.statements: dict[Conclusion, Text] = {}
        # Where each measurand was measured, by its key and field.
        self.points: dict[tuple[str, str], tuple[Measurand, Text, Fraction]] = {}
        # Likewise, the value of its second parameter.
        self.parameters: dict[tuple[str, str], Fraction] = {}
        self.outside_scope: list[str] = []
        # The name and version of what computed a workbook.
        self.engine = ""
        # By path, a result or limit without the digits that only show which side it is on. An example may expect it so.
        self.spellings: dict[str, str] = {}

    def put(self, row: Row, **results: Result) -> None:
        """Write results beside a row's readings. None is a result that cannot be computed yet."""
        if row.index is None:
            target = self.results.setdefault(row.section.key, {})
        else:
            rows = self.results.setdefault(row.section.key, [])
            rows.extend({} for _ in range(row.index + 1 - len(rows)))
            target = rows[row.index]
        target.update(_texts(results))

    def summarise(self, **results: Result) -> None:
        self.results[SUMMARY].update(_texts(results))

    def ask(self, *paths: str) -> None:
        """Ask for cells that other readings have made necessary."""
        self.missing.extend(path for path in paths if path not in self.missing)

    def require(self, row: Row, *keys: str) -> bool:
        for key in keys:
            self.ask(*row.empty_cells(row.section.by_key[key]))
        return row.has(*keys)

    def waive(self, *sections: str) -> None:
        """Sections that are not asked for, because the work ended before them."""
        self.waived.extend(sections)
        self.excuse(*sections)

    def excuse(self, *sections: str) -> None:
        """Sections that may stay as they are, filled in or not."""
        for paths in (self.missing, self.report_items):
            paths[:] = [path for path in paths if path.partition(".")[0] not in sections]

    def defer(self, *prefixes: str) -> None:
        """Cells that the conclusion no longer needs, but the record does."""
        self.report_items.extend(path for path in self.missing if path.startswith(prefixes))
        self.missing[:] = [path for path in self.missing if not path.startswith(prefixes)]

    def refuse(self, path: str, message: Text, code: str = "impossible") -> None:
        self.errors.append(FieldError(path, code, message))

    def invalid(self, code: str, clause: str, field: str, message: Text) -> None:
        self.void = True
        self.block(code, clause, field, message)

    def block(self, code: str, clause: str, field: str, message: Text) -> None:
        self.findings.append(Finding(code, Severity.BLOCKING, clause, field, message))

    def deviation(self, code: str, clause: str, field: str, message: Text) -> None:
        self.findings.append(Finding(code, Severity.DEVIATION, clause, field, message))

    def limit(self, code: str, clause: str, field: str, message: Text) -> None:
        self.findings.append(Finding(code, Severity.LIMIT, clause, field, message))

    def note(self, code: str, clause: str, field: str, message: Text, *, printed: bool = False) -> None:
        self.findings.append(Finding(code, Severity.NOTE, clause, field, message, printed))

    def check(
        self,
        code: str,
        clause: str,
        field: str,
        what: Text,
        value: Fraction,
        unit: str,
        *,
        low: Exact | None = None,
        high: Exact | None = None,
        places: int = 1,
        severity: Severity = Severity.LIMIT,
    ) -> bool:
        """Compare the full value with its limits. A blocking finding makes the work invalid."""
        if within(value, low, high):
            return True
        self.void |= severity is Severity.BLOCKING
        self.findings.append(
            Finding(code, severity, clause, field, _outside(what, value, unit, places, low, high))
        )
        return False

    def hold(
        self, requirement: Requirement, value: Fraction, at: str, *, of: Any = None, **names: object
    ) -> bool:
        """Hold the full value to a requirement. `of` is what its limits depend on, and `at` the cell to point at."""
        if requirement.met_by(value, of):
            return True
        what, unit = _worded(requirement, names), requirement.unit.format(**names)
        self._breach(
            requirement, at, _outside(what, value, unit, requirement.places, *requirement.limits(of))
        )
        return False

    def report(self, requirement: Requirement, at: str, **names: object) -> None:
        """A requirement without limits is not met."""
        self._breach(requirement, at, _worded(requirement, names))

    def _breach(self, requirement: Requirement, at: str, message: Text) -> None:
        breach = requirement.severity
        self.void |= breach is Breach.INVALID
        self.has_gaps |= breach is Breach.UNMEASURED
        severity, printed = _SEVERITIES.get(breach, Severity.BLOCKING), breach is Breach.PRINTED_NOTE
        self.findings.append(Finding(requirement.code, severity, requirement.clause, at, message, printed))

    def characterise(
        self,
        requirement: Requirement,
        key: str,
        label: Text,
        value: Fraction,
        row: Row,
        *,
        of: Any = None,
        **more: Any,
    ) -> None:
        """Offer a result, with its requirement's limits, to decision rules and to the instrument's trend."""
        low, high = (None if end is None else Fraction(end) for end in requirement.limits(of))
        more = {"places": requirement.places, "source": method_clause(requirement.clause), **more}
        self.characteristics.append(
            Characteristic(label, value, requirement.unit, low, high, key=key, field=row.prefix, **more)
        )

    def measured_at(self, measurand: Measurand, field: str, label: Text, point: Fraction) -> None:
        """For the accredited scope. A budget does this itself, but a result may have none."""
        self.points.setdefault((measurand.key, field), (measurand, label, point))

    def budget(
        self,
        measurand: Measurand,
        field: str,
        label: Text,
        point: Fraction,
        model: Model,
        inputs: Sequence[Input],
        stated: Stated | None = None,
    ) -> Uncertainty | None:
        self.measured_at(measurand, field, label, point)
        try:
            parameter = self.parameters.get((measurand.key, field))
            uncertainty = evaluate_uncertainty(
                measurand, field, label, point, model, inputs, self.options, parameter
            )
            if stated:
                uncertainty = StatedUncertainty(**vars(uncertainty), stated=stated)
            usable = 0 < uncertainty.budget.combined < float("inf")
        except BadValue as problem:
            message = Text(
                "{label}：CMC 或实验室自定分量以测量点的百分数给出，但 {problem}",
                "{label}: a CMC or a component of the lab's is in per cent of the point, but {problem}",
            )
            self.refuse(field, message.format(label=label, problem=problem.message), problem.code)
            return None
        except (ArithmeticError, ValueError):
            usable = False
        if not usable:
            self.refuse(
                field,
                Text("无法由这些数值评定不确定度。", "No uncertainty can be evaluated from these values."),
            )
            return None
        if uncertainty.raised:
            message = Text(
                "{label}：评定所得 U 为 {computed} {unit}，小于本实验室的 CMC，按 {cmc} {unit} 报告。",
                "{label}: the evaluated U of {computed} {unit} is below the lab's CMC and is raised to {cmc} {unit}.",
            ).format(
                label=label,
                computed=brief(uncertainty.computed, 3),
                cmc=plain(uncertainty.rounded),
                unit=measurand.unit,
            )
            self.note("cmc", "ILAC P14", field, message)
        self.uncertainties.append(uncertainty)
        return uncertainty


def _texts(results: dict[str, Result]) -> dict[str, str]:
    return {key: plain(v) if isinstance(v, Decimal) else v for key, v in results.items() if v is not None}


def _worded(requirement: Requirement, names: dict[str, object]) -> Text:
    return (requirement.wording or Text(requirement.code, requirement.code)).format(**names)


def _outside(
    what: Text, value: Fraction, unit: str, places: int, low: Exact | None, high: Exact | None
) -> Text:
    if low is None or high is None:
        template = Text("{what}为 {value}，要求 {limits}。", "{what} is {value}; required is {limits}.")
    else:
        template = Text("{what}为 {value}，超出 {limits}。", "{what} is {value}, outside {limits}.")
    return template.format(
        what=Text(f"{what.zh} ", what.en) if what.zh[-1:].isascii() else what,
        value=f"{shown_outside(value, places, low, high)} {unit}".strip(),
        limits=f"{limits_text(*(None if end is None else _as_written(end) for end in (low, high)))} {unit}".strip(),
    )


def _as_written(limit: Exact) -> str:
    return limit.text if isinstance(limit, Reading) else brief(limit)
