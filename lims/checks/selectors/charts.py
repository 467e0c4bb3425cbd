"""A reference's checks and its certificates' values as series over time."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from typing import Any

from lims.checks.models import Plan
from lims.checks.selectors.plans import approved_checks, stated_units
from lims.instruments.models import Reference, ReferenceCertificate
from standards.evaluation.conformity import CharacteristicJson, stored_within
from standards.metrology.control import FULL_BASELINE, Limits, Signal, control_limits, drift, signals
from standards.metrology.rounding import brief
from standards.metrology.statistics import StraightLine
from standards.text import Text

# The key of the signed result to chart. An Eₙ has lost its sign, and would hide a bias.
_CHARTED = "difference"
_CORRECTION = Text("修正值", "Correction")


@dataclass
class Point:
    day: date
    value: str
    # The number of its record or certificate.
    number: str
    session: int | None = None
    expanded: str = ""
    signals: list[Signal] = field(default_factory=list)
    # What its check's criterion permitted, and whether the check failed by it.
    low: str | None = None
    high: str | None = None
    failed: bool = False


@dataclass
class Series:
    key: str
    label: Any
    unit: str
    points: list[Point] = field(default_factory=list)
    limits: Limits | None = None
    # How many checks the limits come from.
    baseline: int = 0
    # Not so an Eₙ beside its difference, which is charted only against its criterion.
    controlled: bool = True

    @property
    def provisional(self) -> bool:
        return self.limits is not None and self.baseline < FULL_BASELINE

    @property
    def values(self) -> list[Fraction]:
        return [Fraction(point.value) for point in self.points]

    @property
    def drift(self) -> StraightLine | None:
        return drift([point.day for point in self.points], self.values)


def _charted(results: list[CharacteristicJson]) -> list[CharacteristicJson]:
    differences = [item for item in results if item.get("key") == _CHARTED]
    if any(map(_is_judged, differences)):
        return differences
    return differences + list(filter(_is_judged, results))


def _is_judged(result: CharacteristicJson) -> bool:
    return result["low"] is not None or result["high"] is not None


def _failed(result: CharacteristicJson, charted: list[CharacteristicJson]) -> bool:
    """A difference that is judged by its Eₙ has no limits of its own, and fails with that of its point."""
    if _is_judged(result):
        return not stored_within(result)
    judges = (item for item in charted if _is_judged(item) and item["point"] in (None, result["point"]))
    return not all(map(stored_within, judges))


def control_series(plan: Plan) -> list[Series]:
    """One for each charted result and check point, the oldest check first."""
    found: dict[str, Series] = {}
    rows, units = approved_checks(plan.reference, plan.standard).reverse(), stated_units(plan)
    for check in rows.defer(None).only("performed_on", "evaluation", "equipment"):
        charted = _charted(check.evaluation["characteristics"])
        beside_difference = any(item.get("key") == _CHARTED for item in charted)
        for item in charted:
            controlled = item.get("key") == _CHARTED or not beside_difference
            unit = item["unit"] or (units.get(check.pk, "").strip() if controlled else "")
            key = f"{item.get('key') or item['label']['en']} {item['point'] or ''} {unit}"
            series = found.setdefault(key, Series(key, item["label"], unit, controlled=controlled))
            point = Point(check.performed_on, item["value"], check.number, check.pk)
            point.low, point.high = item["low"], item["high"]
            point.failed = _failed(item, charted)
            series.points.append(point)
    for series in (item for item in found.values() if item.controlled):
        baseline = (plan.baseline or {}).get(series.key, [])
        series.limits, series.baseline = control_limits(list(map(Fraction, baseline))), len(baseline)
        marks = signals(series.values, series.limits, plan.run_length, plan.trend_length)
        for point, shown in zip(series.points, marks, strict=True):
            point.signals = shown
    return list(found.values())


def certificate_series(reference: Reference) -> list[Series]:
    """The value and each correction that certificates of two or more days have stated."""
    found: dict[str, Series] = {}
    for certificate in sorted(reference.certificates.all(), key=lambda item: (item.valid_from, item.pk)):
        for key, label, value, expanded in _stated(certificate, reference.unit):
            series = found.setdefault(key, Series(key, label, reference.unit))
            series.points.append(Point(certificate.valid_from, value, certificate.number, expanded=expanded))
    return [series for series in found.values() if series.drift]


def _stated(certificate: ReferenceCertificate, unit: str) -> Iterator[tuple[str, Text, str, str]]:
    if certificate.value:
        yield "value", Text("标准值", "Certified value"), certificate.value, certificate.absolute_expanded
    if certificate.correction:
        yield "correction", _CORRECTION, certificate.correction, certificate.absolute_expanded
    for row in (row for row in certificate.points if row.get("correction")):
        point = brief(Fraction(row["point"]), 12)
        label = _CORRECTION + f" ({f'{point} {unit}'.strip()})"
        yield (
            f"correction {point}",
            label,
            row["correction"],
            row.get("expanded") or certificate.absolute_expanded,
        )
