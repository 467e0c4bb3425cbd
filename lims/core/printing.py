"""Text that is printed and can never be edited is refused where it is typed, if no font has its characters."""

from collections.abc import Callable, Iterable

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from lims.core.errors import Invalid
from lims.core.providers import Providers

# Each finds the characters that would print as a box. The app that makes PDFs adds its own.
finders: Providers[Callable[[str], Iterable[str]]] = Providers()


def unprintable(text: str) -> str:
    """Why this text cannot be printed, or nothing. A rare character is slow the first time: ask before the lock."""
    for char in () if text.isascii() else (char for find in finders for char in find(text)):
        message = _(
            "The character “%(char)s” (U+%(code)04X) cannot be printed, since no installed font has it."
        )
        return message % {"char": char, "code": ord(char)}
    return ""


def require_printable_text(field: str, text: str) -> None:
    if why := unprintable(text):
        raise Invalid.field(field, "no_font", why)


def validate_printable(text: str) -> None:
    if why := unprintable(text):
        raise ValidationError("%(why)s", "no_font", {"why": why})
