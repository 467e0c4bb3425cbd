import io
import re
import warnings
import zipfile
from datetime import date, datetime, time
from decimal import Decimal
from functools import lru_cache
from typing import Any

from django.utils.translation import gettext as _

from lims import limits
from lims.tables.grid import BadCell, Grid, Line, Unreadable, check_size, trimmed

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_LITERALS = re.compile(r'"[^"]*"|\[[^\]]*\]|\\.|_.|\*.')
_EXCEL_DIGITS = 15


def read_xlsx(content: bytes, most_rows: int) -> list[Grid]:
    try:
        has_formulas = _inspect(content)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            grids = [_grid(sheet, most_rows) for sheet in _sheets(content, values=True)]
            if has_formulas:
                for grid, stored, sheet in zip(
                    grids, _sheets(content, values=True), _sheets(content, values=False), strict=True
                ):
                    _mark_uncalculated(grid, stored, sheet)
    except Unreadable:
        raise
    except Exception as error:  # a damaged workbook raises whatever its zip, XML or style reader does
        raise Unreadable(
            "damaged",
            _("The workbook is damaged and cannot be opened (%(cause)s).") % {"cause": type(error).__name__},
        ) from None
    return grids


def _inspect(content: bytes) -> bool:
    """Refuses what is no workbook or unpacks too large, and says whether there are formulas."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_BYTES:
            size = limits.UNPACKED_BYTES // limits.MEGABYTE
            raise Unreadable(
                "too_large", _("The workbook unpacks to more than %(size)d MB.") % {"size": size}
            )
        names = archive.namelist()
        if not any(name.startswith("xl/workbook") and name.endswith(".xml") for name in names):
            raise Unreadable(
                "wrong_format",
                _("The file's format is %(format)s. Save it as .xlsx or CSV.")
                % {"format": ".ods, .xlsb, .docx, ZIP"},
            )
        return any(
            _FORMULA.search(archive.read(name))
            for name in names
            if "worksheets/" in name and name.endswith(".xml")
        )


def _sheets(content: bytes, *, values: bool) -> list[Any]:
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(content), read_only=True, data_only=values, keep_links=False)
    sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs state a wrong size
    return sheets


def _grid(sheet: Any, most_rows: int) -> Grid:
    lines: list[Line] = []
    cells = 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        cells += len(row)
        values = trimmed([_text(cell) for cell in row])
        check_size(len(lines) + bool(values), len(values), cells + number, most_rows)
        if values:
            lines.append(Line(number, values))
    return Grid(sheet.title, lines)


def _mark_uncalculated(grid: Grid, stored: Any, formulas: Any) -> None:
    lines = {line.number: line for line in grid.lines}
    for number, (values, row) in enumerate(zip(stored.iter_rows(), formulas.iter_rows(), strict=True), 1):
        for column, (value, cell) in enumerate(zip(values, row, strict=True)):
            # A formula that gave an empty text has a stored value, of the type "str".
            if cell.data_type == "f" and value.value is None and value.data_type != "str":
                cells = lines.setdefault(number, Line(number, [])).cells
                cells.extend([""] * (column + 1 - len(cells)))
                cells[column] = BadCell(
                    _("This formula has no stored value. Open the file in Excel and save it again.")
                )
    grid.lines[:] = sorted(lines.values(), key=lambda line: line.number)


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return BadCell(_("The cell shows the error %(error)s.") % {"error": value})
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return _number(value, cell.number_format)
    if isinstance(value, datetime):
        return value.date().isoformat() if value.time() == time() else value.isoformat(" ", "seconds")
    if isinstance(value, date | time):
        return value.isoformat()
    return str(value).replace("_x000D_", "").strip()


def _number(value: float, number_format: str) -> str:
    """Excel's fifteen digits, with the zeros that the format adds. A format never takes digits away."""
    whole, places, percent, scientific = _zeros(number_format or "General")
    number = Decimal(value if isinstance(value, int) else f"{value:.{_EXCEL_DIGITS}g}") * (
        100 if percent else 1
    )
    if scientific:
        whole, places = 0, places - number.adjusted()
    left, _point, right = f"{abs(number):f}".partition(".")
    right = right.rstrip("0").ljust(places, "0")
    return f"{'-' * (number < 0)}{left.zfill(whole)}{'.' * bool(right)}{right}{'%' * percent}"


@lru_cache(maxsize=256)
def _zeros(number_format: str) -> tuple[int, int, bool, bool]:
    pattern = _LITERALS.sub("", number_format).partition(";")[0]
    mantissa, exponent, _rest = pattern.partition("E+") if "E+" in pattern else pattern.partition("E-")
    left, _point, right = mantissa.partition(".")
    return left.count("0"), right.count("0"), "%" in pattern, bool(exponent)
