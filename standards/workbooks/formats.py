"""A value as its number format shows it (ECMA-376 part 1, 18.8.31), and the plain decimal with those digits."""

import operator
import re
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from standards.workbooks import date_formats

GENERAL = "General"

# Excel keeps fifteen figures of a binary number, so 2.675 shows as 2.68.
_KEPT = Context(15, ROUND_HALF_UP)
_GENERAL = Context(10, ROUND_HALF_UP)
_WIDE = Context(700, ROUND_HALF_UP)
_LONGEST = 255
_TOKEN = re.compile(
    r"""
    "(?P<quoted>[^"]*)"? | [\\!](?P<escaped>.) | (?P<space>_.) | (?P<fill>\*.) | \[(?P<bracket>[^\]]*)\]
    | (?P<general>general|G/通用格式) | (?P<exponent>e[+-]) | (?P<digit>[0#?]) | (?P<sign>[.,%/@;])
    | (?P<date>am/pm|a/p|上午/下午|y+|m+|d+|h+|s+|a{3,4}) | (?P<other>.)
    """,
    re.VERBOSE | re.IGNORECASE | re.DOTALL,
)
_CONDITION = re.compile(r"(<=|>=|<>|<|>|=)\s*(-?\d+(?:\.\d+)?)")
_TESTS = {
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq, "<>": operator.ne,
}  # fmt: skip
_COLOURS = {
    "black": "000000", "blue": "0000FF", "cyan": "00FFFF", "green": "00FF00",
    "magenta": "FF00FF", "red": "FF0000", "white": "FFFFFF", "yellow": "FFFF00",
}  # fmt: skip
_PADS = {"0": "0", "?": " ", "#": ""}


class _Token(NamedTuple):
    # "text", "digit", "general", "exponent", "date", or the sign itself.
    kind: str
    text: str


@dataclass(frozen=True)
class _Section:
    tokens: tuple[_Token, ...]
    condition: tuple[str, Decimal] | None = None
    colour: str = ""

    def has(self, kind: str) -> bool:
        return any(token.kind == kind for token in self.tokens)

    @property
    def percents(self) -> int:
        return sum(token.kind == "%" for token in self.tokens)

    @property
    def is_fraction(self) -> bool:
        return self.has("/") and self.has("digit") and not self.has(".")

    def split(self, kind: str) -> tuple["_Section", "_Section"]:
        """What stands before the first token of this kind, and the rest."""
        at = next((n for n, token in enumerate(self.tokens) if token.kind == kind), len(self.tokens))
        return _Section(self.tokens[:at]), _Section(self.tokens[at:])

    @property
    def digits(self) -> str:
        return "".join(token.text for token in self.tokens if token.kind == "digit")

    @property
    def skeleton(self) -> str:
        return "".join(token.text for token in self.tokens if token.kind in ("digit", ",", "."))

    @property
    def thousands(self) -> int:
        """Each comma after the last digit divides by a thousand."""
        return len(self.skeleton) - len(self.skeleton.rstrip(","))


def shown(value: float | str | bool | None, code: str = GENERAL, *, from_1904: bool = False) -> str:
    """As Excel shows it in a wide column, but never with a minus before a zero."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, str):
        last = _sections(code)[-1]
        if not last.has("@"):
            return value
        return "".join(value if token.kind == "@" else token.text for token in last.tokens)
    if not _decimal(value).is_finite():
        return "#NUM!"
    number, section, signed = _chosen(value, code)
    if section.has("date"):
        parts = [(token.kind, token.text) for token in section.tokens]
        return date_formats.written(float(value), parts, from_1904)
    return ("-" if signed and number < 0 else "") + _written(abs(number), section)


def plain(value: float, code: str = GENERAL) -> str:
    """A signed decimal with the digits that are shown. A per-cent format gives the number shown."""
    number, section, _signed = _chosen(value, code)
    rounded = _rounded(number, section)
    return f"{rounded if rounded else rounded.copy_abs():f}"


def unrounded(value: float, code: str = GENERAL) -> str:
    """As `plain`, but a reading keeps every digit that was typed, though its format may hide some."""
    whole, seen = (Decimal(f"{value:.15g}") * percent_scale(code)).normalize(), plain(value, code)
    return seen if Decimal(seen) == whole else f"{whole:f}"


def percent_scale(code: str) -> int:
    """The number shown, over the number held."""
    return int(100 ** _sections(code)[0].percents)


def is_date(code: str) -> bool:
    return _sections(code)[0].has("date")


def colour(value: object, code: str) -> str:
    """Such as FF0000 for `[Red]`; empty where the format gives none."""
    if "[" not in code or isinstance(value, bool) or not isinstance(value, int | float):
        return ""
    return _chosen(value, code)[1].colour if _decimal(value).is_finite() else ""


def words_after(code: str) -> str:
    """What it writes behind the number, which is often the unit."""
    tokens = _sections(code)[0].tokens
    last = max((n for n, token in enumerate(tokens) if token.kind in ("digit", "general")), default=None)
    return "" if last is None else "".join(token.text for token in tokens[last + 1 :]).strip()


@lru_cache(maxsize=1024)
def _sections(code: str) -> tuple[_Section, ...]:
    sections: list[_Section] = []
    tokens: list[_Token] = []
    condition, tint = None, ""
    for match in _TOKEN.finditer(code[:_LONGEST] or GENERAL):
        kind = str(match.lastgroup)
        text = match[kind]
        if text == ";" and kind == "sign":
            sections.append(_Section(tuple(tokens), condition, tint))
            tokens, condition, tint = [], None, ""
        elif kind == "bracket":
            if test := _CONDITION.fullmatch(text):
                condition = test[1], Decimal(test[2])
            elif re.fullmatch("h+|m+|s+", text.lower()):
                tokens.append(_Token("date", f"[{text}]"))
            elif text.startswith("$"):
                tokens.append(_Token("text", text[1:].partition("-")[0]))
            tint = _COLOURS.get(text.lower(), tint)
        elif kind in ("quoted", "escaped", "other", "space"):
            tokens.append(_Token("text", " " if kind == "space" else text))
        elif kind != "fill":
            tokens.append(_Token(text if kind == "sign" else kind, text))
    return (*sections, _Section(tuple(tokens), condition, tint))


def _decimal(value: float) -> Decimal:
    return _KEPT.create_decimal(value)


def _chosen(value: float, code: str) -> tuple[Decimal, _Section, bool]:
    """The number, its section, and whether the minus is still to be written."""
    number = _decimal(value)
    sections = [item for item in _sections(code)[:3] if not item.has("@")] or list(_sections(GENERAL))
    if any(item.condition for item in sections):
        for item in sections:
            if item.condition is None or _TESTS[item.condition[0]](number, item.condition[1]):
                only_negative = item.condition and item.condition[0] in ("<", "<=") and item.condition[1] <= 0
                return number if _rounded(number, item) else abs(number), item, not only_negative
        return number, _sections(GENERAL)[0], True
    if number < 0:
        section = sections[1] if len(sections) > 1 else sections[0]
        if _rounded(number, section):
            return number, section, len(sections) == 1
        number = Decimal(0)
    return number, sections[2] if not number and len(sections) > 2 else sections[0], True


def _rounded(number: Decimal, section: _Section) -> Decimal:
    if not section.has("digit") and not number:  # such as a dash for zero
        return Decimal(0)
    number = number.scaleb(2 * section.percents, _WIDE)
    if not section.has("digit") or section.has("date") or section.is_fraction:
        return _GENERAL.normalize(number)
    mantissa, exponent = section.split("exponent")
    power = _power(number, mantissa) if exponent.tokens else 3 * mantissa.thousands
    places = mantissa.split(".")[1].digits
    rounded = _places(number, len(places) - power)
    if exponent.tokens and (carried := _power(rounded, mantissa)) != power:
        power, rounded = carried, _places(rounded, len(places) - carried)
    for fewer in range(len(places.rstrip("#?")), len(places)):
        if (shorter := _places(rounded, fewer - power)) == rounded:
            return shorter
    return rounded


def _places(number: Decimal, places: int) -> Decimal:
    return number.quantize(Decimal(1).scaleb(-places), context=_WIDE)


def _power(number: Decimal, mantissa: _Section) -> int:
    whole = mantissa.split(".")[0].digits
    if not number:
        return 0
    if len(whole) > 1 and "#" in whole:  # the engineer's form
        return number.adjusted() // len(whole) * len(whole)
    return number.adjusted() - len(whole) + 1


def _written(size: Decimal, section: _Section) -> str:
    rounded = _rounded(size, section)
    if not section.has("digit"):
        usual = not rounded or -10 < rounded.adjusted() < 11
        general = f"{rounded:f}" if usual else re.sub(r"(?<=E.)(\d)$", r"0\1", f"{rounded:E}")
        return "".join(general if token.kind == "general" else token.text for token in section.tokens)
    if section.is_fraction:
        return _fraction(Fraction(size), section)
    mantissa, exponent = section.split("exponent")
    if not exponent.tokens:
        return _fixed(rounded.scaleb(-3 * section.thousands, _WIDE), section)
    power, (mark, *rest) = _power(rounded, mantissa), exponent.tokens
    sign = "-" if power < 0 else mark.text[1].strip("-")
    tail = _whole(str(abs(power)), _Section(tuple(rest)))
    return f"{_fixed(rounded.scaleb(-power, _WIDE), mantissa)}{mark.text[0]}{sign}{tail}"


def _fixed(size: Decimal, section: _Section) -> str:
    whole, _point, decimals = f"{size:f}".partition(".")
    before, after = section.split(".")
    left = iter(decimals)
    return _whole(whole.lstrip("0"), before) + "".join(
        next(left, _PADS[token.text]) if token.kind == "digit" else "" if token.kind == "," else token.text
        for token in after.tokens
    )


def _whole(figures: str, section: _Section) -> str:
    """Figures fill their places from the right, and the first place takes all that are left."""
    places = section.digits
    figures = figures.zfill(len(places.lstrip("#?")))
    if "," in section.skeleton.strip(","):
        figures = re.sub(r"(?<=\d)(?=(\d{3})+$)", ",", figures)
    parts, count = [], len(places)
    for token in reversed(section.tokens):
        if token.kind == "digit":
            count -= 1
            parts.append((figures[-1:] if count else figures) or _PADS[token.text])
            figures = figures[:-1] if count else ""
        elif token.kind != ",":
            parts.append(token.text)
    return "".join(reversed(parts)) + figures


def _fraction(size: Fraction, section: _Section) -> str:
    pattern = "".join(token.text for token in section.tokens)
    if not (found := re.search(r"([0#?,]+ +)?[0#?]+/([1-9]\d*|[0#?]+)", pattern)):
        return f"{_GENERAL.normalize(_decimal(float(size))):f}"
    if found[2][0] in "123456789":
        below = int(found[2])
    else:
        below = size.limit_denominator(10 ** len(found[2]) - 1).denominator
    above = int(size * below + Fraction(1, 2))
    whole, above = divmod(above, below) if found[1] else (0, above)
    words = f"{whole or ''} {above}/{below}".strip() if above else str(whole)
    return pattern[: found.start()] + words + pattern[found.end() :]
