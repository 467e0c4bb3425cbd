"""Lists whose entries stand for references of the register."""

from collections.abc import Iterator

from standards.evaluation.references import Pick
from standards.formulas.blocks import copy_keys
from standards.formulas.definition import Definition
from standards.formulas.problems import Problems, quoted
from standards.sheets.declaration import Kind
from standards.text import Text

_ONLY_CHOICES = Text("只用于格式 2 的选项栏目。", "This is only for a field of choices, in format 2.")
_NO_SUCH_KIND = Text(
    "本程序的标准器中没有“{kind}”这一类。", "“{kind}” is not among this procedure's references."
)
_NO_KIND = Text(
    "请在栏目的 reference 中写明标准器的类别。", "Name the kind of reference in the field's “reference”."
)
_UNTIED = Text(
    "“{entry}”没有对应的标准器编号，选用它的记录不能提交。",
    "“{entry}” has no lab number, so a record that picks it cannot be submitted.",
)


def picks_of(definition: Definition, kind: str) -> Iterator[Pick]:
    for section, field in definition.fields():
        if field.reference == kind:
            numbers = {choice.key: choice.reference for choice in field.choices}
            yield from (Pick(key, field.key, numbers) for key in copy_keys(definition, section.key))


def check_picks(definition: Definition, problems: Problems) -> None:
    for _, field in definition.fields():
        path = f"{field.path}.reference"
        if not field.reference:
            if any(choice.reference for choice in field.choices):
                problems.error(path, "invalid", _NO_KIND)
        elif field.kind is not Kind.CHOICE or definition.format < 2:
            problems.error(path, "invalid", _ONLY_CHOICES)
        elif field.reference not in (item.kind for item in definition.references):
            problems.error(path, "invalid", _NO_SUCH_KIND.format(kind=quoted(field.reference)))
        elif untied := next((choice for choice in field.choices if not choice.reference), None):
            problems.warn(path, "doubtful", _UNTIED.format(entry=untied.label or untied.key))
