"""The cells that OFFSET and INDIRECT may read. Where a record's values decide that, it is all that they could."""

from collections.abc import Iterator
from contextlib import suppress

from standards.workbooks import limits
from standards.workbooks.addresses import Cell, Range, unquoted
from standards.workbooks.book import Book, Formula
from standards.workbooks.tokens import Kind, Reference, Tokens, Word, tokenise, written

ROAMING = frozenset(("INDIRECT", "OFFSET"))


def with_names(book: Book, formula: Formula) -> Iterator[Tokens]:
    """Its own tokens, and those of every defined name that it uses."""
    waiting, seen = [formula.tokens], set()
    while waiting:
        yield (tokens := waiting.pop())
        for token in tokens:
            if isinstance(token, Word) and token.kind is Kind.NAME and token not in seen:
                seen.add(token)
                waiting.append(book.meaning(token, formula.cell.sheet) or ())


def functions_of(book: Book, formula: Formula) -> set[str]:
    """With those that a defined name calls."""
    words = (token for tokens in with_names(book, formula) for token in tokens if isinstance(token, Word))
    return {word.function for word in words} - {""}


def reach(book: Book, formula: Formula) -> Iterator[Range]:
    for tokens in with_names(book, formula):
        for n, token in enumerate(tokens):
            if isinstance(token, Word) and token.function in ROAMING:
                find = _offset if token.function == "OFFSET" else _indirect
                yield from find(book, _arguments(tokens[n + 1 :]), formula.cell) or map(_whole, book.sheets)
            elif isinstance(token, Word) and token.function in ("SUMIF", "AVERAGEIF"):
                yield from _stretched(book, _arguments(tokens[n + 1 :]), formula.cell)


def _whole(sheet: str) -> Range:
    return Range(sheet, 1, 1, limits.ROWS, limits.COLUMNS)


def _arguments(tokens: Tokens) -> list[Tokens]:
    """Up to the bracket that closes the call."""
    found: list[Tokens] = [()]
    depth = 0
    for token in tokens:
        is_mark = isinstance(token, Word) and token.kind in (Kind.SIGN, Kind.FUNCTION)
        mark = token.text[-1] if isinstance(token, Word) and is_mark else ""
        depth += (mark in ("(", "{")) - (mark in (")", "}"))
        if depth < 0:
            break
        if mark == "," and not depth:
            found.append(())
        elif isinstance(token, Reference) or token.kind is not Kind.SPACE:
            found[-1] += (token,)
    return found


def _offset(book: Book, arguments: list[Tokens], at: Cell) -> list[Range]:
    base, down, across, height, width = [*arguments, (), (), (), ()][:5]
    areas = list(book.ranges_in(base, at))
    if len(base) > 1 or not isinstance(next(iter(base), None), Reference):
        return [_whole(area.sheet) for area in areas]
    return [
        Range(area.sheet, top, left, bottom, right)
        for area in areas
        for top, bottom in [_span(area.rows, written(down, at), written(height, at), limits.ROWS)]
        for left, right in [_span(area.columns, written(across, at), written(width, at), limits.COLUMNS)]
    ]


def _span(own: range, shift: str, length: str, most: int) -> tuple[int, int]:
    with suppress(ValueError):
        first, count = own.start + int(shift or 0), int(length or len(own))
        if count > 0:
            return first, first + count - 1
    return 1, most


def _stretched(book: Book, arguments: list[Tokens], at: Cell) -> Iterator[Range]:
    """What SUMIF adds has the shape of what it tests, however it is written."""
    for tested in book.ranges_in(arguments[0], at):
        for added in book.ranges_in(arguments[2], at) if arguments[2:] else ():
            corner = added.first.moved(tested.bottom - tested.top, tested.right - tested.left)
            yield added._replace(bottom=corner.row, right=corner.column)


def _indirect(book: Book, arguments: list[Tokens], at: Cell) -> list[Range]:
    first, *rest = arguments[0] or (None,)
    if not isinstance(first, Word) or first.kind is not Kind.TEXT:
        return []
    text = first.text[1:-1]
    if not rest:
        return list(book.ranges_in(tokenise(text, at), at))
    sheet = book.sheet_named(unquoted(text.partition("!")[0])) if "!" in text else None
    return [_whole(sheet.name)] if sheet else []
