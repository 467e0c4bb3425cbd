"""The metrology's two-language words, in the language of the page."""

from collections.abc import Mapping

from django.utils.translation import get_language, override

from standards.evaluation.procedure import Subject
from standards.evaluation.registry import outline_of, outlines, reference_kinds
from standards.text import Text


def as_text(value: object) -> Text:
    """A `Text`, its JSON form, or something that reads the same in both languages."""
    if isinstance(value, Text):
        return value
    if isinstance(value, Mapping):
        return Text(value["zh"], value["en"])
    plain = "" if value is None else str(value)
    return Text(plain, plain)


def in_both(label: object) -> Text:
    """A lazily translated label, for a document."""
    with override("zh-hans"):
        chinese = str(label)
    with override("en"):
        return Text(chinese, str(label))


def say(value: object) -> str:
    return as_text(value).in_language(get_language())


def procedure_choices() -> list[tuple[str, str]]:
    """All that a stored row may name, retired ones too."""
    language = get_language()
    return [(item.code, item.title.in_language(language)) for item in outlines(retired=True)]


def procedure_choices_for(subject: Subject | None = None) -> list[tuple[str, str]]:
    """Those in force, of one subject or of any."""
    language = get_language()
    return [
        (item.code, item.title.in_language(language))
        for item in outlines()
        if subject in (None, item.subject)
    ]


def procedure_title(code: str) -> str:
    outline = outline_of(code)
    return say(outline.title) if outline else code


def reference_kind_choices() -> list[tuple[str, str]]:
    language = get_language()
    return [(code, kind.label.in_language(language)) for code, kind in reference_kinds().items()]
