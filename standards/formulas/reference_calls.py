"""How a formula names a figure on a reference's certificate: `reference("KIND.QUANTITY.COLUMN", …)`."""

from collections.abc import Iterator
from typing import NamedTuple

from standards.evaluation.certificate_lines import FIGURES, HERTZ, folded
from standards.formulas.cases import outcomes
from standards.formulas.definition import Definition, FormulaDefinition, SectionDefinition
from standards.formulas.functions import Shape
from standards.formulas.names import Names
from standards.formulas.problems import FormulaError, Problems, quoted
from standards.formulas.reading import Expression
from standards.formulas.syntax import Call, Constant, Name, Node, children
from standards.metrology.units import convertible
from standards.text import Text

# The columns that each function may read.
READERS = {"reference": FIGURES, "stated": (*FIGURES, "k")}


class Asked(NamedTuple):
    kind: str
    quantity: str
    column: str
    # The point, then the frequency.
    numbers: list[Name]
    # The channel, then the lab's number of the reference.
    words: list[Node]


def calls_in(node: Node) -> Iterator[Call]:
    if isinstance(node, Call) and node.function in READERS:
        yield node
    for child in children(node):
        yield from calls_in(child)


def reads_reference(formula: FormulaDefinition) -> bool:
    return bool(formula.is_ and any(calls_in(formula.is_.tree)))


def source_key(formula: FormulaDefinition) -> str:
    """That of the result which says which reference served, and what it states."""
    return f"{formula.key}_from"


def _wrong(node: Node, zh: str, en: str, **values: object) -> FormulaError:
    return FormulaError("invalid", Text(zh, en).format(**values), node.offset)


def asked_by(call: Call, names: Names) -> Asked:
    """Raises `FormulaError`."""
    first, *others = call.arguments
    steps = first.value.split(".") if isinstance(first, Constant) and isinstance(first.value, str) else []
    if len(steps) not in (2, 3) or steps[-1] not in READERS[call.function]:
        raise _wrong(
            first,
            '请写作 "类别.量.栏目" 或 "类别.栏目"，栏目为 {columns} 之一。',
            'Write "KIND.QUANTITY.COLUMN" or "KIND.COLUMN". The column is one of {columns}.',
            columns=", ".join(READERS[call.function]),
        )
    asked = Asked(steps[0], folded("".join(steps[1:-1])), steps[-1], [], [])
    for node in others:
        shape = names[node.key].shape if isinstance(node, Name) else None
        if isinstance(node, Name) and shape is Shape.NUMBER and not asked.words and len(asked.numbers) < 2:
            asked.numbers.append(node)
        elif len(asked.words) < 2 and (
            shape is Shape.TEXT or (isinstance(node, Constant) and isinstance(node.value, str))
        ):
            asked.words.append(node)
        else:
            raise _wrong(
                node,
                "其后依次可写校准点和频率（单个数值的键，以便知道单位），再写通道和标准器编号（文本）。",
                "There may follow the point and the frequency, each the key of one number so that its unit is known;"
                " then the channel and the reference's number, as texts.",
            )
    return asked


def all_asked(definition: Definition, names: Names) -> Iterator[Asked]:
    """Those that are written rightly."""
    for _, formula in definition.formulas():
        for call in calls_in(formula.is_.tree) if formula.is_ else ():
            try:
                yield asked_by(call, names)
            except (FormulaError, LookupError, ValueError):
                continue


def check_reference_calls(definition: Definition, names: Names, problems: Problems) -> None:
    """Of a procedure whose formulas have no other errors."""
    for section, key, expression, whole in _expressions(definition):
        for call in calls_in(expression.tree):
            try:
                _check(call, definition, names, section, call in whole)
            except FormulaError as error:
                problems.in_formula(expression.path, key, error)
    for _, formula in definition.formulas():
        if reads_reference(formula) and (key := source_key(formula)) in names.symbols:
            message = Text("{own} 要用到键 {key}，请换一个。", "{own} needs the key {key}. Choose another.")
            problems.error(f"{names[key].item.path}.key", "invalid", message.format(own=formula.key, key=key))


def _expressions(definition: Definition) -> Iterator[tuple[SectionDefinition, str, Expression, list[Node]]]:
    """Each with the nodes that may be such a call."""
    for section in definition.sections:
        others: list[tuple[str, object]] = [(item.key, item.test) for item in section.checks]
        others += [(item.key, usual) for item in section.fields for usual in item.usual_values]
        for item in section.formulas:
            others += [(item.key, part) for part in (item.point, *item.bounds)]
            if item.is_:
                yield section, item.key, item.is_, _branches(item.is_.tree)
        yield from ((section, key, part, []) for key, part in others if isinstance(part, Expression))


def _branches(node: Node) -> list[Node]:
    # `iferror` would hide that no reference covers the point.
    if (
        isinstance(node, Call)
        and node.function != "iferror"
        and (places := outcomes(node.function, len(node.arguments)))
    ):
        return [leaf for place in places for leaf in _branches(node.arguments[place])]
    return [node]


def _check(call: Call, definition: Definition, names: Names, section: SectionDefinition, whole: bool) -> None:
    if definition.format < 2:
        raise _wrong(call, "{name}() 需要格式 2。", "{name}() needs format 2.", name=call.function)
    if not whole:
        raise _wrong(
            call,
            "{name}() 须单独写成一个公式，以该公式的单位取值，再在此处引用它的键。",
            "{name}() must be a formula of its own, whose unit it takes. Use that formula's key here.",
            name=call.function,
        )
    asked = asked_by(call, names)
    if asked.kind not in (item.kind for item in definition.references):
        raise _wrong(
            call.arguments[0],
            "本程序的标准器中没有“{kind}”这一类。",
            "“{kind}” is not among this procedure's references.",
            kind=quoted(asked.kind),
        )
    for node in call.arguments:
        if isinstance(node, Name) and names[node.key].is_column(section):
            raise _wrong(node, "此处应为一个值，而不是一列。", "Here one value belongs, not a column.")
    for node in asked.numbers[1:]:
        unit = names[node.key].item.unit
        if not unit.startswith("=") and not convertible(unit, HERTZ):
            raise _wrong(
                node, "第二个数是频率，单位应为 Hz 等。", "The second number is a frequency, such as in Hz."
            )
