"""What people write in a table that is no value: empty marks, ditto marks, totals and signatures."""

import re
from collections import defaultdict

from django.utils.translation import gettext as _

from lims.tables.grid import BadCell, Grid, GridRow, check_size
from lims.tables.script import plain

_DASHES = re.compile(r"[-/\\‐‑–—―−─ー_]+|n/a")
_NONE = {"无", "暂无", "无编号", "无号", "不适用"}
_DITTO = {"同上", "同前", "〃", "〞", "々", '"', "''", "′′", "”", "“", "ditto", "-do-", "sameasabove"}
_LONGEST_MARK = 16
_SIGNERS = "制表|填表|填报|编制|审核|复核|核验|校核|批准|审批|校准|检定|记录|经办|负责|保管|管理"
_FOOTER = re.compile(
    rf"""
    (本页)?(合计|总计|小计|共计|总数|(sub|grand)?total)(数量|台数|金额)?($|[:\d(].*)
    | 共\d+.{{0,12}} | 第\d+页.* | page\d+.* | \W*(以下空白|以下无内容|以下无正文)\W*
    | ({_SIGNERS})(人|员|人员)?(签字|签名)?
    | (备?注\d?|说明|日期|.{{0,4}}({_SIGNERS}|签字|签名|盖章|打印|导出|主管).{{0,4}}):.*
    | (notes?|date|signature|(prepared|checked|approved|reviewed|calibrated)by):.*
    """,
    re.VERBOSE,
)


def _mark(cell: str) -> str:
    """Most cells are no mark, and can be seen not to be without folding them."""
    return plain(cell) if len(cell) < _LONGEST_MARK and not cell[-1:].isdigit() else "value"


def is_dash(cell: str) -> bool:
    return bool(_DASHES.fullmatch(_mark(cell)))


def means_empty(cell: str) -> bool:
    return not (mark := _mark(cell)) or mark in _NONE or bool(_DASHES.fullmatch(mark))


def is_ditto(cell: str) -> bool:
    return _mark(cell) in _DITTO


def is_footer(cell: str) -> bool:
    """Whether a row that begins so is a total, a note or a line for signatures."""
    return bool(_FOOTER.fullmatch(plain(cell[:40])))


def nothing_above() -> BadCell:
    return BadCell(_("This ditto mark has no row above it to repeat."))


def merged_values(grid: Grid) -> dict[int, dict[int, str]]:
    """By row and column, the values that cells merged downwards carry into the rows below their first."""
    found: dict[int, dict[int, str]] = defaultdict(dict)
    lines, cells = {line.number: line for line in grid.lines} if grid.merges else {}, 0
    for merge in grid.merges:
        if merge.top in lines and (value := lines[merge.top][merge.left]):
            below = range(merge.top + 1, min(merge.bottom, grid.lines[-1].number) + 1)
            check_size(0, 0, cells := cells + len(below), 0)
            for number in below:
                found[number][merge.left] = value
    return dict(found)


def with_cells(line: GridRow, values: dict[int, str] | None) -> GridRow:
    if not values:
        return line
    cells = line.cells + [""] * (max(values) + 1 - len(line.cells))
    for column, value in values.items():
        cells[column] = value
    return GridRow(line.number, cells, line.hidden)
