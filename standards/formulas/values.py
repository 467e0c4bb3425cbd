"""Every formula of a procedure, computed over one record."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial, reduce
from typing import Any

from standards.formulas import correlations, limits
from standards.formulas.basis import NO_BASIS, Basis
from standards.formulas.cell_values import CellValues
from standards.formulas.converting import converted
from standards.formulas.definition import FieldDefinition, FormulaDefinition, SectionDefinition
from standards.formulas.evaluator import Effort, Evaluator, Shared, ValueMissing
from standards.formulas.fits import Axis
from standards.formulas.functions import Shape
from standards.formulas.inputs import Estimate, scatter
from standards.formulas.lists import OptionalCellEmpty, gaps
from standards.formulas.names import Names
from standards.formulas.pooling import Pooling
from standards.formulas.problems import FormulaError
from standards.formulas.quantities import ONE, Quantity, linear, measured
from standards.formulas.reference_values import ReferenceValues
from standards.formulas.syntax import Call, Name, Node, names_in
from standards.formulas.varying_units import chosen_unit
from standards.metrology.budget import Input
from standards.sheets.declaration import Kind, Needed
from standards.sheets.record import Record, Row
from standards.text import Text

# What stands in place of a value.
PENDING, BLANK = object(), object()
# Below this share of an input's u, the uncertainty of its value changes no U.
_NEGLIGIBLE = 0.01
# The U of a formula in one row, as the lab reports it but unrounded.
Expanding = Callable[["Values", FormulaDefinition, Row], Fraction]


class Values:
    def __init__(
        self,
        names: Names,
        record: Record,
        references: ReferenceValues | None = None,
        expanding: Expanding | None = None,
        cells: CellValues | None = None,
    ) -> None:
        self.cells = cells
        self.names, self.record, self.references, self._expanding = names, record, references, expanding
        self.rows = {key: record.due_rows(section) for key, section in record.sheet.by_key.items()}
        self.rows[names.tables.key] = []
        computed = {section for section, _ in names.order}
        self.effort = Effort(sum(len(self.rows[section.key]) for section in computed))
        pooled = names.format > 1 or max(map(len, self.rows.values())) > limits.LISTED_ROWS
        self.shared = Shared(names.format, pooling=Pooling() if pooled else None)
        self.failures: dict[str, list[tuple[FormulaDefinition, FormulaError]]] = {}
        # Empty cells that a formula waits for, though the sheet alone would not insist on them.
        self.awaited: list[str] = []
        # Inputs whose value has an uncertainty of its own that matters.
        self.understated: set[str] = set()
        self._bases: dict[tuple[str, int | None], Basis] = {}
        self._column_bases: dict[str, Basis] = {}
        self._known: dict[tuple[str, int | None], Any] = {}
        self._columns: dict[str, Any] = dict(names.columns)
        self._moments: dict[str, list[int]] = {}
        self._expanded: dict[tuple[str, str], Any] = {}
        self._conversions: dict[tuple[int, int, str], tuple[Any, object]] = {}
        self._correlated = {
            key: place for section in computed for key, place in correlations.stated(section).items()
        }
        for section, formula in names.order:
            for row in self.rows[section.key]:
                self._known[formula.key, row.index] = self._compute(section, formula, row)

    def evaluator(self, section: SectionDefinition, row: Row) -> Evaluator:
        return Evaluator(
            partial(self._meaning, section, row),
            self.effort,
            partial(self._basis_seen, section, row),
            partial(self._converted, row) if self.names.format > 1 else None,
            shared=self.shared,
            around=_Around(self, section, row),
        )

    def unit(self, written: str, row: Row) -> str:
        return chosen_unit(written, row, self.names)

    def lacks_unit(self, written: str, row: Row) -> bool:
        return bool(written) and not self.unit(written, row)

    def _converted(self, row: Row, call: Call, value: Any) -> Any:
        """A column is converted once for all the rows that want it in one unit."""
        if not isinstance(value, list):
            return self._convert(row, call, value)
        key = id(call), id(value), self.unit(self.names.passages[id(call)].target, row)
        if key not in self._conversions:
            self._conversions[key] = self._convert(row, call, value), value
        return self._conversions[key][0]

    def _convert(self, row: Row, call: Call, value: Any) -> Any:
        passage, members = self.names.passages[id(call)], value if isinstance(value, list) else [value]
        homes = [row] * len(members)
        if key := passage.column:
            rows = self.rows[self.names[key].section.key]
            homes = [home for home in rows for _member in self._column(key, [home])]
        self.effort.spend(len(members))
        target, results = self.unit(passage.target, row), list[Quantity | None]()
        for member, home in zip(members, homes, strict=True):
            source = self.unit(passage.source, home)
            if not (source and target):
                raise ValueMissing
            results.append(None if member is None else converted(call.function, member, source, target))
        return results if isinstance(value, list) else results[0]

    def basis(self, key: str, row: Row) -> Basis:
        if (key, row.index) not in self._bases:
            item = self.names.field(key)
            # The room and the references are not what is being judged.
            typed = bool(
                item
                and item.kind is Kind.NUMBER
                and not (item.condition or item.from_)
                and any(row.cells(key))
            )
            self._bases[key, row.index] = Basis(typed, typed and bool(item and item.count))
        return self._bases[key, row.index]

    def _basis_seen(self, section: SectionDefinition, row: Row, key: str) -> Basis:
        home = self.names[key].section
        return self.basis(key, row) if home is section else self.column_basis(key)

    def column_basis(self, key: str) -> Basis:
        home = self.names[key].section
        if key not in self._column_bases:
            bases = [self.basis(key, other) for other in self.rows[home.key]]
            whole = reduce(Basis.plus, bases, NO_BASIS)
            measured = any(basis.measured for basis in bases)
            self._column_bases[key] = whole._replace(empty_sum=False) if measured else whole
        return self._column_bases[key]

    def of(self, key: str, row: Row) -> Any:
        """A field or formula in its own row; it may be `PENDING` or `BLANK`."""
        if (key, row.index) not in self._known:
            field = self.names.field(key)
            self._known[key, row.index] = self._read(field, row) if field else PENDING
        return self._known[key, row.index]

    def _compute(self, section: SectionDefinition, formula: FormulaDefinition, row: Row) -> Any:
        if self.lacks_unit(formula.unit, row):
            return PENDING
        try:
            if formula.is_ is None:
                return self._from_cell(formula, row)
            evaluator = self.evaluator(section, row)
            if self.references:
                evaluator.read_reference = partial(self.references.read, formula, row, evaluator)
            value = evaluator.value(formula.is_.tree)
            self._bases[formula.key, row.index] = evaluator.basis
            if (
                isinstance(value, Estimate)
                and self.names.format == 1
                and value.argument
                and value.argument.uncertain
                and evaluator.spread(value.argument).u > _NEGLIGIBLE * value.u
            ):
                self.understated.add(formula.key)
            if isinstance(value, bool) and self.names[formula.key].shape is Shape.NUMBER:
                return Quantity(Fraction(value))  # the other branch of an `if` is a number
            return self._input(section, formula, row, value) if isinstance(value, Estimate) else value
        except OptionalCellEmpty:
            return BLANK
        except ValueMissing:
            return PENDING
        except FormulaError as error:
            self.failures.setdefault(row.prefix, []).append((formula, error))
            return PENDING

    def _from_cell(self, formula: FormulaDefinition, row: Row) -> Quantity | str:
        if self.cells is None:
            raise ValueMissing
        found = self.cells.read(formula, row)
        self._bases[formula.key, row.index] = self.cells.basis(formula, row)
        if isinstance(found, str):
            return found
        if (stated := found.uncertainty) is None:
            return Quantity(found.value)
        item = stated.as_input(found.value, self.unit(formula.unit, row))
        return measured(found.value, replace(item, name=formula.key, source=formula.name), row)

    def _input(
        self, section: SectionDefinition, formula: FormulaDefinition, row: Row, found: Estimate
    ) -> Quantity:
        kind: Any = formula.type or found.type
        item = Input(
            formula.key,
            formula.name,
            float(found.value),
            found.u,
            self.unit(formula.unit, row),
            found.distribution,
            kind,
            found.dof,
        )
        if found.shared:
            item = replace(item, group=found.shared, scatter=(1.0,))
        if formula.key in section.together:
            if self._moments.setdefault(row.prefix, gaps(found.readings)) != gaps(found.readings):
                message = Text(
                    "同时读取的各列读数须一一对应。", "Readings taken together must pair up, value for value."
                )
                raise FormulaError("unpaired", message, 0)
            item = replace(item, group=row.prefix, scatter=scatter(found.readings))
        elif place := self._correlated.get(formula.key):
            group = f"{row.prefix} {place.group}"
            item = replace(item, source=item.source + place.remark, group=group, scatter=place.scatter)
        own = measured(found.value, item, row)
        if self.names.format > 1 and found.argument and found.argument.uncertain:
            return linear(found.value, [found.argument, own], ONE)
        return own

    def whole_column(self, key: str) -> Any:
        """It may be `PENDING`."""
        if key not in self._columns:
            self._columns[key] = self._column(key, self.rows[self.names[key].section.key])
        return self._columns[key]

    def expanded(self, key: str, row: Row | None) -> Any:
        """The U of a formula in that row, or a list of those of all its rows."""
        formula = self.names.formula(key)
        if self._expanding is None or formula is None:
            raise ValueMissing
        if (place := (key, row.prefix if row else "")) not in self._expanded:
            self._expanded[place] = (
                Quantity(self._expanding(self, formula, row))
                if row
                else [
                    None if self.of(key, other) is BLANK else self.expanded(key, other)
                    for other in self.rows[self.names[key].section.key]
                ]
            )
        return self._expanded[place]

    def _meaning(self, section: SectionDefinition, row: Row, key: str) -> Any:
        symbol = self.names[key]
        rows = self.rows[symbol.section.key]
        if symbol.is_column(section):
            value = self.whole_column(key)
        elif symbol.section is section:
            value = self.of(key, row)
        else:
            value = self.of(key, rows[0]) if rows else BLANK
        if value is PENDING:
            raise ValueMissing
        if value is BLANK:
            raise OptionalCellEmpty
        return value

    def _column(self, key: str, rows: list[Row]) -> Any:
        """Whole or not at all: a mean that left out an unfinished row would look like the mean of all."""
        column: list[Quantity | None] = []
        field = self.names.field(key)
        for row in rows:
            if (value := self.of(key, row)) is PENDING:
                return PENDING
            if isinstance(value, list):
                column += value
            elif value is not BLANK:
                column.append(Quantity(Fraction(value)) if isinstance(value, bool) else value)
            elif not (field and field.count):
                column.append(None)
        return column

    def _read(self, item: FieldDefinition, row: Row) -> Any:
        if not self.record.applies(row.section.by_key[item.key].when):
            return BLANK
        if words := row.words(item.key):
            # Nothing that rests on an overload has a value. What does not apply is as if left empty.
            if any(word.is_overload for word in words):
                return PENDING
            if not any(row.cells(item.key)):
                return BLANK
        if (value := row[item.key]) is None:
            untouched = row.path(item.key) not in self.record.faulty and not any(row.cells(item.key))
            if item.needed is not Needed.OPTIONAL or not untouched:
                if item.needed is not Needed.ALWAYS:
                    self.awaited += row.empty_cells(row.section.by_key[item.key])
                return PENDING
            return [] if item.count else BLANK
        if self.lacks_unit(item.unit, row):
            return PENDING
        if item.count:
            return [None if entry is None else Quantity(entry) for entry in row.entries(item.key)]
        if item.kind is Kind.NUMBER:
            return Quantity(Fraction(value) if isinstance(value, str) else value)
        return value


@dataclass(frozen=True, slots=True)
class _Around:
    """The evaluator's `Surroundings`."""

    values: Values
    section: SectionDefinition
    row: Row

    def points(self, key: str) -> tuple[Any, Basis]:
        values = self.values
        if not values.names[key].is_own_number(self.section):
            seen = values.evaluator(self.section, self.row)
            return seen.meaning(key), seen.basis_of(key)
        if (column := values.whole_column(key)) is PENDING:
            raise ValueMissing
        return column, values.column_basis(key)

    def axis(self, node: Node) -> Axis:
        symbols = [self.values.names[name.key] for name in names_in(node)]
        item = next((symbol for symbol in symbols if symbol.shape is Shape.LIST), symbols[0]).item
        own = self.section.rows and any(
            symbol.section is self.section and symbol.shape is Shape.LIST for symbol in symbols
        )
        unit = self.values.unit(item.unit, self.row) if isinstance(node, Name) else ""
        return Axis(item.key, item.name, unit, self.row if own else None)

    def expanded(self, key: str) -> Any:
        symbol = self.values.names[key]
        if symbol.section is self.section:
            return self.values.expanded(key, self.row)
        rows = self.values.rows[symbol.section.key]
        return self.values.expanded(key, None if symbol.is_column(self.section) else rows[0])
