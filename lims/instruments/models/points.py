"""A certificate's table of calibrated points, each with its correction and its U."""

import re
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from lims.core.language import say
from standards.errors import BadValue
from standards.metrology.numbers import parse_quantity

Points = list[dict[str, str]]

MOST_POINTS = 200
# Each key of a row, and the source by which a procedure reads that column.
COLUMNS = {"point": "points", "correction": "corrections", "expanded": "point_expanded"}
_BETWEEN_CELLS = re.compile(r"[;；，]|,(?=\s)")


def _refusal(message: str) -> ValidationError:
    return ValidationError("%(message)s", "invalid", {"message": message})


def checked_points(rows: Any, unit: str) -> Points:
    """In rising order, with each number's digits as given. A column is full or empty."""
    if not isinstance(rows, list) or len(rows) > MOST_POINTS:
        raise _refusal(_("The table has at most %(count)d points.") % {"count": MOST_POINTS})
    table = [_row(row, number, unit) for number, row in enumerate(rows, 1)]
    seen = set()
    for number, row in enumerate(table, 1):
        if "point" not in row or len(row) < 2 or row.keys() != table[0].keys():
            message = _("Row %(row)d: each row needs its point, and a correction or U as in the first row.")
            raise _refusal(message % {"row": number})
        if row["point"] in seen:
            raise _refusal(_("Row %(row)d: this point is in the table already.") % {"row": number})
        if row.get("expanded", 1) <= 0:
            raise _refusal(_("Row %(row)d: U must be above zero.") % {"row": number})
        seen.add(row["point"])
    table.sort(key=lambda row: row["point"])
    return [{key: str(value) for key, value in row.items()} for row in table]


def _row(row: Any, number: int, unit: str) -> dict[str, Any]:
    if not isinstance(row, dict) or not row.keys() <= COLUMNS.keys():
        raise _refusal(_("Row %(row)d: give the point, its correction and its U.") % {"row": number})
    try:
        return {
            key: parse_quantity(str(row[key]), unit, difference=key != "point")
            for key in COLUMNS
            if row.get(key) not in (None, "")
        }
    except BadValue as problem:
        message = _("Row %(row)d: %(problem)s") % {"row": number, "problem": say(problem.message)}
        raise _refusal(message) from None


def points_from_text(text: str) -> Points:
    """A point a line, as typed or as pasted from a spreadsheet. A dash is an empty cell."""
    rows = []
    for number, line in enumerate((line for line in text.splitlines() if line.strip()), 1):
        cells = _cells(line)
        # "0,5 0,01" would otherwise be read as some other numbers.
        if len(cells) > len(COLUMNS) or any("," in cell for cell in cells):
            raise _refusal(_("Row %(row)d: give the point, its correction and its U.") % {"row": number})
        rows.append({key: cell for key, cell in zip(COLUMNS, cells, strict=False) if cell.strip("-—–/")})
    return rows


def _cells(line: str) -> list[str]:
    if "\t" in line:
        cells = line.rstrip().split("\t")
    elif _BETWEEN_CELLS.search(line):
        cells = _BETWEEN_CELLS.split(line)
    else:
        cells = line.split(",") if len(line.split()) == 1 else line.split()
    return [cell.strip() for cell in cells]


def points_as_text(points: Points) -> str:
    return "\n".join("  ".join(row.get(key, "-") for key in COLUMNS) for row in points)


def as_sources(points: Points) -> dict[str, str]:
    """`points.0`, `corrections.0` and so on."""
    return {f"{COLUMNS[key]}.{n}": text for n, row in enumerate(points) for key, text in row.items()}
