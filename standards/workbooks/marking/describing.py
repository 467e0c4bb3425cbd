"""Makes a mark of some cells: its key, label, unit and kind follow from what they hold and what stands around them."""

import re

from standards.workbooks import formats
from standards.workbooks.addresses import Range
from standards.workbooks.book import Book
from standards.workbooks.look_reading import looks
from standards.workbooks.marking.labels import NO_READING, Name, name_of
from standards.workbooks.marking.marks import (
    SETUP,
    SUMMARY,
    Input,
    Marking,
    Ranges,
    Result,
    Section,
    around,
    block_of,
    is_filled,
)

ERROR = re.compile(
    "(?<!允许)误差|(?<!标准)偏差|修正|(?<!permissible )error|(?<!standard )deviation|correction|bias|koreksi",
    re.IGNORECASE,
)
_NOMINAL = re.compile("标称|^标准(值|压力)|[校检测设]..?点|设定|nominal|point|setting", re.IGNORECASE)
_CONDITIONS = {
    "temperature": re.compile(r"^(环境)?温度|室温|^(ambient |room )?temp|^suhu", re.IGNORECASE),
    "humidity": re.compile("湿度|humidity|kelembab", re.IGNORECASE),
    "air_pressure": re.compile("气压|(air|atmospheric|barometric) pressure", re.IGNORECASE),
}
_KEYS = {
    "允许误差|允差": "permitted", "分辨力|分辨率": "resolution", "分度值": "division", "等级": "grade",
    "上限|量程": "full_scale", "重复性": "repeatability", "变动|回程": "variation", "实际": "actual",
    "标准器": "standard", "示值|平均": "indication",
}  # fmt: skip
_CHINESE = re.compile("[\u4e00-\u9fff]")
_TITLES = {SETUP: ("条件", "Conditions"), SUMMARY: ("汇总", "Summary"), "points": ("测量点", "Points")}
_MOST_CHOICES = 100


def _key_for(label: str, otherwise: str) -> str:
    """Programs and limits call it so. A short word might be one of the formulas' own."""
    words = "_".join(re.findall("[a-z]+", label.lower())[:3])[:30].strip("_")
    if len(words) > 5 and not _CHINESE.search(label):
        return words.replace("_expanded", "").replace("_permitted", "")
    return next((key for pattern, key in _KEYS.items() if re.search(pattern, label)), otherwise)


def add_section(marking: Marking, stem: str, rows: int = 0, across: bool = False) -> Section:
    key = marking.free_key(stem)
    title = _TITLES[stem][not _CHINESE.search(marking.title)] + key.removeprefix(stem).replace("_", " ")
    marking.sections.append(Section(key, title, (rows, rows) if rows else None, across))
    return marking.sections[-1]


def single_section(marking: Marking, stem: str) -> Section:
    found = marking.section(stem)
    return found if found and not found.rows else add_section(marking, stem)


def name_in(book: Book, section: Section, cells: Ranges) -> Name:
    rows = [[block_of(book, cell) for cell in row] for row in section.dealt(book, cells) if row]
    first = around([block for block in rows[0] if block.sheet == rows[0][0].sheet])
    return name_of(
        book, first, in_column=_runs_down(first, rows[1][0] if len(rows) > 1 else None, len(rows[0]))
    )


def _runs_down(first: Range, second: Range | None, readings: int) -> bool:
    return second.left == first.left if second else readings > 1 and first.left == first.right


def add_input(marking: Marking, book: Book, section: Section, cells: Ranges) -> Input:
    name, rows = name_in(book, section, cells), section.dealt(book, cells)
    first, values = rows[0][0], [book.values[cell] for row in rows for cell in row if is_filled(book, cell)]
    mark = Input("", cells, name.label, name.unit)
    filled = [count for row in rows if (count := sum(is_filled(book, cell) for cell in row))]
    texts = [value.strip() for value in values if isinstance(value, str)]
    listed = [
        item for item in looks(book)[first.sheet].choices(first) if isinstance(item, str) and item.strip()
    ]
    only_words = len(texts) == len(values) and any(text not in NO_READING for text in texts)
    if len(rows[0]) > 1:
        mark.count = min(filled, default=len(rows[0])), len(rows[0])
    elif only_words or formats.is_date(book.number_format(first)):
        mark.kind, mark.unit = "text", ""
        if 0 < len(listed) <= _MOST_CHOICES and all(value in listed for value in values):
            mark.kind, mark.choices = "choice", {f"choice_{n}": text for n, text in enumerate(listed, 1)}
    if mark.kind == "number" and (words := [text for text in texts if text in NO_READING]):
        mark.words = tuple(dict.fromkeys([*words, "-", "OL"]))
    condition = next((key for key, words in _CONDITIONS.items() if words.search(name.label)), "")
    mark.condition = bool(condition) and not section.rows and mark.kind == "number"
    usual = "readings" if mark.count else "nominal" if section.rows and _NOMINAL.search(name.label) else ""
    mark.key = marking.free_key(condition or usual or _key_for(name.label, "input"))
    section.inputs.append(mark)
    mark.optional = len(filled) < section.used_rows(book)
    return mark


def add_result(marking: Marking, book: Book, section: Section, cells: Ranges, name: Name) -> Result:
    key = marking.free_key("error" if ERROR.search(name.label) else _key_for(name.label, "result"))
    mark, value = Result(key, cells, name.label, name.unit), book.values.get(cells[0].first)
    if isinstance(value, str) and value.strip() not in ("", *NO_READING):
        mark.kind, mark.unit = "text", ""
    section.results.append(mark)
    return mark


def point_of(section: Section) -> str:
    """The key of the input that says where each row was measured."""
    numbers = [item for item in section.inputs if item.kind == "number" and not item.count and section.rows]
    named = [item for item in numbers if _NOMINAL.search(item.label)]
    return (named or numbers)[0].key if numbers else ""
