"""How a table's line becomes a row of values."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from lims.core.dates import last_valid_day
from lims.core.errors import faults_of
from lims.core.fields import NumberText
from lims.imports.cells import read_cell, read_status
from lims.imports.columns import Layout
from lims.imports.figures import read_figure
from lims.tables.cells import DateCell, as_shown
from lims.tables.dates import is_period_unit, read_months
from lims.tables.grid import BadCell, GridRow
from lims.tables.headers import Table
from lims.tables.marks import means_empty
from lims.tables.numbers import has_decimal_commas, with_point
from lims.tables.titles import key
from standards.errors import BadValue
from standards.evaluation.registry import reference_kinds

# A column's name, a code and a message.
Note = tuple[str, str, str]
_NUMBERS = ("serial_number", "asset_number", "lab_number", "model", "code", "number", "last_certificate")
_FIGURES = ("k", "value", "expanded", "mpe", "resolution")
_LONGEST_PERIOD = 120


class RowRefused(Exception):
    def __init__(self, *faults: Note) -> None:
        """Each fault is a column's name, a code and a message."""
        super().__init__()
        self.faults = faults


@dataclass(slots=True)
class Row:
    table: Table
    line: GridRow
    # The sheet's name with its "!", where the file has several.
    sheet: str
    values: dict[str, Any] = field(default_factory=dict)
    faults: tuple[Note, ...] = ()
    doubts: tuple[Note, ...] = ()

    @property
    def where(self) -> str:
        return f"{self.sheet}{self.line.number}"

    def address(self, name: str) -> str:
        columns = self.table.columns
        return self.sheet + self.line.address(columns[name]) if name in columns else self.where

    def doubt(self, name: str, code: str, message: str) -> None:
        self.doubts += ((name, code, message),)


class RowReader:
    def __init__(self, layout: Layout, table: Table, sheet: str) -> None:
        self.layout, self.table, self.sheet = layout, table, sheet
        present = [name for name in layout.fields if name in table.columns]
        self.figures = [
            name for name in _FIGURES if name in present and isinstance(layout.fields[name], NumberText)
        ]
        # A ledger repeats itself, so each column remembers what its texts came to.
        self.plain: list[tuple[str, int, dict[str, Any]]] = [
            (name, table.columns[name], {}) for name in present if name not in self.figures
        ]
        self.decimal_commas = has_decimal_commas(
            line[table.columns[name]] for name in self.figures for line in table.lines
        )

    def read(self, line: GridRow) -> Row:
        row = Row(self.table, line, self.sheet)
        if self.table.stray_cell(line) is not None:
            message = _(
                "The row has more cells than the header. A comma inside a value needs quotation marks."
            )
            row.faults = (("", "stray_cell", message),)
            return row
        read: Any
        cells, width = line.cells, len(line.cells)
        for name, column, known in self.plain:
            if column < width and (text := cells[column]):
                if type(text) is not str:
                    read = self._cell(name, text)
                elif (read := known.get(text)) is None:
                    read = known[text] = self._cell(name, text)
                if read[1] or read[2] or "interval_months" in read[0]:
                    self._take(row, *read)
                else:
                    row.values.update(read[0])
        if self.table.owners:
            self._take(row, *self._cell("customer", self.table.owners[line.number]))
        for name in self.layout.required:
            if name not in row.values and all(fault[0] != name for fault in row.faults):
                row.faults += ((name, "required", _("This cell must not be empty.")),)
        if "kind" in row.values:
            self._certificate(row)
        return row

    @staticmethod
    def _take(row: Row, values: dict[str, Any], faults: tuple[Note, ...], doubts: tuple[Note, ...]) -> None:
        # An interval from its own column stands against one from a column of validity.
        row.values = values | row.values if "interval_months" in values else row.values | values
        if faults or doubts:
            row.faults += faults
            row.doubts += doubts

    def _cell(self, name: str, text: str) -> tuple[dict[str, Any], tuple[Note, ...], tuple[Note, ...]]:
        if means_empty(text):
            return {}, (), ()
        try:
            values, doubt = self._values(name, text)
        except ValidationError as error:
            return {}, tuple((name, fault.code, fault.message) for fault in faults_of(error)), ()
        return values, (), ((name, doubt[0], doubt[1] % {"text": text}),) if doubt else ()

    def _values(self, name: str, text: str) -> tuple[dict[str, Any], tuple[str, str] | None]:
        column = self.table.columns.get(name, -1)
        declared, unit = self.layout.fields[name], self.table.units.get(column, "")
        if name in ("due_on", "valid_until") and (months := _period(as_shown(text), unit)):
            return {"interval_months": months}, None
        if name in ("out_of_use", "archived") and not isinstance(text, BadCell):
            if (state := read_status(text)) is not None:
                return {name: state}, None
            if any(word in key(self.table.header[column]) for word in ("状态", "情况", "status")):
                return {}, (
                    "unknown_state",
                    _("“%(text)s” says neither in use nor out of use, and is passed over."),
                )
        values = {name: read_cell(declared, text, unit)}
        if isinstance(text, DateCell) and name in _NUMBERS:
            return values, (
                "date_as_number",
                _("The spreadsheet holds “%(text)s” as a date, and may have changed what was typed."),
            )
        if name == "interval_months" and not unit and as_shown(text) in ("1", "2"):
            return values, (
                "short_interval",
                _("“%(text)s” is read as months. If it is years, say so in the column's title."),
            )
        return values, None

    def _certificate(self, row: Row) -> None:
        values, table = row.values, self.table
        row_unit = values.pop("unit", "")
        if months := values.pop("interval_months", None):
            if "valid_from" in values and values["valid_from"].year < 9900:
                values["valid_until"] = last_valid_day(values["valid_from"], months)
            else:
                row.faults += (
                    (
                        "valid_until",
                        "not_a_date",
                        _("A period of validity needs the day on which it begins."),
                    ),
                )
        for name in self.figures:
            column = table.columns[name]
            if means_empty(text := row.line[column]):
                continue
            try:
                values |= read_figure(
                    self.layout.fields[name],
                    with_point(text) if self.decimal_commas else text,
                    table.header[column],
                    table.units.get(column, ""),
                    row_unit,
                    values | {"unit": reference_kinds()[values["kind"]].unit},
                )
            except ValidationError as error:
                row.faults += tuple((name, fault.code, fault.message) for fault in faults_of(error))


def _period(text: str, unit: str) -> int | None:
    """有效期 may be a date or a length of time."""
    if is_period_unit(unit) or not text[-1].isdigit():
        with suppress(BadValue):
            if 0 < (months := read_months(text, unit)) <= _LONGEST_PERIOD:
                return months
    return None
