"""Reading the registers' free text."""

import re
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from standards.errors import BadValue
from standards.metrology.numbers import parse_number, parse_quantity, unit_in

_BETWEEN_RANGES = re.compile(
    r"[;；，、\n]|,(?!\d{3})|/(?=\s*[(（±\d-])"
    r"|(?<=[A-Za-z℃Ω%])\s*(?=[(（]\s*[\d-][^()（）]*[~～])"
)
_BETWEEN_ENDS = re.compile(r"[~～〜至到…]|\.{2,3}|\bto\b|(?<=[^\s(eE^~～〜至到.±–—－-])(?<!to)\s*[-–—－]")
# "DCV: ", "≤" and the like.
_LEAD = re.compile(r"^(?:.*[:：])?[^\d.±+−–－-]*")
# Ledgers keep a class, a division or the kind of current in the range's column.
_CLASS = re.compile(r"[\d.]+\s*[级級等]|\b(?:class|cl\.)\s*[\d.]+", re.IGNORECASE)
_AFTER = re.compile(r"(?<=[A-Za-z℃Ω%])\s*±\s*[\d.]+\s*%.*|\s(?:[de]\s*[=＝].*|(?i:dc|ac|max|fs)\s*$)")
_NO_TOP = re.compile(r"^\D*[≥>＞]\D*[\d.]+[^\d]*$")
_REMARK = re.compile(r"[(（][^\d()（）]*[)）]\s*$")


@dataclass(frozen=True)
class Span:
    """One range. Each end is a number with its unit, if it has one."""

    # Empty where only a top is stated.
    low: str
    high: str

    @property
    def unit(self) -> str:
        return unit_in(self.high)

    def ends(self, unit: str) -> tuple[Fraction | None, Fraction]:
        """Raises `BadValue` where they are not of this unit's kind."""
        high = parse_quantity(self.high, unit, difference=False)
        if not self.low:
            return None, high
        low = parse_quantity(self.low, unit, difference=False)
        return min(low, high), max(low, high)


@lru_cache(maxsize=1024)
def spans(text: str) -> tuple[Span, ...]:
    """Those that can be read in "(0~2.5) MPa", "1 mg~200 g", "±30 kPa" or "DCV: 0~1000 V; DCI: 0~20 A"."""
    found = []
    for part in _BETWEEN_RANGES.split(_CLASS.sub(" ", text)):
        with suppress(BadValue):
            found += _span(part)
    return tuple(found)


def _span(text: str) -> list[Span]:
    if re.search(r"[×xX*]\s*10\s*-\s*\d", text):  # a power of ten that has lost its raising
        return []
    bare = _AFTER.sub("", re.sub(r"[()（）\[\]]", "", _LEAD.sub("", _REMARK.sub("", text))))
    ends = [end.strip() for end in _BETWEEN_ENDS.split(bare)]
    if ends[1:-1] == ["0"]:
        del ends[1]
    if len(ends) > 2 or _NO_TOP.match(text):
        return []
    low, high = ends[0] if ends[1:] else "", ends[-1].lstrip("±")
    if "±" in bare:
        low = f"-{high}"
    if low and not unit_in(low):
        low = f"{low} {unit_in(high)}"
    for end in (low or high, high):
        parse_number(end, unit_in(end))
    return [Span(low, high)]


def upper_end(text: str, unit: str, *, difference: bool = False) -> str:
    """100 of "(0~100) mg/L", and 220 of "220 g/0.1 mg". Nothing where the text has no number of this unit's kind."""
    tops = []
    for span in spans(text):
        with suppress(BadValue):
            tops.append(parse_quantity(span.high, unit, difference=difference))
    return str(max(tops, default=""))
