"""A cell that breaks a run of like formulas: it was typed over, or its formula was changed."""

from collections.abc import Iterator

from standards.text import Text
from standards.workbooks.addresses import Cell
from standards.workbooks.book import Book, Formula
from standards.workbooks.findings import BookFinding, Code, excerpt, looks_like_number
from standards.workbooks.tokens import Reference, Tokens

DOWN, ACROSS = (1, 0), (0, 1)
Step = tuple[int, int]
# More constants in a row than this are a table's own.
_TYPED = 2
_TYPED_OVER = Text(
    "此处是常数，而两侧的 {before} 和 {after} 是同样的公式。按此规律应为 {expected}。",
    "It is a constant, while {before} and {after} on either side have like formulas. Theirs would be {expected} here.",
)
_ODD = Text(
    "公式 {own} 与两侧的 {before}、{after} 不同。按此规律应为 {expected}。",
    "Its formula {own} is unlike those of {before} and {after} on either side. Theirs would be {expected} here.",
)


def beside(book: Book, cell: Cell, step: Step, times: int = 1) -> Cell:
    """A merged area is one step."""
    rows, columns = step if times > 0 else (-step[0], -step[1])
    for _ in range(abs(times)):
        if times > 0 and (area := book.merged_area(cell)):
            cell = Cell(cell.sheet, area.bottom if rows else cell.row, area.right if columns else cell.column)
        cell = book.anchor(cell.moved(rows, columns))
    return cell


def broken_runs(book: Book) -> Iterator[BookFinding]:
    found: dict[Cell, BookFinding] = {}
    for step in (ACROSS, DOWN):
        for before in book.formulas.values():
            found |= {finding.cell: finding for finding in _after(book, before, step)}
    return iter(found.values())


def _tokens(book: Book, cell: Cell) -> Tokens | None:
    formula = book.formulas.get(cell)
    return formula.tokens if formula else None


def _after(book: Book, before: Formula, step: Step) -> Iterator[BookFinding]:
    between = [beside(book, before.cell, step)]
    own = book.formulas.get(between[0])
    if own.tokens == before.tokens if own else not book.is_constant(between[0]):
        return
    after = beside(book, between[0], step)
    while not own and len(between) < _TYPED and book.is_constant(after):
        between.append(after)
        after = beside(book, after, step)
    if _tokens(book, after) != before.tokens or not _is_run(book, before, between, after, step):
        return
    for cell in between:
        words = {
            "before": before.cell.local,
            "after": after.local,
            "expected": excerpt(Formula(cell, before.tokens).text),
        }
        if own:
            yield BookFinding(cell, Code.ODD_FORMULA, _ODD.format(own=excerpt(own.text), **words))
        elif not _is_label(book, cell, before.cell, after):
            yield BookFinding(cell, Code.TYPED_OVER, _TYPED_OVER.format(**words))


def _is_run(book: Book, before: Formula, between: list[Cell], after: Cell, step: Step) -> bool:
    """And not a table whose columns, or rows, take turns."""
    first, own = between[0], _tokens(book, between[0])
    if not any(book.ranges_in(before.tokens, before.cell)):  # a budget's divisors: =SQRT(3), 2, =SQRT(3)
        return False
    if own is not None and _copies_words(book, first, own):
        return False
    outer = [beside(book, before.cell, step, -1), beside(book, after, step)]
    is_long = any(_tokens(book, cell) == before.tokens for cell in outer)
    if len(before.tokens) == 1:  # cells that only copy others lay out a page, with its labels and units
        values = [book.values.get(cell) for cell in (before.cell, first, after)]
        figures = all(isinstance(value, float) or value == "" for value in values)
        if not figures or (own is not None and len(own) > 1 and not is_long):
            return False
        if first.as_range() in book.ranges_in(
            before.tokens, after
        ):  # each repeats the last, until a new value
            return False
    if own is None:
        inputs = [area for at in (before.cell, after) for area in book.ranges_in(before.tokens, at)]
        if any(area.holds(first) for area in inputs):
            return False
    elif any(_tokens(book, cell) == own for cell in outer):
        return False
    if is_long:
        return step == DOWN or not _in_a_line(book, first, DOWN, before)
    moves = any(isinstance(token, Reference) and not token.top.fixed for token in before.tokens)
    return (
        moves and len(between) == 1 and not _in_a_line(book, first, ACROSS if step == DOWN else DOWN, before)
    )


def _copies_words(book: Book, cell: Cell, tokens: Tokens) -> bool:
    return len(tokens) == 1 and isinstance(book.values.get(cell), str)


def _in_a_line(book: Book, cell: Cell, step: Step, before: Formula) -> bool:
    """Whether the next line breaks its run in the same way, so that it is meant."""
    return any(
        _alike(book, cell, beside(book, cell, step, side))
        and beside(book, before.cell, step, side) in book.formulas
        for side in (-1, 1)
    )


def _alike(book: Book, cell: Cell, other: Cell) -> bool:
    return book.is_constant(other) if book.is_constant(cell) else _tokens(book, cell) == _tokens(book, other)


def _is_label(book: Book, cell: Cell, *neighbours: Cell) -> bool:
    """Words, or a dash, among numbers."""
    value = book.values[cell]
    if not isinstance(value, str):
        return False
    return not any(character.isalnum() for character in value) or (
        not looks_like_number(value)
        and not all(isinstance(book.values.get(other), str) for other in neighbours)
    )
