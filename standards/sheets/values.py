"""One cell's text read as its field's kind of value."""

import re
import unicodedata
from functools import lru_cache

from standards.errors import BadValue
from standards.metrology.numbers import Reading, parse_number, parse_quantity, parse_sum, unit_in
from standards.metrology.units import unit_among
from standards.sheets.declaration import Field, Kind
from standards.sheets.words import Word
from standards.text import Text

Value = Reading | str | bool

MAX_TEXT = 1000
YES, NO = Text("是", "Yes"), Text("否", "No")
_TRUE = {"true", "yes", "y", "1", "是", "合格", "符合", "有", "√", "✓"}
_FALSE = {"false", "no", "n", "0", "否", "不合格", "不符合", "无", "×", "✗"}
# Control characters, lone surrogates and non-characters fit in no database, XML file or PDF.
_UNSTORABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


def fold(text: str) -> str:
    """Text for comparing: no case, width, spaces or invisible characters."""
    folded = unicodedata.normalize("NFKC", text).casefold()
    return "".join(char for char in folded if not char.isspace() and unicodedata.category(char) != "Cf")


def storable(text: str) -> str:
    return _UNSTORABLE.sub("\ufffd", text)


def check_text(text: str, most: int = MAX_TEXT) -> None:
    if len(text) > most:
        raise BadValue("too_long", Text("最多 {n} 个字符。", "At most {n} characters.").format(n=most))
    if match := _UNSTORABLE.search(text):
        message = Text("含有控制字符 U+{code:04X}。", "Holds the control character U+{code:04X}.")
        raise BadValue("control_character", message.format(code=ord(match[0])))


@lru_cache(maxsize=16384)  # saving one cell reads the whole sheet again
def read_value(field: Field, text: str, unit: str) -> Value:
    check_text(text)
    if field.kind is Kind.NUMBER:
        return word_in(field, text) or _read_number(field, text, unit)
    if field.kind is Kind.FLAG:
        return read_flag(text)
    if field.kind is Kind.CHOICE:
        if chosen := _chosen(field, text):
            return chosen
        message = Text("“{text}”不是可选值：{choices}。", "“{text}” is not one of: {choices}.")
        raise BadValue("invalid_choice", message.format(text=text, choices=", ".join(field.choices)))
    return text.strip()


def word_in(field: Field, text: str) -> Word | None:
    """The word of a number field that was typed, in any case or width."""
    return next((Word(word) for word in field.words if fold(word) == fold(text)), None)


def _chosen(field: Field, text: str) -> str | None:
    if field.names_units:
        named = (key for key, label in field.choices.items() if text.strip() in (label.zh, label.en))
        return unit_among(text, field.choices) or next(named, None)
    return next(
        (key for key, label in field.choices.items() if fold(text) in map(fold, (key, label.zh, label.en))),
        None,
    )


def read_flag(text: str) -> bool:
    if fold(text) not in _TRUE | _FALSE:
        raise BadValue(
            "not_a_flag",
            Text("“{text}”不是“是”或“否”。", "“{text}” is neither yes nor no.").format(text=text),
        )
    return fold(text) in _TRUE


def _parsed(field: Field, text: str, unit: str) -> Reading:
    if field.unit_from and not unit and unit_in(text)[:1].isalpha():
        message = Text(
            "请先选择单位，“{text}”才能换算。", "Choose the unit first, so that “{text}” can be converted."
        )
        raise BadValue("wrong_unit", message.format(text=text))
    if field.converts:
        return parse_quantity(text, unit, difference=None)
    return parse_sum(text, unit) if field.summed else parse_number(text, unit)


def _read_number(field: Field, text: str, unit: str) -> Reading:
    try:
        number = _parsed(field, text, unit)
    except BadValue as problem:
        if not field.words:
            raise
        also = Text("此栏也可填：{words}。", " This cell also takes: {words}.")
        raise BadValue(problem.code, problem.message + also.format(words=", ".join(field.words))) from None
    if field.possible is not None and number not in field.possible:
        message = Text("{value} 不是可能的值，应为 {range}。", "{value} cannot be; it must be {range}.")
        raise BadValue("impossible", message.format(value=number, range=f"{field.possible} {unit}".strip()))
    return number


def cell_text(value: Value) -> str:
    """The plain spelling of a value."""
    return str(value).lower() if isinstance(value, bool) else str(value)


def shown(field: Field, value: Value) -> Text | str:
    """A value as a page or a document shows it."""
    if isinstance(value, bool):
        return YES if value else NO
    return field.choices[str(value)] if field.kind is Kind.CHOICE and not field.names_units else str(value)
