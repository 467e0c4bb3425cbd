"""Units that a row or a record chooses: a field of the kind `unit`, and `unit = "=KEY"` elsewhere."""

from collections.abc import Iterator
from fractions import Fraction

from standards.formulas.definition import Definition, FieldDefinition, SectionDefinition
from standards.formulas.names import Names
from standards.formulas.problems import Problems
from standards.metrology.symbols import spelled
from standards.metrology.units import convertible
from standards.sheets.declaration import Kind, Needed, Range
from standards.sheets.record import Row
from standards.text import Text

_Faults = Iterator[tuple[str, Text]]
NEEDS_FORMAT_2 = Text("须用格式 2（format = 2）。", "This needs format = 2.")
_NO_FIELD = Text("{key} 不是类型为 unit 的栏目。", "{key} is not a field of the kind “unit”.")
_OF_ITS_ROWS = Text(
    "{key} 是另一部分中各行的单位，只能在该部分使用。",
    "{key} is the unit of each row of another section, and can be used only there.",
)
_SOMETIMES = Text(
    "{key} 所在的部分并非始终适用，因而只能在该部分使用。",
    "The section of {key} does not always apply, so it can be used only there.",
)
_WHICH_UNIT = Text(
    "此栏的单位可选，因此这里除 0 以外的数没有确定的单位。请改用带 convert() 的检查或公式。",
    "This field's unit is chosen, so a number other than 0 has no certain unit here."
    " Use a check or a formula with convert().",
)


def unit_key(unit: str) -> str:
    """The key in `=KEY`. Empty for a fixed unit."""
    return unit[1:].strip() if unit.startswith("=") else ""


def unit_field(unit: str, names: Names) -> FieldDefinition | None:
    item = names.field(unit_key(unit)) if names.format > 1 else None
    return item if item and item.kind is Kind.UNIT else None


def possible_units(unit: str, names: Names) -> list[str]:
    """The first is that in which the procedure as a whole states it: in its CMCs, its scope and the API."""
    item = unit_field(unit, names)
    return [choice.key for choice in item.choices] if item and item.choices else [unit]


def on_sheet(unit: str, names: Names) -> tuple[str, str]:
    """A field's or an output's `unit` and `unit_from`."""
    item = unit_field(unit, names)
    return ("", f"{names[item.key].section.key}.{item.key}") if item else (unit, "")


def chosen_unit(unit: str, row: Row, names: Names) -> str:
    """A fixed unit as it is, and `=KEY` as this row or its record chooses it. Empty until it has."""
    if (item := unit_field(unit, names)) is None:
        return unit
    home = names[item.key].section
    return str(row.record.switch((row if home.rows else row.record[home.key]).path(item.key)) or "")


def in_words(unit: str, names: Names) -> str:
    return " | ".join(possible_units(unit, names))


def check_varying_units(definition: Definition, names: Names, problems: Problems) -> None:
    for path, message in _faults(definition, names):
        problems.error(path, "invalid", message)


def _faults(definition: Definition, names: Names) -> _Faults:
    if definition.format == 1:
        units = (item for _, item in definition.fields() if item.kind is Kind.UNIT)
        yield from ((f"{item.path}.kind", NEEDS_FORMAT_2) for item in units)
        return
    for section, item in definition.fields():
        yield from _choices(item) if item.kind is Kind.UNIT else _use(section, item.path, item.unit, names)
        if chosen := unit_field(item.unit, names):
            yield from _numbers(item)
            if item.shared and not chosen.shared:
                message = Text(
                    "同批仪器共用的数值，其单位 {key} 也须共用。",
                    "A number that a run shares needs its unit, {key}, to be shared too.",
                )
                yield f"{item.path}.shared", message.format(key=chosen.key)
    for section, formula in definition.formulas():
        yield from _use(section, formula.path, formula.unit, names)
        yield from _use(section, formula.path, formula.point_unit, names, "point_unit")
    fixed = {item.path: item.unit for item in (*definition.references, definition.equipment) if item}
    fixed |= {column.path: column.unit for table in definition.tables for column in table.columns}
    for path, unit in fixed.items():
        if unit_key(unit):
            yield f"{path}.unit", Text("此处应为固定的单位。", "A fixed unit belongs here.")


def _choices(item: FieldDefinition) -> _Faults:
    units = [choice.key for choice in item.choices]
    for index, unit in enumerate(units):
        if unit_key(unit) or not convertible(unit, units[0]):
            message = Text(
                "可选的单位须属同一种量：{unit} 不能换算为 {first}。",
                "The units to choose from must be of one kind: {unit} cannot be converted to {first}.",
            )
            yield f"{item.path}.choices.{index}", message.format(unit=unit, first=units[0])
        elif unit not in units[:index] and spelled(unit) in map(spelled, units[:index]):
            message = Text(
                "{unit} 是已有单位的另一种写法。", "{unit} is another spelling of an earlier choice."
            )
            yield f"{item.path}.choices.{index}", message.format(unit=unit)
    for name, given in (
        ("unit", item.unit),
        ("when", item.when),
        ("needed", item.needed is not Needed.ALWAYS),
    ):
        if given:
            yield f"{item.path}.{name}", Text("不能用于单位栏目。", "This is not for a field of units.")


def _use(section: SectionDefinition, path: str, unit: str, names: Names, name: str = "unit") -> _Faults:
    if not unit.startswith("="):
        return
    key = unit_key(unit)
    if unit_field(unit, names) is None:
        yield f"{path}.{name}", _NO_FIELD.format(key=key or unit)
    elif (home := names[key].section) is not section and home.rows:
        yield f"{path}.{name}", _OF_ITS_ROWS.format(key=key)
    elif _switch(home) not in (None, _switch(section)):
        yield f"{path}.{name}", _SOMETIMES.format(key=key)


def _switch(section: SectionDefinition) -> tuple[str, str] | None:
    return (section.when.field, section.when.is_) if section.when else None


def _numbers(item: FieldDefinition) -> _Faults:
    for name in ("possible", "required"):
        ends = getattr(item, name)
        if isinstance(ends, Range) and any(
            Fraction(end or 0) for end in (ends.low, ends.high, ends.above, ends.below)
        ):
            yield f"{item.path}.{name}", _WHICH_UNIT
    if item.assumed and item.assumed.strip("0."):
        yield f"{item.path}.assumed", _WHICH_UNIT
