"""What was changed in an imported copy of a workbook, besides its readings. The trail holds it."""

from collections.abc import Iterator

from lims.audit.timeline import entries_of
from lims.calibrations.models import Session
from standards.evaluation.findings import Finding, Severity
from standards.formulas.workbook import WorkbookProcedure
from standards.text import Text

ACTION = "copy_changed"
# An entry of the trail holds so many cells, and a finding names fewer.
KEPT, _NAMED = 200, 5
_CHANGED = Text(
    "导入的副本中，读数以外的公式或数值被改动过：{cells}。这些改动未被采用，结果由已发布的工作簿算出，可能与现场所见不同。",
    "In an imported copy, a formula or a value besides the readings was changed: {cells}. That was not taken over. The released workbook gives the results, which may differ from those seen on site.",
)


def changed_copy_findings(session: Session) -> Iterator[Finding]:
    if isinstance(session.procedure, WorkbookProcedure):
        entries = entries_of(session).filter(action=ACTION).values_list("changes", flat=True)
        if cells := list(dict.fromkeys(cell for changes in entries for cell in changes)):
            named = ", ".join(cells[:_NAMED]) + " …" * (len(cells) > _NAMED)
            yield Finding(
                "changed_formula", Severity.NOTE, "ISO/IEC 17025 7.11", "", _CHANGED.format(cells=named)
            )
