"""What is kept of an entry to find it by, and to tell its likely twins."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from lims.core.spelling import spellings
from standards.sheets.values import fold

# Fields that a search can name exactly. A customer has no number, so its name counts as one.
_NUMBERS = frozenset(("serial_number", "asset_number", "lab_number", "code", "external_id"))
_SPELLED = frozenset(("name", "contact", "manufacturer"))
# What follows it in a search text is the lab's own, and no customer finds by it. No folded text holds it.
INTERNAL = "\v"
_LEGAL_FORM = re.compile(r"(?:集团|股份|有限|责任|公司|company|limited|coltd|ltd|inc|gmbh|llc)+$|[省市]")
_PUNCTUATION = re.compile(r"[\W_]+")
_NOISE_IN_NUMBERS = re.compile(r"^(?:sn|no)(?=\d)|(?<!\d)0+(?=\d)")
_LOOKALIKES = str.maketrans("oil", "011")

_folded_words = lru_cache(maxsize=2**12)(fold)


def folded(text: str) -> str:
    """`fold`, quickly: an import asks a million times."""
    return text.lower().replace(" ", "") if text.isascii() and text.isprintable() else _folded_words(text)


def whole(text: str) -> str:
    """How a number stands in the search text. No folded text holds a tab, so only that number matches."""
    return f"\t{text}\t"


@lru_cache(maxsize=2**12)
def _lines(kind: str, name: str, value: str) -> str:
    text = folded(value)
    exact = name in _NUMBERS or (kind, name) == ("customer", "name")
    return "\n".join((whole(text) if exact else text, *(spellings(text) if name in _SPELLED else ())))


def search_text(entry: Any, names: Iterable[str]) -> str:
    kind = entry._meta.model_name
    lines = [_lines(kind, name, value) for name in names if (value := getattr(entry, name))]
    if entry.own:
        lines += [INTERNAL, *map(folded, entry.own.values())]
    return "\n".join(lines).encode(errors="ignore").decode()


def bare(text: str) -> str:
    return _PUNCTUATION.sub("", folded(text))


def bare_number(text: str) -> str:
    """The same for "SN-0123", "0123" and "O123"."""
    if text.isascii() and text.isdigit():
        return text.lstrip("0") or "0"
    plain = _NOISE_IN_NUMBERS.sub("", bare(text))
    return plain.translate(_LOOKALIKES).lstrip("0") or plain


def customer_likeness(customer: Any) -> str:
    name = bare(customer.name)
    return _LEGAL_FORM.sub("", name) or name


def instrument_likeness(instrument: Any) -> str:
    number = bare_number(instrument.serial_number or instrument.asset_number)
    return f"{instrument.customer_id} {number or bare(instrument.name)}"
