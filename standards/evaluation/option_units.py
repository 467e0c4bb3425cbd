"""Options whose numbers carry a unit, restated in the unit that their procedure works in."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from standards.errors import BadValue, FieldError, InvalidInput
from standards.evaluation.options import CMC, COMPONENTS, LIMITS, LISTS, SCOPE, Options, read_options
from standards.evaluation.procedure import Procedure
from standards.metrology.numbers import parse_quantity, unit_in
from standards.sheets.values import read_flag, storable
from standards.text import Text

_SIZES = {CMC.key: "expanded", COMPONENTS.key: "u"}
_PARAMETER_ENDS = ("parameter_low", "parameter_high")
_NO_PARAMETER = Text(
    "程序没有给该被测量指定第二参量（parameter）。",
    "The procedure names no second parameter for this measurand.",
)
_RELATIVE_ALREADY = Text(
    "该被测量本身是相对值，其 CMC 只写一个数。",
    "This measurand is a relative value, so its CMC is one number.",
)


class _Number(NamedTuple):
    key: str
    unit: str
    difference: bool | None


def read_options_for(procedure: Procedure, options: object) -> Options:
    """As `read_options`. A limit, a range or a CMC may be written in any unit of its kind."""
    chosen = read_options(restated(procedure, options), [measurand.key for measurand in procedure.measurands])
    varying = {item.key for item in procedure.limitable if item.units}
    for row in chosen.limits:
        if row["characteristic"] in varying and isinstance(options, Mapping):
            # It keeps its own unit, since each row wants it in another.
            typed = options[LIMITS.key][row.index]
            ends = {end: str(typed[end]).strip() for end in ("low", "high") if row.has(end)}
            chosen.given[LIMITS.key][row.index] |= ends
    return chosen


def restated(procedure: Procedure, options: object) -> Any:
    """Raises `InvalidInput` for a unit that does not fit. Any other fault is left to `read_options`."""
    if not isinstance(options, Mapping):
        return options
    errors: list[FieldError] = []

    def converted(row: Any, name: str, path: str) -> Any:
        if not isinstance(row, Mapping):
            return row
        row = dict(row)
        errors.extend(
            FieldError(f"{path}.{key}", "wrong_unit", why) for key, why in _without_unit(procedure, name, row)
        )
        for key, unit, difference in _numbers(procedure, name, row):
            if isinstance(row.get(key), str) and unit_in(row[key]):
                try:
                    row[key] = str(parse_quantity(row[key], unit, difference=difference))
                except BadValue as problem:
                    errors.append(problem.at(f"{path}.{key}"))
        errors.extend(FieldError(f"{path}.{key}", "not_used", why) for key, why in _unfit(procedure, row))
        return row

    found = converted(options, "", "options")
    for name in (section.key for section in LISTS if isinstance(found.get(section.key), list | tuple)):
        found[name] = [converted(row, name, f"options.{name}.{n}") for n, row in enumerate(found[name])]
    if errors:
        raise InvalidInput(errors)
    return found


def _numbers(procedure: Procedure, name: str, row: Mapping[str, Any]) -> Iterator[_Number]:
    """Those of one row of the list `name`, or of the options themselves."""
    if not name and procedure.customer_limits:
        yield from (
            _Number(key, procedure.measurands[0].unit, None) for key in ("lower_limit", "upper_limit")
        )
    for item in procedure.limitable if name == LIMITS.key else ():
        if item.key == row.get("characteristic"):
            yield from (
                _Number(key, item.units[0] if item.units else item.unit, item.difference)
                for key in ("low", "high")
            )
    for measurand in (item for item in procedure.measurands if item.key == row.get("quantity")):
        if name in (CMC.key, SCOPE.key):
            yield from (_Number(key, measurand.range_unit, False) for key in ("low", "high"))
        if name in (CMC.key, SCOPE.key) and measurand.parameter:
            yield from (_Number(key, measurand.parameter.unit, False) for key in _PARAMETER_ENDS)
        if name == CMC.key:
            yield _Number("proportional", "%", True)
        if name in _SIZES:
            yield _Number(_SIZES[name], "%" if _is_relative(row) else measurand.unit, True)


def _unfit(procedure: Procedure, row: Mapping[str, Any]) -> Iterator[tuple[str, Text]]:
    """What a line of the scope or a CMC states, though its measurand has no place for it."""
    for measurand in (item for item in procedure.measurands if item.key == row.get("quantity")):
        if not measurand.parameter:
            yield from ((key, _NO_PARAMETER) for key in _PARAMETER_ENDS if row.get(key) not in (None, ""))
        if measurand.is_relative and row.get("proportional") not in (None, ""):
            yield "proportional", _RELATIVE_ALREADY


def _without_unit(procedure: Procedure, name: str, row: Mapping[str, Any]) -> Iterator[tuple[str, Text]]:
    message = Text(
        "此结果的单位可选，请连同单位写出限值，如 {end} {unit}。",
        "This result's unit is chosen, so write the limit with its unit, such as {end} {unit}.",
    )
    for item in procedure.limitable if name == LIMITS.key else ():
        for key in ("low", "high") if item.units and item.key == row.get("characteristic") else ():
            if (
                (end := row.get(key)) is not None
                and (text := str(end)[:20].strip())
                and not unit_in(str(end))
            ):
                yield key, message.format(end=storable(text), unit=item.units[0])


def _is_relative(row: Mapping[str, Any]) -> bool:
    try:
        return read_flag(str(row.get("relative")))
    except BadValue:
        return False
