"""A procedure's flaws, stated on each record that they touch."""

from standards.evaluation.flaws import Flaw
from standards.evaluation.procedure import Activity
from standards.evaluation.worksheet import Worksheet
from standards.formulas.definition import Definition, FormulaDefinition
from standards.formulas.omissions import without_uncertainty
from standards.formulas.quantities import Quantity
from standards.formulas.values import BLANK, PENDING, Values
from standards.sheets.record import Row
from standards.text import Text

_CLAUSE = "ISO/IEC 17025 7.2.2"


def state_flaws(definition: Definition, values: Values, work: Worksheet) -> None:
    checks = {check.key: section for section in definition.sections for check in section.checks}
    stated = {item.message for item in work.findings}  # in an earlier block
    for told in dict.fromkeys(item for item in values.names.told if item.message not in stated):
        if told.unless_negligible and told.key not in values.understated:
            continue
        symbol = values.names.symbols.get(told.key)
        if (section := checks.get(told.key, symbol.section if symbol else None)) is None:
            work.deviation(str(told.flaw), _CLAUSE, "", told.message)
            continue
        rows = [row for row in values.rows[section.key] if row.section.key not in work.waived]
        if told.key not in checks:
            rows = [row for row in rows if values.of(told.key, row) not in (BLANK, PENDING)]
        if rows:
            work.deviation(str(told.flaw), _CLAUSE, section.key, told.message)
    for section, formula in definition.formulas():
        if formula.report and values.names[formula.key].uncertain:
            for row in values.rows[section.key]:
                _state_in_row(definition, formula, row, values, work)


def _state_in_row(
    definition: Definition, result: FormulaDefinition, row: Row, values: Values, work: Worksheet
) -> None:
    """What only the readings show of a result that should have a U."""
    if not isinstance(found := values.of(result.key, row), Quantity):
        return
    if not found.uncertain and definition.activity is Activity.CALIBRATION and not result.no_uncertainty:
        work.deviation(str(Flaw.WITHOUT_UNCERTAINTY), _CLAUSE, row.prefix, without_uncertainty(result))
    if values.basis(result.key, row).extrapolated:
        message = Text(
            "{label}：由拟合曲线外推得到，远在测量点的范围之外；其不确定度以曲线在该处仍然成立为前提。",
            "{label}: extrapolated far beyond the measured points. Its uncertainty assumes that the curve holds there.",
        )
        label = result.name + ("" if row.index is None else f" ({row.index + 1})")
        work.note("extrapolated", "GUM H.3", row.prefix, message.format(label=label), printed=True)
    if values.basis(result.key, row).tie:
        message = Text(
            "{label}：几个值相等而不确定度不同，取其中不确定度最大者。",
            "{label}: of equal values with different uncertainties, the least certain counts.",
        )
        work.note(str(Flaw.EQUAL_MEMBERS), "GUM 5.1", row.prefix, message.format(label=result.name))
