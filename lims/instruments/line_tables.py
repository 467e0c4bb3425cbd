"""A certificate's table, read from what a person pasted or saved, and written back for them to correct."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from django.utils.translation import gettext as _

from lims.core.language import say
from lims.instruments.models.lines import checked_lines, refusal
from lims.tables.grid import BadCell, Grid, GridRow, Unreadable
from lims.tables.reading import read_table
from lims.tables.titles import key, readings, split_unit
from standards.evaluation.certificate_lines import COLUMNS, FIGURES, MOST_LINES, LineJson
from standards.text import Text

_ROWS_ABOVE = 30
_PASSED_OVER = "remark"
_OTHER_TITLES = {
    "quantity": "function coefficient name 功能 参数 系数 名称 被测量 项目",
    "channel": "mark probe piece 通道 标记 探头",
    "point": "nominal nominalvalue 校准点 标称值 标称质量",
    "range": "from to low high 量程 测量范围 下限 上限 范围下限 范围上限",
    "frequency": "frequencyfrom frequencyto 频率范围 频率下限 频率上限",
    "value": "certifiedvalue 数值 实际值",
    "correction": "修正 质量修正值",
    "expanded": "uncertainty expandeduncertainty 不确定度 扩展不确定度",
    "k": "coveragefactor 包含因子",
    "mpe": "specification tolerance 允差 技术指标",
    _PASSED_OVER: "no remarks note 序号 备注",
}
_TITLES = {key(title): name for name, titles in _OTHER_TITLES.items() for title in (name, *titles.split())}
_TITLES |= {key(title): name for name, label in COLUMNS.items() for title in (label.zh, label.en)}
# Two columns may give the ends of a range, or the terms of a + b·x.
_JOINS = {"range": " ~ ", "frequency": " ~ ", "expanded": " + ", "mpe": " + "}
_FACTOR = re.compile(r"k ?= ?([\d.]+)", re.IGNORECASE)
_DASHES = "-—–/"


class _Column(NamedTuple):
    place: int
    name: str
    unit: str
    k: str


def lines_from_text(text: str, k: str = "") -> list[LineJson]:
    return lines_from_file(text.encode(errors="replace"), k) if text.strip() else []


def lines_from_file(content: bytes, k: str = "") -> list[LineJson]:
    """Raises `ValidationError`, naming each cell that is wrong."""
    try:
        grids = read_table(content, MOST_LINES + _ROWS_ABOVE)
    except Unreadable as problem:
        raise refusal(problem.message) from None
    tables = [table for grid in grids if (table := _table(grid))]
    if not tables:
        message = _("No row names the table's columns. They are any of: %(titles)s.")
        raise refusal(message % {"titles": _titles()})
    if tables[1:]:
        raise refusal(_("Several sheets hold such a table. Put all the lines on one."))
    return tables[0].lines(k)


def lines_as_text(lines: list[LineJson]) -> str:
    """As a spreadsheet takes it from the clipboard."""
    text, (titles, rows) = io.StringIO(), in_columns(lines)
    table = [[say(title) for title in titles], *([cell or "-" for cell in row] for row in rows)]
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(table if lines else ())
    return text.getvalue()


def in_columns(lines: list[LineJson]) -> tuple[list[Text], list[list[str]]]:
    """The titles of the columns that are in use, and the rows."""
    names = [name for name in COLUMNS if any(name in line for line in lines)]
    return [COLUMNS[name] for name in names], [[line.get(name, "") for name in names] for line in lines]


def _titles() -> str:
    return ", ".join(map(say, COLUMNS.values()))


def _column(place: int, title: str) -> _Column | None:
    for keys in readings(title[:100]):
        if len(names := {_TITLES.get(item) for item in keys}) == 1 and (name := names.pop()):
            notes = split_unit(title)[1]
            factor = _FACTOR.search(notes)
            return _Column(place, name, _FACTOR.sub("", notes).strip(" ,;"), factor[1] if factor else "")
    return None


def _table(grid: Grid) -> "_Table | None":
    for index, row in enumerate(grid.lines[:_ROWS_ABOVE]):
        columns = [found for place, title in enumerate(row.cells) if (found := _column(place, title))]
        if any(column.name in FIGURES for column in columns):
            body = [line for line in grid.lines[index + 1 :] if any(line.cells) and line.cells != row.cells]
            return _Table(grid, row, columns, body)
    return None


@dataclass(frozen=True)
class _Table:
    grid: Grid
    header: GridRow
    columns: list[_Column]
    body: list[GridRow]

    def lines(self, k: str) -> list[LineJson]:
        if faults := list(self._faults()):
            raise refusal(*faults[:_ROWS_ABOVE])
        return checked_lines([self._line(row) for row in self.body], k, self._place)

    def _named(self, name: str) -> list[_Column]:
        return [column for column in self.columns if column.name == name]

    def _place(self, index: int, name: str) -> str:
        row = self.body[index]
        if columns := self._named(name):
            return _("Cell %(cell)s") % {"cell": ", ".join(row.address(item.place) for item in columns)}
        return _("Row %(row)d") % {"row": row.number}

    def _cell(self, row: GridRow, place: int) -> str:
        for merge in self.grid.merges:
            if merge.top < row.number <= merge.bottom and merge.left == place:
                return next((line[place] for line in self.body if line.number == merge.top), "")
        return row[place]

    def _line(self, row: GridRow) -> LineJson:
        line: LineJson = {}
        for place, name, unit, k in self.columns:
            if name == _PASSED_OVER or not (text := self._cell(row, place).strip()).strip(_DASHES):
                continue
            if unit and name not in ("quantity", "channel", "unit", "k") and text[-1] in "0123456789)）":
                text += f" {unit}"
            line[name] = line[name] + _JOINS[name] + text if name in line else text
            if k and name == "expanded":
                line.setdefault("k", k)
        return line

    def _faults(self) -> Iterator[str]:
        def at(row: GridRow, place: int, message: str) -> str:
            return _("Cell %(cell)s") % {"cell": row.address(place)} + f": {message}"

        known = {column.place for column in self.columns}
        for place in range(max(len(row.cells) for row in (self.header, *self.body))):
            if place not in known and any(row[place] for row in self.body):
                message = _("This is not one of the columns: %(titles)s.") % {"titles": _titles()}
                yield at(self.header, place, message)
        for name in COLUMNS:
            for column in self._named(name)[2 if name in _JOINS else 1 :]:
                yield at(self.header, column.place, _("An earlier column has this meaning."))
        if not self.body:
            yield _("The table has no lines.")
        for above, row in zip([None, *self.body], self.body, strict=False):
            for place, name, _unit, _k in self.columns:
                if isinstance(row[place], BadCell):
                    yield at(row, place, row[place])
                elif above and self._left_open(above, row, place, name):
                    yield at(row, place, _("Fill it in, or write a dash if nothing belongs here."))

    def _left_open(self, above: GridRow, row: GridRow, place: int, name: str) -> bool:
        """Merged cells paste as empty ones, and a line without its range would hold everywhere."""
        if name not in ("quantity", "range") or self._cell(row, place) or not self._cell(above, place):
            return False
        line, before = self._line(row), self._line(above)
        return name == "quantity" or ("point" not in line and line.get("quantity") == before.get("quantity"))
