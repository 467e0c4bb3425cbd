"""What the keys that name a workbook must satisfy together."""

from collections.abc import Iterator
from functools import partial

from standards.errors import BadValue
from standards.formulas.cell_map import CellMap
from standards.formulas.definition import Definition, FormulaDefinition, Part, SectionDefinition, VerdictCell
from standards.formulas.feeding import feed
from standards.formulas.names import Names
from standards.formulas.problems import Problems, quoted
from standards.formulas.workbook import Workbook
from standards.metrology.coverage import USUAL
from standards.sheets.declaration import Kind
from standards.text import Text
from standards.workbooks.book import Book
from standards.workbooks.dependencies import dependencies

Faults = Iterator[tuple[str, str, Text]]

_NO_WORKBOOK = Text(
    "此键需要工作簿，请在 workbook 中写明。", "This needs a workbook. Name one in “workbook”."
)
_FORMAT = Text("工作簿需要 format = 2。", "A workbook needs format = 2.")
_NOT_GIVEN = Text("缺少工作簿 {name}。", "The workbook {name} is missing.")
_ANOTHER = Text(
    "工作簿 {name} 不是此程序所指定的那一份：其 SHA-256 不同。",
    "The workbook {name} is not the one that this procedure names: its SHA-256 differs.",
)
_BOTH = Text("is 与 cells 只能选一种。", "Give is or cells, but not both.")
_OWN_RESULT = Text("取自工作簿的结果不能再写入工作簿。", "A result from the workbook cannot be put into it.")
_ONLY_CELLS = Text("只用于取自工作簿单元格（cells）的结果。", "This is only for a result that has “cells”.")
_ONLY_WITH_U = Text("只与 expanded 同用。", "This goes only with “expanded”.")
_TEXT_HAS_NO_U = Text("文本没有不确定度。", "A text has no uncertainty.")
_OWN_DIGITS = Text(
    "取自工作簿的结果按其单元格的格式保留位数。",
    "A result from the workbook has the digits that its cell's format shows.",
)
_OWN_K = Text(
    "取自工作簿的结果，其包含因子写在 k 中。", "A result from the workbook has its coverage factor in “k”."
)
_IN_A_BLOCK = Text(
    "重复的组不能使用工作簿的单元格。", "A block that repeats cannot have cells of the workbook."
)
_SAME_WORDS = Text("合格与不合格的文字不能相同。", "The texts for pass and fail must differ.")


def attach(definition: Definition, names: Names, book: Book | None, problems: Problems) -> Workbook | None:
    """None where it has no workbook, or not the one that it names."""
    for path, code, message in _faults(definition, book):
        problems.error(path, code, message)
    if not definition.workbook or book is None or definition.workbook_sha256 not in ("", book.sha256):
        return None
    try:
        dependencies(book)
    except BadValue as problem:
        problems.error("workbook", problem.code, problem.message)
        return None
    cells = CellMap(definition, book, problems)
    return Workbook(cells, partial(feed, cells, names))


def _faults(definition: Definition, book: Book | None) -> Faults:
    name, verdict = quoted(definition.workbook), definition.verdict
    if not definition.workbook:
        yield from ((path, "invalid", _NO_WORKBOOK) for path in _workbook_keys(definition))
    elif definition.format < 2:
        yield "workbook", "invalid", _FORMAT
    elif book is None:
        yield "workbook", "no_workbook", _NOT_GIVEN.format(name=name)
    elif definition.workbook_sha256 not in ("", book.sha256):
        yield "workbook_sha256", "other_workbook", _ANOTHER.format(name=name)
    if isinstance(verdict, VerdictCell) and verdict.pass_ == verdict.fail:
        yield "verdict.fail", "invalid", _SAME_WORDS
    for section, item in _with_cells(definition):
        if definition.block_of(section.key):
            yield f"{item.path}.cells", "invalid", _IN_A_BLOCK
    for section, formula in definition.formulas():
        if formula.into and definition.block_of(section.key):
            yield f"{formula.path}.into", "invalid", _IN_A_BLOCK
        yield from ((f"{formula.path}.{key}", "invalid", message) for key, message in _of_formula(formula))


def _with_cells(definition: Definition) -> Iterator[tuple[SectionDefinition, Part]]:
    yield from ((section, field) for section, field in definition.fields() if field.cells)
    yield from ((section, formula) for section, formula in definition.formulas() if formula.cells)


def _workbook_keys(definition: Definition) -> Iterator[str]:
    yield from (key for key in ("workbook_sha256", "print", "fills") if getattr(definition, key))
    if isinstance(definition.verdict, VerdictCell):
        yield "verdict"
    yield from (f"{item.path}.into" for _, item in definition.formulas() if item.into)
    yield from (f"{item.path}.cells" for _, item in _with_cells(definition))


def _of_formula(formula: FormulaDefinition) -> Iterator[tuple[str, Text]]:
    if formula.k and not formula.expanded:
        yield "k", _ONLY_WITH_U
    if not formula.cells:
        if formula.expanded or formula.kind is Kind.TEXT:
            yield "expanded" if formula.expanded else "kind", _ONLY_CELLS
        return
    if formula.is_:
        yield "is", _BOTH
    if formula.into:
        yield "into", _OWN_RESULT
    if formula.expanded and formula.kind is Kind.TEXT:
        yield "expanded", _TEXT_HAS_NO_U
    if formula.places is not None or formula.places_from:
        yield "places_from" if formula.places_from else "places", _OWN_DIGITS
    if formula.coverage != USUAL:
        yield "coverage", _OWN_K
