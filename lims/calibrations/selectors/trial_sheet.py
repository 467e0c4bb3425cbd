"""The editor's trial sheet, filled and drawn as a record's is. This module is its `TrialSheet`."""

from collections.abc import Sequence

from django.template.loader import render_to_string
from django.utils import timezone

from lims.calibrations.selectors.references import reference_findings
from lims.calibrations.selectors.sheet_layout import Layout
from lims.calibrations.selectors.trial_register import used_today
from lims.calibrations.selectors.usual_values import with_usual_values
from lims.lab.models import Laboratory
from lims.procedures.editor.trial import DrawnSheet, Trial
from standards.evaluation.findings import FindingJson
from standards.evaluation.procedure import Procedure
from standards.evaluation.report import Graph

_BUDGETS_SHOWN = 24


def lab_choice(key: str, assumed: object) -> str:
    return str(getattr(Laboratory.load(), key, assumed))


def filled(procedure: Procedure, typed: dict[str, str], references: Sequence[int] = ()) -> dict[str, str]:
    return with_usual_values(procedure, typed, used_today(procedure, references))


def _of_references(trial: Trial) -> list[FindingJson]:
    """What a record would be told of those that are chosen. A trial need choose none."""
    used = used_today(trial.procedure, trial.references)
    found = reference_findings(trial.procedure, trial.live.work.record, used, timezone.localdate())
    return [item.as_json() for item in found if item.code not in ("reference_missing", "reference_expected")]


def draw(trial: Trial, view: str) -> DrawnSheet:
    evaluation = trial.evaluation
    layout = Layout(trial.live.work.record, evaluation, blank=True, wide=trial.wide)
    # The sheet's templates ask their record for nothing but its procedure.
    context = {
        "session": trial,
        "phase": "",
        "parts": layout.parts,
        "findings": [*_of_references(trial), *evaluation["findings"]],
        "models": trial.models,
        "evaluation": evaluation,
        "graphs": [block for block in trial.procedure.report(trial.results) if isinstance(block, Graph)],
        "budgets": evaluation["budgets"][:_BUDGETS_SHOWN],
        "view": view,
    }
    return DrawnSheet(
        render_to_string("calibrations/trial_sheet.html", context),
        render_to_string("calibrations/trial_outcome.html", context),
        layout.results,
        layout.hidden,
        layout.record.chosen_units,
    )
