"""Evaluation: a pure function of readings and options."""

from collections.abc import Iterator
from dataclasses import dataclass

from standards.errors import FieldError, InvalidInput
from standards.evaluation.customer_limits import apply_customer_limits, ignored_limits, options_for_procedure
from standards.evaluation.engine_json import EvaluationJson
from standards.evaluation.findings import Conclusion, Finding, Severity
from standards.evaluation.option_units import read_options_for
from standards.evaluation.options import Options
from standards.evaluation.procedure import Procedure
from standards.evaluation.registry import get_procedure
from standards.evaluation.stated_uncertainty import STATED
from standards.evaluation.statements import (
    apply_decision_rule,
    mark_scope,
    question_shares,
    question_verdict,
    scope_of,
)
from standards.evaluation.uncertainty import BudgetJson, Uncertainty
from standards.evaluation.words import state_words
from standards.evaluation.worksheet import Worksheet
from standards.metrology.simulation_json import SimulationJson
from standards.sheets.cells import Cells, flatten
from standards.sheets.declaration import Range, Sheet
from standards.sheets.record import Record
from standards.sheets.values import shown
from standards.text import Text

MAX_SIMULATIONS = 10


@dataclass(frozen=True)
class Evaluation:
    procedure: Procedure
    work: Worksheet
    conclusion: Conclusion

    @property
    def errors(self) -> list[FieldError]:
        return self.work.errors

    def as_json(self) -> EvaluationJson:
        work = self.work
        stated: EvaluationJson = {
            "standard": self.procedure.code,
            "version": self.procedure.version,
            "conclusion": str(self.conclusion),
            "results": work.results,
            "findings": [finding.as_json() for finding in work.findings],
            "budgets": [_budget_json(item, work.options) for item in work.uncertainties],
            "characteristics": [item.as_json() for item in work.characteristics],
            "missing": work.missing,
            "missing_report_items": work.report_items,
            "not_required": work.waived,
            "restriction": work.restriction.as_json() if work.restriction else None,
            "scope": scope_of(work),
            "outside_scope": work.outside_scope,
            "options": dict(work.options.given),
        }
        if statement := work.statements.get(self.conclusion):
            stated["statement"] = statement.as_json()
        if work.engine:
            stated["engine"] = work.engine
        return stated


def evaluate(standard: str, readings: object, options: object = None) -> EvaluationJson:
    """The evaluation as JSON. Raises `InvalidInput`, naming each value that cannot be."""
    procedure = get_procedure(standard)
    return evaluate_cells(procedure, flatten(procedure.sheet, readings), options)


def evaluate_cells(procedure: Procedure, cells: Cells, options: object = None) -> EvaluationJson:
    options_for_procedure(procedure, options)
    evaluation = assess(procedure, cells, options)
    if evaluation.errors:
        raise InvalidInput(evaluation.errors)
    return evaluation.as_json()


def assess(procedure: Procedure, cells: Cells, options: object = None) -> Evaluation:
    """Evaluate work in progress: a bad cell becomes a blocking finding, and the rest is computed."""
    chosen = read_options_for(procedure, options)
    work = Worksheet(Record(procedure.sheet, cells), chosen)
    work.errors.extend(ignored_limits(procedure, chosen))
    state_words(work, verdict=procedure.verdict)
    procedure.calculate(work)
    apply_customer_limits(procedure, work)
    if procedure.verdict:
        question_verdict(work)
    mark_scope(work)
    question_shares(work)
    if chosen.monte_carlo and len(work.uncertainties) > MAX_SIMULATIONS:
        message = Text("一次最多验证 {n} 个不确定度评定。", "At most {n} budgets are checked at a time.")
        raise InvalidInput([FieldError("options.monte_carlo", "too_many", message.format(n=MAX_SIMULATIONS))])
    work.findings.extend(_unmet_requirements(work))
    faulty = {error.field for error in work.errors}
    work.missing[:] = [path for path in work.missing if path not in faulty]
    work.findings.extend(_error_finding(procedure.sheet, error) for error in work.errors)
    work.findings.extend(missing_findings(procedure.sheet, work.missing, "missing"))
    conclusion = _conclude(procedure, work)
    if chosen.decision_rule is not None and conclusion not in (Conclusion.INCOMPLETE, Conclusion.INVALID):
        apply_decision_rule(procedure, work, chosen.decision_rule)
    work.findings.sort(key=lambda finding: list(Severity).index(finding.severity))
    return Evaluation(procedure, work, conclusion)


def _conclude(procedure: Procedure, work: Worksheet) -> Conclusion:
    if work.void:
        return Conclusion.INVALID
    if work.missing or work.errors or work.has_gaps:
        return Conclusion.INCOMPLETE
    if not procedure.verdict:
        return Conclusion.REPORTED
    failed = any(finding.severity is Severity.LIMIT for finding in work.findings)
    return Conclusion.FAIL if failed else Conclusion.PASS


def _unmet_requirements(work: Worksheet) -> Iterator[Finding]:
    template = Text("{label}：{value}，要求为 {expected}。", "{label}: {value}; required is {expected}.")
    for path, value in work.record.values.items():
        place = work.record.sheet.locate(path)
        if place is None or place.field.requirement is None or place.section.key in work.waived:
            continue
        requirement, unit = place.field.requirement, work.record.unit(place.field, place.row)
        if isinstance(requirement.expected, Range):
            if isinstance(value, str | bool) or value in requirement.expected:
                continue
            message = template.format(
                label=place.label,
                value=f"{value} {unit}".strip(),
                expected=f"{requirement.expected} {unit}".strip(),
            )
        elif isinstance(requirement.expected, bool) and value != requirement.expected:
            message = template.format(
                label=place.label,
                value=shown(place.field, value),
                expected=shown(place.field, requirement.expected),
            )
        else:
            continue
        yield Finding(requirement.code, Severity.DEVIATION, requirement.clause, path, message)


def _error_finding(sheet: Sheet, error: FieldError) -> Finding:
    place = sheet.locate(error.field)
    message = place.label + Text("：", ": ") + error.message if place else error.message
    return Finding(error.code, Severity.BLOCKING, place.section.clause if place else "", error.field, message)


def missing_findings(sheet: Sheet, paths: list[str], code: str) -> Iterator[Finding]:
    """One finding for each section with empty cells, pointing at the first."""
    for section in sheet:
        own = [path for path in paths if path.partition(".")[0] == section.key]
        if own and (place := sheet.locate(own[0])):
            message = Text("未填写：{label}", "Not filled in: {label}").format(label=place.label)
            more = (
                Text("，另有 {n} 格。", ", and {n} more.").format(n=len(own) - 1)
                if own[1:]
                else Text("。", ".")
            )
            yield Finding(code, Severity.BLOCKING, section.clause, own[0], message + more)


def _budget_json(uncertainty: Uncertainty, options: Options) -> BudgetJson:
    budget = uncertainty.as_json()
    if options.monte_carlo:
        budget["monte_carlo"] = check_by_monte_carlo(uncertainty)
    return budget


def check_by_monte_carlo(uncertainty: Uncertainty) -> SimulationJson | None:
    """None where the model is a workbook's, or the inputs are so uncertain that trials fall outside its domain."""
    if uncertainty.coverage == STATED:
        return None
    from standards.metrology.monte_carlo import simulate  # loads NumPy

    try:
        # A rule names its probability. A fixed k is compared with what it covers of a normal distribution.
        stated = uncertainty.probability if uncertainty.coverage[0].isalpha() else None
        return simulate(uncertainty.budget, k=uncertainty.k, probability=stated).as_json()
    except ArithmeticError:
        return None
