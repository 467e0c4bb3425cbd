"""What each name of a procedure stands for, and the order in which its formulas can be computed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from standards.formulas.converting import Passage
from standards.formulas.definition import (
    ColumnDefinition,
    Definition,
    FieldDefinition,
    FormulaDefinition,
    SectionDefinition,
)
from standards.formulas.functions import Shape
from standards.formulas.problems import FormulaError, Problems
from standards.formulas.syntax import Call, Name, Node, children, functions_in, names_in
from standards.formulas.tables import read_columns
from standards.sheets.declaration import Count, Kind
from standards.text import Text

_SHAPES = dict.fromkeys(Kind, Shape.TEXT) | {Kind.NUMBER: Shape.NUMBER, Kind.FLAG: Shape.FLAG}


@dataclass(eq=False)
class Symbol:
    section: SectionDefinition
    item: FieldDefinition | FormulaDefinition | ColumnDefinition
    # Within its own row. `ANY` for a formula that is not checked yet, or is wrong.
    shape: Shape = Shape.ANY
    # It may have an uncertainty; that can depend on the branch of an `if`.
    uncertain: bool = False

    def is_column(self, seen_from: SectionDefinition | None) -> bool:
        return self.section.rows is not None and self.section is not seen_from

    def is_own_number(self, seen_from: SectionDefinition) -> bool:
        """One number in each row of that very section."""
        return self.section.rows is not None and self.section is seen_from and self.shape is Shape.NUMBER


class Names:
    def __init__(self, definition: Definition, problems: Problems) -> None:
        self.format = definition.format
        self.symbols: dict[str, Symbol] = {}
        symbols = [
            Symbol(section, item, Shape.LIST if item.count else _SHAPES[item.kind])
            for section, item in definition.fields()
        ]
        # To a formula, a table is a repeated section of which it is never a part, and no record has a row.
        self.tables = SectionDefinition("tables", "[tables]", rows=Count(0, 0))
        self.columns = read_columns(definition, problems)
        symbols += [
            Symbol(self.tables, item, _SHAPES[item.kind])
            for table in definition.tables
            for item in table.columns
        ]
        # The check of units fills these: each expression's unit by its path, and each conversion by its call's id.
        self.found_units: dict[str, str] = {}
        self.passages: dict[int, Passage] = {}
        for symbol in symbols + [_result(section, item) for section, item in definition.formulas()]:
            if (key := symbol.item.key) and self.symbols.setdefault(key, symbol) is not symbol:
                problems.error(f"{symbol.item.path}.key", "duplicate_key", used_twice(key))
        self.order = self._order(problems)
        # Filled while the procedure is checked, for its records to state.
        self.told = problems.told

    def __getitem__(self, key: str) -> Symbol:
        return self.symbols[key]

    def field(self, key: str) -> FieldDefinition | None:
        item = self.symbols[key].item if key in self.symbols else None
        return item if isinstance(item, FieldDefinition) else None

    def formula(self, key: str) -> FormulaDefinition | None:
        item = self.symbols[key].item if key in self.symbols else None
        return item if isinstance(item, FormulaDefinition) else None

    def behind(self, *trees: Node) -> set[str]:
        """The keys that these use, directly or through formulas."""
        found = {name.key for tree in trees for name in names_in(tree)}
        waiting = list(found)
        while waiting:
            more = self._uses.get(waiting.pop(), set()) - found
            found |= more
            waiting += more
        return found

    def calls_behind(self, key: str) -> set[str]:
        """The functions that a formula calls, directly or through other formulas."""
        return set().union(*(self._calls.get(other, ()) for other in self.behind(Name(0, key))))

    @cached_property
    def _uses(self) -> dict[str, set[str]]:
        return {
            item.key: {name.key for name in names_in(item.is_.tree)} for _, item in self.order if item.is_
        }

    @cached_property
    def _calls(self) -> dict[str, set[str]]:
        return {item.key: functions_in(item.is_.tree) for _, item in self.order if item.is_}

    def _order(self, problems: Problems) -> list[tuple[SectionDefinition, FormulaDefinition]]:
        formulas = {key: s.item for key, s in self.symbols.items() if isinstance(s.item, FormulaDefinition)}
        uses: dict[str, dict[str, Name]] = {
            key: {
                name.key: name
                for name in reversed([*names_in(item.is_.tree), *_placing(item.is_.tree, formulas)])
                if name.key in formulas
            }
            if item.is_
            else {}
            for key, item in formulas.items()
        }
        while True:
            try:
                return [(self[key].section, formulas[key]) for key in TopologicalSorter(uses).static_order()]
            except CycleError as error:
                circle = error.args[1][::-1]
            message = Text("循环引用：{circle}。", "A circle: {circle}.").format(circle=" → ".join(circle))
            for user, used in pairwise(circle):
                problem = FormulaError("circle", message, uses[user][used].offset)
                problems.in_formula(f"{formulas[user].path}.is", user, problem)
                uses[user] = {}


def _placing(node: Node, formulas: Mapping[str, FormulaDefinition]) -> Iterator[Name]:
    """A U depends on its result's check point and parameter too, since they pick the CMC."""
    if isinstance(node, Call) and node.function == "expanded":
        for result in filter(None, (formulas.get(name.key) for name in names_in(node))):
            yield from (
                Name(node.offset, name.key) for name in (names_in(result.point.tree) if result.point else ())
            )
            yield Name(node.offset, result.parameter)
    for child in children(node):
        yield from _placing(child, formulas)


def _result(section: SectionDefinition, formula: FormulaDefinition) -> Symbol:
    if formula.cells:
        return Symbol(section, formula, _SHAPES[formula.kind], bool(formula.expanded))
    return Symbol(section, formula)


def used_twice(key: str) -> Text:
    return Text("键 {key} 重复。", "The key {key} is used twice.").format(key=key)
