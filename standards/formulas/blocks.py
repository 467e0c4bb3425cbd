"""Sections that repeat whole, for each set point or function.

The sheet has a copy of them for each block: `log`, `log_2`, `log_3`. Formulas see one block at a time.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby

from standards.formulas.definition import BlockDefinition, Definition, SectionDefinition
from standards.sheets.declaration import Block, Kind, Section, When
from standards.sheets.record import Record
from standards.text import Text

_MAY_STAY_EMPTY = Text("不需要这一组时请留空。", "Leave this block empty if it is not needed. ")


def copy_key(key: str, number: int) -> str:
    return key if number == 1 else f"{key}_{number}"


def copy_keys(definition: Definition, key: str) -> list[str]:
    return [copy_key(key, number) for number in range(1, definition.times(key) + 1)]


def _runs(definition: Definition) -> Iterator[tuple[BlockDefinition | None, int, list[SectionDefinition]]]:
    """The sections in the sheet's order, with their block and its number."""
    for block, run in groupby(definition.sections, lambda section: definition.block_of(section.key)):
        sections = list(run)
        for number in range(1, (block.times.most if block else 1) + 1):
            yield block, number, sections


def with_copies(definition: Definition, sections: Sequence[Section]) -> tuple[Section, ...]:
    by_key = {section.key: section for section in sections}
    return tuple(
        _copy(by_key[item.key], block, number) if block else by_key[item.key]
        for block, number, run in _runs(definition)
        for item in run
    )


def _copy(section: Section, declared: BlockDefinition, number: int) -> Section:
    block = Block(declared.key, number, declared.name + f" {number}", number > declared.times.least)

    leads = section.key == declared.sections[0]

    def moved(path: str) -> str:
        key, dot, rest = path.partition(".")
        return copy_key(key, number) + dot + rest if key in declared.sections else path

    def when(switch: When | None) -> When | None:
        return switch and replace(switch, path=moved(switch.path))

    return replace(
        section,
        key=moved(section.key),
        title=block.title + " · " + section.title,
        when=when(section.when),
        block=block,
        hint=_MAY_STAY_EMPTY + (section.hint or "") if block.optional and leads else section.hint,
        fields=tuple(
            # A usual value alone must not bring a block into use.
            replace(
                item,
                when=when(item.when),
                unit_from=moved(item.unit_from),
                usual="" if block.optional else item.usual,
            )
            for item in section.fields
        ),
        outputs=tuple(replace(item, unit_from=moved(item.unit_from)) for item in section.outputs),
    )


def in_order(definition: Definition, record: Record) -> Iterator[tuple[Record, SectionDefinition]]:
    """Each section that is in use, with the record as its formulas see it. Those of a block share one."""
    for block, number, run in _runs(definition):
        keys: Mapping[str, str] = {item.key: copy_key(item.key, number) for item in run}
        seen = record.seen_with(keys) if block and number > 1 else record
        yield from ((seen, item) for item in run if seen.uses(seen.sheet.by_key[item.key]))


def is_begun(definition: Definition, section: SectionDefinition, record: Record) -> bool:
    """Whether its block holds more than usual values, which could otherwise never be taken away again."""
    declared, block = definition.block_of(section.key), record.sheet.by_key[section.key].block
    if not (declared and block and block.optional):
        return True
    return any(
        any(row.cells(field.key)) or row.words(field.key)
        for other, field in definition.fields()
        if other.key in declared.sections and field.usual is None and field.kind is not Kind.UNIT
        for row in record.due_rows(record.sheet.by_key[other.key])
    )
