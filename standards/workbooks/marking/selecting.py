"""What an author does with selected cells. Each changes the marking, or raises `BadValue` and says why not."""

from standards.errors import BadValue
from standards.text import Text
from standards.workbooks.addresses import Cell
from standards.workbooks.book import Book
from standards.workbooks.dependencies import dependencies
from standards.workbooks.marking.describing import (
    add_input,
    add_result,
    add_section,
    name_in,
    point_of,
    single_section,
)
from standards.workbooks.marking.find_inputs import allow_fewer_rows
from standards.workbooks.marking.find_results import factor_of
from standards.workbooks.marking.marks import (
    SETUP,
    SUMMARY,
    Input,
    Mark,
    Marking,
    Ranges,
    Result,
    Section,
    Verdict,
    around,
    block_of,
)
from standards.workbooks.marking.suggesting import verdict_at

# Where new inputs go, besides into a section that is named by its key, or where they fit.
ONCE, NEW_DOWN, NEW_ACROSS = "(once)", "(down)", "(across)"


def _refusal(zh: str, en: str, **values: object) -> BadValue:
    return BadValue("selection", Text(zh, en).format(**values))


def _require(book: Book, cells: list[Cell], *, formulas: bool) -> None:
    if (wrong := next((cell for cell in cells if bool(book.formula_of(cell)) != formulas), None)) is None:
        return
    if formulas:
        raise _refusal(
            "{cell} 没有公式，不能作为结果。", "{cell} has no formula, so it is no result.", cell=wrong
        )
    raise _refusal(
        "{cell} 有公式，不能填写。", "{cell} has a formula, so nothing can be entered there.", cell=wrong
    )


def _one(book: Book, areas: Ranges) -> Cell:
    if len(cells := book.cells(areas)) != 1:
        raise _refusal("请只选择一个单元格。", "Select one cell only.")
    return cells[0]


def _misfit(section: Section, count: int) -> BadValue:
    return _refusal(
        "“{title}”有 {rows} 行，而选中了 {count} 个单元格。",
        "“{title}” has {rows} rows, and {count} cells are selected.",
        title=section.title or section.key,
        rows=section.size,
        count=count,
    )


def unmark(marking: Marking, book: Book, areas: Ranges) -> None:
    """Every input, result, detail and verdict with a cell among them."""
    cells = set(book.cells(areas))
    for _section, mark in list(marking.marks()):
        if cells.intersection(book.cells(mark.cells)):
            remove(marking, mark)
        elif isinstance(mark, Result) and cells.intersection(book.cells(mark.expanded)):
            mark.expanded, mark.k = (), ""
    fills = {
        name: tuple(cell for cell in places if cell not in cells) for name, places in marking.fills.items()
    }
    marking.fills = {name: places for name, places in fills.items() if places}
    if marking.verdict and marking.verdict.cell in cells:
        remove_verdict(marking)


def remove(marking: Marking, mark: Mark) -> None:
    for section in marking.sections:
        section.inputs = [item for item in section.inputs if item is not mark]
        section.results = [item for item in section.results if item is not mark]
        section.fed = [item for item in section.fed if item is not mark]
        for result in section.results:
            result.point = "" if result.point == mark.key else result.point


def remove_verdict(marking: Marking) -> None:
    marking.verdict, marking.activity = None, "calibration"


def mark_input(marking: Marking, book: Book, areas: Ranges, where: str = "") -> None:
    cells = book.cells(areas)
    _require(book, cells, formulas=False)
    unmark(marking, book, areas)
    if where == ONCE:
        section = single_section(marking, SETUP)
    elif where in (NEW_DOWN, NEW_ACROSS):
        section = _new_table(marking, book, areas, where == NEW_ACROSS)
    else:
        section = marking.section(where) or _home_of_inputs(marking, book, areas)
    if len(cells) % section.size:
        raise _misfit(section, len(cells))
    add_input(marking, book, section, areas)
    if section.rows and len(section.inputs) == 1:
        allow_fewer_rows(book, section)
    for result in section.results:
        result.point = result.point or (point_of(section) if result.expanded else "")


def _lines(book: Book, areas: Ranges, across: bool) -> int:
    return len({(cell.sheet, cell.column if across else cell.row) for cell in book.cells(areas)})


def _new_table(marking: Marking, book: Book, areas: Ranges, across: bool) -> Section:
    return add_section(marking, "points", _lines(book, areas, across), across)


def is_level(section: Section, areas: Ranges) -> bool:
    """Whether they stand on the same rows as one of its marks, or in the same columns if it runs across."""
    spans = {
        (a.sheet, a.columns if section.across else a.rows)
        for mark in section.marks
        for a in [around(mark.cells)]
    }
    whole = around(areas)
    return (whole.sheet, whole.columns if section.across else whole.rows) in spans


def _home_of_inputs(marking: Marking, book: Book, areas: Ranges) -> Section:
    count = len(book.cells(areas))
    for section in marking.sections:
        if section.rows and count % section.size == 0 and is_level(section, areas):
            return section
    if _lines(book, areas, False) == 1:
        return single_section(marking, SETUP)
    return _new_table(marking, book, areas, False)


def mark_result(marking: Marking, book: Book, areas: Ranges, where: str = "") -> None:
    cells = book.cells(areas)
    _require(book, cells, formulas=True)
    unmark(marking, book, areas)
    section = marking.section(where) or _home_of_results(marking, book, areas)
    if len(cells) != section.size:
        raise _misfit(section, len(cells))
    add_result(marking, book, section, areas, name_in(book, section, areas))


def _home_of_results(marking: Marking, book: Book, areas: Ranges) -> Section:
    cells = book.cells(areas)
    if len(cells) == 1:
        return single_section(marking, SUMMARY)
    feeding = dependencies(book).upstream(cells)

    def nearness(section: Section) -> tuple[bool, bool]:
        feeds = any(feeding.intersection(book.cells(item.cells)) for item in section.inputs)
        return feeds, is_level(section, areas)

    if tables := [section for section in marking.sections if section.rows and section.size == len(cells)]:
        return max(tables, key=nearness)
    raise _refusal(
        "没有 {count} 行的读数表。请先标记读数，再为它的每一行选择一个结果。",
        "No table of inputs has {count} rows. Mark the inputs first, and then select one result for each row.",
        count=len(cells),
    )


def move(marking: Marking, book: Book, section: Section, mark: Mark, areas: Ranges) -> None:
    """To other cells. It keeps its key, and with that its limits and all that refers to it."""
    cells = book.cells(areas)
    _require(book, cells, formulas=isinstance(mark, Result))
    each, rest = divmod(len(cells), section.size)
    if rest or (each > 1 and not (isinstance(mark, Input) and mark.kind == "number")):
        raise _misfit(section, len(cells))
    mark.cells = ()
    unmark(marking, book, areas)
    mark.cells = areas
    if isinstance(mark, Input) and each != mark.each:
        mark.count = (each, each) if each > 1 else None


def mark_expanded(marking: Marking, book: Book, section: Section, result: Result, areas: Ranges) -> None:
    if len(cells := book.cells(areas)) != section.size:
        raise _misfit(section, len(cells))
    for other in [item for item in section.results if item is not result and book.cells(item.cells) == cells]:
        remove(marking, other)
    result.expanded, result.point = areas, result.point or point_of(section)
    result.k = factor_of(book, section, areas)


def mark_factor(book: Book, section: Section, result: Result, areas: Ranges) -> None:
    if len(cells := book.cells(areas)) not in (1, section.size):
        raise _misfit(section, len(cells))
    result.k = areas


def mark_detail(marking: Marking, book: Book, name: str, areas: Ranges) -> None:
    """Its cell may hold a formula, such as TODAY, which the detail then replaces."""
    cell = _one(book, areas)
    unmark(marking, book, areas)
    marking.fills[name] = (*marking.fills.get(name, ()), cell)


def mark_verdict(marking: Marking, book: Book, areas: Ranges) -> None:
    """Where its texts are none of the usual ones, the author gives them."""
    _require(book, [cell := _one(book, areas)], formulas=True)
    marking.verdict = verdict_at(book, cell) or Verdict(cell, "", "")
    marking.activity = "internal" if marking.activity == "internal" else "verification"


def mark_printed(marking: Marking, book: Book, areas: Ranges) -> None:
    """In place of those on the same sheet. One cell stands for its sheet's print area."""
    if len(book.cells(areas)) == 1:
        sheet = areas[0].sheet
        filled = [block_of(book, cell) for cell in book.values if cell.sheet == sheet]
        areas = tuple(book.print_areas(sheet)) or (around(filled or areas),)
    marking.printed = (*(area for area in marking.printed if area.sheet != areas[0].sheet), *areas)
