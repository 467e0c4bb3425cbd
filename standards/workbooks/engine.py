"""A book in formualizer. Only the child process imports this; `computing.py` is the way in."""

import math
from collections.abc import Iterable, Mapping
from functools import cache, partial
from typing import Any

import formualizer

from standards.workbooks.addresses import Cell
from standards.workbooks.book import Book, CellError, Formula, Value
from standards.workbooks.mending import FUNCTIONS, address_of, as_text, member_of
from standards.workbooks.rewriting import CLOCKS, DAY, RANDOM, Cause, Obstacle, Template, Unsupported
from standards.workbooks.tokens import Tokens

_CODES = {
    "Div": "#DIV/0!", "Na": "#N/A", "Name": "#NAME?", "Null": "#NULL!", "Num": "#NUM!", "Ref": "#REF!",
    "Value": "#VALUE!", "Spill": "#SPILL!", "Calc": "#CALC!", "Circ": "#CIRC!", "NImpl": "#N/IMPL!",
}  # fmt: skip
_KINDS = {code: kind for kind, code in _CODES.items()}


class LoadedBook:
    """If `as_stored`, what cannot be computed again keeps its stored value, so that all it feeds can be compared."""

    def __init__(self, book: Book, *, as_stored: bool) -> None:
        self.book = book
        self.obstacles: dict[Cell, Obstacle] = {}
        # Each with the function that makes it so.
        self.volatile: dict[Cell, str] = {}
        self.texts: dict[Cell, str] = {}
        self._constants = dict(book.values)
        self._given: dict[Cell, Value] = {}
        self._templates: dict[tuple[str, Tokens, bool], Template | Obstacle] = {}
        for formula in book.formulas.values():
            self._rewrite(formula, as_stored)
        self._engine = _engine(book.date1904)
        self._engine.register_function("OWN.NAMED", partial(address_of, book))
        for name in (*book.sheets, DAY.sheet):
            self._engine.add_sheet(name)
        for cell, value in self._constants.items():
            if cell not in self.texts:
                self._engine.set_value(*cell, _given(value))
        for cell, text in self.texts.items():
            self._engine.set_formula(*cell, text)

    def put(self, given: Mapping[Cell, Value]) -> None:
        """Whatever was put before, and is not put now, is the book's own again."""
        for cell in self._given.keys() - given.keys():
            if cell in self.texts:
                self._engine.set_formula(*cell, self.texts[cell])
            else:
                self._engine.set_value(*cell, _given(self._constants.get(cell)))
        for cell, value in given.items():
            before = self._given.get(cell, ...)
            if before != value or type(before) is not type(value):
                self._engine.set_value(*cell, _given(value))
        self._given = dict(given)

    def values(self, cells: Iterable[Cell]) -> list[Value]:
        self._engine.evaluate_all()
        return [
            self._given[cell]
            if cell in self._given
            else _taken(self._engine.get_value(*cell))
            if cell in self.texts
            else self._constants.get(cell)
            for cell in cells
        ]

    def _rewrite(self, formula: Formula, as_stored: bool) -> None:
        key = formula.cell.sheet, formula.tokens, bool(formula.array)
        if (template := self._templates.get(key)) is None:
            template = self._templates[key] = _template(self.book, formula)
        if isinstance(template, Obstacle):
            self.obstacles[formula.cell] = template
            for cell in () if as_stored else formula.cells:
                self._constants[cell] = CellError("#NAME?")
            return
        if changing := template.functions & RANDOM or template.functions & CLOCKS:
            self.volatile[formula.cell] = min(changing)
            if as_stored and formula.cell in self.book.values:
                return
        self.texts.update(template.texts(formula))


def _template(book: Book, formula: Formula) -> Template | Obstacle:
    if book.precision_as_shown:
        return Obstacle(Cause.PRECISION)
    try:
        template = Template(book, formula)
        formualizer.parse(next(template.texts(formula))[1])
    except Unsupported as unsupported:
        return unsupported.obstacle
    except (formualizer.ParserError, formualizer.TokenizerError):
        return Obstacle(Cause.SYNTAX)
    unknown = sorted(name for name in template.functions if not _is_known(name))
    return Obstacle(Cause.FUNCTION, unknown[0][:60]) if unknown else template


@cache
def _is_known(function: str) -> bool:
    """The engine lists no functions, and IFERROR would hide its complaint of one."""
    engine = _engine(date1904=False)
    engine.add_sheet(DAY.sheet)
    engine.set_formula(*DAY, f"={function}(1)")
    return _taken(engine.evaluate_cell(*DAY)) != CellError("#NAME?")


def _each(date1904: bool, formula: str, *arguments: Any) -> Any:
    """The engine's ABS, ISNUMBER and their like take no arrays. So a second engine gets one member at a time."""
    engine, arrays = _scratch(date1904), [item for item in arguments if isinstance(item, list)]
    engine.set_formula(DAY.sheet, 2, 1, f"={formula}")

    def at(row: int, column: int) -> Any:
        for n, argument in enumerate(arguments, 1):
            engine.set_value(DAY.sheet, 1, n, member_of(argument, row, column))
        return engine.evaluate_cell(DAY.sheet, 2, 1)

    if not arrays:
        return at(0, 0)
    rows, columns = max(map(len, arrays)), max(len(array[0]) for array in arrays)
    return [[at(row, column) for column in range(columns)] for row in range(rows)]


@cache
def _scratch(date1904: bool) -> formualizer.Workbook:
    engine = _engine(date1904)
    engine.add_sheet(DAY.sheet)
    return engine


def _engine(date1904: bool) -> formualizer.Workbook:
    settings = formualizer.EvaluationConfig()
    settings.enable_parallel = False
    settings.cycle_detection = "runtime"  # as in Excel, a branch that is not taken closes no circle
    settings.date_system = "1904" if date1904 else "1900"
    engine = formualizer.Workbook(
        config=formualizer.WorkbookConfig(eval_config=settings, enable_changelog=False)
    )
    engine.set_temporal_egress("serial")
    for name, function in FUNCTIONS.items():
        engine.register_function(name, function)
    engine.register_function("OWN.EACH", partial(_each, date1904))
    engine.register_function("OWN.TEXT", partial(as_text, date1904))
    return engine


def _given(value: Value) -> Any:
    if isinstance(value, CellError):
        return formualizer.LiteralValue.error(_KINDS.get(value.code, "Value"), None)
    return value


def _taken(value: Any) -> Value:
    if isinstance(value, dict):
        return CellError(_CODES.get(value.get("kind", ""), "#VALUE!"))
    if isinstance(value, str | bool):
        return value
    if value is None:  # a formula that points at an empty cell
        return 0.0
    if isinstance(value, int | float):
        return float(value) if math.isfinite(value) else CellError("#NUM!")
    return CellError("#VALUE!")
