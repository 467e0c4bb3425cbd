"""A reference is held to the range that the register gives it."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from lims.calibrations.selectors.certified_values import kept_in, stated_unit, suppliers
from lims.instruments.ranges import Span, spans
from lims.instruments.used_references import UsedReference, name_of
from standards.errors import BadValue
from standards.evaluation.findings import Finding, Severity
from standards.evaluation.procedure import Procedure
from standards.evaluation.references import Need
from standards.metrology.rounding import within
from standards.metrology.units import convertible, is_temperature
from standards.sheets.record import Record
from standards.text import Text

_CLAUSE = "ISO/IEC 17025 6.4.5"
# Their ranges are written without the sign, which is only a direction.
_UNSIGNED = ("V", "A", "N", "N·m")
# The pieces of a set are put together, up to about so many times the largest.
_SETS, _MOST_TOGETHER = re.compile("weight|block|砝码|量块"), 5
_OUTSIDE = Text(
    "{label}为 {value}，超出 {name} 的测量范围 {range}。",
    "{label} is {value}, outside the range of {name}, {range}.",
)
_UNREAD = Text(
    "{name} 的测量范围“{range}”无法与以 {unit} 为单位的数值比较，因而未作核对。",
    "The range of {name}, “{range}”, cannot be compared with values in {unit}, so it was not checked.",
)


class _Cell(NamedTuple):
    path: str
    value: Fraction
    unit: str


def range_findings(
    procedure: Procedure, need: Need, record: Record, chosen: Sequence[UsedReference]
) -> Iterator[Finding]:
    """Of several of one kind, one must reach each value. Whether one without a range does, a person must say."""
    used = suppliers(need, chosen)
    if not (items := list(filter(_has_range, used))):
        return
    ranges = [span for item in items for span in _spans(need, item)]
    names = {
        "name": Text(
            ", ".join(name_of(item).zh for item in items), ", ".join(name_of(item).en for item in items)
        ),
        "range": "; ".join(item["measuring_range"] for item in items),
    }
    cells = _covered(need, record, ranges)
    if not cells and (unit := _unit_to_compare(need, record)):
        yield Finding(
            "reference_range_unread", Severity.NOTE, _CLAUSE, "references", _UNREAD.format(unit=unit, **names)
        )
    beyond = [cell for cell in cells if not _reached(cell, ranges)]
    certain = [
        cell
        for cell in beyond
        if len(items) == len(used) and not _in_doubt(procedure, need, record, cell, ranges)
    ]
    for cell in (certain or beyond)[:1]:
        place = record.sheet.locate(cell.path)
        value = f"{cell.value} {cell.unit}"
        message = _OUTSIDE.format(label=place.label if place else cell.path, value=value, **names)
        severity = Severity.BLOCKING if certain else Severity.DEVIATION
        yield Finding("reference_range", severity, _CLAUSE, cell.path, message)


def _has_range(item: UsedReference) -> bool:
    """A single number beside a certified value, as on a buffer, is its nominal value."""
    found = spans(item["measuring_range"])
    valued = item["certificate"] and "value" in item["certificate"]["values"]
    nominal = (
        found
        and not any(span.low for span in found)
        and (valued or not all(span.unit for span in found[:-1]))
    )
    return bool(item["measuring_range"].strip()) and not nominal


def _spans(need: Need, item: UsedReference) -> Iterator[Span]:
    """Bare numbers are in the unit of its certificates."""
    for span in spans(item["measuring_range"]):
        unit = "" if span.unit else kept_in(need, item)
        yield Span(span.low and f"{span.low} {unit}", f"{span.high} {unit}")


def _ends(ranges: Sequence[Span], unit: str) -> list[tuple[Fraction | None, Fraction]]:
    found = []
    for span in ranges:
        with suppress(BadValue):
            found.append(span.ends(unit))
    return found


def _cells(record: Record, field: str) -> list[_Cell]:
    name, _, key = field.partition(".")
    section = record.sheet.by_key[name]
    otherwise = "" if section.by_key[key].unit_from else stated_unit(record)
    rows = record.rows(name) if section.rows else [record[name]]
    units = ((row, row.unit(key) or otherwise) for row in rows)
    return [_Cell(path, value, unit) for row, unit in units for path, value in row.cells(key) if unit]


def _covered(need: Need, record: Record, ranges: Sequence[Span]) -> list[_Cell]:
    def comparable(fields: Sequence[str]) -> dict[str, list[_Cell]]:
        found = {field: _cells(record, field) for field in fields}
        return {field: cells for field, cells in found.items() if cells and _ends(ranges, cells[0].unit)}

    presumed = need.presumed
    if (found := comparable(presumed.points if presumed else need.covers)) or not presumed:
        return [cell for cells in found.values() for cell in cells]
    firsts: dict[str, list[_Cell]] = {}
    for field, cells in comparable(presumed.readings).items():
        firsts.setdefault(field.partition(".")[0], cells)
    if firsts:
        return [cell for cells in firsts.values() for cell in cells]
    room = [cell for cells in comparable(presumed.conditions).values() for cell in cells]
    return [cell for cell in room if convertible(need.kind.unit, cell.unit)]


def _unit_to_compare(need: Need, record: Record) -> str:
    presumed = need.presumed
    fields = (*presumed.points, *presumed.readings) if presumed else need.covers
    return next((cell.unit for field in fields for cell in _cells(record, field)), "")


def _reached(cell: _Cell, ranges: Sequence[Span]) -> bool:
    """At zero nothing is applied, unless it is a temperature."""
    if not cell.value and not is_temperature(cell.unit):
        return True
    ends = _ends(ranges, cell.unit)
    if any(within(cell.value, low, high) for low, high in ends):
        return True
    return (
        cell.value < 0
        and any(low is not None and low >= 0 and within(-cell.value, low, high) for low, high in ends)
        and any(convertible(cell.unit, unit) for unit in _UNSIGNED)
    )


def _in_doubt(procedure: Procedure, need: Need, record: Record, cell: _Cell, ranges: Sequence[Span]) -> bool:
    """Whether the work may be sound all the same. Then a person must say why."""
    ends = _ends(ranges, cell.unit)
    top = max(high for _, high in ends)
    if _SETS.search(f"{need.kind.code} {need.kind.label.zh}") and top < cell.value <= _MOST_TOGETHER * top:
        return True
    if need.presumed is None or need.fills:
        return False
    if not any(
        other.kind.code != need.kind.code and convertible(other.kind.unit, cell.unit)
        for other in procedure.needs
    ):
        return False
    # Beside another of its dimension, it may watch the room, or compare and see only differences.
    room = [item for field in need.presumed.conditions for item in _cells(record, field)]
    return any(low == -high for low, high in ends) or any(
        convertible(item.unit, cell.unit) and _reached(item, ranges) for item in room
    )
