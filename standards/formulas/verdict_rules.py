"""What words, gates, classes, pieces, blocks and a second activity ask of a procedure."""

from collections.abc import Iterator
from contextlib import suppress

from standards.errors import BadValue
from standards.evaluation.findings import Severity
from standards.evaluation.procedure import Activity
from standards.formulas import limits
from standards.formulas.activities import second_code
from standards.formulas.blocks import copy_keys
from standards.formulas.conclusions import ROW_VERDICT
from standards.formulas.definition import Check, Definition, FieldDefinition, SectionDefinition
from standards.formulas.functions import Shape
from standards.formulas.gates import gates_of
from standards.formulas.names import Names
from standards.formulas.problems import Problems
from standards.formulas.reading import Expression
from standards.formulas.syntax import names_in
from standards.metrology.numbers import parse_number
from standards.sheets.declaration import SUMMARY, Kind
from standards.sheets.values import fold
from standards.text import Text

_Faults = Iterator[tuple[str, Text]]
_NEEDS_VERDICT = Text(
    "只用于给出合格与否的程序，如检定。",
    "This is for a procedure that passes or fails, such as a verification.",
)


def check_verdicts(definition: Definition, names: Names, problems: Problems) -> None:
    if definition.format < 2:
        for path in _new_keys(definition):
            problems.error(path, "invalid", Text("此键需要 format = 2。", "This key needs format = 2."))
        return
    faults = [
        *(fault for _, field in definition.fields() for fault in _words(field)),
        *_gates(definition),
        *_class(definition, names),
        *_pieces(definition),
        *_second_activity(definition),
        *_blocks(definition),
        *_reaching_into_blocks(definition, names),
    ]
    if not (definition.gives_verdict or definition.also):
        faults += [(path, _NEEDS_VERDICT) for path in _verdict_keys(definition)]
    for path, message in faults:
        problems.error(path, "invalid", message)


def _verdict_keys(definition: Definition) -> Iterator[str]:
    if definition.class_:
        yield "class"
    for section in definition.sections:
        yield from [f"{section.path}.verdict"] * section.verdict
        yield from (f"{item.path}.gate" for item in gates_of(section))


def _new_keys(definition: Definition) -> Iterator[str]:
    yield from _verdict_keys(definition)
    yield from (name for name in ("also", "blocks", "class_wording") if getattr(definition, name))
    yield from (f"{field.path}.words" for _, field in definition.fields() if field.words)


def _words(field: FieldDefinition) -> _Faults:
    path = f"{field.path}.words"
    if field.words and (field.kind is not Kind.NUMBER or field.from_ or field.required):
        yield (
            path,
            Text(
                "只用于手工录入、且不带要求（required）的数值栏目。",
                "This is for a number that is typed in, and that has no requirement.",
            ),
        )
    for index, word in enumerate(field.words):
        if not fold(word) or _is_number(word, field.unit):
            yield f"{path}.{index}", Text("不能为空，也不能是数。", "A word is neither empty nor a number.")


def _is_number(word: str, unit: str) -> bool:
    with suppress(BadValue):
        parse_number(word, unit)
        return True
    return False


def _gates(definition: Definition) -> _Faults:
    for section in definition.sections:
        for item in gates_of(section):
            limited = item.severity is Severity.LIMIT and (isinstance(item, Check) or item.bounds)
            if not limited:
                yield (
                    f"{item.path}.gate",
                    Text(
                        '须是 severity = "limit" 的检查，或带限值的结果。',
                        'A gate is a check with severity = "limit", or a result with a limit.',
                    ),
                )


def _class(definition: Definition, names: Names) -> _Faults:
    symbol = names.symbols.get(definition.class_)
    if definition.class_ and (
        symbol is None
        or symbol.section not in definition.sections
        or symbol.section.rows
        or definition.block_of(symbol.section.key)
        or symbol.shape not in (Shape.NUMBER, Shape.TEXT, Shape.ANY)
    ):
        yield (
            "class",
            Text(
                "应为整份记录只有一个值的栏目或公式的键：数、文本或选择。",
                "It must be the key of a number, a text or a choice that the record has once.",
            ),
        )
    wording = definition.class_wording
    if wording and not (definition.class_ and "{}" in wording.zh and "{}" in wording.en):
        yield (
            "class_wording",
            Text(
                "须与 class 同用，并以 {} 标出等级的位置。", "It needs “class”, and {} where the class goes."
            ),
        )


def _pieces(definition: Definition) -> _Faults:
    for index, section in enumerate(item for item in definition.sections if item.verdict):
        judged = [item for item in section.formulas if item.bounds] + list(section.checks)
        path = f"{section.path}.verdict"
        if index or not section.rows or definition.block_of(section.key):
            yield (
                path,
                Text(
                    "只能有一个部分逐行给出结论；它须有多行，且不在重复的组内。",
                    "One section may have a verdict for each row. It needs rows, and stands in no block.",
                ),
            )
        elif not any(item.severity is Severity.LIMIT for item in judged):
            yield path, Text("本部分没有任何限值。", "Nothing in this section has a limit.")
        elif any(item.key == ROW_VERDICT.key for item in (*section.fields, *section.formulas)):
            yield path, Text("各行的结论要用到键 verdict。", "The rows' verdicts need the key verdict.")


def _second_activity(definition: Definition) -> _Faults:
    if definition.also is None:
        return
    if {definition.activity, definition.also} != {Activity.CALIBRATION, Activity.VERIFICATION}:
        yield (
            "also",
            Text(
                "只有检定可兼作校准，校准可兼作检定。",
                "A verification may also be a calibration, and the reverse.",
            ),
        )
    elif (over := len(second_code(definition)) - limits.KEY_CHARACTERS) > 0:
        message = Text(
            "兼作的业务以 {code} 为代码，长了 {n} 个字符。",
            "The second activity takes the code {code}, which is {n} characters too long.",
        )
        yield "code", message.format(code=second_code(definition), n=over)


def _blocks(definition: Definition) -> _Faults:
    keys = [section.key for section in definition.sections]
    for index, block in enumerate(definition.blocks):
        earlier, own = definition.blocks[:index], list(block.sections)
        start = keys.index(own[0]) if own and own[0] in keys else 0
        if not own or keys[start : start + len(own)] != own or SUMMARY in own:
            yield (
                f"{block.path}.sections",
                Text(
                    "应按顺序列出相邻各部分的键，且不含 summary。",
                    "List the keys of sections that follow one another, in their order. None may be summary.",
                ),
            )
        elif any(other.key == block.key or set(other.sections) & set(own) for other in earlier):
            yield (
                block.path,
                Text("两个组不能共用键或部分。", "Two blocks share neither a key nor a section."),
            )
        elif taken := [copy for key in own for copy in copy_keys(definition, key)[1:] if copy in keys]:
            message = Text("重复的部分要用到键 {key}。", "A repetition needs the key {key}.")
            yield f"{block.path}.sections", message.format(key=taken[0])
        elif not any(section.key in own and field.usual is None for section, field in definition.fields()):
            yield block.path, Text("组内至少需要一个录入的栏目。", "A block needs a field that is typed in.")
    for section, field in definition.fields():
        if definition.block_of(section.key) and (field.condition or field.from_):
            yield (
                f"{field.path}.{'condition' if field.condition else 'from'}",
                Text(
                    "整份记录只有一个此值，请把栏目移到组外。",
                    "The record has this value once, so move the field out of the block.",
                ),
            )


def _reaching_into_blocks(definition: Definition, names: Names) -> _Faults:
    """From outside, a name would mean the first block alone, and look like all of them."""
    message = Text(
        "{key} 在每个“{block}”中各有其值，只能在该组内使用。",
        "{key} has a value in each “{block}”, so only that block can use it.",
    )
    used = [(definition.block_of(item.key), *use) for item in definition.sections for use in _uses(item)]
    used += [(None, item.when.path, item.when.field) for item in definition.references if item.when]
    for own, path, key in used if definition.blocks else ():
        block = definition.block_of(names[key].section.key) if key in names.symbols else None
        if block and block is not own:
            yield path, message.format(key=key, block=block.name)


def _uses(section: SectionDefinition) -> Iterator[tuple[str, str]]:
    """Each key that it names, with where."""
    expressions = [check.test for check in section.checks]
    expressions += [
        usual for item in section.fields for usual in item.usual_values if isinstance(usual, Expression)
    ]
    for formula in section.formulas:
        expressions += [formula.is_, formula.point, *formula.bounds]
        yield f"{formula.path}.parameter", formula.parameter
    for expression in filter(None, expressions):
        yield from (
            (expression.path, key) for key in sorted({name.key for name in names_in(expression.tree)})
        )
    for switch in filter(None, (section.when, *(item.when for item in section.fields))):
        yield switch.path, switch.field
    units = [(item.path, item.unit) for item in section.fields]
    units += [(item.path, unit) for item in section.formulas for unit in (item.unit, item.point_unit)]
    yield from ((f"{path}.unit", unit[1:].strip()) for path, unit in units if unit.startswith("="))
