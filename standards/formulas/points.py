"""A result's check point: the value at which it was measured, which has a unit of its own."""

from standards.evaluation.flaws import Flaw
from standards.evaluation.measurands import Parameter
from standards.evaluation.procedure import Activity, Subject
from standards.formulas.definition import Definition, FormulaDefinition, SectionDefinition
from standards.formulas.functions import Shape
from standards.formulas.names import Names
from standards.formulas.problems import Problems
from standards.formulas.syntax import Chain, Name, Node, children, names_in
from standards.formulas.varying_units import unit_key
from standards.metrology.symbols import spelled
from standards.metrology.units import convertible, is_ratio
from standards.sheets.declaration import Kind
from standards.text import Text

_NO_POINT = Text(
    '{label}没有校准点，因而不能按认可范围和 CMC 的量程核对。请在 point 中写明它是在哪个值上测得的{example}；若结果本身就是被测值，写 point = "{key}"。',
    '{label} has no check point, so no range of the accredited scope or of a CMC can hold it. In “point”, name the value at which it is measured{example}. If the result is that value itself, write point = "{key}".',
)
_NO_UNIT = Text(
    "{label}的校准点没有单位，被当作以 {unit} 为单位。",
    "The check point of “{label}” has no unit, and is taken to be in {unit}.",
)
_GIVE_UNIT = Text("请给出其栏目的单位，或填写 point_unit。", "Give its field a unit, or state point_unit.")
_NOT_A_PARAMETER = Text(
    "第二参量应是本行或整份记录的一个数，例如频率。",
    "The second parameter must be one number of this row or of the record, such as the frequency.",
)
_PARAMETER_VARIES = Text(
    "第二参量的单位须固定。请用 convert 把它换算到一个单位，再指定那个公式。",
    "The second parameter needs a fixed unit. Name a formula that brings it into one with convert.",
)
_SUCH_AS = Text('，例如 point = "{key}"', ', such as point = "{key}"')


def point_key(section: SectionDefinition, formula: FormulaDefinition) -> str:
    """The name that holds a result's check point. Unless stated, it is a row's first number, in the result's unit."""
    if formula.point:
        return formula.point.tree.key if isinstance(formula.point.tree, Name) else ""
    first = next((item for item in section.fields if item.kind is Kind.NUMBER), None)
    return first.key if section.rows and first and not first.count and first.unit == formula.unit else ""


def has_point(definition: Definition, section: SectionDefinition, formula: FormulaDefinition) -> bool:
    """What is measured in a sample is its own point. An error never is."""
    key = point_key(section, formula)
    if formula.role == "error":
        return bool(formula.point or key) and key != formula.key
    own_point = formula.role in ("measured", "reference") or definition.examines is Subject.SAMPLES
    return bool(formula.point or key or own_point)


def point_unit(section: SectionDefinition, formula: FormulaDefinition, names: Names) -> str:
    """Empty where it is the result's own."""
    key = point_key(section, formula)
    found = names.found_units.get(formula.point.path, "") if formula.point else ""
    unit = formula.point_unit or found or (names[key].item.unit if key else _worked_out(formula, names))
    return "" if spelled(unit) == spelled(formula.unit) else unit


def _worked_out(formula: FormulaDefinition, names: Names) -> str:
    """Of a point that is a formula. A factor in it is taken to convert to the result's unit, if it can."""
    if formula.point is None:
        return ""
    units = {names[name.key].item.unit for name in names_in(formula.point.tree)} - {""}
    units = {unit for unit in units if not is_ratio(unit)} or units
    if len(units) != 1:
        return ""
    (unit,) = units
    return "" if _multiplies(formula.point.tree) and convertible(unit, formula.unit) else unit


def _multiplies(node: Node) -> bool:
    product = isinstance(node, Chain) and node.links[0].sign in "*/^"
    return product or any(map(_multiplies, children(node)))


def parameter_of(formula: FormulaDefinition, names: Names) -> Parameter | None:
    item = names[formula.parameter].item if formula.parameter else None
    return Parameter(item.name, item.unit) if item else None


def _check_parameters(definition: Definition, names: Names, problems: Problems) -> None:
    for section, formula in definition.formulas():
        symbol = names.symbols.get(formula.parameter)
        if formula.parameter and (
            not symbol or symbol.shape not in (Shape.NUMBER, Shape.ANY) or symbol.is_column(section)
        ):
            problems.error(f"{formula.path}.parameter", "not_a_number", _NOT_A_PARAMETER)
        elif symbol and unit_key(symbol.item.unit):
            problems.error(f"{formula.path}.parameter", "unit_varies", _PARAMETER_VARIES)


def check_points(definition: Definition, names: Names, problems: Problems) -> None:
    """The scope bears on calibrations and tests, and on their results with an uncertainty."""
    _check_parameters(definition, names, problems)
    if definition.activity not in (Activity.CALIBRATION, Activity.TEST):
        return
    for section, formula in definition.formulas():
        symbol = names.symbols.get(formula.key)
        if formula.report and symbol and symbol.uncertain and not has_point(definition, section, formula):
            fields = [*section.fields, *(item for other, item in definition.fields() if not other.rows)]
            likely = [
                item.key
                for item in fields
                if item.kind is Kind.NUMBER and item.unit and not (item.count or item.condition or item.from_)
            ]
            example = _SUCH_AS.format(key=likely[0]) if likely else ""
            message = _NO_POINT.format(label=formula.name, key=formula.key, example=example)
            problems.warn(f"{formula.path}.point", str(Flaw.NO_POINT), message)
        elif formula.report and symbol and symbol.uncertain and _lacks_its_unit(section, formula, names):
            fault = _NO_UNIT.format(label=formula.name, unit=formula.unit)
            problems.tell(Flaw.UNITS, f"{formula.path}.point", formula.key, fault, _GIVE_UNIT)


def _lacks_its_unit(section: SectionDefinition, formula: FormulaDefinition, names: Names) -> bool:
    """Any other result's point is rightly taken to be in the result's unit."""
    symbol = names.symbols.get(point_key(section, formula))
    return bool(is_ratio(formula.unit) and symbol and not symbol.item.unit and not formula.point_unit)
