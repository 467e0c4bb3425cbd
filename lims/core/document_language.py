"""The language in which a document is printed. It is the record's, whoever asks for the document."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from django.db import models
from django.utils import translation
from django.utils.translation import gettext_lazy as _

from standards.text import Text


class Language(models.TextChoices):
    BOTH = "both", _("Chinese and English")
    ZH = "zh", _("Chinese only")
    EN = "en", _("English only")


# Characters, and the punctuation that goes with them.
CHINESE = re.compile("[\u2e80-\u9fff\uf900-\ufaff\ufe30-\ufe4f\uff00-\uffef\U00020000-\U0003ffff]")
_IN_ENGLISH = str.maketrans({"，": ", ", "、": ", ", "；": "; ", "（": " (", "）": ")", "　": "\u00a0 "})

_printed: ContextVar[Language] = ContextVar("printed", default=Language.BOTH)


def language_field(help_text: Any = "") -> Any:
    return models.CharField(
        _("language of documents"), max_length=4, choices=Language, default=Language.BOTH, help_text=help_text
    )


def english_field(label: Any, max_length: int) -> Any:
    """`NAME_en`, beside the field `NAME`."""
    return models.CharField(label, max_length=max_length, blank=True, default="")


def english_of(entry: object, *names: str) -> Any:
    """For plain data: the English that it has of these fields. What has none keeps the shape that it had."""
    return {f"{name}_en": text for name in names if (text := getattr(entry, f"{name}_en", ""))}


def without_english(data: Mapping[str, object] | None) -> dict[str, object]:
    """For a comparison to which a translation makes no difference."""
    return {key: value for key, value in (data or {}).items() if not key.endswith("_en")}


def language_of(snapshot: Mapping[str, object]) -> Language:
    """What was frozen before there was a choice is in both."""
    return Language(str(snapshot.get("language", Language.BOTH)))


@contextmanager
def printing_in(language: Language) -> Iterator[None]:
    """What has room for one language only, such as a graph's axis, is Chinese unless all is English."""
    before = _printed.set(language)
    try:
        with translation.override("en" if language == Language.EN else "zh-hans"):
            yield
    finally:
        _printed.reset(before)


def printed_language() -> Language:
    return _printed.get()


def versions(text: Text) -> list[str]:
    """What the document prints of it: one version, or the Chinese and then the English."""
    language = printed_language()
    if language == Language.BOTH:
        return list(dict.fromkeys((text.zh, text.en)))
    return [text.in_language(language)]


def punctuated(marks: str) -> str:
    """Chinese punctuation, or on an English document its counterpart."""
    return marks.translate(_IN_ENGLISH) if printed_language() == Language.EN else marks


def twin(entry: object, name: str) -> Text:
    """A name or an address of a row or of plain data, with the English that it has under `NAME_en`."""
    own, english = (
        entry.get(key) if isinstance(entry, Mapping) else getattr(entry, key, "")
        for key in (name, f"{name}_en")
    )
    return Text(own or "", english or own or "")
