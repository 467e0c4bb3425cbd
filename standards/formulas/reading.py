"""Reading a plain document into declared tables, noting each problem and going on."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from decimal import Decimal
from difflib import get_close_matches
from functools import cache
from typing import Any

from standards.errors import BadValue
from standards.formulas import limits
from standards.formulas.converting import CONVERTING
from standards.formulas.problems import FormulaError, Problems, quoted
from standards.formulas.syntax import WORDS, Node, functions_in, parse
from standards.metrology.numbers import parse_number
from standards.sheets.declaration import Count
from standards.sheets.values import check_text
from standards.text import Text

_KEY = re.compile(rf"[A-Za-z][A-Za-z0-9_]{{0,{limits.KEY_CHARACTERS - 1}}}")
_CODE = re.compile(rf"[a-z][a-z0-9_-]{{0,{limits.KEY_CHARACTERS - 1}}}")


@dataclass(frozen=True)
class Position:
    path: str
    # The key of the field, formula or check that is being read.
    owner: str
    problems: Problems

    def __truediv__(self, step: object) -> Position:
        return Position(f"{self.path}.{step}" if self.path else str(step), self.owner, self.problems)


# Raises `BadValue`.
Reader = Callable[[Any, Position], Any]


@dataclass(frozen=True)
class Key:
    name: str
    attribute: str
    read: Reader
    label: Text
    required: bool
    # Another key that may stand in place of a required one.
    unless: str = ""


@dataclass(frozen=True)
class Expression:
    text: str
    tree: Node
    path: str


def entry(
    read: Reader, zh: str, en: str, default: Any = None, *, required: bool = False, unless: str = ""
) -> Any:
    """Declares a key. Its default also stands in for a value that cannot be read."""
    return field(
        default=default,
        metadata={"read": read, "label": Text(zh, en), "required": required, "unless": unless},
    )


@cache
def keys_of(kind: type) -> dict[str, Key]:
    """`is_` and `from_` are written without their underscore."""
    declared = [
        Key(item.name.rstrip("_"), item.name, **item.metadata) for item in fields(kind) if item.metadata
    ]
    return {key.name: key for key in declared}


def bad(zh: str, en: str, code: str = "invalid", **values: object) -> BadValue:
    return BadValue(code, Text(zh, en).format(**values))


def nearest(word: str, known: Iterable[str]) -> Text:
    """A sentence to add to a message, if the word looks like a slip for a known one."""
    by_case = {item.lower(): item for item in known}
    close = get_close_matches(quoted(word).lower(), by_case, 1)
    return (
        Text("是否应为 {word}？", " Is {word} meant?").format(word=by_case[close[0]])
        if close
        else Text("", "")
    )


def attempt(read: Reader, raw: Any, where: Position) -> Any:
    try:
        return read(raw, where)
    except BadValue as problem:
        where.problems.error(where.path or "file", problem.code, problem.message)
        return None


@dataclass(frozen=True)
class TableOf:
    kind: type

    def __call__(self, raw: Any, where: Position) -> Any:
        if not isinstance(raw, Mapping):
            raise bad("应为表。", "A table is expected.", "wrong_type")
        keys, values = keys_of(self.kind), {}
        if isinstance(raw.get("key"), str):
            where = Position(where.path, quoted(raw["key"]), where.problems)
        for name in [name for name in raw if name not in keys][: limits.PROBLEMS]:
            message = Text("没有“{name}”这个键。", "There is no key “{name}”.").format(name=quoted(name))
            if where.owner:
                message = Text("{owner}：", "{owner}: ").format(owner=where.owner) + message
            if len(where.problems.errors) < limits.PROBLEMS:
                where.problems.error(
                    (where / quoted(name)).path, "unknown_key", message + nearest(name, keys)
                )
        for name, key in keys.items():
            # A form leaves an empty box for what is not set.
            if (given := raw.get(name)) is None or given == "":
                if key.required and not (key.unless and raw.get(key.unless)):
                    message = Text("缺少{label}（{name}）。", "The key “{name}” is required.")
                    where.problems.error(
                        (where / name).path, "required", message.format(label=key.label, name=name)
                    )
            elif (value := attempt(key.read, given, where / name)) is not None:
                values[key.attribute] = value
        return self.kind(path=where.path, **values)


class KeyOrTable(TableOf):
    """A table that has nothing but its key may be written as that key."""

    def __call__(self, raw: Any, where: Position) -> Any:
        return super().__call__(spelt_out(raw), where)


def spelt_out(raw: Any) -> Any:
    return {"key": raw} if isinstance(raw, str) else raw


@dataclass(frozen=True)
class ListOf:
    read: Reader
    most: int = limits.ENTRIES

    def __call__(self, raw: Any, where: Position) -> tuple[Any, ...]:
        if not isinstance(raw, list | tuple):
            raise bad("应为列表。", "A list is expected.", "wrong_type")
        if len(raw) > self.most:
            raise bad("最多 {n} 项。", "At most {n} entries.", "too_many", n=self.most)
        read = [attempt(self.read, item, where / index) for index, item in enumerate(raw)]
        return tuple(item for item in read if item is not None)


@dataclass(frozen=True, eq=False)
class OneOf:
    known: Mapping[str, Any]

    def __call__(self, raw: Any, where: Position) -> Any:
        if (word := string(raw, where)) not in self.known:
            known = ", ".join(self.known)
            raise bad("应为：{known}。", "It must be one of: {known}.", "invalid_choice", known=known)
        return self.known[word]


def one_of(choices: Iterable[Any]) -> OneOf:
    return OneOf({str(choice): choice for choice in choices})


@dataclass(frozen=True)
class WholeNumber:
    least: int
    most: int

    def __call__(self, raw: Any, where: Position) -> int:
        if isinstance(raw, str) and re.fullmatch(r"-?[0-9]{1,6}", raw):
            raw = int(raw)
        if type(raw) is not int or not self.least <= raw <= self.most:
            raise bad(
                "应为 {least} 至 {most} 的整数。",
                "A whole number from {least} to {most} is expected.",
                least=self.least,
                most=self.most,
            )
        return raw


@dataclass(frozen=True)
class CountUpTo:
    most: int

    def __call__(self, raw: Any, where: Position) -> Count:
        if isinstance(raw, list | tuple) and len(raw) in (2, 3):
            low, high, *usual = (WholeNumber(0, self.most)(item, where) for item in raw)
            if high >= max(low, 1) and all(low <= item <= high for item in usual):
                return Count(low, high, *usual)
        raise bad(
            "应为 [最少, 最多] 或 [最少, 最多, 通常]。", "It must be [least, most] or [least, most, usual]."
        )


def flag(raw: Any, where: Position) -> bool:
    if not isinstance(raw, bool):
        raise bad("应为 true 或 false。", "It must be true or false.", "wrong_type")
    return raw


def _spelt(raw: Any) -> str:
    if isinstance(raw, bool):
        return str(raw).lower()
    if not isinstance(raw, str | int | float | Decimal):
        raise bad("应为文本或数字。", "Text or a number is expected.", "wrong_type")
    # A Decimal, because str() refuses an int of thousands of digits.
    return str(Decimal(raw) if isinstance(raw, int) else raw)


def string(raw: Any, where: Position) -> str:
    check_text(spelt := _spelt(raw))
    return spelt.strip()


def short(raw: Any, where: Position) -> str:
    check_text(spelt := string(raw, where), limits.KEY_CHARACTERS)
    return spelt


def unit(raw: Any, where: Position) -> str:
    """A symbol, or `=KEY` for the one that a field chooses."""
    spelt = string(raw, where)
    if spelt.startswith(("=", "＝")):
        return "=" + short(spelt[1:], where)
    return short(spelt, where)


def number(raw: Any, where: Position) -> str:
    return str(parse_number(string(raw, where)))


def text(raw: Any, where: Position) -> Text:
    """One language stands in for the other where that is left out."""
    if not isinstance(raw, Mapping):
        raw = {"en": raw}
    zh, en = ("" if raw.get(language) is None else string(raw[language], where) for language in ("zh", "en"))
    if not (zh or en) or not set(raw) <= {"zh", "en"}:
        raise bad("应为文本，或 {{zh, en}}。", "Text is expected, or {{zh, en}}.")
    return Text(zh or en, en or zh)


def is_key(word: str) -> bool:
    return bool(_KEY.fullmatch(word)) and word.lower() not in WORDS


def key(raw: Any, where: Position) -> str:
    if not isinstance(raw, str) or not is_key(raw):
        raise bad(
            "键以英文字母开头，只含字母、数字和下划线，最多 {n} 个字符，且不能是 {words}。",
            "A key is a Latin letter, then letters, digits and _, at most {n} in all, and none of {words}.",
            n=limits.KEY_CHARACTERS,
            words=", ".join(sorted(WORDS)),
        )
    return raw


def code(raw: Any, where: Position) -> str:
    if not isinstance(raw, str) or not _CODE.fullmatch(raw):
        raise bad(
            "代码以小写字母开头，只含小写字母、数字、- 和 _，最多 {n} 个字符。",
            "A code is a small Latin letter, then small letters, digits, - and _, at most {n} in all.",
            n=limits.KEY_CHARACTERS,
        )
    return raw


def expression(raw: Any, where: Position) -> Expression | None:
    try:
        tree = parse(spelt := _spelt(raw))
    except FormulaError as error:
        where.problems.in_formula(where.path, where.owner, error)
        return None
    converts = not functions_in(tree).isdisjoint(CONVERTING)
    # Equal texts share a tree, but what `convert` converts to depends on where it stands.
    return Expression(spelt, parse.__wrapped__(spelt) if converts else tree, where.path)


def ranges(raw: Any, where: Position) -> tuple[str, ...]:
    """One range of a workbook, or a list of them."""
    listed = raw if isinstance(raw, list | tuple) else [raw]
    if len(listed) > limits.CELLS:
        raise bad("最多 {n} 项。", "At most {n} entries.", "too_many", n=limits.CELLS)
    return tuple(string(item, where) for item in listed)


def mapping(raw: Any, where: Position) -> Mapping[str, Any]:
    if not isinstance(raw, Mapping):
        raise bad("应为表。", "A table is expected.", "wrong_type")
    return raw
