"""What an amendment changes, in words and with units.

Two snapshots are compared leaf by leaf, so a key that is added to snapshots is compared unless
`_LEFT_OUT` names it. `_WORDS` gives it a name in both languages.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from fnmatch import fnmatchcase
from itertools import chain, repeat, zip_longest
from typing import Any

from certificates.snapshot_shape import PrintedChange, Snapshot
from lims.calibrations.models.cell_paths import BEFORE, cell_label
from lims.calibrations.models.contents import RecordContents
from lims.core.document_language import Language, language_of
from lims.core.language import as_text, in_both
from standards.evaluation.conformity import limits_text
from standards.evaluation.findings import CONCLUSION_LABELS
from standards.evaluation.report_json import ColumnJson, unit_in_row
from standards.metrology.decision import OUTCOME_LABELS, RULE_LABELS
from standards.sheets.declaration import Sheet
from standards.sheets.record import Record
from standards.sheets.values import NO, YES, shown
from standards.text import Text
from standards.workbooks.addresses import Cell
from standards.workbooks.pages import drawings_of

# Paths of keys, without the positions in lists.
_LEFT_OUT = (
    # Every issue has its own.
    *("number", "url", "issued_at", "issued_on", "record", "signatures", "amendment"),
    # Compared as a whole, by `of_layout` and `of_range`.
    *("layout", "range"),
    # Printed only as what follows from them.
    *(
        "kind",
        "item",
        "item_en",
        "subject.key",
        "blocks*.type",
        "blocks*.columns.key",
        "blocks*.columns.units",
        "blocks*.columns.uncertainty",
    ),
    # Not printed.
    *(
        "format",
        "software",
        "standard",
        "characteristics",
        "conformity.items.case",
        "conformity.items.point",
        "conformity.items.point_unit",
        "conformity.items.rule",
    ),
    *(
        "*.field",
        "*.role",
        "*.is_text",
        "*.about.probability",
        "*.about.limit",
        "*.rows.about.k",
        "conformity.items.key",
        "conformity.items.within",
    ),
    *("references.id", "references.kind", "references.fitness"),
    *("references.stand_in", "references.measurement_standard.id"),
    *("references.certificate.id", "references.certificate.values"),
    *("references.certificate.lines", "references.corrected_since"),
    *(f"references.checks.*.{key}" for key in ("session", "conclusion", "valid_until", "summary")),
)
_SILENT = Text("", "")
_WORDING = Text("名称", "Wording")
# By path, or else by key.
_WORDS = {
    **dict.fromkeys(("blocks", "subject", "items", "rows", "value", "findings", "message"), _SILENT),
    **dict.fromkeys(("references", "samples"), _SILENT),  # each is named by its code
    "about": _SILENT,
    "k": Text("包含因子 k", "Coverage factor k"),
    "outside_scope": Text("超出认可范围", "Outside the accredited scope"),
    "outside_limit": Text("超出限值", "Outside its limit"),
    "fails": Text("不符合要求", "Does not meet its requirement"),
    "requirement": Text("技术要求", "Requirement"),
    "source": Text("限值来源", "Source of the limit"),
    "title": Text("文件类型", "Kind of document"),
    "verb": Text("工作类别", "Kind of work"),
    "lab": Text("实验室", "Laboratory"),
    "name": Text("名称", "Name"),
    "name_en": Text("英文名称", "Name in English"),
    "value_en": Text("英文", "In English"),
    "language": Text("文件语言", "Language"),
    "address": Text("地址", "Address"),
    "contact": Text("联系方式", "Contact"),
    "is_demo": Text("演示", "Demonstration"),
    "accreditation": Text("认可编号", "Accreditation No."),
    "authorisation": Text("授权证书号", "Authorisation No."),
    "logo": Text("标志", "Logo"),
    "seal": Text("专用章", "Seal"),
    "customer": Text("委托方", "Customer"),
    "code": Text("编号", "Number"),
    "sampled_by": Text("采样人", "Sampled by"),
    "sampled_place": Text("采样地点", "Place of sampling"),
    "sampled_at": Text("采样时间", "Sampled"),
    "received_at": Text("接收时间", "Received"),
    "description": Text("描述", "Description"),
    "procedure": Text("项目", "Procedure"),
    "method": Text("依据", "Method"),
    "edition": Text("版本", "Version"),
    "method.title": Text("名称", "Title"),
    "number": Text("编号", "Number"),
    "performed_on": Text("测量日期", "Date of measurement"),
    "order": Text("委托单号", "Order No."),
    "received_on": Text("接收日期", "Date of receipt"),
    "place": Text("地点", "Place"),
    "conditions": Text("环境条件", "Conditions"),
    "model": Text("型号", "Model"),
    "serial_number": Text("出厂编号", "Serial number"),
    "measuring_range": Text("测量范围", "Range"),
    "certificate": Text("溯源证书", "Certificate"),
    "issuer": Text("溯源机构", "Issuer"),
    "accuracy": Text("标准值、不确定度或允差", "Value, uncertainty or MPE"),
    "checks": Text("内部核查", "Internal check"),
    "valid_until": Text("有效期至", "Valid until"),
    "next_due": Text("建议复校日期", "Next calibration"),
    "adjustment": Text("调整或修理", "Adjustment or repair"),
    "blocks_before": Text("调整前", "As found"),
    "columns": Text("栏目", "Column"),
    "group": Text("上层表头", "Group"),
    "heading": Text("表头", "Heading"),
    "power": Text("10 的幂", "Power of ten"),
    "unit": Text("单位", "Unit"),
    "expanded": Text("扩展不确定度 U", "Expanded uncertainty U"),
    "text": Text("说明", "Note"),
    "x_label": Text("横轴", "Horizontal axis"),
    "y_label": Text("纵轴", "Vertical axis"),
    "points": Text("数据点", "Point"),
    "curve": Text("曲线", "Curve"),
    "intercept": Text("截距", "Intercept"),
    "slope": Text("斜率", "Slope"),
    "start": Text("直线起点", "Start of the line"),
    "end": Text("直线终点", "End of the line"),
    "verdict": Text("结论", "Conclusion"),
    "measurement_standard": Text("计量标准", "Measurement standard"),
    "opened": Text("开封", "Opened"),
    "references.opened.on": Text("日期", "Date"),
    "references.measurement_standard.issuer": Text("发证机关", "Issuer"),
    "until": Text("可用至", "Usable until"),
    "statement": Text("结论说明", "Wording of the conclusion"),
    "restriction": Text("限用范围", "Restriction"),
    "failures": Text("不合格项目", "Item failed"),
    "conformity": Text("符合性声明", "Conformity"),
    "rule": Text("判定规则", "Decision rule"),
    "limit": Text("限值", "Limit"),
    "outcome": Text("判定", "Outcome"),
    "deviations": Text("偏离", "Deviation"),
    "clause": Text("条款", "Clause"),
    "justification": Text("偏离说明", "Justification"),
    "notes": Text("说明", "Note"),
    "remarks": Text("备注", "Remarks"),
}
_CODES: dict[str, Mapping[Any, Text]] = {
    "verdict": CONCLUSION_LABELS,
    "rule": RULE_LABELS,
    "outcome": OUTCOME_LABELS,
}
_CODED_ENTRIES = {"references": Text("标准器", "Reference"), "samples": Text("样品", "Sample")}
_IN_THE_UNIT = ("value", "expanded", "limit")
JOIN = " · "
# Matching by likeness takes quadratic time.
_MOST_MATCHED = 20


@dataclass(frozen=True)
class Change:
    label: Text
    old: Text | None
    new: Text | None
    # Where both values have the same; otherwise each carries its own.
    unit: str = ""

    def as_json(self) -> PrintedChange:
        old, new = (side.as_json() if side else None for side in (self.old, self.new))
        return {"label": self.label.as_json(), "old": old, "new": new, "unit": self.unit}


@dataclass(frozen=True)
class _Stated:
    """One thing that a document says."""

    words: Text
    unit: str = ""


@dataclass(frozen=True)
class _Column:
    key: str
    label: Text = field(compare=False)


@dataclass(frozen=True)
class _Part:
    """Things said under one name. Its `heading` is printed; a name without one only helps to find it."""

    parts: dict[Any, Any]
    name: Text = _SILENT
    heading: Text | None = None
    # A table's rows are numbered, since their names may repeat.
    row: int = field(default=0, compare=False)


def listed(earlier: Snapshot, now: Snapshot, readings: list[Change] | None = None) -> list[Change]:
    """The changed `readings`, then whatever else differs between two snapshots."""

    def gist(change: Change) -> tuple[Any, ...]:
        return change.label.en.rpartition(JOIN)[2], change.old, change.new, change.unit

    repeated = {gist(change) for change in readings or ()}
    comparison = _Comparison(earlier["format"] == now["format"], language_of(now))
    earlier, now = (side | {"language": language_of(side).value} for side in (earlier, now))
    others = comparison.changes(_read(earlier, ""), _read(now, ""), _SILENT, "")
    return [*(readings or ()), *(change for change in others if gist(change) not in repeated)]


def statements(snapshot: Snapshot) -> list[Change]:
    """All that it says, each under its name, as if it amended a blank page."""
    return list(_Comparison(True, language_of(snapshot)).changes(None, _read(snapshot, ""), _SILENT, ""))


def of_layout(earlier: Snapshot, now: Snapshot) -> list[Change]:
    """A layout holds the lab's own statements and its marks, so another one is a change."""

    def named(snapshot: Snapshot) -> Text:
        if (layout := snapshot.get("layout")) is None:
            return Text("标准版式", "Standard")
        return Text("{id} 号，第 {version} 版", "No. {id}, version {version}").format(
            id=layout["id"], version=layout["version"]
        )

    old, new = named(earlier), named(now)
    return [] if old == new else [Change(Text("版式", "Layout"), old, new)]


def of_range(earlier: Snapshot, now: Snapshot) -> list[Change]:
    """The cells of a workbook's pages. One that only shows a reading or a result is listed under that one's name."""

    def texts(snapshot: Snapshot) -> dict[Cell, Text]:
        return {
            Cell(page["sheet"], box.row, box.column): as_text(box.text.strip())
            for page in (snapshot["range"]["pages"] if "range" in snapshot else ())
            for drawing, _repeated in drawings_of(page)
            for row in drawing.rows
            for box in row.boxes
            if box.text.strip()
        }

    old, new = texts(earlier), texts(now)
    told = set(now["range"]["told_elsewhere"] if "range" in now else ())
    return [
        Change(Text("结果页", "Results page") + JOIN + cell.local, old.get(cell), new.get(cell))
        for cell in sorted(old | new)
        if old.get(cell) != new.get(cell) and str(cell) not in told
    ]


def newly_printed(earlier: Snapshot, restated: Snapshot) -> list[Change]:
    """The columns, figures and notes that only today's layout gives to the same readings."""
    added = [change for change in listed(earlier, restated) if change.old is None]
    # A mark, or a U beside a result that had none, says something new of that result.
    return [item for item in added if item.new != YES and not item.label.en.endswith(_WORDS["expanded"].en)]


def of_readings(sheet: Sheet, earlier: RecordContents, now: RecordContents) -> list[Change]:
    def stated(contents: RecordContents) -> dict[str, _Stated]:
        values: dict[str, _Stated] = {}
        for phase in ("", BEFORE):
            values |= {phase + path: _Stated(as_text(text)) for path, text in contents.cells(phase).items()}
            record = Record(sheet, contents.cells(phase))
            for path, value in record.values.items():
                if place := sheet.locate(path):
                    values[phase + path] = _Stated(
                        as_text(shown(place.field, value)), record.unit(place.field, place.row)
                    )
        return values

    old, new = stated(earlier), stated(now)
    return [
        _change(cell_label(sheet, path), old.get(path), new.get(path))
        for path in old | new
        if old.get(path) != new.get(path)
    ]


def _change(label: Text, old: _Stated | None, new: _Stated | None) -> Change:
    units = {side.unit for side in (old, new) if side}
    if len(units) == 1:
        return Change(label, old.words if old else None, new.words if new else None, units.pop())
    was, now = (side.words + f" {side.unit}".rstrip() if side else None for side in (old, new))
    return Change(label, was, now)


def _under(path: str, key: object) -> str:
    return f"{path}.{key}".lstrip(".")


def _left_out(path: str) -> bool:
    return any(fnmatchcase(path, pattern) for pattern in _LEFT_OUT)


def _read(value: Any, path: str, unit: str = "") -> Any:
    """A snapshot's value as a reader takes it: a `_Stated`, a `_Part`, a list of them, or None."""
    if path == "place" and not value:
        return _Stated(Text("本实验室", "In this laboratory"))
    if path == "language":
        return _Stated(in_both(Language(value).label))
    if value is None or value in ("", [], {}):
        return None
    if isinstance(value, bool):
        return _Stated(YES if value else NO)
    if isinstance(value, list):
        if all(isinstance(item, str) for item in value):
            return _Stated(as_text(", ".join(value)), unit)
        return [_read(item, path) for item in value]
    if not isinstance(value, dict) or value.keys() == {"zh", "en"}:
        codes = _CODES.get(path.rpartition(".")[2], {})
        return _Stated(as_text(codes.get(str(value), value)), unit)
    if "sha256" in value:
        return _Stated(Text("图像", "Image") + f" {value['sha256'][:8]}")
    return _read_part(dict(value), path)


def _read_part(values: dict[str, Any], path: str) -> _Part:
    heading = values.pop("label", None) or (values.pop("title", None) if "type" in values else None)
    name = as_text(heading)
    if path in _CODED_ENTRIES:
        name = _CODED_ENTRIES[path] + f" {values['code']}"
    if isinstance(values.get("about"), dict) and not values.get("expanded"):  # k is printed beside a U
        values["about"] = values["about"] | {"k": None}
    if values.get("fails") is False:  # as in a snapshot that has no such mark
        del values["fails"]
    if "low" in values and "high" in values:
        low, high = values.pop("low"), values.pop("high")
        values["limit"] = None if low is high is None else limits_text(low, high)
    rows = values.pop("rows") if "columns" in values and "rows" in values else None
    notes = values.pop("about", ()) if rows is not None else ()  # one for each row
    # A column's unit stands beside each of its cells.
    has_values = path.endswith(".columns") or any(values.get(key) for key in _IN_THE_UNIT)
    unit = values.pop("unit", "") or "" if has_values else ""
    parts = {
        key: _read(item, _under(path, key), unit if key in _IN_THE_UNIT else "")
        for key, item in values.items()
        if not _left_out(_under(path, key))
    }
    if rows is not None:
        parts["rows"] = [
            _read_row(
                number, row | ({"about": about} if about else {}), values["columns"], _under(path, "rows")
            )
            for number, (row, about) in enumerate(zip(rows, chain(notes, repeat(None)), strict=False), 1)
        ]
    return _Part(parts, name, name if heading else None)


def _read_row(number: int, row: dict[str, Any], columns: list[ColumnJson], path: str) -> _Part:
    cells: dict[Any, Any] = {
        _Column(column["key"], as_text(column["label"])): _read(
            row.get(column["key"]), path, unit_in_row(column, number - 1)
        )
        for column in columns
    }
    first = next(iter(cells.values()), None)
    in_columns = {column["key"] for column in columns}
    cells |= {key: _read(item, _under(path, key)) for key, item in row.items() if key not in in_columns}
    name = first.words + f" {first.unit}".rstrip() if isinstance(first, _Stated) else _SILENT
    return _Part(cells, name, row=number)


def _joined(label: Text, more: Text) -> Text:
    return label + JOIN + more if label.zh and more.zh else label + more


def _words(key: Any, path: str) -> Text:
    if isinstance(key, _Column):
        return key.label
    if path.endswith(".checks"):  # keyed by procedure
        return _SILENT
    if key.endswith("_en") and key not in _WORDS:
        return _words(key.removesuffix("_en"), path) + Text("（英文）", " in English")
    return _WORDS.get(_under(path, key)) or _WORDS.get(key) or as_text(key.replace("_", " ").capitalize())


def _pairs(old: list[Any], new: list[Any]) -> list[tuple[Any, Any]]:
    """In order. Of unequal numbers, the longer side's least similar entries are left without a partner."""
    if len(old) > len(new):
        return [(was, now) for now, was in _pairs(new, old)]
    if not old or len(old) == len(new) or len(new) > _MOST_MATCHED:
        return list(zip_longest(old, new))

    def likeness(entry: Any) -> float:
        return max(SequenceMatcher(None, repr(was).split(), repr(entry).split()).ratio() for was in old)

    partners = sorted(sorted(range(len(new)), key=lambda index: -likeness(new[index]))[: len(old)])
    paired = dict(zip(partners, old, strict=True))
    return [(paired.get(index), now) for index, now in enumerate(new)]


@dataclass(frozen=True)
class _Comparison:
    # An earlier format lacks keys and words its headings otherwise, and neither changes what was stated.
    same_format: bool
    language: Language

    def _unprinted(self, key: object, sides: list[_Part]) -> bool:
        """English on a Chinese document, and on an English one what has its English on both sides."""
        if self.language == Language.ZH:
            return str(key).endswith("_en") and isinstance(key, str)
        return self.language == Language.EN and all(side.parts.get(f"{key}_en") for side in sides)

    def changes(self, old: Any, new: Any, label: Text, path: str) -> Iterator[Change]:
        if old == new:
            return
        if old is not None and new is not None and type(old) is not type(new):
            yield from self.changes(old, None, label, path)
            yield from self.changes(None, new, label, path)
        elif isinstance(new or old, _Stated):
            if (old or _Stated(NO)) != (new or _Stated(NO)):
                yield _change(label, old, new)
        elif isinstance(new or old, _Part):
            yield from self._of_parts(old, new, label, path)
        else:
            yield from self._of_lists(old or [], new or [], label, path)

    def _of_parts(self, old: _Part | None, new: _Part | None, label: Text, path: str) -> Iterator[Change]:
        was, now = old or _Part({}), new or _Part({})
        shown_as, found = new or was, list[Change]()
        named = _joined(label + f" {shown_as.row}" if shown_as.row else label, shown_as.name)
        for key in now.parts | was.parts:
            if self._unprinted(key, [side for side in (old, new) if side]):
                continue
            differing = self.changes(
                was.parts.get(key), now.parts.get(key), _joined(named, _words(key, path)), _under(path, key)
            )
            lacked = old and not self.same_format and isinstance(key, str) and key not in was.parts
            # Of what the earlier format lacked, only a mark or a restriction says something new.
            found += (
                change for change in differing if not lacked or change.new == YES or key == "restriction"
            )
        if was.heading != now.heading and (self.same_format or found if old and new else not found):
            yield Change(_joined(label, _WORDING), was.heading, now.heading)
        yield from found

    def _of_lists(self, old: list[Any], new: list[Any], label: Text, path: str) -> Iterator[Change]:
        """Entries are paired by name, so that one put in or taken out does not shift the others."""

        def names(entries: list[Any]) -> list[Any]:
            return [item.name if isinstance(item, _Part) and item.name.zh else repr(item) for item in entries]

        for _, a, b, c, d in SequenceMatcher(None, names(old), names(new), autojunk=False).get_opcodes():
            for was, now in _pairs(old[a:b], new[c:d]):
                yield from self.changes(was, now, label, path)
