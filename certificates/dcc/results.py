"""Blocks of results in the shape of PTB's good practice: a table is one list, with a quantity a column."""

import re
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import groupby
from typing import Literal

from certificates.dcc.elements import CONFORMITY, SI, D, Element, words
from certificates.dcc.units import dcc_unit
from certificates.marks import marks_of
from lims.core.language import as_text
from standards.evaluation.conformity import JudgedJson
from standards.evaluation.report_json import (
    AboutJson,
    ColumnJson,
    FigureJson,
    FiguresJson,
    RemarkJson,
    ShownJson,
    TableJson,
    unit_in_row,
)
from standards.metrology.decision import RULE_LABELS, Rule
from standards.text import Text

# What says what a value is, and its unit.
Heading = ColumnJson | FigureJson
_Row = tuple[Mapping[str, ShownJson], AboutJson]

_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_REF_TYPES = {
    "reference": "basic_referenceValue",
    "measured": "basic_measuredValue",
    "error": "basic_measurementError",
}
# What every snapshot of format 1 prints.
_FORMAT_1: AboutJson = {
    "field": "",
    "k": "2",
    "probability": "0.95",
    "outside_scope": False,
    "outside_limit": False,
}
# The end, its name in a refType, and the direction in which a guard band moves it.
_ENDS: tuple[tuple[Literal["low", "high"], str, Text, int], ...] = (
    ("low", "Lower", Text("下限", "lower limit"), 1),
    ("high", "Upper", Text("上限", "upper limit"), -1),
)


def result(
    block: TableJson | FiguresJson | RemarkJson, judged: Sequence[JudgedJson], *, as_found: bool
) -> Element:
    """`judged` are the items of the statement of conformity."""
    if block["type"] == "remark":
        return D.result(words("name", Text("说明", "Remark")), D.data(words("text", block["text"])))
    if block["type"] == "figures":
        data = [
            element
            for item in block["items"]
            for element in _stated(
                item, [item["value"]], [item["expanded"]], [item.get("about") or _FORMAT_1], judged, as_found
            )
        ]
    else:
        data = [
            D.list(*_columns(table["columns"], rows, judged, as_found))
            for table in _of_one_unit(block)
            for rows in _lists(table)
            if rows
        ]
    return D.result(words("name", block["title"]), D.data(*data))


def _of_one_unit(table: TableJson) -> Iterator[TableJson]:
    """The table, cut wherever its rows change their unit."""
    columns, abouts = table["columns"], table.get("about") or [_FORMAT_1] * len(table["rows"])
    for units, run in groupby(range(len(abouts)), lambda row: [unit_in_row(item, row) for item in columns]):
        rows = list(run)
        yield table | {
            "columns": [column | {"unit": unit} for column, unit in zip(columns, units, strict=True)],
            "rows": [table["rows"][row] for row in rows],
            "about": [abouts[row] for row in rows],
        }


def _lists(table: TableJson) -> list[list[_Row]]:
    """The rows, each with what is known about it. A list of values can have no gap or text; then each row is a list."""
    rows = [
        (row, about)
        for row, about in zip(table["rows"], table["about"], strict=True)
        if any(value is not None for value in row.values())
    ]
    if all(_holds_number(column, row[column["key"]]) for row, _about in rows for column in table["columns"]):
        return [rows]
    return [[row] for row in rows]


def _is_number(value: object, unit: str) -> bool:
    return bool(dcc_unit(unit)) and isinstance(value, str) and bool(_NUMBER.fullmatch(value))


def _holds_number(heading: Heading, value: object) -> bool:
    return not heading.get("is_text") and _is_number(value, heading["unit"])


def _columns(
    columns: Sequence[ColumnJson], rows: Sequence[_Row], judged: Sequence[JudgedJson], as_found: bool
) -> Iterator[Element]:
    beside_a_value = {column["uncertainty"] for column in columns}
    for column in columns:
        values = [row[column["key"]] for row, _about in rows]
        if column["key"] not in beside_a_value and None not in values:
            expanded = [row.get(column["uncertainty"]) for row, _about in rows]
            yield from _stated(
                column,
                values,
                expanded,
                [about for _row, about in rows],
                judged,
                as_found,
                listed=len(rows) > 1,
            )


def _stated(
    heading: Heading,
    values: Sequence[ShownJson],
    expanded: Sequence[ShownJson],
    abouts: Sequence[AboutJson],
    judged: Sequence[JudgedJson],
    as_found: bool,
    *,
    listed: bool = False,
) -> Iterator[Element]:
    """A figure or a column, with its U and all that is said of it."""
    label, unit, role = heading["label"], heading["unit"], heading.get("role", "")
    numeric = all(_holds_number(heading, value) for value in values)
    value = " / ".join(map(str, values)) if numeric else values[0]
    element = quantity(label, as_text(value) if heading.get("is_text") else value, unit, listed=listed)
    if role:
        element.set("refType", _REF_TYPES[role])
    said = list(_marks(abouts, as_found))
    if role == "error" and numeric:
        said += _conformity(unit, abouts, judged)
    if said:
        element.append(D.measurementMetaData(*said))
    # D-SI has no expanded uncertainty without a probability. Where none is known, U stands by itself.
    known = numeric and all(expanded) and all(about["probability"] for about in abouts)
    if known:
        element[1].append(_uncertainty(expanded, abouts, listed))
    yield element
    if all(expanded) and not known:
        name = as_text(label) + Text("的扩展不确定度", ": expanded uncertainty")
        yield quantity(name, " / ".join(map(str, expanded)), unit, listed=listed)


def _uncertainty(expanded: Sequence[ShownJson], abouts: Sequence[AboutJson], listed: bool) -> Element:
    suffix = "XMLList" if listed else ""
    return SI(
        f"measurementUncertaintyUnivariate{suffix}",
        SI(
            f"expandedMU{suffix}",
            SI(f"valueExpandedMU{suffix}", " ".join(map(str, expanded))),
            SI(f"coverageFactor{suffix}", " ".join(str(about["k"]) for about in abouts)),
            SI(f"coverageProbability{suffix}", " ".join(str(about["probability"]) for about in abouts)),
        ),
    )


def _marks(abouts: Sequence[AboutJson], as_found: bool) -> Iterator[Element]:
    """Each of the PDF's marks, with whether it holds for each value."""
    marks = [marks_of(about, as_found=as_found).values() for about in abouts]
    for meaning in dict.fromkeys(meaning for row in marks for meaning in row):
        holds = " ".join(str(meaning in row).lower() for row in marks)
        yield D.metaData(words("declaration", meaning), D.validXMLList(holds))


def _conformity(unit: str, abouts: Sequence[AboutJson], judged: Sequence[JudgedJson]) -> Iterator[Element]:
    by_field = {item.get("field"): item for item in judged if item["unit"] == unit}
    if not all(about["field"] in by_field for about in abouts):
        return
    items = [by_field[about["field"]] for about in abouts]
    outcomes = [CONFORMITY.get(item["outcome"], "") for item in items]
    yield D.metaData(
        words("declaration", RULE_LABELS[Rule(items[0]["rule"])]),
        *([D.conformityXMLList(" ".join(outcomes))] if all(outcomes) else []),
        D.data(*_limits(unit, items)),
        refType="basic_conformity",
    )


def _limits(unit: str, items: Sequence[JudgedJson]) -> Iterator[Element]:
    """Tolerance limits, and the acceptance limits that ILAC-G8's guard band leaves of them."""
    for end, ref_type, name, inward in _ENDS:
        ends = [limit for item in items if (limit := item[end]) is not None]
        if len(ends) < len(items):
            continue
        kinds = {"tolerance": (Text("容许", "Tolerance: "), ends)}
        if all(item["rule"] != Rule.JJF1094 for item in items):
            bands = (Decimal(0 if item["rule"] == Rule.SIMPLE else item["expanded"] or 0) for item in items)
            accepted = [
                f"{Decimal(limit) + inward * band:f}" for limit, band in zip(ends, bands, strict=True)
            ]
            kinds["acceptance"] = (Text("接受", "Acceptance: "), accepted)
        for kind, (adjective, values) in kinds.items():
            element = quantity(adjective + name, " / ".join(values), unit, listed=True)
            element.set("refType", f"basic_{kind}Limit{ref_type}")
            yield element


def quantity(label: object, value: ShownJson | Text, unit: str, *, listed: bool = False) -> Element:
    """One number, a series such as "22.0 / 27.5", or text."""
    numbers = value.split(" / ") if isinstance(value, str) else []
    if not numbers or not all(_is_number(number, unit) for number in numbers):
        return D.quantity(words("name", label), words("noQuantity", as_text(value) + f" {unit}".rstrip()))
    if listed or len(numbers) > 1:
        real = SI.realListXMLList(SI.valueXMLList(" ".join(numbers)), SI.unitXMLList(dcc_unit(unit)))
    else:
        real = SI.real(SI.value(value), SI.unit(dcc_unit(unit)))
    return D.quantity(words("name", label), real)
