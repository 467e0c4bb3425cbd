"""Filters and tags that every template has."""

from collections.abc import Callable, Mapping
from datetime import date, datetime
from functools import cache
from typing import Any

from django import template
from django.urls import reverse
from django.utils import formats, timezone
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _
from lucide.templatetags.lucide import lucide

from lims.core.document_language import punctuated, twin, versions
from lims.core.language import as_text, say
from lims.core.own_reasons import retold
from lims.web import typesetting
from standards.text import Text

register = template.Library()
register.filter("t", say)
register.filter(punctuated)
register.filter(twin)


@register.filter
def typeset(value: object) -> SafeString:
    """Escaped text, with sub- and superscript characters as markup. Of a `twin`, what a document prints."""
    return _in_both(value, typesetting.verbatim) if isinstance(value, Text) else typesetting.verbatim(value)


@register.filter
def accuracy(value: str) -> SafeString:
    """What a reference's certificate states, such as "1000 mg/L; Urel = 2 % (k=2)"."""
    return typesetting.sentence(value)


def _in_both(value: object, setter: Callable[[str], SafeString]) -> SafeString:
    if not isinstance(value, Text | Mapping):  # what has no translation is a user's
        return typeset(value)
    return _side_by_side(*map(setter, versions(as_text(value))))


def _side_by_side(first: SafeString, english: SafeString | None = None) -> SafeString:
    return (
        first if english is None else format_html('{} <span class="en" lang="en">{}</span>', first, english)
    )


@register.filter
def both(value: object) -> SafeString:
    """Words that may quote a user, in the document's language: one, or Chinese with its English beside it."""
    return _in_both(value, typesetting.sentence)


@register.filter
def with_symbols(value: object) -> SafeString:
    """The same for words that are the product's alone, with quantities' symbols in italics."""
    return _in_both(value, typesetting.label)


@register.simple_tag(takes_context=True)
def words(context: template.Context, value: object, en: str = "", own: bool = False) -> SafeString:
    """In the document's language, and on a page in the reader's own.

    `own`, here or as `own_words` in the context, says that the words quote no user.
    """
    text = Text(str(value), en) if en else value
    if not context.get("bilingual"):
        return typeset(say(text))
    return with_symbols(text) if en or own or context.get("own_words") else both(text)


@register.simple_tag
def phrase(zh: str, en: str, **values: object) -> SafeString:
    """A document's words around values, such as `{% phrase "{verb}日期" "Date of {verb}" verb=s.verb %}`."""
    filled = Text(zh, en).format(
        **{key: as_text(value) if isinstance(value, Mapping) else value for key, value in values.items()}
    )
    return typeset(filled)


@register.simple_tag
def plain(value: object, en: str = "") -> str:
    """A document's words without markup, for a title or a watermark."""
    return " ".join(versions(Text(str(value), en) if en else as_text(value)))


@register.simple_tag(takes_context=True)
def quantity(context: template.Context, value: object, unit: str = "", *beside: object) -> SafeString:
    """A value and its unit. A document gives it the same power of ten as the numbers `beside` it."""
    if not context.get("bilingual"):
        return typeset(f"{say(value)} {unit}".strip())
    digits, *others = (as_text(item).zh for item in (value, *beside))
    if not typesetting.is_number(digits):
        return typesetting.with_unit(both(value), unit)
    return typesetting.with_unit(
        typesetting.number(digits, typesetting.power_among_others([digits, *others])), unit
    )


@register.simple_tag(takes_context=True)
def reading(context: template.Context, value: object, kind: str) -> SafeString:
    """As it was recorded. A document gives a number its minus sign, but no power of ten."""
    return (
        typesetting.number(value) if kind == "number" and context.get("bilingual") else words(context, value)
    )


@register.simple_tag(takes_context=True)
def link(context: template.Context, route: str, pk: int, text: str | Text) -> SafeString:
    """A link on a page, and only its words on a document."""
    if context.get("bilingual"):
        return typeset(text)
    return format_html('<a href="{}">{}</a>', reverse(route, args=[pk]), as_text(text).zh)


@register.simple_tag(takes_context=True)
def name(context: template.Context, text: Text) -> SafeString:
    """A `twin` in the document's language, and on a page as the register has it."""
    return typeset(text if context.get("bilingual") else text.zh)


@register.filter
def get(mapping: Mapping[Any, Any] | None, key: object) -> Any:
    return mapping.get(key) if mapping else None


@register.simple_tag
@cache
def icon(name: str) -> SafeString:
    """One of Lucide's, drawn inline. The words beside it say what it means."""
    return SafeString(lucide(name, size=None, aria_hidden="true", **{"class": "icon"}))


@register.filter
def is_long(value: object) -> bool:
    """Whether a list's cell holds words that need room to wrap in."""
    return not isinstance(value, date) and len(str(value)) > 16


register.filter(retold)


@register.filter
def shown(value: object) -> object:
    """A fact or a list's cell; a dash where there is none."""
    if isinstance(value, bool):
        return _("Yes") if value else _("No")
    if isinstance(value, date):
        local = timezone.localtime(value) if isinstance(value, datetime) else value
        return format_html("<time>{}</time>", formats.localize(local))
    return "—" if value is None or value == "" else value
