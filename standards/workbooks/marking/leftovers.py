"""Details of an earlier record that stand in the book as constants, such as last time's customer."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from standards.workbooks import formats
from standards.workbooks.addresses import Cell
from standards.workbooks.book import Book
from standards.workbooks.details import DATE, SIGNERS
from standards.workbooks.look_reading import looks
from standards.workbooks.marking.marks import block_of
from standards.workbooks.marking.suggesting import BEGUN, OF_REFERENCE, detail_named, labelled_details
from standards.workbooks.marking.uses import words_in
from standards.workbooks.tokens import Kind

# No procedure has one of these for all its records, as it may have a model or a place.
OF_ONE_RECORD = frozenset(
    (
        *("customer", "serial_number", "asset_number", "date", "received_on"),
        *("record_number", "order_number", "certificate_number"),
        *SIGNERS,
    )
)
_OF_A_THING = ("model", "serial_number", "manufacturer")
# What follows a colon, up to the next gap or the next label.
_ANSWER = re.compile(r"[:：]\s?([^\s:：，；;]+)(?![^\s，；;]*[:：])")
_BREAK = re.compile(r"[\s，,；;。(（]+")
_WRITTEN_ON = re.compile(
    r"(签发|批准|报告|发证)日期|date of (issue|report)|(issue|report) date|tanggal pembuatan laporan",
    re.IGNORECASE,
)
_STAFF_NUMBER = re.compile(r"\d{5}")
# A shorter text may recur by chance.
_TELLING = 4


class Leftover(NamedTuple):
    cell: Cell
    # Of `DETAILS`.
    key: str
    text: str


def leftovers(
    book: Book, shown: Collection[Cell], cells: set[Cell], fills: Mapping[Cell, str], inputs: Collection[Cell]
) -> list[Leftover]:
    """Among `cells`, which feed `shown`: what follows a detail's label, or repeats what a cell of `fills` held."""
    found = {
        cell: Leftover(cell, key, _shown(book, cell))
        for key, answers in labelled_details(book, cells).items()
        for cell in answers
        if cell in cells and book.is_constant(cell)
    }
    for item in [item for item in found.values() if item.key in SIGNERS]:
        below = item.cell.moved(len(block_of(book, item.cell).rows), 0)
        if below in cells and _STAFF_NUMBER.search(text := _shown(book, below)):
            found[below] = Leftover(below, item.key, text)
    found |= {cell: Leftover(cell, DATE, _shown(book, cell)) for cell in _days_written(book, cells)}
    # What each record picks, such as a reference with its serial number, is no constant.
    offered = {entry for cell in inputs for entry in looks(book)[cell.sheet].choices(cell)}
    earlier = {
        text: key
        for cell, key in fills.items()
        if key in OF_ONE_RECORD - SIGNERS
        and len(text := _shown(book, cell)) >= _TELLING
        and not text.isdecimal()
    }
    for cell in cells - found.keys():
        for text in () if book.is_constant(cell) and book.values[cell] in offered else _texts(book, cell):
            if key := _begins_a_number(text):
                # A book also looks things up by a number's prefix, so it counts only where it shows.
                prefix = re.split("[:：]", text)[1].strip()
                showing = (other for other in shown if other in cells and text in _shown(book, other))
                found |= {other: Leftover(other, key, prefix) for other in showing}
                continue
            repeated = ((key, words) for words, key in earlier.items() if words in text)
            for key, words in (*_labelled(text), *repeated):
                if cell not in found or key in OF_ONE_RECORD:
                    found[cell] = Leftover(cell, key, words)
    return sorted(item for item in found.values() if any(map(str.isalnum, item.text.strip("年月日"))))


def _begins_a_number(text: str) -> str:
    """The detail's key, for such as "Certificate no: CAL-"."""
    key = detail_named(begun[1]) if (begun := BEGUN.fullmatch(text)) else ""
    return key if key.endswith("_number") else ""


def _days_written(book: Book, cells: set[Cell]) -> Iterator[Cell]:
    """The date of last time's report, beside its label or below it."""
    for cell, value in book.values.items():
        if isinstance(value, str) and _WRITTEN_ON.fullmatch(value.strip(" :：")):
            label = block_of(book, cell)
            for answer in (cell.moved(0, len(label.columns)), cell.moved(len(label.rows), 0)):
                is_typed = answer in cells and book.is_constant(answer)
                if is_typed and (
                    formats.is_date(book.number_format(answer))
                    or re.search(r"\b20\d\d(?!\d)", _shown(book, answer))
                ):
                    yield answer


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
