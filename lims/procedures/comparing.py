"""What a later version makes of the readings that an earlier one had: its examples, and its latest records."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from django.utils.translation import gettext as _

from lims.core.providers import Providers
from lims.procedures import definition_cache, wording
from lims.procedures.models import ProcedureVersion
from standards.errors import InvalidInput
from standards.evaluation.engine import assess
from standards.evaluation.engine_json import EvaluationJson
from standards.evaluation.procedure import Procedure
from standards.formulas import Document, limits
from standards.formulas.evaluator import OutOfSteps, allowing
from standards.formulas.upgrading import Change, changes
from standards.sheets.cells import Cells, flatten

RECORDS = 10
_STEPS = 4 * limits.DRAFT_STEPS


class Case(NamedTuple):
    name: str
    cells: Cells
    evaluation: EvaluationJson
    # Of a record.
    url: str = ""


class SignedRecords(Protocol):
    """What the app of records gives, the latest first."""

    def __call__(self, version: ProcedureVersion, most: int) -> list[Case]: ...


records: Providers[SignedRecords] = Providers()


@dataclass(frozen=True)
class ComparedCase:
    name: str
    url: str
    changes: list[Change]


@dataclass
class Comparison:
    # While the later version has any, nothing is compared.
    errors: list[wording.Remark]
    cases: list[ComparedCase] = field(default_factory=list)
    # False where the earlier version has errors, or the steps did not reach every case.
    complete: bool = False

    @property
    def differing(self) -> int:
        return sum(bool(case.changes) for case in self.cases)


def compare(earlier: ProcedureVersion, later: Document) -> Comparison:
    """It is costly, and only reads."""
    old, new = earlier.build().procedure, definition_cache.build(later, earlier.number)
    found = Comparison([wording.remark(later, item, wording.Level.ERROR) for item in new.errors])
    if old is None or new.procedure is None:
        return found
    try:
        with allowing(_STEPS):
            for cases in (_examples(old), records.only(earlier, RECORDS)):
                for case in cases:
                    code = case.evaluation["standard"]
                    changed = changes(
                        old.serving(code), new.procedure.serving(code), case.cells, case.evaluation
                    )
                    found.cases.append(ComparedCase(case.name, case.url, changed))
    except OutOfSteps:
        return found
    found.complete = True
    return found


def _examples(procedure: Procedure) -> Iterator[Case]:
    for number, example in enumerate(procedure.own_examples, 1):
        given = example.options if isinstance(example.options, Mapping) else {}
        options = {name: value for name, value in given.items() if name != "monte_carlo"}
        try:
            cells = flatten(procedure.sheet, example.readings)
            evaluation = assess(procedure, cells, options).as_json()
        except InvalidInput:  # a draft's example that does not run had no results
            continue
        yield Case(_("Example %(number)s") % {"number": number}, cells, evaluation)
