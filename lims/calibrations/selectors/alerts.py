"""How findings show at a glance: in the conclusion's badge, and on the cells."""

from collections.abc import Iterable

from lims.core.language import say
from standards.evaluation.conformity import stored_within
from standards.evaluation.engine_json import EvaluationJson
from standards.evaluation.findings import (
    CONCLUSION_LABELS,
    SEVERITY_LABELS,
    Conclusion,
    FindingJson,
    Severity,
)
from standards.text import Text

# An empty cell speaks for itself.
_NOT_FILLED_IN = ("missing", "report_item")


def is_pressing(finding: FindingJson) -> bool:
    return finding["severity"] != Severity.NOTE and finding["code"] not in _NOT_FILLED_IN


def cell_marks(findings: Iterable[FindingJson]) -> dict[str, str]:
    """For each cell, list or row the severity of a finding on it. Red goes before a deviation's amber."""
    pressing = sorted(filter(is_pressing, findings), key=lambda item: item["severity"] != Severity.DEVIATION)
    return {item["field"]: item["severity"] for item in pressing}


def asked_for(evaluation: EvaluationJson) -> list[str]:
    """The empty cells without which the record cannot be submitted."""
    return [*evaluation["missing"], *evaluation["missing_report_items"]]


def conclusion_badge(evaluation: EvaluationJson) -> dict[str, str]:
    """A calibration has no verdict, but "Reported" alone would hide an error of 51 %."""
    code = evaluation["conclusion"]
    label = CONCLUSION_LABELS[Conclusion(code)]
    outside = any(item["severity"] == Severity.LIMIT for item in evaluation["findings"]) or not all(
        stored_within(item) for item in evaluation.get("characteristics", ())
    )
    if outside and code not in (Conclusion.FAIL, Conclusion.INVALID):
        code, label = Severity.LIMIT.value, label + Text(" · ", " · ") + SEVERITY_LABELS[Severity.LIMIT]
    return {"code": code, "label": say(label)}
