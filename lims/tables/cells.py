"""A workbook's typed values as text, whichever format they came in."""

import re
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache

from django.utils.translation import gettext as _

from lims.tables.grid import BadCell

_NOT_DIGITS = re.compile(r'"[^"]*"|\[[^\]]*\]|\\.|_.|\*.')
_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|General|G/通用格式|E[+-]0+|.', re.IGNORECASE)
_EXCEL_DIGITS = 15


class DateCell(str):
    """A cell that the spreadsheet holds as a date, whatever was typed into it."""

    __slots__ = ()


class LongNumber(str):
    """A number with more digits than a spreadsheet keeps."""

    __slots__ = ()


class FormattedNumber(str):
    """A number whose format adds words or marks: 123 shown as SN-0123, or 1 as 1年."""

    shown: str

    def __new__(cls, number: str, shown: str) -> "FormattedNumber":
        cell = super().__new__(cls, number)
        cell.shown = shown
        return cell


def as_shown(cell: str) -> str:
    return cell.shown if isinstance(cell, FormattedNumber) else cell


def error_cell(error: str) -> BadCell:
    return BadCell(_("The cell shows the error %(error)s.") % {"error": error})


def uncalculated_cell() -> BadCell:
    return BadCell(_("This formula has no stored value. Open the file in Excel and save it again."))


def date_cell(value: date | time | timedelta) -> DateCell:
    if isinstance(value, datetime):
        return DateCell(
            value.date().isoformat() if value.time() == time() else value.isoformat(" ", "seconds")
        )
    return DateCell(value)


def number_cell(value: float, number_format: str) -> str:
    """Excel's fifteen digits, with the zeros that the format adds. A format never takes digits away."""
    whole, places, percent, scientific = _zeros(number_format or "General")
    number = Decimal(value if isinstance(value, int) else f"{value:.{_EXCEL_DIGITS}g}") * (
        100 if percent else 1
    )
    if scientific:
        whole, places = 0, places - number.adjusted()
    left, _point, right = f"{abs(number):f}".partition(".")
    right = right.rstrip("0").ljust(places, "0")
    text = f"{'-' * (number < 0)}{left.zfill(whole)}{'.' * bool(right)}{right}{'%' * percent}"
    if len(left) > _EXCEL_DIGITS:
        return LongNumber(text)
    words = _words(number_format)
    return FormattedNumber(text, _dressed(text, words)) if words else text


@lru_cache(maxsize=256)
def _zeros(number_format: str) -> tuple[int, int, bool, bool]:
    pattern = _NOT_DIGITS.sub("", number_format).partition(";")[0]
    mantissa, exponent, _rest = pattern.partition("E+") if "E+" in pattern else pattern.partition("E-")
    left, _point, right = mantissa.partition(".")
    return left.count("0"), right.count("0"), "%" in pattern, bool(exponent)


@lru_cache(maxsize=256)
def _words(number_format: str) -> tuple[str, ...]:
    """What a format writes before, between and after its digits; nothing where that is only padding."""
    words = [""]
    for token in _TOKEN.findall(number_format):
        if token == ";":
            break
        if token == "?":  # a fraction, or digits padded with spaces
            return ()
        if token[0] in '"\\':
            words[-1] += token[1:].removesuffix('"')
        elif token in "0#@" or (len(token) > 1 and token[0] in "Gg"):
            words.append("")
        elif len(token) == 1 and token not in ".,%":
            words[-1] += token
    return tuple(words) if len(words) > 1 and "".join(words).strip() else ()


def _dressed(text: str, words: tuple[str, ...]) -> str:
    before, *between, after = words
    if text.isdigit():
        for place, word in reversed(list(enumerate(reversed(between), 1))):
            text = text[:-place] + word + text[-place:]
    return f"{before}{text}{after}".strip()
