"""Suggests the inputs: what was typed on the sheet of readings, and feeds what is printed."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator

from standards.workbooks.addresses import Cell, Range
from standards.workbooks.book import Book
from standards.workbooks.dependencies import dependencies
from standards.workbooks.look_reading import looks
from standards.workbooks.marking import labels
from standards.workbooks.marking.describing import add_input, add_section, single_section
from standards.workbooks.marking.marks import SETUP, Marking, Section, around, block_of, is_filled, joined
from standards.workbooks.marking.uses import Use, typed_over, uses, words_in
from standards.workbooks.tokens import Kind

# A field's blocks of cells, one for each row of its table.
Strip = list[Range]

_ENTRY_NAME = re.compile("记录|数据|录入|record|data|input|entry", re.IGNORECASE)
_ORDINAL = re.compile(r"第?[\d一二三四五六七八九十]{1,2}次?|[IVX]{1,4}")
# These keep a suggestion within what a procedure may have.
_MOST_READINGS, _MOST_ROWS, _MOST_TABLES, _MOST_SINGLES, _MOST_BLOCKS = 200, 200, 20, 80, 2_000


def add_inputs(marking: Marking, book: Book, feeding: Collection[Cell]) -> None:
    used = [use for cell in sorted(feeding) for use in uses(book, cell)]
    readings = [
        area for area, _ in Counter(u.area for u in used if u.is_readings).most_common() if _typed(book, area)
    ]
    tables = {use.area for use in used if use.is_table}
    looked_up = {cell for area in tables for cell in area.cells()}
    taken, blocks = marking.filled_cells(book), list[Range]()
    with_details = {cell.sheet for cell in taken if cell in feeding}
    # References' certificates hold means too, but they are looked up, and name no customer.
    stores = {area.sheet for area in tables} - with_details if with_details else set()
    direct = {cell for cell in set(feeding) - looked_up if cell.sheet not in stores}
    sheets = _entry_sheets(
        book, [area for area in readings if area.sheet not in stores], direct, with_details
    )
    for area in sorted(readings, key=lambda area: area.size):
        if area.sheet in sheets and len(blocks) < _MOST_BLOCKS and taken.isdisjoint(area.cells()):
            taken |= set(area.cells())
            blocks.append(area)
    named = {use.area.first for use in used if _names_one(book, use)}
    typed = {book.anchor(cell) for cell in feeding if cell.sheet in sheets and not book.formula_of(cell)}
    for cell in sorted(typed - taken - looked_up)[:_MOST_BLOCKS]:
        if _is_entered(book, cell, cell in named) and not labels.is_index(book, block_of(book, cell)):
            blocks.append(block_of(book, cell))
    _arrange(marking, book, blocks)


def _names_one(book: Book, use: Use) -> bool:
    return use.area == use.area.first.as_range() or use.area == book.merged_area(use.area.first)


def _typed(book: Book, area: Range) -> bool:
    return area.size <= _MOST_READINGS and not any(map(book.formula_of, area.cells()))


def _entry_sheets(book: Book, readings: list[Range], feeding: set[Cell], with_details: set[str]) -> set[str]:
    def numbers(cells: Iterable[Cell]) -> Counter[str]:
        typed = (cell for cell in cells if book.is_constant(cell) and isinstance(book.values[cell], float))
        return Counter(cell.sheet for cell in typed if not book.sheets[cell.sheet].hidden)

    repeated, counts = numbers({cell for area in readings for cell in area.cells()}), numbers(feeding)
    most = max(
        [*repeated.values(), *(counts[sheet] for sheet in with_details if sheet not in repeated)], default=0
    )
    if sheets := {sheet for sheet, count in repeated.items() if 2 * count > most}:
        return sheets | {sheet for sheet in with_details if counts[sheet] and not with_details & sheets}
    ranked = sorted(counts, key=lambda s: (s in with_details, bool(_ENTRY_NAME.search(s)), counts[s], s))
    return set(ranked[-1:])


def _is_entered(book: Book, cell: Cell, is_named: bool) -> bool:
    look = looks(book)[cell.sheet]
    on_form = not look.print_areas or any(area.holds(cell) for area in look.print_areas)
    if book.formula_of(cell) or look.is_hidden(cell) or cell in typed_over(book):
        return False
    if look.choices(cell) and is_filled(book, cell):
        return True
    if not (on_form and is_filled(book, cell)):
        return on_form and is_named
    before = labels.text_at(book, cell.moved(0, -1))
    text = labels.text_at(book, cell)
    return not text or text in labels.NO_READING or before.endswith((":", "："))


def _strips(book: Book, blocks: Iterable[Range], across: bool) -> Iterator[Strip]:
    """Like blocks that follow one another are one field, unless each has a label of its own."""

    def label(block: Range) -> str:
        text = labels.above(book, block) if across else labels.beside(book, block.first)[0]
        return re.sub(r"[\d\W一二三四五六七八九十]", "", text)

    lanes: dict[tuple[str, range], list[Range]] = defaultdict(list)
    for block in sorted(blocks):
        lanes[block.sheet, block.rows if across else block.columns].append(block)
    for lane in lanes.values():
        strip = [lane[0]]
        for block in lane[1:]:
            follows = block.left == strip[-1].right + 1 if across else block.top == strip[-1].bottom + 1
            alike = len(book.cells([block])) == len(book.cells(strip[:1])) and len(strip) < _MOST_ROWS
            if not (follows and alike and label(block) in ("", label(strip[0]))):
                yield strip
                strip = []
            strip.append(block)
        yield strip


def _arrange(marking: Marking, book: Book, blocks: list[Range]) -> None:
    def has_readings(strip: Strip) -> bool:
        return any(is_filled(book, cell) for cell in book.cells(strip))

    def is_numbers(strip: Strip) -> bool:
        return any(isinstance(book.values.get(cell), float) for cell in book.cells(strip))

    tables: dict[tuple[str, bool, tuple[int, ...]], list[Strip]] = defaultdict(list)
    left = set(blocks)
    for across in (False, True):
        # Readings that stand one below the other belong to points that run across.
        fitting = [b for b in left if len(book.cells([b])) == 1 or (b.left == b.right) == across]
        for strip in _strips(book, fitting, across):
            if len(strip) > 1 and is_numbers(strip):
                tables[strip[0].sheet, across, tuple(b.left if across else b.top for b in strip)].append(
                    strip
                )
                left -= set(strip)
    singles = [block for block in sorted(left) if has_readings([block])][:_MOST_SINGLES]
    for block in singles:
        add_input(marking, book, single_section(marking, SETUP), joined(book, [block]))
    for (_sheet, across, starts), strips in sorted(tables.items(), key=lambda item: min(item[1]))[
        :_MOST_TABLES
    ]:
        section = add_section(marking, "points", len(starts), across)
        for strip in _repeats_joined(book, sorted(strips)):
            add_input(marking, book, section, joined(book, strip, across))
        allow_fewer_rows(book, section)


def _repeats_joined(book: Book, strips: list[Strip]) -> list[Strip]:
    """Neighbouring columns that are headed 1, 2, 3 are one list of readings."""
    fields: list[Strip] = []
    ordinals: list[str] = []
    for strip in strips:
        heading = book.values.get(book.anchor(strip[0].first.moved(-1, 0)))
        text = f"{heading:g}" if isinstance(heading, float) else str(heading).strip()
        is_repeat = len(book.cells(strip[:1])) == 1 and _ORDINAL.fullmatch(text)
        if is_repeat and ordinals and text not in ordinals and fields[-1][0].right + 1 == strip[0].left:
            fields[-1] = [around(pair) for pair in zip(fields[-1], strip, strict=True)]
            ordinals.append(text)
        else:
            fields.append(strip)
            ordinals = [text] if is_repeat else []
    return fields


def allow_fewer_rows(book: Book, section: Section) -> None:
    """Only where the book expects an empty row. Otherwise it would print zeros as that row's results."""
    last = [cell for item in section.inputs for cell in section.dealt(book, item.cells)[-1]]
    readers = {reader for cell in last for reader in dependencies(book).dependents(cell)}
    formulas = [
        formula for cell in readers if (formula := book.formulas.get(cell)) and "IF" in formula.functions
    ]
    tested = any(
        "" in words_in(item, Kind.TEXT) or item.functions & {"ISBLANK", "ISNUMBER", "COUNT"}
        for item in formulas
    )
    used = section.used_rows(book) or section.size
    section.rows, section.offered = (1 if tested else used, section.size), used
