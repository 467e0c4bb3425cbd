"""Numbers as people type them."""

from __future__ import annotations

import math
import re
import unicodedata
from decimal import Decimal
from fractions import Fraction

from standards.errors import BadValue
from standards.metrology.symbols import spelled
from standards.metrology.units import conversion, convertible, power_between
from standards.text import Text

MAX_CHARACTERS = 64
MAX_DIGITS = 24
MAX_EXPONENT = 12

# Not NFKC, which would turn 2² into 22.
_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_PLAIN |= {ord(dash): ord("-") for dash in "−–—‐‑﹣"}
_PLAIN |= {ord("。"): ord("."), ord("｡"): ord("."), ord("’"): ord("'")}
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff"))
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?(?P<digits>[0-9.,' ]*[0-9][0-9.,' ]*)"
    r"(?:[eE] ?(?P<e>[-+]? ?[0-9]+)"
    r"|[×xX*·✕] ?10 ?(?:(?:\^|\*\*) ?\(?(?P<power>[-+]?[0-9]+)\)?"
    r"|(?P<raised>[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)|(?P<flat>-[0-9]+)))?"
    r"(?P<unit>.*)"
)
_UNIT_SPELLINGS = {
    "°c": {"c", "度", "摄氏度", "degc"},
    "%rh": {"%"},
    "s": {"秒"},
    "min": {"分", "分钟"},
    "m": {"米"},
    "ml": {"毫升"},
    "g": {"克"},
    "m/s": {"米/秒"},
}


class Reading(Fraction):
    """An exact number that remembers its digits: `1.50` computes as 3/2 and prints as 1.50."""

    __slots__ = ("parts", "read_places", "text", "typed")
    text: str
    # What was typed, where that is another number: one in another unit, or a sum.
    typed: str
    parts: tuple[Reading, ...]
    # The decimals that were read. A conversion gives more, which nobody saw.
    read_places: int

    def __new__(cls, value: Decimal | str) -> Reading:
        decimal = Decimal(value)
        reading = super().__new__(cls, decimal)
        reading.text = f"{decimal if decimal else abs(decimal):f}"
        reading.typed, reading.parts, reading.read_places = "", (), reading.places
        return reading

    @property
    def places(self) -> int:
        return len(self.text.partition(".")[2])

    def __str__(self) -> str:
        return self.text

    def __format__(self, format_spec: str) -> str:
        return format(self.text, format_spec)


def parse_number(typed: str, unit: str = "") -> Reading:
    """Read a number that may carry its field's unit, or a decimal multiple of it. Raises `BadValue` rather than guess."""
    if len(typed) > MAX_CHARACTERS:
        message = Text("数字最多 {n} 个字符。", "A number has at most {n} characters.")
        raise BadValue("too_long", message.format(n=MAX_CHARACTERS))
    if not (match := _match(typed)):
        raise _not_a_number(typed)
    power = _power_of(match["unit"].strip(), unit, typed)
    raised = (match["raised"] or "").translate(_SUPERSCRIPTS)
    exponent = int((match["e"] or match["power"] or raised or match["flat"] or "0").replace(" ", ""))
    # The choices offered for an ambiguous number keep a unit that changes its size.
    suffix = (f"e{exponent}" if exponent else "") + (f" {match['unit'].strip()}" if power else "")
    digits = _without_grouping(match["digits"].strip(), typed, match["sign"], suffix)
    if abs(exponent) > MAX_DIGITS + MAX_EXPONENT:
        raise _out_of_range()
    value = Decimal(f"{match['sign']}{digits}e{exponent + power}")
    if len(value.as_tuple().digits) > MAX_DIGITS:
        message = Text("有效数字最多 {n} 位。", "A number has at most {n} significant digits.")
        raise BadValue("too_many_digits", message.format(n=MAX_DIGITS))
    if abs(value.adjusted()) > (MAX_EXPONENT if value else MAX_DIGITS):
        raise _out_of_range()
    reading = Reading(value)
    reading.typed = typed.strip() if power else ""
    return reading


def _match(typed: str) -> re.Match[str] | None:
    return _NUMBER.fullmatch(" ".join(typed.translate(_INVISIBLE).translate(_PLAIN).split()))


def unit_in(typed: str) -> str:
    """What follows the number."""
    match = _match(typed) if len(typed) <= MAX_CHARACTERS else None
    return match["unit"].strip() if match else ""


def parse_quantity(typed: str, unit: str, *, difference: bool | None = True) -> Reading:
    """As `parse_number`, from any unit of the same kind. `difference` is as for `conversion`."""
    written = unit_in(typed)
    if not (written and unit and convertible(written, unit)) or power_between(written, unit) is not None:
        return parse_number(typed, unit)
    number = parse_number(typed, written)
    change = conversion(written, unit, difference=difference)
    converted = parse_number(change.text(str(number)))
    converted.read_places = max(0, math.ceil(number.places - math.log10(change.factor)))
    converted.typed = "" if converted == number else typed.strip()
    return converted


def parse_sum(typed: str, unit: str = "") -> Reading:
    """As `parse_number`, and also “50 + 30” for a volume that two pipettes make up."""
    terms = re.split(r"(?<=[^eE\s])\s*[+＋]", typed[: MAX_CHARACTERS + 1])
    if len(terms) == 1 or len(typed) > MAX_CHARACTERS:
        return parse_number(typed, unit)
    parts = tuple(parse_number(term, unit) for term in terms)
    if min(parts) < 0:
        raise _not_a_number(typed)
    total = Reading(sum(Decimal(part.text) for part in parts))  # type: ignore[arg-type]  # there are two or more
    total.typed, total.parts = typed.strip(), parts
    return total


def _without_grouping(digits: str, typed: str, sign: str, suffix: str) -> str:
    digits = re.sub(r" ?([.,]) ?", r"\1", digits)
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits):
        small, large = (sign + digits.replace(",", mark) + suffix for mark in (".", ""))
        message = Text("“{typed}”是 {small} 还是 {large}？", "Is “{typed}” {small} or {large}?")
        raise BadValue("ambiguous", message.format(typed=typed, small=small, large=large), (small, large))
    if re.fullmatch(r"\d*[.,]?\d*", digits):
        return digits.replace(",", ".")
    # Between digits a mark is grouping only in threes: "20 24" may well be two readings.
    for group, point in ((",", "."), (".", ","), ("'", "."), (" ", "."), (" ", ",")):
        whole, _, fraction = digits.partition(point)
        if re.fullmatch(rf"\d+|[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+", whole) and re.fullmatch(
            r"\d*|(?:\d{3} )+\d{1,3}", fraction
        ):
            return f"{whole.replace(group, '')}.{fraction.replace(' ', '')}"
    raise _not_a_number(typed)


def fold_unit(unit: str) -> str:
    return unicodedata.normalize("NFKC", unit).casefold().replace(" ", "").replace("^", "")


def is_unit(written: str, unit: str) -> bool:
    own = fold_unit(unit)
    spellings = {own, *_UNIT_SPELLINGS.get(own, ())}
    return not power_between(written, unit) and (
        fold_unit(written) in spellings or spelled(written) == spelled(unit)
    )


def _power_of(written: str, unit: str, typed: str) -> int:
    if not written or (unit and is_unit(written, unit)):
        return 0
    if (power := power_between(written, unit)) is not None:
        return power
    if unit and (written[0].isalpha() or written[0] in "%°℃"):
        message = Text(
            "“{typed}”的单位不对，此栏的单位是 {unit}。", "“{typed}” is not in this field's unit, {unit}."
        )
        raise BadValue("wrong_unit", message.format(typed=typed, unit=unit))
    raise _not_a_number(typed)


def _not_a_number(typed: str) -> BadValue:
    return BadValue(
        "not_a_number", Text("“{typed}”不是数字。", "“{typed}” is not a number.").format(typed=typed)
    )


def _out_of_range() -> BadValue:
    message = Text(
        "数量级须在 1e-{n} 与 1e{n} 之间。", "The order of magnitude must lie between 1e-{n} and 1e{n}."
    )
    return BadValue("out_of_range", message.format(n=MAX_EXPONENT))
