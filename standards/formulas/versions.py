"""What differs between two versions of a procedure, in words."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from difflib import SequenceMatcher
from itertools import zip_longest
from typing import Any

from standards.evaluation.validation import leaves
from standards.formulas.definition import Definition, ExampleDefinition, TableDefinition
from standards.formulas.reading import ListOf, TableOf, keys_of, spelt_out
from standards.sheets.values import NO, YES
from standards.text import Text

_ADDED = Text("新增{what}。", "Added: {what}.")
_REMOVED = Text("删除{what}。", "Removed: {what}.")
_SET = Text("{what}设为“{new}”。", "{what} is now “{new}”.")
_UNSET = Text("{what}不再是“{old}”。", "{what} is no longer “{old}”.")
_CHANGED = Text("{what}由“{old}”改为“{new}”。", "{what} changed from “{old}” to “{new}”.")
_REORDERED = Text("{what}的顺序改为 {new}。", "{what}: the order is now {new}.")


@dataclass(frozen=True)
class Difference:
    # By keys and not positions, such as `sections.points.formulas.error.limit`.
    path: str
    message: Text


def differences(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[Difference]:
    """Of two documents that build."""
    return list(_tables(Definition, old, new, (), ()))


def _tables(
    kind: type, old: Mapping[str, Any], new: Mapping[str, Any], path: tuple[str, ...], words: tuple[Text, ...]
) -> Iterator[Difference]:
    for name, key in keys_of(kind).items():
        before, after, here = old.get(name), new.get(name), (*path, name)
        if isinstance(key.read, ListOf) and isinstance(key.read.read, TableOf):
            yield from _lists(key.read.read.kind, before or [], after or [], here, words, key.label)
        elif kind is TableDefinition and name == "rows":
            yield from _rows(before or [], after or [], here, words, key.label)
        elif isinstance(key.read, TableOf) and before and after:
            yield from _tables(key.read.kind, before, after, here, (*words, key.label))
        elif (kind is ExampleDefinition and name != "source") or name == "results":
            was, now = dict(leaves(before or {})), dict(leaves(after or {}))
            for cell in was | now:
                yield from _values(
                    was.get(cell), now.get(cell), (*here, cell), (*words, key.label + f" {cell}")
                )
        else:
            yield from _values(before, after, here, (*words, key.label))


def _lists(
    kind: type, old: list[Any], new: list[Any], path: tuple[str, ...], words: tuple[Text, ...], label: Text
) -> Iterator[Difference]:
    was, now = (
        {str(item.get("key") or item.get("kind") or number): item for number, item in enumerate(items, 1)}
        for items in (map(spelt_out, old), map(spelt_out, new))
    )
    for key in was | now:
        item = now.get(key) or was[key]
        title = _spelt(item.get("label") or item.get("title"))
        name = label + (Text(f"“{title.zh}”（{key}）", f" “{title.en}” ({key})") if title else f" {key}")
        if key in was and key in now:
            yield from _tables(kind, was[key], now[key], (*path, key), (*words, name))
        else:
            formula = f" = {item['is']}" if "is" in item else ""
            message = (_ADDED if key in now else _REMOVED).format(what=_joined((*words, name)) + formula)
            yield Difference(".".join((*path, key)), message)
    if [key for key in was if key in now] != [key for key in now if key in was]:
        yield Difference(".".join(path), _sentence(_REORDERED, (*words, label), new=", ".join(now)))


def _rows(
    old: list[Any], new: list[Any], path: tuple[str, ...], words: tuple[Text, ...], label: Text
) -> Iterator[Difference]:
    """Of a table. One row that is put in does not make a difference of each row after it."""
    was, now = ([", ".join(map(str, row)) for row in rows] for rows in (old, new))
    for change, start, end, new_start, new_end in SequenceMatcher(None, was, now).get_opcodes():
        for before, after in (
            zip_longest(range(start, end), range(new_start, new_end)) if change != "equal" else ()
        ):
            index = before if after is None else after
            here, name = (*path, str(index)), (*words, label + f" {index + 1}")
            if before is not None and after is not None:
                yield from _values(was[before], now[after], here, name)
            else:
                template, cells = (_REMOVED, was[before]) if after is None else (_ADDED, now[after])
                yield Difference(".".join(here), template.format(what=_joined(name) + f" ({cells})"))


def _values(old: Any, new: Any, path: tuple[str, ...], words: tuple[Text, ...]) -> Iterator[Difference]:
    before, after = _spelt(old), _spelt(new)
    if before == after:
        return
    if before and after and (before.zh == after.zh or before.en == after.en):
        # Only one language changed, and a reader of the other must see it too.
        before, after = (
            Text(*[" / ".join(dict.fromkeys((text.zh, text.en)))] * 2) for text in (before, after)
        )
    template = _CHANGED if before and after else _SET if after else _UNSET
    yield Difference(".".join(path), _sentence(template, words, old=before, new=after))


def _joined(words: tuple[Text, ...]) -> Text:
    return Text(" · ".join(word.zh for word in words), " · ".join(word.en for word in words))


def _sentence(template: Text, words: tuple[Text, ...], **values: object) -> Text:
    text = template.format(what=_joined(words), **values)
    return Text(text.zh, text.en[:1].upper() + text.en[1:])


def _spelt(value: Any) -> Text | None:
    if value is None or value in ("", [], {}):
        return None
    if isinstance(value, bool):
        return YES if value else NO
    if isinstance(value, Mapping) and set(value) <= {"zh", "en"}:
        return Text(str(value.get("zh") or value.get("en")), str(value.get("en") or value.get("zh")))
    if isinstance(value, Mapping | list):
        members = (
            [(f"{key} ", value[key]) for key in sorted(value)]
            if isinstance(value, Mapping)
            else [("", item) for item in value]
        )
        parts = [Text(lead, lead) + (_spelt(item) or "—") for lead, item in members]
        return Text(", ".join(part.zh for part in parts), ", ".join(part.en for part in parts))
    return Text(str(value), str(value))
