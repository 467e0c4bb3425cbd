"""A certificate's table of quantities, coefficients, channels and specifications, as the register keeps it."""

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from lims.core.language import say
from standards.errors import BadValue, InvalidInput
from standards.evaluation.certificate_lines import COLUMNS, LineJson, read_lines, texts_of
from standards.metrology.rounding import brief

# Given a line's index and a column, which may be empty: where the person finds that cell.
Placing = Callable[[int, str], str]


def refusal(*messages: str) -> ValidationError:
    return ValidationError(
        [ValidationError("%(message)s", "invalid", {"message": text}) for text in messages]
    )


def _by_line(index: int, column: str) -> str:
    line = _("Line %(line)d") % {"line": index + 1}
    return f"{line} · {say(COLUMNS[column])}" if column else line


def with_factor(rows: list[Any], k: str) -> list[LineJson]:
    """A U that states no coverage factor takes `k`, the certificate's."""
    return [
        row | {"k": k} if k and isinstance(row, dict) and row.get("expanded") and not row.get("k") else row
        for row in rows
    ]


def checked_lines(rows: Any, k: str = "", place: Placing = _by_line) -> list[LineJson]:
    try:
        read_lines(with_factor(rows, k) if isinstance(rows, list) else rows)
    except InvalidInput as invalid:
        messages = []
        for error in invalid.errors:
            index, _dot, column = error.field.partition(".")
            messages.append((f"{place(int(index), column)}: " if index else "") + say(error.message))
        raise refusal(*messages) from None
    return [texts_of(row) for row in rows]


def accuracy_of(rows: list[LineJson]) -> str:
    """The span of its U, or else of its MPE. Nothing where no one span can say it."""
    lines = read_lines(rows)
    for column, sign in (("expanded", "U = "), ("mpe", "MPE ±")):
        stated = [
            (row, size) for row, line in zip(rows, lines, strict=True) if (size := getattr(line, column))
        ]
        factors = {row.get("k") for row, _size in stated} if column == "expanded" else {None}
        if not stated or len(factors) > 1:
            continue
        k = f" (k={factor})" if (factor := factors.pop()) else ""
        (first, size), *others = stated
        if size.share:
            alike = all(other == size for _row, other in others) and not (size.floors and "unit" in first)
            return f"{sign}({first[column].lstrip('±').strip('()')}){k}" if alike else ""
        unit = size.floors[0].unit
        with suppress(BadValue):
            if not any(other.share for _row, other in stated):
                sizes = [
                    sum((floor.as_difference(unit) for floor in other.floors), Fraction(0))
                    for _row, other in stated
                ]
                low, high = brief(min(sizes)), brief(max(sizes))
                return f"{sign}{low if low == high else f'({low} ~ {high})'} {unit}".strip() + k
        break
    return ""
