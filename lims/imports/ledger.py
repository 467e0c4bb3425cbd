"""From a file to its tables: which rows are data, and a note of every row and sheet that is not."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from lims.core.fields import NumberText
from lims.imports.columns import Layout
from lims.imports.header_rows import Header, find_header, header_at
from lims.imports.meanings import Vocabulary
from lims.tables import marks
from lims.tables.cells import as_shown
from lims.tables.grid import Grid, GridRow, Unreadable, column_letters
from lims.tables.headers import Table
from lims.tables.reading import every_sheet
from lims.tables.script import simplified
from lims.tables.titles import is_a_unit, key
from standards.sheets.values import storable

_REASONS = {
    "title": gettext_noop("Above the header"),
    "header": gettext_noop("The header again"),
    "footer": gettext_noop("A total, a note or a signature"),
    "heading": gettext_noop("A heading between the rows"),
    "blank": gettext_noop("Nothing in the columns that are imported"),
    "hidden_row": gettext_noop("Hidden in the spreadsheet"),
}
_NUMBERS = {"serial_number", "asset_number", "lab_number"}
_LABELLED = re.compile(r"([^\s:：]+(?: [A-Za-z]+)?)\s*[:：]\s*(.*?)\s*(?=\s[^\s:：]+[:：]|\s{2}|$)")
_SEAL = re.compile(r"[(（](盖章|公章|章)[)）]")
_OWNER_IN_TITLE = re.compile(
    r"(?:\d{4}年度?)?(.{2,60}?(?:公司|厂|站|院|所|局|中心|大学))[^司厂站院所局]{0,16}(?:台账|台帐|清单|一览表|明细表)"
)
_LONGEST_NOTE = 120


@dataclass
class Ledger:
    tables: list[Table] = field(default_factory=list)
    # These three are as the preview gives them.
    columns: dict[str, dict[str, Any]] = field(default_factory=dict)
    skipped: list[dict[str, Any]] = field(default_factory=list)
    warnings: list[dict[str, Any]] = field(default_factory=list)
    # Whether some sheet has no column for the customer.
    needs_customer: bool = False
    # What stops the import until a person has chosen the columns' meanings.
    problem: Unreadable | None = None


def read_ledger(
    layout: Layout, content: bytes, choices: Mapping[str, Any], remembered: Mapping[str, str]
) -> Ledger:
    ledger, vocabulary = Ledger(), Vocabulary(layout, choices.get("columns", {}), remembered)
    for grid in every_sheet(content):
        if grid.hidden:
            ledger.skipped.append(_skipped(grid, "hidden_sheet", _("The sheet is hidden.")))
        elif grid.lines:
            _Sheet(grid, vocabulary, choices, ledger).read()
    if not ledger.tables and not ledger.problem:
        lacks = [note["reason"] for note in ledger.skipped if note["code"] == "no_header"]
        ledger.problem = Unreadable("no_header", lacks[0])
    return ledger


def _skipped(grid: Grid, code: str, reason: str, line: GridRow | None = None) -> dict[str, Any]:
    text = " · ".join(filter(None, line.cells))[:_LONGEST_NOTE] if line else ""
    row = line.number if line else None
    return {
        "sheet": storable(grid.name),
        "row": row,
        "last_row": row,
        "code": code,
        "reason": reason,
        "text": storable(text),
    }


class _Sheet:
    def __init__(
        self, grid: Grid, vocabulary: Vocabulary, choices: Mapping[str, Any], ledger: Ledger
    ) -> None:
        self.grid, self.vocabulary, self.choices, self.ledger = grid, vocabulary, choices, ledger
        self.layout, self.merged = vocabulary.layout, marks.merged_values(grid)
        self.widths = {merge.top: merge for merge in grid.merges if merge.right > merge.left}
        self.owner = self.unit = ""
        cells = {cell for line in grid.lines for cell in line.cells}
        # No mark or title ends in a digit, and most of a ledger's distinct cells do.
        words = [cell for cell in cells if not cell[-1:].isdigit()]
        self.dittos, self.empties = (
            set(filter(marks.is_ditto, words)),
            {"", *filter(marks.means_empty, words)},
        )
        self.is_footer = cache(marks.is_footer)
        self.titles = {cell for cell in words if key(cell) in vocabulary.known}

    def read(self) -> None:
        header: Header | None = find_header(self.grid, self.vocabulary)
        for line in self.grid.lines[: header.index if header else 0]:
            self._take_owner(line, title=True)
            self._skip(line, "title")
        while header:
            header = self._table(header)

    def _skip(self, line: GridRow, code: str) -> None:
        """Runs of blank or hidden rows make one note."""
        last = self.ledger.skipped[-1] if self.ledger.skipped else {}
        run = (last.get("sheet"), last.get("code"), last.get("last_row")) == (
            self.grid.name,
            code,
            line.number - 1,
        )
        if run and code in ("blank", "hidden_row"):
            last["last_row"] = line.number
        else:
            self.ledger.skipped.append(_skipped(self.grid, code, _(_REASONS[code]), line))

    def _warn(self, code: str, message: str) -> None:
        self.ledger.warnings.append(
            {"field": storable(self.grid.name), "code": code, "message": storable(message)}
        )

    def _take_owner(self, line: GridRow, *, title: bool = False) -> bool:
        """From 单位名称：某某厂 in one cell or two, or from a title such as 某某厂计量器具台账."""
        cells = [_SEAL.sub("", cell[:300]).strip() for cell in line.cells if cell]
        for cell, following in zip(cells, [*cells[1:], ""], strict=True):
            for label, name in _LABELLED.findall(cell) or [(cell, "")]:
                is_label = self.vocabulary.means(label, "customer") or key(label) in ("单位", "填报单位")
                if not name and cell != cells[0] and not re.search("[:：]", cell):
                    continue  # among other titles, and no label
                owner = name or ("" if re.search("[:：]", following) else following)
                if key(label) in ("单位", "unit") and is_a_unit(owner):
                    self.unit = owner
                elif is_label and owner.strip("台件套只个/()（）"):
                    self.owner = owner
                    return True
        if title and (match := _OWNER_IN_TITLE.match(simplified(cells[0]))):
            self.owner = cells[0][match.start(1) : match.end(1)].strip()
            return True
        return False

    def _table(self, header: Header) -> Header | None:
        """Reads up to the sheet's end, or up to another header, which it returns."""
        columns, rivals = self.vocabulary.assign(header.headings)
        start = header.index + len(header.rows)
        titles = GridRow(header.rows[-1].number, [heading.title for heading in header.headings])
        self._describe(header, columns, rivals, self.grid.lines[start:])
        for name, (first, second, *_more) in rivals.items():
            message = _(
                "Cells %(first)s and %(second)s both name the column “%(title)s”. Choose which one is."
            )
            places = {
                "first": titles.address(first),
                "second": titles.address(second),
                "title": self.layout.label(name),
            }
            self.ledger.problem = Unreadable("double_column", message % places)
        if lacking := self._lacking(header, {*columns, *rivals}):
            message = _(
                "No column is known to be %(titles)s. Say what the columns mean, or add it to the file."
            )
            self.ledger.skipped.append(_skipped(self.grid, "no_header", message % {"titles": lacking}))
            return None
        lines: list[GridRow] = []
        units = {column: header.headings[column].unit for column in columns.values()}
        for name, column in columns.items():
            if isinstance(self.layout.fields[name], NumberText) and "unit" not in columns:
                units[column] = units[column] or self.unit
        table = Table(self.grid.name, columns, titles, lines, units)
        self.ledger.tables.append(table)
        following = self._body(header, table, lines)
        for owner in dict.fromkeys(table.owners.values()):
            self._warn(
                "customer_from_title",
                _("The sheet has no column for the customer, who is taken to be “%(name)s”.")
                % {"name": owner},
            )
        for column in sorted(self.grid.hidden_columns.intersection(columns.values())):
            self._warn(
                "hidden_column",
                _("The column “%(title)s” is hidden in the spreadsheet, and is imported.")
                % {"title": titles[column]},
            )
        return following

    def _lacking(self, header: Header, present: set[str]) -> str:
        if "customer" in self.layout.fields and "customer" not in present:
            self.ledger.needs_customer = True
            present |= {"customer"} if self.owner or self.choices.get("customer") else set()
        lacking = [name for name in self.layout.required if name not in present]
        # An unknown column may well be the serial numbers, and to lose them would go unnoticed.
        if (
            "lab_number" in self.layout.fields
            and not present & _NUMBERS
            and any(map(self.vocabulary.is_unknown, header.headings))
        ):
            lacking.append("serial_number")
        return ", ".join(f"“{self.layout.label(name)}”" for name in lacking)

    def _describe(
        self, header: Header, columns: dict[str, int], rivals: dict[str, list[int]], body: list[GridRow]
    ) -> None:
        meanings = {column: name for name, column in columns.items()}
        competing = {column for group in rivals.values() for column in group}
        for column in range(max(len(line.cells) for line in (*header.rows, *body))):
            heading = header.headings[column] if column < len(header.headings) else None
            example = next((storable(as_shown(line[column])[:40]) for line in body if line[column]), "")
            if heading and heading.title:
                unsure = column in competing or bool(example and self.vocabulary.is_unknown(heading))
                self.ledger.columns.setdefault(
                    heading.title,
                    {
                        "title": heading.title,
                        "meaning": meanings.get(column, ""),
                        "unit": heading.unit,
                        "example": example,
                        "unsure": unsure,
                    },
                )
            elif example:
                message = _("Column %(column)s has no title and is not imported. It holds “%(text)s”.")
                self._warn("untitled_column", message % {"column": column_letters(column), "text": example})

    def _body(self, header: Header, table: Table, lines: list[GridRow]) -> Header | None:
        owned = "customer" in self.layout.fields and "customer" not in table.columns
        repeats, above = [row.cells for row in header.rows], None
        for index in range(header.index + len(header.rows), len(self.grid.lines)):
            line = self.grid.lines[index]
            if line.cells in repeats:
                self._skip(line, "header")
            elif self._is_header(line, table):
                return header_at(self.grid, index, self.vocabulary)
            elif owned and self._is_sparse(line) and self._take_owner(line, title=True):
                self._skip(line, "heading")
            elif code := self._no_data(line, table):
                self._skip(line, code)
            else:
                line = above = self._spelt_out(line, above)
                if line.hidden and not self.choices.get("hidden_rows"):
                    self._skip(line, "hidden_row")
                    continue
                lines.append(line)
                if owned:
                    table.owners[line.number] = self.choices.get("customer") or self.owner
        return None

    def _is_header(self, line: GridRow, table: Table) -> bool:
        return (
            not self.titles.isdisjoint(line.cells)
            and any(line[column] in self.titles for column in table.columns.values())
            and sum(cell in self.titles for cell in line.cells) >= max(2, len(table.columns) // 2)
        )

    def _is_sparse(self, line: GridRow) -> bool:
        first, *rest = filter(None, line.cells)
        return not rest or bool(re.search("[:：]", first)) or (len(rest) == 1 and first in self.titles)

    def _no_data(self, line: GridRow, table: Table) -> str:
        first = next((cell for cell in line.cells if cell and not cell.isdigit()), "")
        if self.is_footer(first) or self.is_footer(line[table.columns.get("name", 0)]):
            return "footer"
        if ("：" in first or ":" in first) and all(
            re.match(r"\D{2,12}[:：]", cell) for cell in line.cells if cell
        ):
            return "footer"
        if (merge := self.widths.get(line.number)) and sum(map(bool, line.cells)) == 1:
            covered = sum(merge.left <= column <= merge.right for column in table.columns.values())
            if covered > 1 or (covered and merge.right - merge.left + 1 >= len(table.header.cells)):
                return "heading"
        return "blank" if all(line[column] in self.empties for column in table.columns.values()) else ""

    def _spelt_out(self, line: GridRow, above: GridRow | None) -> GridRow:
        line = marks.with_cells(line, self.merged.get(line.number))
        if self.dittos.isdisjoint(line.cells):
            return line
        return marks.with_cells(
            line,
            {
                column: above[column] if above else marks.nothing_above()
                for column, cell in enumerate(line.cells)
                if cell in self.dittos
            },
        )
