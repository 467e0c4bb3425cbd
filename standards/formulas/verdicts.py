"""A pass rests on something that was measured."""

from collections.abc import Sequence
from contextlib import suppress

from standards.evaluation.findings import Severity
from standards.evaluation.flaws import NOTHING_MEASURED, Flaw
from standards.evaluation.worksheet import Worksheet
from standards.formulas.definition import Check, Definition, FormulaDefinition, SectionDefinition
from standards.formulas.evaluator import Pending
from standards.formulas.lists import Blank
from standards.formulas.problems import FormulaError
from standards.formulas.syntax import Name
from standards.formulas.values import Values
from standards.sheets.declaration import Kind
from standards.sheets.record import Row
from standards.text import Text

Criterion = tuple[SectionDefinition, FormulaDefinition | Check]
_CLAUSE = "ISO/IEC 17025 7.8.6"
_NOTHING = Text(
    "没有任何受限值约束的结果来自实测读数，无法判定。请填写读数；确为零的请填 0。",
    "No result with a limit rests on a reading, so nothing can be judged. Enter the readings, and 0 where one is zero.",
)


def require_measurement(definition: Definition, values: Values, work: Worksheet) -> None:
    if not definition.gives_verdict or work.missing or work.errors or work.void:
        return
    sections = [
        item for item in definition.sections if work.record.applies(work.record.sheet.by_key[item.key].when)
    ]
    criteria = _criteria(sections, values)
    if criteria:
        measured = any(
            _is_measured(section, item, row, values)
            for section, item in criteria
            for row in values.rows[section.key]
        )
    else:  # an inspection by yes and no, or a procedure that is told it has no limit
        measured = bool(work.record.values)
    if measured:
        _note_empty_rows(sections, criteria, values, work)
        return
    # What fails its inspection need not be measured.
    own = {item.key.lower() if isinstance(item, Check) else f"{item.key}_limit" for _, item in criteria}
    if not any(item.severity is Severity.LIMIT and item.code not in own for item in work.findings):
        work.has_gaps = True
        work.block(
            NOTHING_MEASURED, _CLAUSE, (criteria[0][0] if criteria else definition.sections[0]).key, _NOTHING
        )


def _criteria(sections: Sequence[SectionDefinition], values: Values) -> list[Criterion]:
    """The reported results with limits; failing those, whatever else judges a number."""
    limited = [
        (section, item)
        for section in sections
        for item in section.formulas
        if item.bounds and item.severity is Severity.LIMIT
    ]
    if reported := [(section, item) for section, item in limited if item.report]:
        return [*reported]
    checks = [
        (section, check)
        for section in sections
        for check in section.checks
        if check.severity is Severity.LIMIT
        and check.test
        and (section.rows or _has_number(values.names.behind(check.test.tree), values))
    ]
    return [*limited, *checks]


def _has_number(keys: set[str], values: Values) -> bool:
    fields = filter(None, map(values.names.field, keys))
    return any(item.kind is Kind.NUMBER and not item.condition for item in fields)


def _is_measured(
    section: SectionDefinition, item: FormulaDefinition | Check, row: Row, values: Values
) -> bool:
    if isinstance(item, FormulaDefinition):
        return values.basis(item.key, row).measured
    evaluator = values.evaluator(section, row)
    with suppress(Pending, Blank, FormulaError):
        if item.test:
            evaluator.value(item.test.tree)
            return evaluator.basis.measured or not _has_number(values.names.behind(item.test.tree), values)
    return False


def _note_empty_rows(
    sections: Sequence[SectionDefinition], criteria: Sequence[Criterion], values: Values, work: Worksheet
) -> None:
    """A row or an empty sum that stands on the document must not look as if it had passed."""
    judged = values.names.behind(
        *(Name(0, item.key) for _, item in criteria if isinstance(item, FormulaDefinition))
    )
    for section in sections:
        own = [item for home, item in criteria if home is section]
        own = own or [item for item in section.formulas if item.report and item.key in judged]
        for row in values.rows[section.key] if own else ():
            empty = [item for item in own if not _is_measured(section, item, row, values)]
            if section.rows and empty == own:
                _not_judged(section.name + f" {row.number}", row, work)
                continue
            for item in empty:
                if isinstance(item, FormulaDefinition) and values.basis(item.key, row).empty_sum:
                    _not_judged(item.name + ("" if row.index is None else f" ({row.number})"), row, work)


def _not_judged(what: Text, row: Row, work: Worksheet) -> None:
    message = Text(
        "“{what}”没有实测读数，结论不包括该项。",
        "“{what}” rests on no reading, so the verdict does not cover it.",
    )
    work.deviation(str(Flaw.NOT_JUDGED), _CLAUSE, row.prefix, message.format(what=what))
