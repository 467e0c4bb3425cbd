"""Text and numbers as ISO 80000-1 sets them: italic symbols, true scripts and minus signs, powers of ten."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from decimal import Decimal
from functools import cache, lru_cache

from django.utils.html import escape
from django.utils.safestring import SafeString, mark_safe

# The bundled fonts lack most of these, and a fallback font's would not match its neighbours.
_RAISED, _LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "₀₁₂₃₄₅₆₇₈₉₊₋"
SCRIPTS = re.compile(f"([{_RAISED}]+)|([{_LOWERED}]+)")
NO_BREAK = "\u00a0"

_NUMBER = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")
# One number, a series such as "22.0 / 27.5", or limits such as "±1.6", "≤ 5" and "-1 ~ 2".
_NUMBERS = re.compile(rf"(?:±|[≤≥] )?{_NUMBER.pattern}(?: [/~] {_NUMBER.pattern})*")
# Below these the zeros can no longer be counted: in a whole column, and in a number that stands among others.
_COUNTABLE, _COUNTABLE_ALONE = Decimal("1e-6"), Decimal("1e-9")
# Before 1.2.0, numbers read together got a power of ten if all were small, or if one was tiny and none was plain.
_TINY, _SMALL, _PLAIN = Decimal("0.001"), Decimal("0.01"), Decimal("0.1")

_UNIT = r"(?:[mµμk]?g|m?mol|m|m?S)/(?:\([^()]+\)|[A-Za-z]+[²³]?)|%(?:FS|RH)?|°C|mmH₂O|[hkM]?Pa|m?[LVg]|min|[cm]?m|[sh]"
_SIMPLE = r"(?:[pnµμmcdhkMG]?(?:mol|min|rad|Hz|Pa|[VAKNWJFCHTSLΩgms])|[hd])[²³]?"
_COMPOUND = rf"{_SIMPLE}(?:[·/]{_SIMPLE})+"
_ANY_UNIT = rf"{_COMPOUND}|{_UNIT}|{_SIMPLE}"
# A heading's unit, as in "Reading (V)", "力矩（N·m）" and "示值/V". In "u(V)" and "m/V" it is a quantity.
_BARE = rf"(?:{_COMPOUND}|[VAKNWJFgmsh][²³]?)"
_HEADING_UNIT = (
    rf"(?<![A-Za-zα-ω₀-₉])[(（\[]{_BARE}[)）\]]|(?:(?<=[\u4e00-\u9fff])|(?<=[a-z]{{3}})) ?/ ?{_BARE}$"
)
_NEGATIVE = r"(?<![A-Za-z0-9.)])-(?=[0-9])"
# Single letters that are no quantities.
_UPRIGHT = (
    r"(?<![A-Za-z])(?:(?:[mµμk]?g|m?mol|m|m?S)/(?:\([^()]+\)|[A-Za-z]+)|[HNO][₂₃]O?|C₃H₈|U-tube|[A-Z]\.[0-9]"
    r"|(?:(?i:annex|table|class|type|channel|point)|附录|表|通道) ?[A-Z]|[A-Z] ?[级类型点相]"
    r"|[aA] (?!(?:in|of|and|is)\b)(?=[A-Za-z0-9]))"
)
_SYMBOL = (
    r"(?<![A-Za-z0-9°'’_])(?P<letter>[ACEFKMPRSTUVa-z]\u0304?|[α-λν-ω])"
    r"(?P<index>_[A-Za-z0-9α-ω]+|(?<=[Uu])rel|(?<=[Au])c|(?<=K)ρ|(?<=ρ)s)?(?![A-Za-z0-9])"
)
# In a sentence that may quote a user, only what can be nothing but a symbol.
_SURE_SYMBOL = (
    r"(?<![A-Za-z0-9_-])(?P<letter>[Ukp](?=(?:_?rel)? ?= ?[0-9])|(?<=\|)t(?=\|)|U(?= (?:为|of |is )))"
    r"(?P<index>_?rel)?"
)
_TAG = re.compile("(<[^>]+>)")
_LEVELS = {"<sub>": 3, "<sup>": -4, "</sub>": 0, "</sup>": 0}


_earlier: ContextVar[bool] = ContextVar("earlier", default=False)


@contextmanager
def as_earlier(earlier: bool) -> Iterator[None]:
    """What a version before 1.2.0 froze is set as that version set it."""
    before = _earlier.set(earlier)
    try:
        yield
    finally:
        _earlier.reset(before)


def is_earlier() -> bool:
    return _earlier.get()


@cache
def _patterns(earlier: bool) -> tuple[re.Pattern[str], re.Pattern[str]]:
    """For a label, and for a sentence."""
    unit, upright = (_UNIT, _UPRIGHT) if earlier else (_ANY_UNIT, f"{_HEADING_UNIT}|{_UPRIGHT}")
    quantity = rf"(?<![A-Za-z0-9.])(?P<number>{_NUMBER.pattern}) (?P<unit>{unit})(?![A-Za-z])"
    after_bracket = rf"(?<=[0-9]\)) (?P<own_unit>{unit})(?![A-Za-z])"  # (60 ± 1) s
    return (
        re.compile(f"{quantity}|{after_bracket}|{_NEGATIVE}|{upright}|{_SYMBOL}"),
        re.compile(f"{quantity}|{_SURE_SYMBOL}"),
    )


def verbatim(text: object) -> SafeString:
    """A user's text: escaped, with sub- and superscript characters as markup, and nothing else changed."""

    def markup(match: re.Match[str]) -> str:
        tag = "sup" if match[1] else "sub"
        return f"<{tag}>{unicodedata.normalize('NFKC', match[0])}</{tag}>"

    return mark_safe(SCRIPTS.sub(markup, escape("" if text is None else text)))


def label(text: str) -> SafeString:
    """The product's own words, in which a letter by itself is a quantity's symbol."""
    return _label(text, is_earlier())


@lru_cache(maxsize=2048)
def _label(text: str, earlier: bool) -> SafeString:
    return _set(_patterns(earlier)[0], text)


def sentence(text: str) -> SafeString:
    """The product's words around a user's, such as a finding that names a sample."""
    return _set(_patterns(is_earlier())[1], text)


def axis_label(text: str) -> SafeString:
    """`label` inside an SVG text, which has no markup for italics and scripts."""
    spans, italic, level, before = [], False, 0, 0
    for piece in _TAG.split(label(text)):
        if piece in ("<i>", "</i>"):
            italic = piece == "<i>"
        elif piece in _LEVELS:
            level = _LEVELS[piece]
        elif piece and not piece.startswith("<"):
            look = (' class="symbol" font-family="Symbols"' if italic else "") + (
                ' font-size="8"' if level else ""
            )
            spans.append(f'<tspan dy="{level - before}"{look}>{piece.replace(" ", NO_BREAK)}</tspan>')
            before = level
    return mark_safe("".join(spans))


def _set(pattern: re.Pattern[str], text: str) -> SafeString:
    pieces, end = [], 0
    for match in pattern.finditer(text):
        pieces += [verbatim(text[end : match.start()]), _markup(match)]
        end = match.end()
    return mark_safe("".join(pieces) + verbatim(text[end:]))


def _markup(match: re.Match[str]) -> str:
    if match["number"]:
        return with_unit(number(match["number"], power_among_others([match["number"]])), match["unit"])
    if unit := match.groupdict().get("own_unit"):
        return with_unit("", unit)
    if match["letter"]:
        index = (match["index"] or "").lstrip("_")
        # An index is upright unless it is itself a quantity (ISO 80000-1 7.1.2).
        index = f"<i>{index}</i>" if index == "ρ" else index
        return f"<i>{match['letter']}</i>" + (f"<sub>{index}</sub>" if index else "")
    return "−" if match[0] == "-" else verbatim(match[0])


def is_number(text: object) -> bool:
    return isinstance(text, str) and bool(_NUMBERS.fullmatch(text))


def _magnitudes(texts: Iterable[object]) -> list[Decimal]:
    numbers = (Decimal(part) for text in texts if is_number(text) for part in _NUMBER.findall(str(text)))
    return [value.copy_abs() for value in numbers if value]


def any_tiny(texts: Iterable[object]) -> bool:
    return any(value < _TINY for value in _magnitudes(texts))


def power_of(texts: Iterable[object], asked: int | None = None) -> int:
    """The one power of ten for a column, or for a value and its U: the author's, or one that the digits demand.

    It is never so low that a number would need a zero added.
    """
    values = _magnitudes(texts)
    if asked is not None and values:
        return max(asked, *(int(value.as_tuple().exponent) for value in values)) if asked else 0
    return max(values).adjusted() if values and max(values) < _COUNTABLE else 0


def power_among_others(texts: Iterable[object]) -> int:
    """For numbers in a sentence, or in a table whose rows are different quantities."""
    if is_earlier():
        return power_for(texts)
    largest = max(_magnitudes(texts), default=Decimal(1))
    return largest.adjusted() if largest < _COUNTABLE_ALONE else 0


def power_for(texts: Iterable[object], *, among_tiny: bool = False) -> int:
    """The one power of ten that versions before 1.2.0 gave numbers that are read together; 0 for none.

    It is the largest number's, so that none needs a zero added. `among_tiny` is for a row whose
    neighbours have a power.
    """
    values = _magnitudes(texts)
    if values and max(values) < _PLAIN and (among_tiny or min(values) < _TINY or max(values) < _SMALL):
        return max(values).adjusted()
    return 0


def number(text: object, power: int = 0, *, zeros_too: bool = False) -> SafeString:
    """Every digit as given, and no other. What is no number stays as it is."""
    if not is_number(text):
        return verbatim(text)
    return mark_safe(_NUMBER.sub(lambda match: _scaled(match[0], power, zeros_too), str(text)))


def _scaled(text: str, power: int, zeros_too: bool) -> str:
    if not power or text == "0" or not (zeros_too or Decimal(text)):  # a zero keeps its decimals
        return text.replace("-", "−")
    mantissa = f"{Decimal(f'{text}e{-power}'):f}"
    return f"{mantissa}×10<sup>{power}</sup>".replace("-", "−")


def with_unit(value: str, unit: str) -> SafeString:
    """Markup for a value, then its unit, with no line break before or inside the unit."""
    if not unit:
        return mark_safe(value)
    if "/" in unit or "<sup>" in value:
        *earlier, last = value.split(" / ")
        return mark_safe(" / ".join([*earlier, f'<span class="nowrap">{last} {verbatim(unit)}</span>']))
    return mark_safe(f"{value}{NO_BREAK}{verbatim(unit)}")
