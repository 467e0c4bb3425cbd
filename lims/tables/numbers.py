"""What a comma means in one file."""

import re
from collections.abc import Iterable

_IN_DOUBT = re.compile(r"([-+]?[1-9]\d{0,2}),(\d{3})")
_WITH_COMMA = re.compile(r"[-+]?\d+,\d+(?:[eE][-+]?\d+)?")
_WITH_POINT = re.compile(r"[-+]?[\d,]*\.\d+(?:[eE][-+]?\d+)?")


def has_decimal_commas(numbers: Iterable[str]) -> bool:
    """True where some number can only have a decimal comma, and none has a decimal point."""
    cells = list(numbers)
    certain = any(_WITH_COMMA.fullmatch(cell) and not _IN_DOUBT.fullmatch(cell) for cell in cells)
    return certain and not any(_WITH_POINT.fullmatch(cell) for cell in cells)


def with_point(cell: str) -> str:
    """1,234 from a file with decimal commas."""
    return cell.replace(",", ".") if _IN_DOUBT.fullmatch(cell) else cell
