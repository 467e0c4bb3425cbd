"""An earlier result in the units of a later one, so that the two can stand side by side."""

from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction

from standards.errors import BadValue
from standards.evaluation.conformity import CharacteristicJson
from standards.metrology.rounding import brief, plain
from standards.metrology.units import conversion

_FIGURES = 6


def place_of(item: CharacteristicJson) -> tuple[str, str, str | None, str]:
    """20.06 mg/L from one year's reference material is the same point as 19.98 from the next one's."""
    near = item["point"] and f"{float(item['point']):.2g}"
    return item["unit"], _point_unit(item), near, item.get("case", "")


def in_later_units(item: CharacteristicJson, later: Iterable[CharacteristicJson]) -> CharacteristicJson:
    """In the units of the same result at the same point. As it is, where there is none."""
    kin = [other for other in later if item.get("key") and other.get("key") == item.get("key")]
    if place_of(item) in map(place_of, kin):
        return item
    for units in dict.fromkeys(place_of(other)[:2] for other in kin):
        with suppress(BadValue):
            if place_of(restated := _restated(item, *units)) in map(place_of, kin):
                return restated
    return item


def _point_unit(item: CharacteristicJson) -> str:
    return item.get("point_unit", item["unit"])


def _restated(item: CharacteristicJson, unit: str, point_unit: str) -> CharacteristicJson:
    # Nothing stored says whether a result in °F is a difference, so such a one stays apart.
    factor = conversion(item["unit"], unit, difference=None).factor
    moved = conversion(_point_unit(item), point_unit, difference=False)
    return item | {
        "unit": unit,
        "point_unit": point_unit,
        "point": item["point"] and moved.text(item["point"]),
        "value": _times(item["value"], factor),
        "expanded": item["expanded"] and _times(item["expanded"], factor),
        "low": item["low"] and _times(item["low"], factor),
        "high": item["high"] and _times(item["high"], factor),
    }


def _times(number: str, factor: Fraction) -> str:
    """A power of ten keeps the digits."""
    power = len(str(factor.numerator)) - len(str(factor.denominator))
    if factor == Fraction(10) ** power:
        return plain(Decimal(number).scaleb(power))
    return brief(Fraction(number) * factor, _FIGURES)
