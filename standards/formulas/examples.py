"""A draft's worked examples, run within one allowance of steps, and why each one fails."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from standards.errors import InvalidInput
from standards.evaluation.findings import CONCLUSION_LABELS, Conclusion
from standards.evaluation.flaws import FLAWS
from standards.evaluation.procedure import Example, Procedure
from standards.evaluation.validation import Comparison, ExampleRun, expectation, run_one
from standards.formulas import limits
from standards.formulas.building import Build
from standards.formulas.definition import Definition
from standards.formulas.evaluator import OutOfSteps, allowing
from standards.text import Text

# Reading a cell, and writing down a value, in steps.
_CELL_STEPS, _VALUE_STEPS = 2, 5
_REASONS = 5
_NO_VALUE = "—"


@dataclass(frozen=True)
class ExampleOutcome:
    comparisons: list[Comparison]
    # What it gave, as an example's `expect`. Empty where its readings cannot be evaluated.
    obtained: Mapping[str, Any]
    # The first message of each finding, by its code.
    findings: Mapping[str, Text]
    # The first few reasons why it fails, as sentences.
    reasons: list[Text]

    @property
    def passed(self) -> bool:
        return all(comparison.agrees for comparison in self.comparisons)


def work_examples(built: Build, steps: float = limits.DRAFT_STEPS) -> list[ExampleOutcome]:
    """In their order, as far as the steps reach."""
    worked: list[ExampleOutcome] = []
    if built.procedure is None or built.definition is None:
        return worked
    with allowing(steps) as allowance:
        for example in built.procedure.own_examples:
            try:
                allowance.spend(_overhead(built.definition, example))
                run = run_one(built.procedure, _without_simulation(example))
                allowance.spend(0)  # a run reports what it raised as a failure
            except OutOfSteps:
                break
            worked.append(_worked(built.definition, example, run))
    return worked


def result_label(procedure: Procedure, path: str) -> Text:
    key, *row, name = path.split(".") if "." in path else ("", path)
    section = procedure.sheet.by_key.get(key)
    output = next((item for item in section.outputs if item.key == name), None) if section else None
    if section is None or output is None:
        return Text(path, path)
    number = f" {int(row[0]) + 1}" if row and row[0].isdecimal() and len(row[0]) < 9 else ""
    return section.title + f"{number} · " + output.label + (f" ({output.unit})" if output.unit else "")


def finding_label(definition: Definition, code: str) -> Text:
    """What a finding would say, where there is none to quote."""
    for _, formula in definition.formulas():
        if code.lower() == f"{formula.key}_limit".lower():
            return formula.name + Text("超出限值", " is outside its limit")
    for section in definition.sections:
        for field in section.fields:
            if code == f"{field.key.lower()}_required":
                return field.name + Text("不满足要求", " does not meet its requirement")
        for check in section.checks:
            if code == check.key.lower():
                return check.message
    return Text(code, code)


def _overhead(definition: Definition, example: Example) -> int:
    """A row costs something though its formulas take no step."""
    readings, steps = example.readings if isinstance(example.readings, Mapping) else {}, 0
    for section in definition.sections:
        given = readings.get(section.key)
        rows = max(len(given) if isinstance(given, list) else 1, section.rows.least if section.rows else 1)
        cells = sum(max(field.count.least, 1) if field.count else 1 for field in section.fields)
        steps += rows * (_CELL_STEPS * cells + _VALUE_STEPS * len(section.formulas + section.checks))
    return steps


def _without_simulation(example: Example) -> Example:
    """Nothing of a Monte Carlo check is compared, and it takes longer than all the rest."""
    if not isinstance(example.options, Mapping):
        return example
    return replace(example, options={key: v for key, v in example.options.items() if key != "monte_carlo"})


def _worked(definition: Definition, example: Example, run: ExampleRun) -> ExampleOutcome:
    given = run.evaluation["findings"] if run.evaluation else []
    findings = {item["code"]: Text(item["message_zh"], item["message"]) for item in reversed(given)}
    reasons = list(islice(_reasons(definition, example, run, findings), _REASONS))
    return ExampleOutcome(
        run.comparisons, expectation(run.evaluation) if run.evaluation else {}, findings, reasons
    )


def _reasons(
    definition: Definition, example: Example, run: ExampleRun, findings: Mapping[str, Text]
) -> Iterator[Text]:
    if isinstance(run.error, InvalidInput):
        for error in run.error.errors:
            if error.code == "unknown_field" and not error.field.startswith("options"):
                yield Text(
                    "它含有 {path} 的读数，但记录中没有这一栏。",
                    "It has a reading for {path}, which the sheet lacks.",
                ).format(path=error.field)
                continue
            place = run.procedure.sheet.locate(error.field)
            yield (
                (place.label if place else Text(error.field, error.field)) + Text("：", ": ") + error.message
            )
        return
    if run.error:
        yield Text("它的读数无法计算。", "Its readings cannot be evaluated.")
        return
    wrong = {item.item: item for item in run.comparisons if not item.agrees}
    if wrong.pop("expected values", None):
        yield Text("它没有任何预期值。", "It expects no value.")
    if wrong.pop("findings", None):
        expected = [code for code in example.expect["findings"] if code not in FLAWS]
        for code in [code for code in findings if code not in expected and code not in FLAWS]:
            yield (
                Text("出现了预期之外的提示：", "It gives a finding that it does not expect: ")
                + findings[code]
            )
        for code in [code for code in expected if code not in findings]:
            yield Text(
                "预期有提示“{finding}”，但未出现。",
                "It expects the finding “{finding}”, which does not come.",
            ).format(finding=finding_label(definition, code))
    if item := wrong.pop("conclusion", None):
        wanted, obtained = (CONCLUSION_LABELS[Conclusion(word)] for word in (item.expected, item.obtained))
        yield Text(
            "结论应为“{expected}”，得到“{obtained}”。",
            "The conclusion should be “{expected}”, and is “{obtained}”.",
        ).format(expected=wanted, obtained=obtained)
    for path, item in wrong.items():
        sentence = (
            Text("{what} 应为 {expected}，但没有结果。", "{what} should be {expected}, and has no value.")
            if item.obtained == _NO_VALUE
            else Text(
                "{what} 应为 {expected}，得到 {obtained}。", "{what} should be {expected}, and is {obtained}."
            )
        )
        what = result_label(run.procedure, path)
        yield sentence.format(what=what, expected=item.expected, obtained=item.obtained)
