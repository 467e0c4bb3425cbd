"""A record against the lab's accredited scope."""

from collections.abc import Iterator, Mapping

from lims.calibrations.selectors.evaluating import assess
from lims.calibrations.selectors.items import blocking
from lims.lab.models import Laboratory
from lims.lab.scope import accreditation_for, scope_of, scope_option
from standards.evaluation.engine import Evaluation
from standards.evaluation.engine_json import EvaluationJson
from standards.evaluation.findings import Finding, Severity
from standards.evaluation.flaws import Flaw
from standards.evaluation.procedure import Procedure
from standards.text import Text


def _marks(evaluation: Evaluation) -> list[Finding]:
    return [
        finding
        for finding in evaluation.work.findings
        if finding.code in ("outside_scope", Flaw.NO_POINT) and finding.printed
    ]


def _as_of_today(lab: Laboratory, signed: Evaluation) -> Evaluation:
    given = signed.work.options.given
    options = {name: value for name, value in given.items() if name != "scope"} | scope_option(
        lab, signed.procedure
    )
    return signed if options == given else assess(signed.procedure, signed.work.record.cells, options)


def changed_scope_findings(signed: Evaluation) -> Iterator[Finding]:
    """The scope that counts is that of the day of issue, and the marks on points are part of what was signed."""
    if _marks(_as_of_today(Laboratory.load(), signed)) != _marks(signed):
        message = Text(
            "认可范围在提交后有变动，超出范围的测量点须重新标注。",
            "The accredited scope has changed since submission, and other points now lie outside it.",
        )
        yield blocking("scope_changed", "5.3", "options.scope", message)


def printed_accreditation(procedure: Procedure, cells: Mapping[str, str], evaluation: EvaluationJson) -> str:
    """The accreditation number for a record's document, or nothing."""
    lab = Laboratory.load()
    option = scope_option(lab, procedure)
    unplaced = not all(item.has_point for item in procedure.measurands)  # an earlier release judged these
    if option and (
        unplaced or option["scope"] != evaluation["options"].get("scope")
    ):  # or stated since submission
        evaluation = assess(procedure, cells, evaluation["options"] | option).as_json()
    return accreditation_for(lab, procedure, evaluation["scope"] if option else None)


def unaccredited_findings(procedure: Procedure) -> Iterator[Finding]:
    if scope_of(Laboratory.load(), procedure) == []:
        message = Text(
            "本程序不在认可范围内，文件上不印认可编号。",
            "This procedure is outside the accredited scope, so the document carries no accreditation number.",
        )
        yield Finding("not_accredited", Severity.NOTE, "ISO/IEC 17025 5.3", "options.scope", message)
