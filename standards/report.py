"""The results as a document shows them. The PDF and the DCC are both written from these blocks."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from standards.record import Record, Row
from standards.sheet import SUMMARY
from standards.text import Text
from standards.values import shown

Shown = Text | str | None

COVERAGE = Text(
    "扩展不确定度 U 按 JJF 1059.1 评定，包含因子 k = 2，正态分布时包含概率约为 95 %。",
    "U is the expanded uncertainty after JJF 1059.1 (GUM) with k = 2, which covers about 95 % of a normal distribution.",
)
OWN_MODEL = Text(
    "方法文本未给出不确定度评定，U 由所用设备的技术指标按本实验室软件的测量模型评定。",
    "The method's text gives no budget. U follows this lab's software's model, from the equipment's stated uncertainties.",
)
NO_UNCERTAINTY = Text("未评定测量不确定度。", "No measurement uncertainty was evaluated.")


@dataclass(frozen=True)
class Column:
    key: str
    label: Text
    unit: str = ""
    # The key of the column that holds this one's U.
    uncertainty: str = ""


@dataclass(frozen=True)
class Table:
    title: Text
    columns: Sequence[Column]
    rows: Sequence[Mapping[str, Shown]]
    type: str = field(default="table", init=False)


@dataclass(frozen=True)
class Figure:
    label: Text
    value: Shown
    unit: str = ""
    expanded: str | None = None


@dataclass(frozen=True)
class Figures:
    title: Text
    items: Sequence[Figure]
    type: str = field(default="figures", init=False)


@dataclass(frozen=True)
class Graph:
    """Points, and the line y = intercept + slope·x from x = `start` to `end`."""

    title: Text
    x_label: Text
    y_label: Text
    points: Sequence[tuple[str, str]]
    intercept: str
    slope: str
    start: str
    end: str
    type: str = field(default="graph", init=False)


@dataclass(frozen=True)
class Remark:
    text: Text
    type: str = field(default="remark", init=False)


Block = Table | Figures | Graph | Remark


class Results:
    """Readings and their evaluation, with the sheet's own labels and units."""

    def __init__(self, record: Record, evaluation: Mapping[str, Any]) -> None:
        self.record, self.evaluation = record, evaluation
        self.summary: Mapping[str, str] = evaluation["results"][SUMMARY]

    def outputs(self, row: Row) -> Mapping[str, str]:
        found = self.evaluation["results"].get(row.section.key) or {}
        if row.index is None:
            return dict(found)
        return dict(found[row.index]) if row.index < len(found) else {}

    def value(self, row: Row, key: str) -> Shown:
        """A result, or else the reading of that name."""
        if key in (outputs := self.outputs(row)):
            return outputs[key]
        declared = row.section.by_key.get(key)
        if declared is None or (value := row[key]) is None:
            return None
        return (" / ".join(map(str, value)) or None) if declared.count else shown(declared, value)

    def column(self, section_key: str, key: str, uncertainty: str = "") -> Column:
        section = self.record.sheet.by_key[section_key]
        declared = (
            next((output for output in section.outputs if output.key == key), None) or section.by_key[key]
        )
        return Column(key, declared.label, self.record.unit(declared), uncertainty)

    def table(
        self,
        section_key: str,
        keys: Iterable[str],
        *,
        title: Text | None = None,
        uncertainties: Mapping[str, str] | None = None,
    ) -> Table:
        """A repeated section's rows. A column that is empty throughout is left out."""
        rows = self.record.rows(section_key)
        filled = [key for key in keys if any(self.value(row, key) is not None for row in rows)]
        return Table(
            title or self.record.sheet.by_key[section_key].title,
            [self.column(section_key, key, (uncertainties or {}).get(key, "")) for key in filled],
            [{key: self.value(row, key) for key in filled} for row in rows],
        )

    def figure(self, path: str) -> Figure:
        """`summary.KEY`, or a field or result of a section that is not repeated."""
        section_key, _, key = path.partition(".")
        if section_key == SUMMARY:
            output = self.record.sheet.summary[key]
            return Figure(output.label, self.summary.get(key), self.record.unit(output))
        column = self.column(section_key, key)
        return Figure(column.label, self.value(self.record[section_key], key), column.unit)

    def figures(self, title: Text, *items: str | Figure) -> Figures:
        figures = [self.figure(item) if isinstance(item, str) else item for item in items]
        return Figures(title, [figure for figure in figures if figure.value is not None])

    def uncertainty_remark(self) -> Remark:
        budgets = self.evaluation["budgets"]
        if not budgets:
            return Remark(NO_UNCERTAINTY)
        return Remark(COVERAGE + Text("", " ") + OWN_MODEL if budgets[0]["own_model"] else COVERAGE)


def with_content(blocks: Iterable[Block]) -> list[Block]:
    return [
        block
        for block in blocks
        if not (isinstance(block, Table) and not block.columns)
        and not (isinstance(block, Figures) and not block.items)
    ]
