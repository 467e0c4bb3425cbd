"""A procedure's author decides what evaluating it costs. Only a short evaluation runs under the write lock."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import TypeVar

from lims.core.locking import may_start_again, off_the_lock
from standards.evaluation import engine
from standards.evaluation.procedure import Procedure
from standards.formulas.evaluator import OutOfSteps, allowing
from standards.formulas.workbook import WorkbookProcedure
from standards.sheets.cells import Cells
from standards.sheets.record import Record

T = TypeVar("T")
# Less than a tenth of a second.
_STEPS_UNDER_THE_LOCK = 15_000
_STEPS_OF_A_CELL = 5


def assess(procedure: Procedure, cells: Cells, options: object = None) -> engine.Evaluation:
    work = partial(engine.assess, procedure, cells, options)
    if isinstance(procedure, WorkbookProcedure):  # its steps cannot be counted, and its engine may hang
        return off_the_lock(_key(procedure, cells, repr(options)), work)
    return _bounded(procedure, cells, repr(options), work)


def suggested(procedure: Procedure, record: Record) -> dict[str, str]:
    return _bounded(procedure, record.cells, None, lambda: dict(procedure.suggest(record)))


def _key(procedure: Procedure, cells: Cells, variant: Hashable) -> Hashable:
    return procedure.code, procedure.version, tuple(cells.items()), variant


def _bounded(procedure: Procedure, cells: Cells, variant: Hashable, work: Callable[[], T]) -> T:
    key = _key(procedure, cells, variant)
    if may_start_again(key):
        try:
            with allowing(_STEPS_UNDER_THE_LOCK) as allowance:
                allowance.spend(len(cells) * _STEPS_OF_A_CELL)
                return work()
        except OutOfSteps:
            pass
    return off_the_lock(key, work)
