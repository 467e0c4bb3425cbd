"""A sheet laid out for a run: shared cells once, and a column for each instrument."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from lims.calibrations.selectors.sheet_layout import Cell, Entry, Layout, Part, Result, Table
from standards.evaluation.procedure import Procedure
from standards.evaluation.sharing import is_shared
from standards.sheets.declaration import Kind
from standards.sheets.record import Record


@dataclass(frozen=True)
class RunLine:
    """One of the instruments' own cells. The first line of a row also has the row's shared cells."""

    row: int | None
    first: bool
    shared: list[tuple[Entry, Cell]]
    entry: Entry | None
    cell: Cell | None

    @property
    def often_alike(self) -> bool:
        """Worth giving to all at once. A measured number never is."""
        return self.cell is not None and (
            self.cell.field.setup or self.cell.field.kind in (Kind.FLAG, Kind.CHOICE)
        )


@dataclass(frozen=True)
class RunTable:
    title: object
    lines: list[RunLine]
    lines_a_row: int


@dataclass(frozen=True)
class RunPart:
    # The section's heading, with those of its single fields that are shared.
    shared: Part
    tables: list[RunTable]
    # Each instrument's: for each row, and for the section.
    row_results: list[list[Result]]
    results: list[Result]


def run_parts(procedure: Procedure, sheets: Sequence[dict[str, str]], *, wide: bool = False) -> list[RunPart]:
    """With room for what any of the records holds. The boxes are empty: the page fills them from its state."""
    union = {path: text for cells in reversed(sheets) for path, text in cells.items()}
    layout = Layout(Record(procedure.sheet, union), blank=True, wide=wide, for_many=True)
    return [_part(procedure, part) for part in layout.parts]


def _part(procedure: Procedure, part: Part) -> RunPart:
    def split(entries: Sequence[Entry]) -> tuple[list[Entry], list[Entry]]:
        empty = [replace(item, cells=[replace(cell, typed="") for cell in item.cells]) for item in entries]
        shared = [item for item in empty if is_shared(procedure, part.section, item.field)]
        return shared, [item for item in empty if item not in shared]

    def lines(row: int | None, shared: list[Entry], own: list[Entry]) -> Iterator[RunLine]:
        beside = [(entry, cell) for entry in shared for cell in entry.cells]
        if not own:
            yield RunLine(row, True, beside, None, None)
        for entry in own:
            for cell in entry.cells:
                yield RunLine(row, cell is own[0].cells[0], beside, entry, cell)

    def table(rows: Table) -> RunTable:
        found = [item for line in rows.lines for item in lines(line.index, *split(line.entries))]
        return RunTable(rows.title, found, len(found) // len(rows.lines))

    shared, own = split(part.entries)
    tables = [RunTable(None, list(lines(None, [], own)), 1)] if own else [table(item) for item in part.tables]
    all_shared = not any(item.lines[0].cell for item in tables)
    row_results = [
        [result for line in same_row for result in line.results]
        for same_row in zip(*(item.lines for item in part.tables), strict=True)
    ]
    return RunPart(
        replace(part, entries=shared, tables=[], results=part.results if all_shared else []),
        tables,
        row_results if any(row_results) else [],
        [] if all_shared else part.results,
    )
