"""A sheet's cells read into values: what the formulas see."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from copy import copy
from typing import Any

from standards.errors import BadValue, FieldError
from standards.metrology.numbers import Reading
from standards.sheets.cells import UNKNOWN_FIELD, Cells, nest
from standards.sheets.declaration import Block, Field, Kind, Needed, Output, Section, Sheet, When
from standards.sheets.values import Value, read_value
from standards.sheets.words import Word


class Row:
    """A section, or one row of a repeated section."""

    def __init__(self, record: Record, section: Section, index: int | None, values: dict[str, Any]) -> None:
        self.record, self.section, self.index, self._values = record, section, index, values
        self.prefix = section.key if index is None else f"{section.key}.{index}"

    def __getitem__(self, key: str) -> Any:
        """A field's value. None where it is missing or wrong, or where a list is still short."""
        field = self.section.by_key[key]
        if self.record.faulty and self.path(key) in self.record.faulty:
            return None
        if field.count is None:
            return self._values.get(key, field.assumed)
        given = [value for value in self._values.get(key, ()) if value is not None]
        if words := self.words(key):
            return given if given and len(given) + len(words) >= field.count.least else None
        return given if len(given) >= field.count.least else None

    def words(self, key: str) -> list[Word]:
        """Those that a field holds in place of numbers. No other method of a row gives them."""
        return self.record.words_by_field.get(self.path(key), []) if self.record.words else []

    @property
    def number(self) -> int:
        """As people count rows."""
        return (self.index or 0) + 1

    def unit(self, key: str) -> str:
        return self.record.unit(self.section.by_key[key], self.index)

    def has(self, *keys: str) -> bool:
        return all(self[key] is not None for key in keys)

    def entries(self, key: str) -> list[Any]:
        """A list field by position, with None in its gaps."""
        return list(self._values.get(key, ()))

    def entry(self, key: str, item: int) -> Any:
        entries = self._values.get(key, ())
        return entries[item] if item < len(entries) else None

    def path(self, key: str, item: int | None = None) -> str:
        return f"{self.prefix}.{key}" if item is None else f"{self.prefix}.{key}.{item}"

    def cells(self, key: str) -> Iterator[tuple[str, Any]]:
        """The path and value of each filled cell of a field."""
        if self.section.by_key[key].count is not None:
            yield from (
                (self.path(key, n), value) for n, value in enumerate(self.entries(key)) if value is not None
            )
        elif key in self._values:
            yield self.path(key), self._values[key]

    def empty_cells(self, field: Field) -> list[str]:
        """The cells that a field still needs. One word may stand for a whole list."""
        words = self.words(field.key)
        if words and not any(self.cells(field.key)):
            return []
        if field.count is None:
            return [] if field.key in self._values or field.assumed is not None else [self.path(field.key)]
        short = field.count.least - sum(value is not None for value in self.entries(field.key))
        gaps = [self.path(field.key, n) for n in range(field.count.least) if self.entry(field.key, n) is None]
        return [path for path in gaps if path not in self.record.words][: max(short - len(words), 0)]


class Record:
    def __init__(self, sheet: Sheet, cells: Cells) -> None:
        self.sheet, self.cells = sheet, cells
        self.errors: list[FieldError] = []
        # The fields, as paths without an item index, that hold a wrong cell.
        self.faulty: set[str] = set()
        self.values: dict[str, Value] = {}
        # Cells that the chosen method does not use. They are kept, and nothing is computed from them.
        self.unused: dict[str, Value] = {}
        # Words in place of numbers, by their cell and by their field. They are not among the values.
        self.words: dict[str, Word] = {}
        self.words_by_field: dict[str, list[Word]] = {}
        self.blocks_written: set[Block] = set()
        self._switches: dict[str, Value | None] = {}
        self._rows_in_use: dict[str, set[int]] = {}
        for path, text in cells.items():
            if text.strip():
                self._read(path, text)
        self._nested = nest(sheet, self.values)

    def _read(self, path: str, text: str) -> None:
        place = self.sheet.locate(path)
        if place is None:
            self.errors.append(FieldError(path, "unknown_field", UNKNOWN_FIELD))
            return
        in_use = self.applies(place.section.when) and self.applies(place.field.when)
        if in_use and place.row is not None:
            self._rows_in_use.setdefault(place.section.key, set()).add(place.row)
        if in_use and place.section.block:
            self.blocks_written.add(place.section.block)
        field_path = path if place.item is None else path.rpartition(".")[0]
        try:
            value = read_value(place.field, text, self.unit(place.field, place.row))
        except BadValue as problem:
            if in_use:
                self.errors.append(problem.at(path))
                self.faulty.add(field_path)
            return
        if in_use and isinstance(value, Word):
            self.words[path] = value
            self.words_by_field.setdefault(field_path, []).append(value)
        else:
            (self.values if in_use else self.unused)[path] = value

    def uses(self, section: Section) -> bool:
        block = section.block
        return self.applies(section.when) and not (
            block and block.optional and block not in self.blocks_written
        )

    def seen_with(self, keys: Mapping[str, str]) -> Record:
        """The same record, with each of these keys standing for another section, as in a later block."""
        seen = copy(self)
        seen.sheet = Sheet(self.sheet.sections)
        seen.sheet.by_key.update({key: self.sheet.by_key[other] for key, other in keys.items()})
        return seen

    def switch(self, path: str) -> Value | None:
        """The flag or choice on which other fields depend."""
        if path not in self._switches:
            place = self.sheet.locate(path)
            if place is None or place.field.kind not in (Kind.FLAG, Kind.CHOICE):
                raise LookupError(f"{path} is not a flag or a choice of this sheet")
            try:
                self._switches[path] = read_value(place.field, self.cells.get(path, ""), "")
            except BadValue:
                self._switches[path] = place.field.assumed
        return self._switches[path]

    def applies(self, when: When | None) -> bool:
        return when is None or (
            self.switch(when.path) == when.value
            and all(self.switch(path) == value for path, value in when.also)
            and (not when.any_of or any(self.switch(path) == value for path, value in when.any_of))
        )

    def unit(self, item: Field | Output, row: int | None = None) -> str:
        """Where each row chooses its unit, there is none without the `row`."""
        path = self.sheet.unit_cell(item, row)
        chosen = self.switch(path) if path else None
        if not (place := self.sheet.locate(path) if chosen else None):
            return item.unit
        return str(chosen) if place.field.names_units else place.field.choices[str(chosen)].en

    @property
    def chosen_units(self) -> dict[str, str]:
        """By the path of the cell that names each."""
        return {
            self.sheet.unit_cell(item, row): self.unit(item, row)
            for section in self.sheet
            for item in list[Field | Output]((*section.fields, *section.outputs))
            if item.unit_from
            for row in (self._rows_in_use.get(section.key, ()) if self.sheet.has_row_units(item) else [None])
        }

    def __getitem__(self, section_key: str) -> Row:
        section = self.sheet.by_key[section_key]
        return Row(self, section, None, self._nested.get(section.key, {}))

    def row(self, section_key: str, index: int) -> Row:
        section = self.sheet.by_key[section_key]
        rows = self._nested.get(section.key, ())
        return Row(self, section, index, rows[index] if index < len(rows) else {})

    def rows(self, section_key: str) -> list[Row]:
        """The rows of a repeated section in which something is written."""
        in_use = self._rows_in_use.get(self.sheet.by_key[section_key].key, ())
        return [self.row(section_key, index) for index in sorted(in_use)]

    def due_rows(self, section: Section) -> list[Row]:
        """The rows in use, and as many blank ones as the section still lacks."""
        if not self.uses(section):
            return []
        if section.rows is None:
            return [self[section.key]]
        used = self._rows_in_use.get(section.key, set())
        blank = [index for index in range(section.rows.least) if index not in used]
        indices = used.union(blank[: max(section.rows.least - len(used), 0)])
        return [self.row(section.key, index) for index in sorted(indices)]

    def empty_cells(self, needed: Needed) -> list[str]:
        return [
            path
            for section in self.sheet
            for row in self.due_rows(section)
            for field in section.fields
            if field.needed is needed and self.applies(field.when)
            for path in row.empty_cells(field)
        ]

    def as_json(self) -> dict[str, Any]:
        """The readings in plain spelling; a cell that could not be read keeps its text."""
        read = self.unused | self.values | self.words
        values = {path: read.get(path, text) for path, text in self.cells.items() if text.strip()}
        return nest(self.sheet, {path: str(v) if isinstance(v, Reading) else v for path, v in values.items()})
