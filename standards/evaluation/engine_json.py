"""What `engine.py` gives, as plain data. It stands apart because procedures and their reports read it too."""

from typing import Any, NotRequired, TypedDict

from standards.evaluation.conformity import CharacteristicJson, ConformityJson
from standards.evaluation.findings import FindingJson
from standards.evaluation.uncertainty import BudgetJson
from standards.text import TextJson


class EvaluationJson(TypedDict):
    """An evaluation as it is stored, and as the API gives it."""

    standard: str
    version: str
    conclusion: str
    # By section, in the shape that the procedure's sheet declares. See also `conformity_of`.
    results: dict[str, Any]
    findings: list[FindingJson]
    budgets: list[BudgetJson]
    characteristics: list[CharacteristicJson]
    missing: list[str]
    missing_report_items: list[str]
    not_required: list[str]
    # As the caller gave them; `options.py` reads them.
    options: dict[str, Any]
    # Version 1.0.0 stored none of these.
    restriction: NotRequired[TextJson | None]
    scope: NotRequired[str | None]
    outside_scope: NotRequired[list[str]]
    # Only where a workbook was computed: by what, such as `formualizer 0.13.0`.
    engine: NotRequired[str]
    # Only where the verdict goes on to say something, such as the class that is met.
    statement: NotRequired[TextJson]


def conformity_of(evaluation: EvaluationJson) -> ConformityJson | None:
    """None without a decision rule."""
    return evaluation["results"].get("conformity")
