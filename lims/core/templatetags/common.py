"""Filters and tags that every template has."""

import re
import unicodedata
from collections.abc import Mapping
from datetime import date, datetime
from typing import Any

from django import template
from django.utils import formats, timezone
from django.utils.html import escape, format_html
from django.utils.safestring import SafeString, mark_safe
from django.utils.translation import gettext as _

from lims.core.language import as_text, say
from standards.text import Text

register = template.Library()
register.filter("t", say)

# The bundled fonts lack most of these, and a fallback font's would not match its neighbours.
_RAISED, _LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "₀₁₂₃₄₅₆₇₈₉₊₋"
SCRIPTS = re.compile(f"([{_RAISED}]+)|([{_LOWERED}]+)")


@register.filter
def typeset(value: object) -> SafeString:
    """Escaped text, with sub- and superscript characters as markup."""

    def markup(match: re.Match[str]) -> str:
        tag = "sup" if match[1] else "sub"
        return f"<{tag}>{unicodedata.normalize('NFKC', match[0])}</{tag}>"

    return mark_safe(SCRIPTS.sub(markup, escape("" if value is None else value)))


@register.filter
def both(value: object) -> SafeString:
    """Chinese with its English beside it, as documents print a label."""
    text = as_text(value)
    if text.zh == text.en:
        return typeset(text.zh)
    return format_html('{} <span class="en" lang="en">{}</span>', typeset(text.zh), typeset(text.en))


@register.simple_tag(takes_context=True)
def words(context: template.Context, value: object, en: str = "") -> SafeString:
    """In both languages on a document, and in the reader's own on a page."""
    text = Text(str(value), en) if en else value
    return both(text) if context.get("bilingual") else typeset(say(text))


@register.filter
def get(mapping: Mapping[Any, Any] | None, key: object) -> Any:
    return mapping.get(key) if mapping else None


@register.filter
def shown(value: object) -> object:
    """A fact or a list's cell; a dash where there is none."""
    if isinstance(value, bool):
        return _("Yes") if value else _("No")
    if isinstance(value, date):
        local = timezone.localtime(value) if isinstance(value, datetime) else value
        return format_html("<time>{}</time>", formats.localize(local))
    return "—" if value is None or value == "" else value
