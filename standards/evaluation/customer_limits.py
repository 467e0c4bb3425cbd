"""A customer's limits: refusing those that would be ignored, and applying the others."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace
from fractions import Fraction

from standards.errors import BadValue, FieldError, InvalidInput
from standards.evaluation.conformity import CUSTOMER
from standards.evaluation.measurands import Limitable
from standards.evaluation.option_units import read_options_for
from standards.evaluation.options import Options
from standards.evaluation.procedure import Procedure
from standards.evaluation.worksheet import Worksheet
from standards.metrology.numbers import parse_quantity
from standards.sheets.record import Row
from standards.text import Text


def options_for_procedure(procedure: Procedure, options: object) -> Options:
    """As `read_options`, and refusing a customer's limit that would be ignored."""
    chosen = read_options_for(procedure, options)
    errors = list(ignored_limits(procedure, chosen))
    if chosen.limits and chosen.decision_rule is None:
        message = Text(
            "客户规定了限值，请选择判定规则。", "The customer has set limits, so choose a decision rule."
        )
        errors.append(FieldError("options.decision_rule", "required", message))
    if errors:
        raise InvalidInput(errors)
    return chosen


def ignored_limits(procedure: Procedure, options: Options) -> Iterator[FieldError]:
    offered = {item.key: item for item in procedure.limitable}
    unnamed = (
        Text(
            "请在 limits 中指明限值所针对的计量特性：{known}。",
            "In “limits”, name the characteristic that the limit is for: {known}.",
        ).format(known=", ".join(offered))
        if offered
        else Text("本程序不接受这样给出的客户限值。", "This procedure takes no such limit of the customer's.")
    )
    for key in () if procedure.customer_limits else ("lower_limit", "upper_limit"):
        if getattr(options, key) is not None:
            yield FieldError(f"options.{key}", "not_used", unnamed)
    limited: set[str] = set()
    for row in options.limits:
        if (item := offered.get(row["characteristic"])) is None:
            yield FieldError(f"options.{row.path('characteristic')}", "invalid_choice", unnamed)
            continue
        if problem := _limit_problem(item, row, limited):
            yield FieldError(
                f"options.{row.path('high')}", "impossible", item.label + Text("：", ": ") + problem
            )
        limited.add(item.characteristic)


def _limit_problem(item: Limitable, row: Row, limited: Collection[str]) -> Text | None:
    if not (row.has("low") or row.has("high")):
        return Text("请给出上限或下限。", "give an upper or a lower limit.")
    if item.characteristic in limited:
        return Text("该特性已有一个限值。", "this characteristic has a limit already.")
    if item.symmetric and not (row.has("low", "high") and row["low"] == -row["high"]):
        return Text("上下限须对称（±）。", "the limits must be the same on both sides (±).")
    return None


def _in_unit(row: Row, limitable: Limitable, unit: str, work: Worksheet) -> list[Fraction | None]:
    """A limit that was written with its unit, in that of one result."""
    written, ends = work.options.given["limits"][row.index], list[Fraction | None]()
    for end in ("low", "high"):
        try:
            difference = limitable.difference
            ends.append(parse_quantity(written[end], unit, difference=difference) if row.has(end) else None)
        except BadValue as problem:
            ends.append(None)
            if (error := problem.at(f"options.{row.path(end)}")) not in work.errors:
                work.errors.append(error)
    return ends


def apply_customer_limits(procedure: Procedure, work: Worksheet) -> None:
    """They take the place of the text's, for the characteristic that they name."""
    offered = {item.key: item for item in procedure.limitable}
    for row in work.options.limits:
        if (limitable := offered.get(row["characteristic"])) is None:
            continue  # refused already
        for index, item in enumerate(work.characteristics):
            if item.key == limitable.characteristic:
                scale = abs(item.point or Fraction(0)) / 100 if limitable.per_cent_of else 1
                ends = (
                    _in_unit(row, limitable, item.unit, work)
                    if limitable.units
                    else (row["low"], row["high"])
                )
                low, high = (None if end is None else end * scale for end in ends)
                work.characteristics[index] = replace(item, low=low, high=high, source=CUSTOMER)
