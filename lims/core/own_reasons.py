"""Reasons that the software gives itself.

They are stored for good in the language of whoever set them off, so they are recognised when they are read.
"""

import re
from functools import cache

from django.conf import settings
from django.utils import translation
from django.utils.translation import gettext, gettext_noop

IMPORTED = gettext_noop("Imported from %(file)s")
MARKED_LIKE = gettext_noop("Marked like %(procedure)s")
FAILED_CHECK = gettext_noop("It failed the check %(record)s.")


@cache
def _patterns(message: str) -> list[re.Pattern[str]]:
    patterns = []
    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            pieces = re.split(r"%\((\w+)\)s", gettext(message))
        parts = (f"(?P<{piece}>.*)" if n % 2 else re.escape(piece) for n, piece in enumerate(pieces))
        patterns.append(re.compile("".join(parts)))
    return patterns


def recognised(reason: str, message: str) -> re.Match[str] | None:
    return next(filter(None, (pattern.fullmatch(reason) for pattern in _patterns(message))), None)


def retold(reason: str) -> str:
    """In the reader's language. What a person wrote stays as it is."""
    for message in (IMPORTED, MARKED_LIKE, FAILED_CHECK):
        if match := recognised(reason, message):
            return gettext(message) % match.groupdict()
    return reason
