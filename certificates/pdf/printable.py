"""Finding, before a document is issued, the characters that no font has."""

import unicodedata
from contextlib import suppress
from functools import cache

from django.utils.translation import gettext as _

from certificates.pdf.engine import without_a_font
from certificates.pdf.fonts import (
    bundled_fonts,
    package_for,
)
from lims.core.errors import Fault, OutOfOrder
from lims.jobs.services import JobFailure
from lims.web.typesetting import SCRIPTS
from standards.evaluation.validation import leaves

# What the renderer has said of characters outside the bundled fonts. It reads the system's fonts only once.
_has_a_font: dict[str, bool] = {}
_ASKED_AT_ONCE = 200


@cache
def _bundled_characters() -> frozenset[int]:
    import uharfbuzz

    serif, sans = (
        frozenset(uharfbuzz.Face(uharfbuzz.Blob.from_file_path(path)).unicodes)
        for path in bundled_fonts().values()
    )
    return serif & sans


def _drawn(char: str) -> bool:
    return not (char.isspace() or SCRIPTS.match(char) or unicodedata.category(char) == "Cf")


def missing_characters(text: str) -> list[str]:
    bundled = _bundled_characters()
    rare = [char for char in dict.fromkeys(text) if ord(char) not in bundled and _drawn(char)]
    if unknown := [char for char in rare if char not in _has_a_font][:_ASKED_AT_ONCE]:
        with suppress(JobFailure):  # a machine that makes no PDF at all still takes readings
            missing = without_a_font(unknown)
            _has_a_font.update({char: char not in missing for char in unknown})
    return [char for char in rare if not _has_a_font.get(char, True)]


def require_printable(content: object) -> None:
    """Refuses plain data that holds a character which would print as a box, naming it and its place."""
    bundled = _bundled_characters()
    places: dict[str, tuple[str, str]] = {}
    for path, text in leaves(content):
        if isinstance(text, str) and not text.isascii():
            places |= {
                char: (path, text)
                for char in text
                if ord(char) not in bundled and _drawn(char) and char not in places
            }
    if places and (missing := without_a_font(places)):
        message = _(
            "No installed font has the character “%(char)s” (U+%(code)04X) in “%(text)s”. Change the text, or install a font that has it and restart the server. On Debian or Ubuntu, try: sudo apt-get install %(package)s"
        )
        faults = [
            Fault(
                places[char][0],
                "no_font",
                message
                % {
                    "char": char,
                    "code": ord(char),
                    "text": places[char][1][:80],
                    "package": package_for(char),
                },
            )
            for char in missing[:10]
        ]
        raise OutOfOrder(faults[0].message, faults, code="no_font")
