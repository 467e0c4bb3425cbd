"""Finding a ledger's header, which may take up to three rows."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from lims.imports.meanings import LONGEST_TITLE, Heading, Vocabulary
from lims.tables.grid import BadCell, Grid, GridRow
from lims.tables.marks import is_dash
from lims.tables.titles import only_a_unit, split_unit
from standards.sheets.values import storable

_ROWS_SEARCHED, _MOST_ROWS = 30, 3


@dataclass
class Header:
    # Of its first row, among the grid's lines.
    index: int
    rows: Sequence[GridRow]
    headings: list[Heading]


def find_header(grid: Grid, vocabulary: Vocabulary) -> Header:
    """The first that names the most. Where next to nothing is known it is the fullest row, for a person to explain."""
    headers = [header_at(grid, index, vocabulary) for index in range(min(len(grid.lines), _ROWS_SEARCHED))]
    widest = max(len(_filled(line)) for line in grid.lines[:_ROWS_SEARCHED])

    def worth(header: Header) -> tuple[bool, int, int]:
        named = {claims[0][1] for heading in header.headings if (claims := vocabulary.claims_of(heading))}
        width = sum(bool(heading.title) for heading in header.headings)
        if set(vocabulary.layout.required) <= named and (len(named) > 1 or 2 * width > widest):
            return True, 0, 0
        return (False, len(named), 0) if len(named) > 1 else (False, 0, width)

    return max(headers, key=worth)


def header_at(grid: Grid, index: int, vocabulary: Vocabulary) -> Header:
    rows = [grid.lines[index]]
    for line in grid.lines[index + 1 : index + _MOST_ROWS]:
        if not _continues(grid, rows, line, vocabulary):
            break
        rows.append(line)
    spread = [*(_spread(grid, row, rows[-1]) for row in rows[:-1]), rows[-1]]
    width = max(len(row.cells) for row in spread)
    headings = [_heading([row[column] for row in spread], vocabulary) for column in range(width)]
    seen: Counter[str] = Counter()
    for heading in headings:
        seen[heading.title] += 1
        if heading.title and seen[heading.title] > 1:
            heading.title += f" #{seen[heading.title]}"
    return Header(index, rows, headings)


def _filled(line: GridRow) -> list[str]:
    return [cell for cell in line.cells if cell]


def _continues(grid: Grid, rows: list[GridRow], line: GridRow, vocabulary: Vocabulary) -> bool:
    top, cells = rows[0], _filled(line)
    if (units := [cell for cell in cells if not is_dash(cell)]) and all(map(only_a_unit, units)):
        return True
    if len(_filled(top)) < 2 or any(re.search("[:：]", split_unit(cell)[0]) for cell in top.cells):
        return False  # a title, or a line such as 单位名称：…
    if any(
        merge.top == top.number < line.number <= merge.bottom and top[merge.left] for merge in grid.merges
    ):
        return True
    above, known = _spread(grid, rows[-1], line), 0
    for column, cell in enumerate(line.cells):
        upper = {name for _rank, name in vocabulary.claims(above[column])}
        lower = {name for _rank, name in vocabulary.claims(cell)}
        if cell and (
            only_a_unit(cell)
            or upper & lower
            or (
                not cell.isascii()
                and vocabulary.claims(above[column] + cell)
                and re.search(r"[\u4e00-\u9fff]", above[column])
            )
        ):
            known += 1
        elif cell and upper and not cell.isascii() and above.cells.count(above[column]) == 1:
            return False  # a label and its value, or a header and its first row
        else:
            known += bool(lower)
    return known >= 2 and 2 * known >= len(cells)


def _spread(grid: Grid, row: GridRow, lowest: GridRow) -> GridRow:
    """A group's title over each of its columns. Without merges, as in CSV, it runs up to the next title."""
    cells = row.cells + [""] * (len(lowest.cells) - len(row.cells))
    spans = [range(merge.left + 1, merge.right + 1) for merge in grid.merges if merge.top == row.number]
    for column in range(1, len(cells)):
        within = any(column in span for span in spans) if spans else lowest[column - 1]
        if not cells[column] and lowest[column] and within:
            cells[column] = cells[column - 1]
    return GridRow(row.number, cells)


def _heading(cells: list[str], vocabulary: Vocabulary) -> Heading:
    texts = [storable(" ".join(cell.split())) for cell in cells if cell and not isinstance(cell, BadCell)]
    parts = [text for text in dict.fromkeys(texts) if not is_dash(text)]
    words = parts[:1] + [part for part in parts[1:] if not only_a_unit(part)]
    units = [split_unit(part if part in words else f"({part.strip('()（）[]【】')})")[1] for part in parts]
    # The lowest title is the column's own. One above it counts only if that is merely its translation.
    upper = [part for part in words[:-1] if words[-1].isascii() and not part.isascii()]
    return Heading(
        " ".join(parts)[:LONGEST_TITLE],
        ",".join(
            dict.fromkeys(
                unit
                for note in units
                for unit in note.split(",")
                if unit and not (len(unit) > 4 and vocabulary.claims(unit))
            )
        ),
        ["".join(words[-2:]), *words[-1:], *upper],
    )
