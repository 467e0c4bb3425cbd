"""A cell's label and unit, from the texts around it."""

import re
from typing import NamedTuple

from standards.metrology.symbols import read_unit, spelled
from standards.sheets.values import storable
from standards.workbooks import formats
from standards.workbooks.addresses import Cell, Range
from standards.workbooks.book import Book
from standards.workbooks.look_reading import looks
from standards.workbooks.marking.marks import block_of

# What is typed where there is no reading.
NO_READING = ("-", "—", "/", "OL")

_REACH, _LEVELS, _LONGEST = 12, 3, 60
_OTHER_UNITS = ("%RH", "%FS", "r/min", "dB", "BPM", "bpm", "Volt")
_FACTOR = re.compile(r"[(（,，]?\s*\bk\s*[=＝]\s*(\d(?:\.\d+)?)\s*[)）]?")
_BRACKETED = re.compile(r"(.*?)\s*[(（\[]\s*(?:单位[:：])?([^()（）\[\]]+?)\s*[)）\]]")
_STATED_UNIT = re.compile(r"(?:单位|\bunits?)\s*[:：]\s*([^\s)）,，;；。]+)", re.IGNORECASE)
_NUMBERING = re.compile(r"^(?:\d+\s*[.、)](?!\d)|[一二三四五六七八九十]+、|[A-Z]\.\s)\s*")
_INDEX = re.compile(r"序号|编号|序|no\.?|nr\.?|#", re.IGNORECASE)


class Name(NamedTuple):
    label: str = ""
    unit: str = ""
    # Where the text states it, as in "U (k=2)".
    k: str = ""


def text_at(book: Book, cell: Cell) -> str:
    value = book.values.get(book.anchor(cell))
    return " ".join(storable(value[:500]).split()) if isinstance(value, str) else ""


def as_unit(text: str) -> str:
    """Empty where it is no unit."""
    unit = text.strip().replace("℃", "°C").replace("oC", "°C")
    unit = unit[1:-1].strip() if unit[:1] in ("(", "（") and unit[-1:] in (")", "）") else unit
    if not unit or len(unit) > 16 or not unit.strip("/·*1 "):
        return ""
    return unit if read_unit(unit).known or spelled(unit) in _OTHER_UNITS else ""


def parsed(text: str) -> Name:
    """From such as 示值误差/MPa, or Error (mm)."""
    k = found[1] if (found := _FACTOR.search(text)) else ""
    text = _NUMBERING.sub("", _FACTOR.sub("", text)).strip(" :：")
    splits = [(text[:at], text[at + 1 :]) for at, sign in enumerate(text) if sign in "/／"]
    if found := _BRACKETED.fullmatch(text):
        splits.append((found[1], found[2]))
    label, unit = next(((head, unit) for head, tail in splits if (unit := as_unit(tail))), (text, ""))
    return Name(label.strip()[:_LONGEST], unit, k)


def _is_words(text: str) -> bool:
    return text not in NO_READING and any(map(str.isalpha, text)) and not re.fullmatch(r"[IVX]+\.", text)


def beside(book: Book, cell: Cell) -> tuple[str, bool]:
    """The nearest words to its left, and whether no other value stands between."""
    adjacent = True
    for step in range(1, min(_REACH, cell.column - 1) + 1):
        other = book.anchor(cell.moved(0, -step))
        if _is_words(text := text_at(book, other)) and (len(text) == 1 or not as_unit(text)):
            return text, adjacent
        adjacent = adjacent and not isinstance(book.values.get(other), float)
    return "", False


def above(book: Book, block: Range) -> str:
    """Its heading, of up to three levels. Those of single readings, which are narrower than it, are left out."""
    look, texts, cell = looks(book)[block.sheet], list[str](), block.first
    while cell.row > max(block.top - _REACH, 1) and len(texts) < _LEVELS:
        area = block_of(book, cell.moved(-1, 0))
        cell, text, style = (
            Cell(block.sheet, area.top, block.left),
            text_at(book, area.first),
            look.style(area.first),
        )
        is_near = block.top - area.bottom <= 2 and all(map(as_unit, texts))
        if text and not (is_near or style.left or style.right):
            break
        is_part = area.right < block.right and text_at(book, Cell(block.sheet, area.top, block.right))
        if (_is_words(text) or as_unit(text)) and not is_part and not look.choices(area.first):
            texts.insert(0, text)
        elif not all(map(as_unit, texts)):
            break
    return " ".join(texts)


def is_index(book: Book, block: Range) -> bool:
    """Whether it only numbers its table's rows."""
    return bool(_INDEX.fullmatch(above(book, block)))


def name_of(book: Book, block: Range, *, in_column: bool) -> Name:
    """`block` is its first row's cells, and `in_column` says that the other rows follow below."""
    (left, adjacent), heading = beside(book, block.first), above(book, block)
    if in_column:
        name = parsed(heading or left)
    elif adjacent or not heading:
        name = parsed(left)
    else:
        row, column = parsed(left), parsed(heading)
        name = Name(f"{row.label} {column.label}".strip()[:_LONGEST], column.unit or row.unit, column.k)
    code = book.number_format(block.first)
    unit = "%" if formats.percent_scale(code) > 1 else name.unit or as_unit(formats.words_after(code))
    after = Cell(block.sheet, block.top, block.right + 1)
    if not in_column and book.formula_of(after) and not text_at(book, after):  # their mean, and then the unit
        after = after.moved(0, 1)
    unit = unit or as_unit(text_at(book, after))
    return name._replace(unit=unit or ("" if adjacent and not in_column else _stated_unit(book, block)))


def _stated_unit(book: Book, block: Range) -> str:
    """For a whole table, in a line above it."""
    for row in range(block.top - 1, max(block.top - 5, 0), -1):
        for column in range(1, min(block.right + _REACH, book.sheets[block.sheet].columns) + 1):
            if found := _STATED_UNIT.search(text_at(book, Cell(block.sheet, row, column))):
                return as_unit(found[1])
    return ""
