"""What the parts of a procedure must satisfy together."""

import re
from collections.abc import Iterable, Iterator, Sequence

from standards.evaluation.findings import Severity
from standards.evaluation.flaws import Flaw
from standards.evaluation.procedure import Activity, Subject
from standards.formulas import columns, correlations, limits
from standards.formulas.definition import Definition, FieldDefinition, FormulaDefinition, SectionDefinition
from standards.formulas.functions import Shape
from standards.formulas.names import Names, used_twice
from standards.formulas.omissions import check_uncertainties
from standards.formulas.problems import Problems
from standards.formulas.reporting import printed_keys
from standards.formulas.syntax import Call
from standards.formulas.varying_units import check_varying_units
from standards.formulas.verdict_rules import check_verdicts
from standards.sheets.declaration import SUMMARY, Kind, Range
from standards.text import Text

# A path, and what is wrong there in Chinese and English.
Faults = Iterator[tuple[str, str, str]]

# A record's cells and results use these for themselves.
_TAKEN_SECTIONS = {"before", "justifications", "conformity"}
_LAB_COMPONENT = re.compile(r"lab_[0-9]+")


def check_size(definition: Definition, problems: Problems) -> bool:
    cells = sum(
        definition.times(section.key)
        * (section.rows.most if section.rows else 1)
        * (field.count.most if field.count else 1)
        for section, field in definition.fields()
    )
    values = sum(
        definition.times(item.key) * (item.rows.most if item.rows else 1) * len(item.formulas + item.checks)
        for item in definition.sections
    )
    sizes = (
        (values, limits.VALUES, Text("个计算值", "computed values")),
        (len(list(definition.fields())), limits.FIELDS, Text("个栏目", "fields")),
        (len(list(definition.formulas())), limits.FORMULAS, Text("个公式", "formulas")),
        (cells, limits.CELLS, Text("个单元格", "cells")),
    )
    message = Text(
        "一个程序最多 {most} {what}，现有 {n} 个。", "A procedure has at most {most} {what}; there are {n}."
    )
    for n, most, what in sizes:
        if n > most:
            problems.error("sections", "too_many", message.format(most=most, what=what, n=n))
    return all(n <= most for n, most, _ in sizes)


def check_rules(definition: Definition, names: Names, problems: Problems) -> None:
    faults = [*_procedure(definition)]
    _unique(((f"{item.path}.key", item.key) for item in definition.sections), problems)
    _unique(((f"{item.path}.kind", item.kind) for item in definition.references), problems)
    _unique(((f"{item.path}.key", item.key) for item in definition.tables), problems)
    check_varying_units(definition, names, problems)
    for section in definition.sections:
        faults += _section(section, names)
        faults += correlations.faults(section, definition.format)
        for field in section.fields:
            faults += _field(section, field)
            _unique(((f"{item.path}.key", item.key) for item in field.choices), problems)
        for formula in section.formulas:
            faults += _formula(formula, names)
    for path, zh, en in faults:
        problems.error(path, "invalid", Text(zh, en))
    for path, zh, en in _doubts(definition, names):
        problems.warn(path, "doubtful", Text(zh, en))
    check_verdicts(definition, names, problems)
    _check_limits(definition, problems)
    if not problems.errors:
        check_uncertainties(definition, names, problems)
        for section in definition.sections:
            for path, message in columns.faults(section, printed_keys(section, names), definition.format):
                problems.error(path, "invalid", message)


def _check_limits(definition: Definition, problems: Problems) -> None:
    judged = [item.severity for _, item in definition.formulas() if item.bounds]
    judged += [check.severity for section in definition.sections for check in section.checks]
    if definition.gives_verdict and Severity.LIMIT not in judged and isinstance(definition.verdict, bool):
        fault = Text("没有任何限值，所有记录都将合格。", "Nothing has a limit, so every record would pass.")
        repair = Text(
            "请为结果设定 limit、low 或 high，或添加性质为 limit 的检查。",
            "Give a result a limit, low or high, or add a check whose severity is limit.",
        )
        problems.tell(Flaw.NO_LIMIT, "activity", "", fault, repair)


def _unique(keys: Iterable[tuple[str, str]], problems: Problems) -> None:
    seen = set()
    for path, key in keys:
        if key and key in seen:
            problems.error(path, "duplicate_key", used_twice(key))
        seen.add(key)


def _procedure(definition: Definition) -> Faults:
    internal = definition.activity is Activity.INTERNAL
    if not definition.sections:
        yield "sections", "至少需要一个部分。", "At least one section is needed."
    if internal != (definition.examines is Subject.EQUIPMENT):
        yield (
            "subject",
            "内部核查的对象是本实验室的设备，其他业务则不是。",
            "An internal check, and nothing else, is about the lab's equipment.",
        )
    for name in ("equipment", "voided_by_move"):
        if getattr(definition, name) and not internal:
            yield name, "只用于内部核查。", "This is for an internal check only."
    if definition.verdict and definition.activity in (Activity.CALIBRATION, Activity.TEST):
        yield (
            "verdict",
            "校准和检测不给合格结论，而用判定规则。",
            "A calibration or a test has no verdict; it takes a decision rule.",
        )


def _section(section: SectionDefinition, names: Names) -> Faults:
    path, own = section.path, {item.key: item for item in section.formulas}
    if section.key in _TAKEN_SECTIONS or (section.key == SUMMARY and (section.rows or section.fields)):
        yield (
            f"{path}.key",
            f"{section.key} 是保留的键，请换一个。",
            f"The key {section.key} is reserved. Choose another.",
        )
    if section.rows and not section.fields:
        yield f"{path}.fields", "重复的部分至少需要一个栏目。", "A repeated section needs a field."
    for index, key in enumerate(section.together):
        formula = own.get(key)
        if (
            formula is None
            or formula.cells
            or (formula.is_ and not _is_own_scatter(formula.is_.tree))
            or key in section.together[:index]
        ):
            yield (
                f"{path}.together.{index}",
                f"{key} 应为本部分中写作 repeated(xs) 的公式，且只列一次。",
                f"{key} must be a formula repeated(xs) of this section, named once.",
            )
    numbers = {item.key for item in section.fields if item.kind is Kind.NUMBER}
    for item in section.formulas:
        if not numbers.issuperset(item.places_from):
            yield (
                f"{item.path}.places_from",
                "应为本部分中的数值栏目。",
                "These must be number fields of this section.",
            )
    if section.graph:
        for axis, key in (("x", section.graph.x), ("y", section.graph.y)):
            symbol = names.symbols.get(key)
            hidden = key in own and not (own[key].report or own[key].show)
            if (
                not (
                    section.rows
                    and symbol
                    and symbol.section is section
                    and symbol.shape in (Shape.NUMBER, Shape.ANY)
                )
                or hidden
            ):
                yield (
                    f"{path}.graph.{axis}",
                    "应为本重复部分中的单个数值栏目，或显示出来的结果。",
                    "It must be a number of this repeated section: a field, or a result that is shown.",
                )


def _is_own_scatter(tree: object) -> bool:
    return isinstance(tree, Call) and tree.function == "repeated" and len(tree.arguments) == 1


def _field(section: SectionDefinition, field: FieldDefinition) -> Faults:
    path, is_number = field.path, field.kind is Kind.NUMBER
    for name in ("count", "possible"):
        if getattr(field, name) and not is_number:
            yield f"{path}.{name}", "只用于数值栏目。", "This is for a number only."
    if (field.kind in (Kind.CHOICE, Kind.UNIT)) != bool(field.choices):
        yield (
            f"{path}.choices",
            "选择栏目和单位栏目须有选项，其他栏目则不能有。",
            "A choice or a unit, and nothing else, has choices.",
        )
    if field.required is not None and field.kind is not (
        Kind.NUMBER if isinstance(field.required, Range) else Kind.FLAG
    ):
        yield (
            f"{path}.required",
            "数值的要求是范围，是否项的要求是 true 或 false。",
            "Of a number a range is required; of a flag, true or false.",
        )
    for name in ("usual", "assumed"):
        if getattr(field, name) is not None and field.count:
            yield f"{path}.{name}", "不能用于一列读数。", "This is not for a list of readings."
    if isinstance(field.usual, tuple) and len(field.usual) > (section.rows.most if section.rows else 0):
        yield (
            f"{path}.usual",
            "常用值多于本部分的行数。",
            "There are more usual values than the section has rows.",
        )
    if field.condition and section.rows:
        yield (
            f"{path}.condition",
            "环境条件不能位于重复的部分。",
            "A condition cannot stand in a repeated section.",
        )


def _formula(formula: FormulaDefinition, names: Names) -> Faults:
    path, symbol = formula.path, names.symbols.get(formula.key)
    if formula.limit and (formula.low or formula.high):
        yield f"{path}.limit", "limit 与 low、high 只能选一种。", "Give limit, or low and high, but not both."
    if formula.bounds and symbol and symbol.shape in (Shape.FLAG, Shape.TEXT):
        yield f"{path}.is", "只有数值才能有限值。", "Only a number can have limits."
    if _LAB_COMPONENT.fullmatch(formula.key):
        yield (
            f"{path}.key",
            f"{formula.key} 是保留的键，请换一个。",
            f"The key {formula.key} is reserved. Choose another.",
        )
    derived = [formula.expanded_key] * bool(symbol and symbol.uncertain) + [formula.permitted_key] * bool(
        formula.bounds
    )
    for key in derived if formula.report else ():
        if key in names.symbols and symbol and names[key].section is symbol.section:
            yield (
                f"{names[key].item.path}.key",
                f"结果 {formula.key} 要用到键 {key}，请换一个。",
                f"The result {formula.key} needs the key {key}. Choose another.",
            )


def _doubts(definition: Definition, names: Names) -> Faults:
    formulas = [formula for _, formula in definition.formulas()]
    if definition.source is None:
        yield "source", "没有写明所依据的文件。", "The text that it follows is not named."
    if not definition.examples:
        yield "examples", "还没有算例。", "There is no worked example yet."
    if not any(formula.report for formula in formulas):
        yield "sections", "没有任何结果列入证书。", "No result is reported."
    for formula in formulas:
        symbol = names.symbols.get(formula.key)
        if (
            formula.report
            and not formula.cells
            and formula.places is None
            and not formula.places_from
            and symbol
            and symbol.shape is Shape.NUMBER
            and not symbol.uncertain
        ):
            yield (
                f"{formula.path}.places",
                f"{formula.key} 没有不确定度，请给出小数位数。",
                f"{formula.key} has no uncertainty, so give its decimal places.",
            )
    parts: Sequence[SectionDefinition | FieldDefinition] = [
        *definition.sections,
        *(f for _, f in definition.fields()),
    ]
    for part in parts:
        if part.key != part.key.lower():
            yield (
                f"{part.path}.key",
                f"{part.key} 含大写字母，无法从电子表格读回。",
                f"{part.key} has capitals, so it cannot be read back from a spreadsheet.",
            )
