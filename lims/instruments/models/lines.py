"""A certificate's table of quantities, coefficients, channels and specifications, as the register keeps it."""

from collections.abc import Callable
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from lims.core.language import say
from standards.errors import InvalidInput
from standards.evaluation.certificate_lines import COLUMNS, LineJson, Size, read_lines, texts_of
from standards.metrology.rounding import brief
from standards.metrology.units import convertible

# Given a line's index and a column, which may be empty: where the person finds that cell.
Placing = Callable[[int, str], str]
# So many specifications of one quantity still fit a cell of the table of references.
_LISTED = 3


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
    if len({line.quantity for line in lines if line.expanded or line.mpe}) != 1:
        return ""
    if not (sizes := [line.expanded for line in lines if line.expanded]):
        span = _span([line.mpe for line in lines if line.mpe])
        return span and f"MPE ±{span}"
    factors, span = {line.k for line in lines if line.k}, _span(sizes)
    return f"U = {span} (k={brief(factors.pop())})" if span and len(factors) == 1 else ""


def _terms(size: Size) -> str:
    share = [f"{brief(100 * size.share, 12)} %rdg"] if size.share else []
    return f"({' + '.join([*map(str, size.floors), *share])})"


def _span(sizes: list[Size]) -> str:
    different = list(dict.fromkeys(sizes))
    if len(different) <= _LISTED and not all(size.fixed for size in different):
        return " / ".join(map(_terms, different))
    amounts = [size.fixed for size in sizes if size.fixed]
    if len(amounts) < len(sizes) or not all(convertible(item.unit, amounts[0].unit) for item in amounts):
        return ""
    low, *_between, high = sorted(amounts * 2, key=lambda item: item.as_difference(amounts[0].unit))
    return str(low) if low == high else f"({low} ~ {high})"
