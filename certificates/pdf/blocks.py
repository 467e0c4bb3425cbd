"""A snapshot's blocks of results, set for print. Format 1 lacks `about` and `requirement`."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

from django.utils.html import format_html, strip_tags
from django.utils.safestring import SafeString

from certificates.marks import marks_of
from certificates.pdf import number_columns
from lims.core.document_language import Language, printed_language, punctuated, versions
from lims.core.language import as_text
from lims.web import typesetting
from lims.web.templatetags.common import both, with_symbols
from standards.evaluation.report_json import (
    AboutJson,
    BlockJson,
    ColumnJson,
    FiguresJson,
    GraphJson,
    RemarkJson,
    TableJson,
    unit_in_row,
)
from standards.text import Text

# What the template is given of a block.
Block = Mapping[str, Any]
_CLASS = re.compile("[A-Z][₀-₉]*")

# In ems of a table's type: the width of the page, a cell's padding, and the most that words may claim.
_PAGE, _PADDING, _WORDS = 53.5, 1.1, 12


@dataclass(frozen=True)
class Cell:
    markup: SafeString
    wraps: bool
    # In ems. It brings its decimal point into line.
    indent: float = 0


@dataclass(frozen=True)
class Heading:
    words: Text
    unit: str = ""
    across: int = 1
    down: int = 1


def printed(blocks: Sequence[BlockJson], *, as_found: bool = False) -> list[Block]:
    rows = [row for block in blocks if block["type"] == "table" for row in block["rows"]]
    names = {name for row in rows if isinstance(name := row.get("name"), str)}

    def typeset(block: BlockJson) -> Block:
        if block["type"] == "table":
            return _table(block, as_found)
        if block["type"] == "figures":
            return _figures(block, as_found)
        return _graph(block) if block["type"] == "graph" else _remark(block, names)

    return [{**block, **typeset(block)} for block in blocks]


def width_of(text: str) -> float:
    """In ems, roughly and on the wide side."""
    return sum(
        1
        if char in "MWm%@×±" or ord(char) > 0x2000
        else 0.33
        if char in " .,()/-il"
        else 0.7
        if char.isupper()
        else 0.57
        for char in text
    )


def _remark(block: RemarkJson, names: Iterable[str]) -> Block:
    """One that names a sample quotes a user."""
    quotes = any(name in block["text"]["zh"] for name in names if not name.isdecimal())
    return {"markup": (both if quotes else with_symbols)(block["text"])}


def _graph(block: GraphJson) -> Block:
    """Its axes have room for one language, so the English stands beside its title."""
    if printed_language() != Language.BOTH:
        return {}
    return {"axes": typesetting.label(f"{block['y_label']['en']} / {block['x_label']['en']}")}


def _words(value: object) -> SafeString:
    """A value such as A or F₁ is a class, and no quantity's symbol."""
    text = as_text(value).en if isinstance(value, Mapping) else ""
    is_class = _CLASS.fullmatch(text) and not typesetting.is_earlier()
    return both(value) if is_class else with_symbols(value)


def _value(value: object, power: int) -> SafeString:
    if not typesetting.is_number(value):
        return _words(value or "—")
    return typesetting.number(value, power, zeros_too=not typesetting.is_earlier())


def _figures(block: FiguresJson, as_found: bool) -> Block:
    items = block["items"]
    tiny = {item["unit"] for item in items if typesetting.any_tiny([item["value"], item["expanded"]])}
    lines, legend = [], dict[str, Text]()
    for item in items:
        unit, about = item["unit"], item.get("about")
        marks = marks_of(about, as_found=as_found)
        numbers = [item["value"], item["expanded"]]
        power = (
            typesetting.power_for(numbers, among_tiny=unit in tiny)
            if typesetting.is_earlier()
            else typesetting.power_of(numbers, item.get("power"))
        )
        value = _words(item["value"]) if item.get("is_text") else _value(item["value"], power)
        result = typesetting.with_unit(value, unit)
        if item["expanded"]:
            result = format_html(
                '{}{}<span class="nowrap"><i>U</i> = {} (<i>k</i> = {})</span>',
                result,
                punctuated("，"),
                typesetting.with_unit(typesetting.number(item["expanded"], power), unit),
                (about and about["k"]) or "2",
            )
        lines.append(
            {
                "label": with_symbols(item["label"]),
                "requirement": with_symbols(as_text(item.get("requirement") or "—")),
                "result": _marked(result, marks),
            }
        )
        legend |= marks
    return {
        "lines": lines,
        "required": any(item.get("requirement") for item in items),
        "legend": legend.items(),
    }


def _marked(markup: SafeString, marks: Iterable[str]) -> SafeString:
    return format_html("{}{}{}", markup, typesetting.NO_BREAK, "".join(marks)) if marks else markup


def _table(block: TableJson, as_found: bool) -> Block:
    columns, rows, earlier = block["columns"], block["rows"], typesetting.is_earlier()
    powers = _earlier_powers(block) if earlier else [number_columns.powers(block)] * len(rows)
    lines, legend = [], dict[str, Text]()
    abouts: Sequence[AboutJson | None] = block.get("about") or [None] * len(rows)
    for index, (row, about) in enumerate(zip(rows, abouts, strict=True)):
        line = [_cell(column, index, row[column["key"]], powers[index]) for column in columns]
        marks = marks_of(about, as_found=as_found)
        lines.append([replace(line[0], markup=_marked(line[0].markup, marks)), *line[1:]])
        legend |= marks
    widths = [0.0] * len(columns) if earlier else [_line_up(block, lines, n) for n in range(len(columns))]
    return _fitted(columns, lines, widths) | {"head": _head(columns), "rows": lines, "legend": legend.items()}


def _cell(column: ColumnJson, row: int, value: object, powers: Mapping[str, int]) -> Cell:
    key = column["key"]
    markup = _value(value, powers[key]) if key in powers else with_symbols(value or "—")
    if "units" in column and _takes_unit(value):
        markup = typesetting.with_unit(markup, unit_in_row(column, row))
    return Cell(markup, _wraps(value) or key == "name")


def _earlier_powers(block: TableJson) -> list[dict[str, int]]:
    """For each row. Before 1.2.0, a row's numbers in one unit shared a power of ten."""
    units: dict[str, list[str]] = {}
    for column in filter(number_columns.holds_numbers, block["columns"]):
        units.setdefault(column["unit"] or column["key"], []).append(column["key"])
    found: list[dict[str, int]] = [{} for _row in block["rows"]]
    for keys in units.values():
        tiny = typesetting.any_tiny(row[key] for row in block["rows"] for key in keys)
        for row, powers in zip(block["rows"], found, strict=True):
            powers |= dict.fromkeys(keys, typesetting.power_for((row[key] for key in keys), among_tiny=tiny))
    return found


def _line_up(block: TableJson, lines: Sequence[list[Cell]], place: int) -> float:
    """Indents one column's numbers, and returns the width that they take together."""
    column = block["columns"][place]
    if not number_columns.holds_numbers(column):
        return 0
    indents, width = number_columns.lined_up(
        [
            None if line[place].wraps or " ~ " in str(row[column["key"]]) else line[place].markup
            for line, row in zip(lines, block["rows"], strict=True)
        ]
    )
    for line, indent in zip(lines, indents, strict=True):
        line[place] = replace(line[place], indent=indent)
    return width


def _own_heading(column: ColumnJson) -> Text:
    return as_text(column.get("heading") or column["label"])


def _head(columns: Sequence[ColumnJson]) -> list[list[Heading]]:
    """One row, or two where neighbouring columns share a group."""
    depth = 2 if any("group" in column for column in columns) else 1
    upper, lower = [], []
    for group, run in groupby(columns, lambda column: column.get("group")):
        own = [Heading(_own_heading(column), column["unit"], down=1 if group else depth) for column in run]
        upper += [Heading(as_text(group), across=len(own))] if group else own
        lower += own if group else []
    return [upper, lower][:depth]


def _takes_unit(value: object) -> bool:
    """A number or a limit, but no word such as OL."""
    return isinstance(value, str) and any(char.isdigit() for char in value)


def _wraps(value: object) -> bool:
    return value is not None and (not typesetting.is_number(value) or " / " in str(value))


def _heading_widths(label: Text) -> tuple[float, float]:
    """Of its longest line, and of its longest English word. Beside Chinese, English is set smaller."""
    size = {Language.BOTH: 0.8, Language.EN: 1, Language.ZH: 0}[printed_language()]
    word = max(map(width_of, label.en.split()), default=0)
    return max(width_of(versions(label)[0]), size * width_of(label.en)), size * word


def _fitted(
    columns: Sequence[ColumnJson], lines: Sequence[Sequence[Cell]], lined_up: Sequence[float]
) -> dict[str, Any]:
    """Each column's share of the page. The renderer would lay out every cell three times to find them."""
    needed, wanted = [], []
    for index, column in enumerate(columns):
        cells = [(width_of(strip_tags(line[index].markup)), line[index].wraps) for line in lines]
        heading, word = _heading_widths(_own_heading(column))
        unbroken = [width_of(column["unit"]), word, lined_up[index], 2]
        needed.append(max([*unbroken, *(width for width, wraps in cells if not wraps)]) + _PADDING)
        whole = [heading, *(width for width, _wraps in cells)]
        wanted.append(max(needed[-1], min(max(whole), _WORDS) + _PADDING))
    spare, wish = max(_PAGE - sum(needed), 0), sum(wanted) - sum(needed)
    granted = min(spare / wish, 1) if wish else 0
    widths = [least + granted * (most - least) for least, most in zip(needed, wanted, strict=True)]
    return {
        "columns": [
            {**column, "share": f"{100 * width / sum(widths):.2f}"}
            for column, width in zip(columns, widths, strict=True)
        ],
        "dense": not spare,
    }
