"""Every key of a procedure's file, declared once. Reading, writing and comparing follow from it."""

# `entry` returns a dataclass field.
# ruff: noqa: RUF009

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from standards.evaluation.findings import Conclusion, Severity
from standards.evaluation.procedure import Activity, Subject
from standards.formulas import limits
from standards.formulas import reading as read
from standards.formulas.reading import Expression, ListOf, Position, TableOf, WholeNumber, entry, one_of
from standards.metrology.coverage import DOMINANT, STUDENT, USUAL
from standards.metrology.rounding import brief
from standards.sheets.declaration import Count, Kind, Needed, Range
from standards.text import Text

# Of new drafts. A file of an earlier format keeps its own rules, and so its digits.
FORMAT = 2
NO_TEXT = Text("", "")
_ROLES = one_of(("reference", "measured", "error"))


@dataclass(frozen=True, eq=False)
class Part:
    # Where it stands in the document.
    path: str


@dataclass(frozen=True, eq=False)
class Labelled(Part):
    key: str = entry(read.key, "键", "key", "", required=True)
    label: Text | None = entry(read.text, "名称", "label")

    @property
    def name(self) -> Text:
        return self.label or Text(self.key, self.key)


@dataclass(frozen=True, eq=False)
class Bounds(Part):
    low: str | None = entry(read.number, "不小于", "at least")
    high: str | None = entry(read.number, "不大于", "at most")
    above: str | None = entry(read.number, "大于", "above")
    below: str | None = entry(read.number, "小于", "below")


@dataclass(frozen=True, eq=False)
class Choice(Part):
    key: str = entry(read.short, "键", "key", "", required=True)
    label: Text | None = entry(read.text, "名称", "label")
    value: str = entry(read.string, "写入工作簿的值", "value in the workbook", "")
    reference: str = entry(read.string, "对应标准器的编号", "lab number of its reference", "")

    @property
    def in_workbook(self) -> str:
        return self.value or (self.label.zh if self.label else self.key)


@dataclass(frozen=True, eq=False)
class Switch(Part):
    field: str = entry(read.key, "栏目", "field", "", required=True)
    is_: str = entry(read.short, "取值", "value", "true")


def _range(raw: Any, where: Position) -> Range:
    bounds = TableOf(Bounds)(raw, where)
    lower = [Fraction(end) for end in (bounds.low, bounds.above) if end]
    upper = [Fraction(end) for end in (bounds.high, bounds.below) if end]
    found = Range(bounds.low, bounds.high, bounds.above, bounds.below)
    if len(lower) > 1 or len(upper) > 1 or (lower and upper and (lower[0] + upper[0]) / 2 not in found):
        raise read.bad(
            "范围至多一个下限、一个上限，且不能为空。",
            "A range has one end on each side, and holds some value.",
        )
    return found


def _required(raw: Any, where: Position) -> Range | bool:
    return raw if isinstance(raw, bool) else _range(raw, where)


def _usual_value(raw: Any, where: Position) -> str | Expression | None:
    return (
        read.expression(raw, where)
        if isinstance(raw, str) and raw.startswith(("=", "＝"))
        else read.string(raw, where)
    )


def _usual(raw: Any, where: Position) -> Any:
    return (ListOf(_usual_value, limits.ROWS) if isinstance(raw, list | tuple) else _usual_value)(raw, where)


def _coverage(raw: Any, where: Position) -> str:
    rule = read.string(raw, where)
    if rule in (*STUDENT, DOMINANT):
        return rule
    if not rule[:1].isdigit() or not 1 <= (k := Fraction(read.number(raw, where))) <= 100:
        rules = ", ".join((*STUDENT, DOMINANT))
        raise read.bad(
            "应为 1 至 100 的数，或 {rules}。", "It must be a number from 1 to 100, or {rules}.", rules=rules
        )
    return brief(k, 24)


def _factor(raw: Any, where: Position) -> str | tuple[str, ...]:
    """A number, or the cells that hold it."""
    if isinstance(raw, list | tuple) or any(mark in read.string(raw, where) for mark in "!！"):
        return read.ranges(raw, where)
    if not 1 <= (k := Fraction(read.number(raw, where))) <= 100:
        raise read.bad("应为 1 至 100 的数，或单元格。", "It must be a number from 1 to 100, or cells.")
    return brief(k, 24)


def _fills(raw: Any, where: Position) -> dict[str, tuple[str, ...]]:
    return {key: read.ranges(areas, where / key) for key, areas in read.mapping(raw, where).items() if areas}


@dataclass(frozen=True, eq=False)
class VerdictCell(Part):
    cell: str = entry(read.string, "单元格", "cell", "", required=True)
    pass_: str = entry(read.string, "合格的文字", "text of a pass", "", required=True)
    fail: str = entry(read.string, "不合格的文字", "text of a fail", "", required=True)


def _verdict(raw: Any, where: Position) -> bool | VerdictCell:
    return TableOf(VerdictCell)(raw, where) if isinstance(raw, Mapping) else read.flag(raw, where)


@dataclass(frozen=True, eq=False)
class FieldDefinition(Labelled):
    unit: str = entry(read.unit, "单位", "unit", "")
    kind: Kind = entry(one_of(Kind), "类型", "kind", Kind.NUMBER)
    count: Count | None = entry(read.CountUpTo(limits.READINGS), "读数个数", "number of readings")
    items: tuple[Text, ...] = entry(
        ListOf(read.text, limits.READINGS), "各读数的名称", "labels of the readings", ()
    )
    choices: tuple[Choice, ...] = entry(ListOf(read.KeyOrTable(Choice)), "选项", "choice", ())
    needed: Needed = entry(one_of(Needed), "是否必填", "need", Needed.ALWAYS)
    possible: Range | None = entry(_range, "可能的范围", "possible range")
    required: Range | bool | None = entry(_required, "要求", "requirement")
    clause: str = entry(read.short, "条款", "clause", "")
    condition: bool = entry(read.flag, "作为环境条件打印", "printing as a condition", False)
    usual: str | Expression | tuple[str | Expression, ...] | None = entry(_usual, "常用值", "usual value")
    assumed: str | None = entry(read.string, "留空时的取值", "value while empty")
    setup: bool = entry(read.flag, "沿用到下次", "carrying over", False)
    shared: bool | None = entry(read.flag, "同批仪器共用", "sharing in a run")
    from_: str = entry(read.string, "取自", "source of its value", "")
    scale: str = entry(read.number, "换算系数", "scale", "1")
    when: Switch | None = entry(TableOf(Switch), "适用条件", "condition of use")
    part: Text | None = entry(read.text, "分表", "part")
    report: bool | None = entry(read.flag, "列入证书", "reporting")
    role: str = entry(_ROLES, "在 DCC 中的角色", "role in the DCC", "")
    words: tuple[str, ...] = entry(ListOf(read.short), "可代替数值的文字", "words in place of a number", ())
    cells: tuple[str, ...] = entry(read.ranges, "工作簿中的单元格", "cells in the workbook", ())
    reference: str = entry(read.code, "所选标准器的类别", "kind of reference that it picks", "")

    @property
    def usual_values(self) -> tuple[str | Expression, ...]:
        return self.usual if isinstance(self.usual, tuple) else () if self.usual is None else (self.usual,)


@dataclass(frozen=True, eq=False)
class FormulaDefinition(Labelled):
    unit: str = entry(read.unit, "单位", "unit", "")
    is_: Expression | None = entry(read.expression, "算式", "formula", required=True, unless="cells")
    report: bool = entry(read.flag, "列入证书", "reporting", False)
    show: bool = entry(read.flag, "在记录中显示", "showing on the sheet", False)
    places: int | None = entry(WholeNumber(-limits.PLACES, limits.PLACES), "小数位数", "decimal places")
    places_from: tuple[str, ...] = entry(ListOf(read.key), "小数位数随", "fields that give the decimals", ())
    limit: Expression | None = entry(read.expression, "限值（±）", "limit (±)")
    low: Expression | None = entry(read.expression, "下限", "lower limit")
    high: Expression | None = entry(read.expression, "上限", "upper limit")
    severity: Severity = entry(one_of(Severity), "超限的性质", "severity", Severity.LIMIT)
    clause: str = entry(read.short, "条款", "clause", "")
    gate: bool = entry(read.flag, "不合格即终止", "ending the work on a failure", False)
    coverage: str = entry(_coverage, "包含因子", "coverage", USUAL)
    point: Expression | None = entry(read.expression, "校准点", "check point")
    point_unit: str = entry(read.unit, "校准点的单位", "unit of the check point", "")
    parameter: str = entry(read.key, "第二参量", "second parameter", "")
    type: str = entry(one_of("AB"), "评定类别", "type of evaluation", "")
    omits: Text | None = entry(read.text, "U 不包含的影响", "what U leaves out")
    no_uncertainty: Text | None = entry(read.text, "不给出不确定度的理由", "reason for no uncertainty")
    role: str = entry(_ROLES, "在 DCC 中的角色", "role in the DCC", "")
    cells: tuple[str, ...] = entry(read.ranges, "工作簿中的单元格", "cells in the workbook", ())
    kind: Kind = entry(one_of((Kind.NUMBER, Kind.TEXT)), "单元格的内容", "content of its cells", Kind.NUMBER)
    expanded: tuple[str, ...] = entry(read.ranges, "U 的单元格", "cells of its U", ())
    k: str | tuple[str, ...] | None = entry(_factor, "U 的 k，或其单元格", "k of its U, or the cells of k")
    into: tuple[str, ...] = entry(read.ranges, "写入工作簿的单元格", "cells that it is put into", ())

    @property
    def bounds(self) -> list[Expression]:
        return [item for item in (self.limit, self.low, self.high) if item]

    @property
    def expanded_key(self) -> str:
        return f"{self.key}_expanded"

    @property
    def permitted_key(self) -> str:
        return f"{self.key}_permitted"


@dataclass(frozen=True, eq=False)
class Check(Part):
    key: str = entry(read.key, "键", "key", "", required=True)
    test: Expression | None = entry(read.expression, "应成立的条件", "test", required=True)
    message: Text = entry(read.text, "不成立时的提示", "message", NO_TEXT, required=True)
    severity: Severity = entry(one_of(Severity), "性质", "severity", Severity.DEVIATION)
    clause: str = entry(read.short, "条款", "clause", "")
    printed: bool = entry(read.flag, "印在证书上", "printing", False)
    gate: bool = entry(read.flag, "不合格即终止", "ending the work on a failure", False)


@dataclass(frozen=True, eq=False)
class Correlation(Part):
    between: tuple[str, ...] = entry(ListOf(read.key), "输入量", "inputs", (), required=True)
    r: str = entry(read.number, "相关系数", "correlation coefficient", "0", required=True)


@dataclass(frozen=True, eq=False)
class GraphDefinition(Part):
    title: Text | None = entry(read.text, "标题", "title")
    x: str = entry(read.key, "横轴", "x", "", required=True)
    y: str = entry(read.key, "纵轴", "y", "", required=True)
    line: str = entry(one_of(("zero", "fitted")), "直线", "line", "zero")
    degree: int = entry(WholeNumber(1, limits.DEGREE), "拟合的次数", "degree of the fit", 1)


@dataclass(frozen=True, eq=False)
class PrintedColumn(Part):
    key: str = entry(read.string, "键", "key", "", required=True)
    heading: Text | None = entry(read.text, "表头", "heading")
    group: Text | None = entry(read.text, "上层表头", "heading above it")
    power: int | None = entry(WholeNumber(-limits.PLACES, limits.PLACES), "10 的幂", "power of ten")


@dataclass(frozen=True, eq=False)
class SectionDefinition(Part):
    key: str = entry(read.key, "键", "key", "", required=True)
    title: Text | None = entry(read.text, "标题", "title")
    clause: str = entry(read.short, "条款", "clause", "")
    hint: Text | None = entry(read.text, "说明", "hint")
    rows: Count | None = entry(read.CountUpTo(limits.ROWS), "行数", "number of rows")
    when: Switch | None = entry(TableOf(Switch), "适用条件", "condition of use")
    verdict: bool = entry(read.flag, "逐行给出结论", "verdict for each row", False)
    across: bool = entry(read.flag, "单元格按列读取", "taking cells column by column", False)
    together: tuple[str, ...] = entry(ListOf(read.key), "同时读取的输入量", "inputs read together", ())
    correlations: tuple[Correlation, ...] = entry(ListOf(TableOf(Correlation)), "相关性", "correlation", ())
    graph: GraphDefinition | None = entry(TableOf(GraphDefinition), "曲线图", "graph")
    columns: tuple[PrintedColumn, ...] = entry(
        ListOf(read.KeyOrTable(PrintedColumn)), "证书上的列", "column on the certificate", ()
    )
    fields: tuple[FieldDefinition, ...] = entry(
        ListOf(TableOf(FieldDefinition), limits.FIELDS), "栏目", "field", ()
    )
    formulas: tuple[FormulaDefinition, ...] = entry(
        ListOf(TableOf(FormulaDefinition), limits.FORMULAS), "公式", "formula", ()
    )
    checks: tuple[Check, ...] = entry(ListOf(TableOf(Check)), "检查", "check", ())

    @property
    def name(self) -> Text:
        return self.title or Text(self.key, self.key)


@dataclass(frozen=True, eq=False)
class ColumnDefinition(Labelled):
    unit: str = entry(read.short, "单位", "unit", "")
    kind: Kind = entry(one_of((Kind.NUMBER, Kind.TEXT)), "类型", "kind", Kind.NUMBER)


@dataclass(frozen=True, eq=False)
class TableDefinition(Part):
    key: str = entry(read.key, "键", "key", "", required=True)
    title: Text | None = entry(read.text, "标题", "title")
    clause: str = entry(read.short, "条款", "clause", "")
    columns: tuple[ColumnDefinition, ...] = entry(
        ListOf(read.KeyOrTable(ColumnDefinition), limits.TABLE_COLUMNS), "列", "column", (), required=True
    )
    rows: tuple[tuple[str, ...], ...] = entry(
        ListOf(ListOf(read.string, limits.TABLE_COLUMNS), limits.TABLE_ROWS), "行", "row", (), required=True
    )

    @property
    def name(self) -> Text:
        return self.title or Text(self.key, self.key)


@dataclass(frozen=True, eq=False)
class BlockDefinition(Part):
    key: str = entry(read.key, "键", "key", "", required=True)
    title: Text | None = entry(read.text, "标题", "title")
    sections: tuple[str, ...] = entry(ListOf(read.key), "所含部分", "sections", (), required=True)
    times: Count = entry(read.CountUpTo(limits.BLOCKS), "重复次数", "repetitions", Count(1, 1), required=True)

    @property
    def name(self) -> Text:
        return self.title or Text(self.key, self.key)


@dataclass(frozen=True, eq=False)
class KindDefinition(Part):
    kind: str = entry(read.code, "类别代码", "kind", "", required=True)
    label: Text | None = entry(read.text, "名称", "label")
    unit: str = entry(read.short, "单位", "unit", "")


@dataclass(frozen=True, eq=False)
class ReferenceDefinition(KindDefinition):
    least: int = entry(WholeNumber(0, 20), "至少几件", "least number", 1)
    clause: str = entry(read.short, "条款", "clause", "")
    expected: bool = entry(read.flag, "未选即为偏离", "lack as a deviation", False)
    usual: bool = entry(read.flag, "预先勾选", "ticking in advance", True)
    any_kind: bool = entry(read.flag, "任何类别的标准器均可充当", "service by a reference of any kind", False)
    when: Switch | None = entry(TableOf(Switch), "适用条件", "condition of use")
    checks: tuple[str, ...] = entry(ListOf(read.code), "须通过的核查", "internal checks", ())
    covers: tuple[str, ...] | None = entry(
        ListOf(read.key), "须在其测量范围内的栏目", "fields within its range"
    )
    interpolate: bool = entry(read.flag, "在校准点之间内插", "interpolation between its points", False)
    correlated: bool = entry(read.flag, "同一量的各值完全相关", "full correlation of its values", False)


@dataclass(frozen=True, eq=False)
class SourceDefinition(Part):
    number: str = entry(read.string, "编号", "number", "", required=True)
    title: Text = entry(read.text, "名称", "title", NO_TEXT)
    status: Text | None = entry(read.text, "状态", "status")


@dataclass(frozen=True, eq=False)
class Expectation(Part):
    conclusion: Conclusion | None = entry(one_of(Conclusion), "结论", "conclusion")
    findings: tuple[str, ...] | None = entry(ListOf(read.string), "提示", "findings")
    results: Mapping[str, Any] | None = entry(read.mapping, "结果", "results")


@dataclass(frozen=True, eq=False)
class ExampleDefinition(Part):
    source: Text = entry(read.text, "出处", "source", NO_TEXT)
    readings: Mapping[str, Any] | None = entry(read.mapping, "读数", "readings", required=True)
    options: Mapping[str, Any] | None = entry(read.mapping, "选项", "options")
    expect: Expectation | None = entry(TableOf(Expectation), "预期", "expectation", required=True)


@dataclass(frozen=True, eq=False)
class Definition(Part):
    format: int = entry(one_of(range(1, FORMAT + 1)), "格式", "format", FORMAT, required=True)
    code: str = entry(read.code, "代码", "code", "", required=True)
    title: Text = entry(read.text, "标题", "title", NO_TEXT, required=True)
    source: SourceDefinition | None = entry(TableOf(SourceDefinition), "依据", "source")
    activity: Activity = entry(one_of(Activity), "业务类型", "activity", Activity.CALIBRATION, required=True)
    also: Activity | None = entry(
        one_of((Activity.CALIBRATION, Activity.VERIFICATION)), "兼作的业务", "second activity"
    )
    class_: str = entry(read.key, "结论中的等级", "class in the conclusion", "")
    class_wording: Text | None = entry(read.text, "等级的措辞", "wording of the class")
    subject: Subject | None = entry(one_of(Subject), "对象", "subject")
    equipment: KindDefinition | None = entry(TableOf(KindDefinition), "被核查的设备", "equipment checked")
    workbook: str = entry(read.string, "工作簿", "workbook", "")
    workbook_sha256: str = entry(read.string, "工作簿的 SHA-256", "SHA-256 of the workbook", "")
    print: tuple[str, ...] = entry(read.ranges, "打印区域", "printed ranges", ())
    fills: Mapping[str, tuple[str, ...]] | None = entry(
        _fills, "填入记录信息的单元格", "cells of the record's details"
    )
    verdict: bool | VerdictCell = entry(_verdict, "给出合格与否", "verdict", False)
    voided_by_move: bool = entry(read.flag, "设备搬动后失效", "lapsing when the equipment is moved", False)
    interval_months: int | None = entry(WholeNumber(1, 240), "周期（月）", "interval in months")
    remarks: tuple[Text, ...] = entry(ListOf(read.text), "证书上的说明", "remarks", ())
    references: tuple[ReferenceDefinition, ...] = entry(
        ListOf(TableOf(ReferenceDefinition)), "标准器", "reference", ()
    )
    tables: tuple[TableDefinition, ...] = entry(
        ListOf(TableOf(TableDefinition), limits.SECTIONS), "数据表", "table", ()
    )
    sections: tuple[SectionDefinition, ...] = entry(
        ListOf(TableOf(SectionDefinition), limits.SECTIONS), "部分", "section", (), required=True
    )
    blocks: tuple[BlockDefinition, ...] = entry(ListOf(TableOf(BlockDefinition)), "重复的组", "block", ())
    examples: tuple[ExampleDefinition, ...] = entry(
        ListOf(TableOf(ExampleDefinition)), "算例", "worked example", ()
    )

    @property
    def gives_verdict(self) -> bool:
        return bool(self.verdict) or self.activity is Activity.VERIFICATION

    @property
    def examines(self) -> Subject:
        usual = {Activity.TEST: Subject.SAMPLES, Activity.INTERNAL: Subject.EQUIPMENT}
        return self.subject or usual.get(self.activity, Subject.INSTRUMENT)

    def block_of(self, section_key: str) -> BlockDefinition | None:
        return next((block for block in self.blocks if section_key in block.sections), None)

    def times(self, section_key: str) -> int:
        """How often a section may stand on the sheet."""
        return block.times.most if (block := self.block_of(section_key)) else 1

    def fields(self) -> Iterator[tuple[SectionDefinition, FieldDefinition]]:
        return ((section, item) for section in self.sections for item in section.fields)

    def formulas(self) -> Iterator[tuple[SectionDefinition, FormulaDefinition]]:
        return ((section, item) for section in self.sections for item in section.formulas)
