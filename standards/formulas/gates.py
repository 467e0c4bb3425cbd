"""A gate, such as appearance: an item that fails it has failed, and nothing more is asked for."""

from collections.abc import Sequence

from standards.evaluation.findings import Finding, Severity
from standards.evaluation.worksheet import Worksheet
from standards.formulas.definition import Check, Definition, FormulaDefinition, SectionDefinition
from standards.formulas.verdicts import finding_code
from standards.sheets.record import Row


def gates_of(section: SectionDefinition) -> list[FormulaDefinition | Check]:
    items: list[FormulaDefinition | Check] = [*section.formulas, *section.checks]
    return [item for item in items if item.gate]


class Gates:
    """Those of one record. In a repeated section a gate ends its own row; elsewhere, the whole work."""

    def __init__(self, definition: Definition, work: Worksheet) -> None:
        self.definition, self.work = definition, work
        self.ended_at: str | None = None
        self._ended_rows: list[str] = []

    def watch(self, section: SectionDefinition, row: Row, findings: Sequence[Finding]) -> None:
        """`findings` are those that the row has just given."""
        codes = {finding_code(item) for item in gates_of(section)}
        if self.definition.gives_verdict and any(
            item.code in codes and item.severity is Severity.LIMIT for item in findings
        ):
            if section.rows:
                self._ended_rows.append(f"{row.prefix}.")
            else:
                self.ended_at = row.section.key

    def excuse(self) -> None:
        work = self.work
        for paths in (work.missing, work.report_items):
            paths[:] = [path for path in paths if not path.startswith(tuple(self._ended_rows))]
        if self.ended_at is None:
            return
        keys = [section.key for section in work.record.sheet]
        work.excuse(*keys)
        # A waived section is hidden. The room may still be written down, and a wrong cell must be mended.
        in_view = {section.key for section, field in self.definition.fields() if field.condition}
        in_view |= {error.field.partition(".")[0] for error in work.errors}
        work.waive(*(key for key in keys[keys.index(self.ended_at) + 1 :] if key not in in_view))
