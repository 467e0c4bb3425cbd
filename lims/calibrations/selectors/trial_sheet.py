"""The editor's trial sheet, filled and drawn as a record's is. This module is its `TrialSheet`."""

from django.template.loader import render_to_string

from lims.calibrations.selectors.sheet_layout import Layout
from lims.calibrations.selectors.usual_values import with_usual_values
from lims.lab.models import Laboratory
from lims.procedures.editor.trial import DrawnSheet, Trial
from standards.evaluation.procedure import Procedure
from standards.evaluation.report import Graph

_BUDGETS_SHOWN = 24


def lab_choice(key: str, assumed: object) -> str:
    return str(getattr(Laboratory.load(), key, assumed))


def filled(procedure: Procedure, typed: dict[str, str]) -> dict[str, str]:
    return with_usual_values(procedure, typed)


def draw(trial: Trial, view: str) -> DrawnSheet:
    evaluation = trial.evaluation
    layout = Layout(trial.live.work.record, evaluation, blank=True, wide=trial.wide)
    # The sheet's templates ask their record for nothing but its procedure.
    context = {
        "session": trial,
        "phase": "",
        "parts": layout.parts,
        "findings": evaluation["findings"],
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
