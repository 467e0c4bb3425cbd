"""A procedure's author decides what evaluating it costs. Only a short evaluation runs under the write lock."""

from collections.abc import Callable, Hashable
from typing import TypeVar

from lims.core.locking import may_start_again, off_the_lock
from standards.evaluation import engine
from standards.evaluation.engine_json import EvaluationJson
from standards.evaluation.procedure import Procedure
from standards.formulas.evaluator import OutOfSteps, allowing
from standards.formulas.workbook import WorkbookProcedure
from standards.sheets.cells import Cells
from standards.sheets.record import Record

T = TypeVar("T")
# Less than a tenth of a second.
_STEPS_UNDER_THE_LOCK = 15_000
# More would use those steps up, or take as long without any.
_CELLS_UNDER_THE_LOCK = 400


def assess(procedure: Procedure, cells: Cells, options: object = None) -> engine.Evaluation:
    return assess_with_json(procedure, cells, options)[0]


def assess_with_json(
    procedure: Procedure, cells: Cells, options: object = None
) -> tuple[engine.Evaluation, EvaluationJson]:
    """Writing the budgets out is a good part of the cost."""

    def work() -> tuple[engine.Evaluation, EvaluationJson]:
        evaluation = engine.assess(procedure, cells, options)
        return evaluation, evaluation.as_json()

    key = _key(procedure, cells, repr(options))
    # A workbook's steps cannot be counted, and its engine may hang.
    if isinstance(procedure, WorkbookProcedure) or len(cells) > _CELLS_UNDER_THE_LOCK:
        return off_the_lock(key, work)
    return _bounded(key, work)


def suggested(procedure: Procedure, record: Record) -> dict[str, str]:
    return _bounded(_key(procedure, record.cells, None), lambda: dict(procedure.suggest(record)))


def _key(procedure: Procedure, cells: Cells, variant: Hashable) -> Hashable:
    return procedure.code, procedure.version, tuple(cells.items()), variant


def _bounded(key: Hashable, work: Callable[[], T]) -> T:
    if may_start_again(key):
        try:
            with allowing(_STEPS_UNDER_THE_LOCK):
                return work()
        except OutOfSteps:
            pass
    return off_the_lock(key, work)
