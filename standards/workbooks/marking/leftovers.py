"""Details of an earlier record that stand in the book as constants, such as last time's customer."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from standards.workbooks import formats
from standards.workbooks.addresses import Cell
from standards.workbooks.book import Book
from standards.workbooks.marking.suggesting import OF_REFERENCE, detail_named, labelled_details
from standards.workbooks.marking.uses import words_in
from standards.workbooks.tokens import Kind

# No procedure has one of these for all its records, as it may have a model or a place.
OF_ONE_RECORD = frozenset(
    (
        *("customer", "serial_number", "asset_number", "date", "received_on"),
        *("record_number", "order_number", "certificate_number"),
    )
)
_OF_A_THING = ("model", "serial_number", "manufacturer")
# What follows a colon, up to the next gap or the next label.
_ANSWER = re.compile(r"[:：]\s?([^\s:：，；;]+)(?![^\s，；;]*[:：])")
_BREAK = re.compile(r"[\s，,；;。(（]+")
# A shorter text may recur by chance.
_TELLING = 4


class Leftover(NamedTuple):
    cell: Cell
    # Of `DETAILS`.
    key: str
    text: str


def leftovers(book: Book, cells: set[Cell], fills: Mapping[Cell, str]) -> list[Leftover]:
    """Among `cells`: what follows a detail's label, and what repeats the stored content of a cell of `fills`."""
    found = {
        cell: Leftover(cell, key, _shown(book, cell))
        for key, answers in labelled_details(book, cells).items()
        for cell in answers
        if cell in cells and book.is_constant(cell)
    }
    earlier = {
        text: key
        for cell, key in fills.items()
        if key in OF_ONE_RECORD and len(text := _shown(book, cell)) >= _TELLING and not text.isdecimal()
    }
    for cell in cells - found.keys():
        for text in _texts(book, cell):
            repeated = ((key, words) for words, key in earlier.items() if words in text)
            for key, words in (*_labelled(text), *repeated):
                if cell not in found or key in OF_ONE_RECORD:
                    found[cell] = Leftover(cell, key, words)
    return sorted(item for item in found.values() if any(map(str.isalnum, item.text.strip("年月日"))))


def _shown(book: Book, cell: Cell) -> str:
    value = book.values.get(cell)
    if not isinstance(value, str | float):
        return ""
    return formats.shown(value, book.number_format(cell), from_1904=book.date1904).strip()


def _texts(book: Book, cell: Cell) -> list[str]:
    if formula := book.formula_of(cell):
        return words_in(formula, Kind.TEXT, tested=False)
    is_told = isinstance(book.values.get(cell), str) or formats.is_date(book.number_format(cell))
    return [_shown(book, cell)] if is_told else []


def _labelled(text: str) -> list[tuple[str, str]]:
    """From such as 证书编号：JZ-0317."""
    found = []
    for answer in _ANSWER.finditer(text[:500]):
        words = _BREAK.split(text[: answer.start()].strip())
        keys = (detail_named("".join(words[-count:])) for count in (3, 2, 1))
        if (key := next(filter(None, keys), "")) and re.search(r"[^\W_年月日]", answer[1]):
            found.append((key, answer[1]))
    # A reference is described with the same labels, as in "Weight, maker: Acme, SN: 12".
    names_a_thing = re.search("[,，]", re.split("[:：]", text)[0]) and any(
        key in _OF_A_THING for key, _ in found
    )
    return [] if names_a_thing or OF_REFERENCE.search(text) else found
