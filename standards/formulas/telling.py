"""A procedure's flaws, stated on each record that they touch."""

from standards.evaluation.worksheet import Worksheet
from standards.formulas.definition import Definition
from standards.formulas.values import BLANK, Values

_CLAUSE = "ISO/IEC 17025 7.2.2"


def state_flaws(definition: Definition, values: Values, work: Worksheet) -> None:
    checks = {check.key: section for section in definition.sections for check in section.checks}
    for told in dict.fromkeys(values.names.told):
        symbol = values.names.symbols.get(told.key)
        if (section := checks.get(told.key) or (symbol and symbol.section)) is None:
            work.deviation(str(told.flaw), _CLAUSE, "", told.message)
            continue
        rows = values.rows[section.key]
        if told.key not in checks:
            rows = [row for row in rows if values.of(told.key, row) is not BLANK]
        if rows:
            work.deviation(str(told.flaw), _CLAUSE, section.key, told.message)
