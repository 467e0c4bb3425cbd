"""How one cell becomes a field's value."""

import re
import unicodedata
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext as _

from lims.core.document_language import Language
from lims.core.fields import NumberText
from lims.core.language import in_both, say
from lims.instruments.models import Customer
from lims.tables.cells import LongNumber, as_shown
from lims.tables.dates import read_date, read_months
from lims.tables.grid import BadCell
from lims.tables.script import plain
from lims.tables.titles import is_a_unit, key
from standards.errors import BadValue
from standards.evaluation.procedure import Subject
from standards.evaluation.registry import outlines, reference_kinds
from standards.metrology.numbers import parse_quantity
from standards.sheets.values import check_text, read_flag

# What Excel leaves of a long number once it has been saved as CSV.
_LANGUAGE_WORDS = {
    Language.BOTH: ("中英文", "中英", "双语", "bilingual"),
    Language.ZH: ("中文", "汉语", "Chinese"),
    Language.EN: ("英文", "英语", "English"),
}
_SPOILT_NUMBER = re.compile(r"\d[.,]\d+E\+\d+")
_OUT_OF_USE = re.compile(
    r"已?(停用|报废|封存|禁用|闲置|作废|注销|丢失|遗失)|outofuse|retired|scrapped|inactive"
)
_IN_USE = re.compile(r"在用|使用中?|正常(使用)?|启用|合格|准用|完好|在役|inuse|active|ok")


def read_cell(field: Any, text: str, unit: str = "") -> Any:
    """Raises `ValidationError`, with a message about the value."""
    try:
        if isinstance(text, BadCell):
            raise ValidationError("%(why)s", "bad_cell", {"why": text})
        check_text(text)
        if isinstance(text, LongNumber) or (
            _SPOILT_NUMBER.fullmatch(text) and not isinstance(field, NumberText)
        ):
            raise ValidationError(
                _("“%(text)s” has lost digits in Excel. Format the column as text and type it again."),
                "lost_digits",
                {"text": text},
            )
        if field.is_relation:
            return Customer._meta.get_field("name").clean(tidy(text), None)
        value = _value(field, tidy(as_shown(text)), unit)
        if type(field) is models.CharField and 0 < len(value) <= (field.max_length or 0):
            return value
        return field.clean(value, None)
    except BadValue as problem:
        raise ValidationError("%(why)s", problem.code, {"why": say(problem.message)}) from None


def tidy(text: str) -> str:
    """Full-width letters and digits become plain; Chinese punctuation, as in a company's name, stays."""
    if not text.isascii():
        text = re.sub(
            "[０-９Ａ-Ｚａ-ｚ－．／＠＿＋]+", lambda match: unicodedata.normalize("NFKC", match[0]), text
        )
        text = unicodedata.normalize("NFC", re.sub("[\u200b-\u200f\u2060\ufeff]", "", text))
    return " ".join(text.split())


def read_status(text: str) -> bool | None:
    """Whether a state such as 停用 or 在用 means out of use; None if it says neither."""
    return True if _OUT_OF_USE.fullmatch(key(text)) else False if _IN_USE.fullmatch(key(text)) else None


def _value(field: Any, text: str, unit: str) -> Any:
    if isinstance(field, models.DateField):
        return read_date(text)
    if isinstance(field, models.BooleanField):
        return read_flag(text)
    if isinstance(field, NumberText):
        return str(parse_quantity(text.lstrip("±"), unit, difference=field.name != "value"))
    if isinstance(field, models.IntegerField):
        return read_months(text, unit)
    if field.name == "kind":
        return _kind(text)
    if field.name == "language":
        return _language(text)
    if field.name == "procedures":
        return _procedures(text)
    if field.name in ("measuring_range", "resolution") and unit and re.search(r"\d[)）]?$", text):
        return f"{text} {unit}" if is_a_unit(unit) or not key(unit).isascii() or len(unit) < 8 else text
    return text


def _not_one_of(text: str, names: list[str]) -> ValidationError:
    return ValidationError(
        _("“%(text)s” is not one of: %(kinds)s."), "invalid_choice", {"text": text, "kinds": ", ".join(names)}
    )


def _language(text: str) -> str:
    for language in Language:
        label = in_both(language.label)
        if plain(text) in map(plain, (language.value, label.zh, label.en, *_LANGUAGE_WORDS[language])):
            return language.value
    raise _not_one_of(text, [str(language.label) for language in Language])


def _kind(text: str) -> str:
    kinds = reference_kinds().values()
    for kind in kinds:
        if plain(text) in map(plain, (kind.code, kind.label.zh, kind.label.en)):
            return kind.code
    raise _not_one_of(text, [say(kind.label) for kind in kinds])


def _procedures(text: str) -> list[str]:
    """By their codes or titles. A title may hold a comma, so the text is not split."""
    offered = [item for item in outlines() if item.subject is Subject.INSTRUMENT]
    names = {key(name): item.code for item in offered for name in (item.code, item.title.zh, item.title.en)}
    rest, codes = key(text), []
    while rest:
        if not (name := max((name for name in names if name and rest.startswith(name)), key=len, default="")):
            raise _not_one_of(text, [f"{say(item.title)} ({item.code})" for item in offered])
        rest = rest.removeprefix(name)
        codes.append(names[name])
    return list(dict.fromkeys(codes))
