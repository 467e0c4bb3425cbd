"""A snapshot's blocks of results, set for print. Format 1 lacks `about` and `requirement`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django.utils.html import format_html, strip_tags
from django.utils.safestring import SafeString

from certificates.marks import marks_of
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

# In ems of a table's type: the width of the page, a cell's padding, and the most that words may claim.
_PAGE, _PADDING, _WORDS = 53.5, 1.1, 12


@dataclass(frozen=True)
class Cell:
    markup: SafeString
    wraps: bool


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


def _value(value: object, power: int) -> SafeString:
    return typesetting.number(value, power) if typesetting.is_number(value) else with_symbols(value or "—")


def _figures(block: FiguresJson, as_found: bool) -> Block:
    items = block["items"]
    tiny = {item["unit"] for item in items if typesetting.any_tiny([item["value"], item["expanded"]])}
    lines, legend = [], dict[str, Text]()
    for item in items:
        unit, about = item["unit"], item.get("about")
        marks = marks_of(about, as_found=as_found)
        power = typesetting.power_for([item["value"], item["expanded"]], among_tiny=unit in tiny)
        value = with_symbols(item["value"]) if item.get("is_text") else _value(item["value"], power)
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
    columns, rows = block["columns"], block["rows"]
    # A row's numbers in one unit share a power of ten. A name stays as typed, even if it is "-1".
    by_unit = [_keys_by_unit(columns, index) for index in range(len(rows))]
    tiny = {
        unit
        for row, units in zip(rows, by_unit, strict=True)
        for unit, keys in units.items()
        if typesetting.any_tiny(row[key] for key in keys)
    }
    own_units = {column["key"] for column in columns if "units" in column}
    lines, legend = [], dict[str, Text]()
    abouts: Sequence[AboutJson | None] = block.get("about") or [None] * len(rows)
    for row, about, units in zip(rows, abouts, by_unit, strict=True):
        cells = {column["key"]: with_symbols(row[column["key"]] or "—") for column in columns}
        for unit, keys in units.items():
            power = typesetting.power_for((row[key] for key in keys), among_tiny=unit in tiny)
            cells |= {key: _value(row[key], power) for key in keys}
            cells |= {
                key: typesetting.with_unit(cells[key], unit)
                for key in own_units.intersection(keys)
                if _takes_unit(row[key])
            }
        marks, first = marks_of(about, as_found=as_found), columns[0]["key"]
        cells[first] = _marked(cells[first], marks)
        legend |= marks
        lines.append([Cell(markup, _wraps(row[key]) or key == "name") for key, markup in cells.items()])
    return _fitted(columns, lines) | {"rows": lines, "legend": legend.items()}


def _keys_by_unit(columns: Sequence[ColumnJson], row: int) -> dict[str, list[str]]:
    units: dict[str, list[str]] = {}
    for column in columns:
        unit = unit_in_row(column, row)
        if not column.get("is_text") and (unit or column["key"] != "name"):
            units.setdefault(unit or column["key"], []).append(column["key"])
    return units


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


def _fitted(columns: Sequence[ColumnJson], lines: Sequence[Sequence[Cell]]) -> dict[str, Any]:
    """Each column's share of the page. The renderer would lay out every cell three times to find them."""
    needed, wanted = [], []
    for index, column in enumerate(columns):
        cells = [(width_of(strip_tags(line[index].markup)), line[index].wraps) for line in lines]
        heading, word = _heading_widths(as_text(column["label"]))
        unbroken = [width_of(column["unit"]), word, 2]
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
