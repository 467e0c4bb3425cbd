"""The lines of a lab's scope and of its CMCs: which of them hold a point, and what U they allow there."""

import math
from collections.abc import Iterable
from fractions import Fraction

from standards.evaluation.measurands import Measurand
from standards.metrology.rounding import exact, within
from standards.sheets.record import Row


def holds(row: Row, measurand: Measurand, point: Fraction, parameter: Fraction | None = None) -> bool:
    """Whether a line is for this point. What is not known lies only in a range without ends."""
    if row["quantity"] != measurand.key:
        return False
    point = measurand.declared_point(point)
    at = (abs(point) if row["both_signs"] else point) if measurand.has_point else None
    return _spans(row, "low", "high", at) and _spans(row, "parameter_low", "parameter_high", parameter)


def _spans(row: Row, low: str, high: str, value: Fraction | None) -> bool:
    return not (row.has(low) or row.has(high)) if value is None else within(value, row[low], row[high])


def least_expanded(lines: Iterable[Row], measurand: Measurand, point: Fraction) -> Fraction | None:
    """The largest that these CMCs give. Raises `BadValue` where a share of the point is of another kind."""
    return max((_expanded(row, measurand, point) for row in lines), default=None)


def _expanded(row: Row, measurand: Measurand, point: Fraction) -> Fraction:
    if row["relative"]:
        return Fraction(row["expanded"] * measurand.one_per_cent(point))
    constant = measurand.from_declared(row["expanded"])
    if not row.has("proportional"):
        return constant
    share = Fraction(row["proportional"] * measurand.one_per_cent(point))
    return exact(math.hypot(constant, share)) if row["in_quadrature"] else constant + share
