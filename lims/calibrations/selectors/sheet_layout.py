"""A sheet laid out as a form. The entry page, the review page, the raw record and the spreadsheet all draw this."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from lims.core.language import say
from standards.evaluation.engine_json import EvaluationJson
from standards.evaluation.findings import FindingJson, Severity
from standards.evaluation.validation import leaves
from standards.metrology.numbers import Reading
from standards.sheets.declaration import SUMMARY, Block, Field, Output, Section
from standards.sheets.record import Record
from standards.sheets.values import shown
from standards.text import Text

_OUTSIDE = "\N{NO-BREAK SPACE}▲"


@dataclass(frozen=True, slots=True)
class Cell:
    path: str
    field: Field
    item: int | None
    typed: str
    value: Text | str

    @property
    def item_label(self) -> Text | None:
        return None if self.item is None else self.field.item_label(self.item)


@dataclass(frozen=True, slots=True)
class Result:
    path: str
    output: Output
    unit: str
    value: str
    # What follows the value where it is outside its limit.
    mark: str = ""
    unit_cell: str = ""
    unit_beside: bool = False


@dataclass(frozen=True, slots=True)
class Entry:
    """A field with its cells: one, or one for each item of a list."""

    key: str
    field: Field
    unit: str
    cells: list[Cell]
    hidden: bool
    # The path of the cell that chooses its unit.
    unit_cell: str = ""
    # Its unit stands beside each value, since no heading could say it for all.
    unit_beside: bool = False


@dataclass(frozen=True, slots=True)
class TableRow:
    index: int
    entries: list[Entry]
    results: list[Result]


@dataclass(frozen=True, slots=True)
class Table:
    title: Text | None
    lines: list[TableRow]

    @property
    def has_lists(self) -> bool:
        return any(len(entry.cells) > 1 for entry in self.lines[0].entries)


@dataclass(frozen=True, slots=True)
class Part:
    section: Section
    hidden: bool
    entries: list[Entry]
    tables: list[Table]
    results: list[Result]

    @property
    def has_marks(self) -> bool:
        lines = [line.results for table in self.tables for line in table.lines]
        return any(result.mark for results in (self.results, *lines) for result in results)


class Layout:
    """`blank` lays out every cell that one may write in; otherwise only what holds something.

    `wide` gives each list as many cells as it can take, not as many as are usual.
    `every_row` does the same for each table's rows.
    `for_many` is for several records side by side, each of which chooses its own units.
    """

    def __init__(
        self,
        record: Record,
        evaluation: EvaluationJson | None = None,
        *,
        blank: bool,
        spare_rows: int = 0,
        wide: bool = False,
        for_many: bool = False,
        every_row: bool = False,
    ) -> None:
        self.for_many, self.every_row = for_many, every_row
        self.record, self.blank, self.spare_rows, self.wide = record, blank, spare_rows, wide
        self._values = dict(leaves(evaluation["results"])) if evaluation else {}
        self._word_choices()
        self._marks = dict.fromkeys(
            _outside_limits(record, evaluation["findings"]) if evaluation else (), _OUTSIDE
        )
        self.results = self._values | {
            path: self._values[path] + mark for path, mark in self._marks.items() if path in self._values
        }
        self.not_required = evaluation["not_required"] if evaluation else ()
        self._widths: dict[tuple[str, str], int] = {}
        self._rows: dict[str, set[int]] = {}
        for path in record.cells:
            if place := record.sheet.locate(path):
                key = (place.section.key, place.field.key)
                self._widths[key] = max(self._widths.get(key, 0), (place.item or 0) + 1)
                self._rows.setdefault(place.section.key, set()).add(place.row or 0)

    def _word_choices(self) -> None:
        for section in self.record.sheet:
            for output in filter(lambda item: item.choices, section.outputs):
                for row in self.record.due_rows(section):
                    if key := self._values.get(row.path(output.key)):
                        self._values[row.path(output.key)] = say(output.choices[key])

    @property
    def outside(self) -> set[str]:
        """The paths of the results that broke their limit."""
        return set(self._marks)

    @property
    def hidden(self) -> list[str]:
        """The sections and fields that the readings so far make needless."""
        sections = [section.key for section in self.record.sheet if self._is_hidden(section)]
        return sections + [
            f"{section.key}.{field.key}"
            for section in self.record.sheet
            for field in section.fields
            if not self.record.applies(field.when)
        ]

    def _is_hidden(self, section: Section) -> bool:
        return (
            section.key in self.not_required
            or not self.record.applies(section.when)
            or not self._is_offered(section.block)
        )

    def _is_offered(self, block: Block | None) -> bool:
        """The blocks up to the last that is in use, and one empty block after it."""
        if block is None or not block.optional:
            return True
        others = [
            other for section in self.record.sheet if (other := section.block) and other.key == block.key
        ]
        due = [other.number for other in others if not other.optional or other in self.record.blocks_written]
        return block.number <= max(due, default=0) + 1

    @property
    def parts(self) -> list[Part]:
        parts = [self._part(section) for section in self.record.sheet]
        # What was written before a gate ended the work stays on the record.
        return (
            parts
            if self.blank
            else [
                part
                for part in parts
                if self.record.uses(part.section)
                and (part.entries or part.tables or (part.results and not part.section.fields))
            ]
        )

    def _part(self, section: Section) -> Part:
        hidden = self.blank and self._is_hidden(section)
        summary = self._results(SUMMARY, section.summary)
        if section.rows is None:
            return Part(
                section,
                hidden,
                self._entries(section, section.key, section.fields),
                [],
                self._results(section.key, section.outputs) + summary,
            )
        used = self._rows.get(section.key, set())
        count = section.rows.most if self.every_row else max(section.rows.shown, max(used, default=-1) + 1)
        indices = (
            range(min(count + self.spare_rows * (section.rows.most > 50), section.rows.most))
            if self.blank
            else sorted(used)
        )
        tables = [
            self._table(section, title, indices)
            for title in dict.fromkeys(field.part for field in section.fields)
        ]
        return Part(
            section,
            hidden,
            [],
            [table for table in tables if table.lines and table.lines[0].entries],
            summary,
        )

    def _table(self, section: Section, title: Text | None, indices: Sequence[int]) -> Table:
        fields = [field for field in section.fields if field.part == title]
        outputs = [
            output
            for output in section.outputs
            if output.part == title
            and (
                self.blank or any(f"{section.key}.{index}.{output.key}" in self.results for index in indices)
            )
        ]
        return Table(
            title,
            [
                TableRow(
                    index,
                    self._entries(section, f"{section.key}.{index}", fields),
                    self._results(f"{section.key}.{index}", outputs, keep_empty=True),
                )
                for index in indices
            ],
        )

    def _entries(self, section: Section, prefix: str, fields: Sequence[Field]) -> list[Entry]:
        entries = []
        for field in fields:
            width, applies = self._widths.get((section.key, field.key), 0), self.record.applies(field.when)
            if self.blank or (width and applies):
                items = (
                    [None]
                    if field.count is None
                    else range(max(width, field.count.most if self.wide else field.count.shown * self.blank))
                )
                cells = [
                    self._cell(f"{prefix}.{field.key}" + ("" if item is None else f".{item}"), field, item)
                    for item in items
                ]
                unit, cell, beside = self._unit(field, prefix)
                entries.append(
                    Entry(f"{section.key}.{field.key}", field, unit, cells, not applies, cell, beside)
                )
        return entries

    def _unit(self, item: Field | Output, prefix: str) -> tuple[str, str, bool]:
        """Its `unit`, `unit_cell` and `unit_beside` in the section or row at `prefix`."""
        if not item.unit_from:
            return item.unit, "", False
        sheet, index = self.record.sheet, prefix.partition(".")[2]
        row = int(index) if index else None
        place = sheet.locate(cell := sheet.unit_cell(item, row))
        beside = sheet.has_row_units(item) or bool(self.for_many and place and place.field.names_units)
        return self.record.unit(item, row), cell, beside

    def _cell(self, path: str, field: Field, item: int | None) -> Cell:
        typed, value = (
            self.record.cells.get(path, ""),
            self.record.values.get(path, self.record.words.get(path, self.record.unused.get(path))),
        )
        if isinstance(value, Reading) and value.typed and not self.blank:  # converted, or a sum
            return Cell(path, field, item, typed, f"{value} ({value.typed})")
        return Cell(path, field, item, typed, typed if value is None else shown(field, value))

    def _results(self, prefix: str, outputs: Sequence[Output], *, keep_empty: bool = False) -> list[Result]:
        results = [
            Result(
                f"{prefix}.{item.key}",
                item,
                unit,
                self._values.get(f"{prefix}.{item.key}", ""),
                self._marks.get(f"{prefix}.{item.key}", ""),
                cell,
                beside,
            )
            for item in outputs
            if item.on_sheet
            for unit, cell, beside in [self._unit(item, prefix)]
        ]
        return [result for result in results if result.value or self.blank or keep_empty]


def _outside_limits(record: Record, findings: Sequence[FindingJson]) -> Iterator[str]:
    """The paths of results that broke their limit: the finding `KEY_limit` points into their row."""
    for finding in findings:
        if finding["severity"] == Severity.LIMIT and finding["code"].endswith("_limit"):
            steps = finding["field"].split(".")
            section = record.sheet.by_key.get(steps[0])
            row = steps[: 2 if section and section.rows else 1]
            yield ".".join([*row, finding["code"].removesuffix("_limit")])
