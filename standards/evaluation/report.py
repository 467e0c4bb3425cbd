"""The results as a document shows them. The PDF and the DCC are both written from these blocks."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from itertools import accumulate
from typing import TypeVar

from standards.evaluation.conformity import CUSTOMER, CharacteristicJson, stored_within
from standards.evaluation.engine_json import EvaluationJson
from standards.evaluation.findings import Conclusion, Severity
from standards.evaluation.stated_uncertainty import STATED
from standards.evaluation.uncertainty import BudgetJson
from standards.metrology.coverage import ENOUGH_DOF, USUAL
from standards.sheets.declaration import SUMMARY, Field, Kind
from standards.sheets.record import Record, Row
from standards.sheets.values import shown
from standards.text import Text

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
_STATED_K = re.compile(r"\s*\(k\s*=\s*2\)")
COVERAGE_FACTOR = "coverage_factor"


@dataclass(frozen=True)
class About:
    """What a document needs to know of a row or a figure besides its numbers."""

    field: str
    k: str | None = None
    probability: str | None = None
    outside_scope: bool = False
    outside_limit: bool = False
    low: str | None = None
    high: str | None = None
    # It is a reason why the verdict is a fail.
    fails: bool = False


@dataclass(frozen=True)
class Column:
    key: str
    label: Text
    unit: str = ""
    # The key of the column that holds this one's U.
    uncertainty: str = ""
    # For the DCC: "reference", "measured" or "error".
    role: str = ""
    # Typed words, even where they look like a number.
    is_text: bool = False
    # Where the rows differ in their unit: that of each, and `unit` is empty.
    units: tuple[str, ...] = ()
    # Where it stands under a group: that, and its own heading. `label` then names both.
    headings: tuple[Text, Text] | None = None
    # The power of ten that its author asks for; 0 for none.
    power: int | None = None


@dataclass(frozen=True)
class Table:
    title: Text
    columns: Sequence[Column]
    rows: Sequence[Mapping[str, Shown]]
    about: Sequence[About] = ()
    type: str = field(default="table", init=False)


@dataclass(frozen=True)
class Figure:
    label: Text
    value: Shown
    unit: str = ""
    expanded: str | None = None
    role: str = ""
    # What the text requires of it (技术要求).
    requirement: Shown = None
    about: About | None = None
    is_text: bool = False
    power: int | None = None


@dataclass(frozen=True)
class Figures:
    title: Text
    items: Sequence[Figure]
    type: str = field(default="figures", init=False)


@dataclass(frozen=True)
class Graph:
    """Points, and the line y = intercept + slope·x from x = `start` to `end`, or a `curve` in its place."""

    title: Text
    x_label: Text
    y_label: Text
    points: Sequence[tuple[str, str]]
    intercept: str
    slope: str
    start: str
    end: str
    curve: Sequence[tuple[str, str]] = ()
    type: str = field(default="graph", init=False)


@dataclass(frozen=True)
class Remark:
    text: Text
    type: str = field(default="remark", init=False)


Block = Table | Figures | Graph | Remark


T = TypeVar("T")
_Under = dict[str, list[T]]


def _under(items: Iterable[T], path_of: Callable[[T], str]) -> _Under[T]:
    """Each under its own path, and under those of its row and its section."""
    found: _Under[T] = {}
    for item in items:
        for path in accumulate(path_of(item).split("."), "{}.{}".format):
            found.setdefault(path, []).append(item)
    return found


class Results:
    """Readings and their evaluation, with the sheet's own labels and units."""

    def __init__(self, record: Record, evaluation: EvaluationJson) -> None:
        self.record, self.evaluation = record, evaluation
        self.summary: Mapping[str, str] = evaluation["results"][SUMMARY]
        self._words = {str(word): word.printed for word in record.words.values()}

    def outputs(self, row: Row) -> Mapping[str, str]:
        found = self.evaluation["results"].get(row.section.key) or {}
        if row.index is None:
            return dict(found)
        return dict(found[row.index]) if row.index < len(found) else {}

    def value(self, row: Row, key: str) -> Shown:
        """A result, or else the reading of that name."""
        if key in (outputs := self.outputs(row)):
            choices = next((item.choices for item in row.section.outputs if item.key == key), {})
            return choices.get(outputs[key]) or self._words.get(outputs[key], outputs[key])
        declared = row.section.by_key.get(key)
        if declared and (words := row.words(key)):
            if len(set(words)) == 1 and not any(row.cells(key)):
                return words[0].printed
            paths = (
                [row.path(key, n) for n in range(declared.count.most)] if declared.count else [row.path(key)]
            )
            cells = (self.record.values.get(path, self.record.words.get(path)) for path in paths)
            return " / ".join(str(cell) for cell in cells if cell is not None)
        if declared is None or (value := row[key]) is None:
            return None
        return (" / ".join(map(str, value)) or None) if declared.count else shown(declared, value)

    def column(self, section_key: str, key: str, uncertainty: str = "") -> Column:
        section = self.record.sheet.by_key[section_key]
        declared = (
            next((output for output in section.outputs if output.key == key), None) or section.by_key[key]
        )
        is_text = isinstance(declared, Field) and declared.kind is Kind.TEXT
        column = Column(key, declared.label, self.record.unit(declared), uncertainty, is_text=is_text)
        if not self.record.sheet.has_row_units(declared):
            return column
        units = tuple(self.record.unit(declared, row.index) for row in self.record.rows(section_key))
        return replace(column, unit=units[0]) if len(set(units)) == 1 else replace(column, units=units)

    def table(
        self,
        section_key: str,
        keys: Iterable[str],
        *,
        title: Text | None = None,
        uncertainties: Mapping[str, str] | None = None,
        roles: Mapping[str, str] | None = None,
    ) -> Table:
        """A repeated section's rows. A column that is empty throughout is left out."""
        rows = self.record.rows(section_key)
        filled = [key for key in keys if any(self.value(row, key) is not None for row in rows)]
        uncertainties, roles = uncertainties or {}, roles or {}
        table = Table(
            title or self.record.sheet.by_key[section_key].title,
            [
                replace(self.column(section_key, key, uncertainties.get(key, "")), role=roles.get(key, ""))
                for key in filled
            ],
            [{key: self.value(row, key) for key in filled} for row in rows],
            [self.about(row.prefix) for row in rows],
        )
        return with_coverage_factor(table)

    @cached_property
    def _by_path(self) -> tuple[_Under[BudgetJson], _Under[CharacteristicJson], _Under[str], _Under[str]]:
        """Sorted once, or a table of 1,000 rows would search all of them for each."""
        evaluation = self.evaluation
        limits = [item["field"] for item in evaluation["findings"] if item["severity"] == Severity.LIMIT]
        return (
            _under(evaluation["budgets"], lambda item: item["field"]),
            _under(evaluation["characteristics"], lambda item: item.get("field", "")),
            _under(limits, str),
            _under(evaluation.get("outside_scope", ()), str),
        )

    def about(self, path: str) -> About:
        """Of a row, or of a whole section."""
        evaluation, (budgets, characteristics, limits, unaccredited) = self.evaluation, self._by_path
        budget = next((item for item in budgets.get(path, ()) if item["field"] == path), None)
        k, probability = (budget["k"], budget.get("probability")) if budget else (None, None)
        judged = characteristics.get(path, [])
        outside = beyond = not all(stored_within(item) for item in judged)
        if not any(item.get("source") == CUSTOMER.as_json() for item in judged):
            outside |= path in limits
        low, high = (judged[0]["low"], judged[0]["high"]) if len(judged) == 1 else (None, None)
        outside_scope = path in unaccredited
        # A finding in a row is that row's. One in a section need not concern each of its figures.
        fails = evaluation.get("conclusion") == Conclusion.FAIL and (outside if "." in path else beyond)
        return About(path, k, probability, outside_scope, outside, low, high, fails)

    def figure(self, path: str, *, expanded: str = "", role: str = "", requirement: Shown = None) -> Figure:
        """`summary.KEY`, or a field or result of a section that is not repeated. `expanded` is its U's path."""
        section_key, _, key = path.partition(".")
        about = None
        if section_key == SUMMARY:
            output = self.record.sheet.summary[key]
            figure = Figure(output.label, self.summary.get(key), self.record.unit(output))
            about = self.about(next(item.key for item in self.record.sheet if output in item.summary))
        else:
            column = self.column(section_key, key)
            figure = Figure(
                column.label, self.value(self.record[section_key], key), column.unit, is_text=column.is_text
            )
        size = self.figure(expanded).value if expanded else None
        if size is not None:
            figure, about = replace(figure, expanded=str(size)), about or self.about(section_key)
        return replace(figure, role=role, requirement=requirement, about=about)

    def figures(self, title: Text, *items: str | Figure) -> Figures:
        figures = [self.figure(item) if isinstance(item, str) else item for item in items]
        return Figures(title, [figure for figure in figures if figure.value is not None])

    def uncertainty_remark(self) -> Remark:
        budgets = self.evaluation["budgets"]
        if not budgets:
            return Remark(NO_UNCERTAINTY)
        sentences = list(_coverage(budgets))
        if any(budget["own_model"] for budget in budgets):
            sentences.append(OWN_MODEL)
        omits = Text("U 不包含{what}。", "U does not include {what}.")
        sentences += dict.fromkeys(
            omits.format(what=Text(**what)) for budget in budgets if (what := budget.get("omits"))
        )
        return Remark(Text("".join(item.zh for item in sentences), " ".join(item.en for item in sentences)))


def with_coverage_factor(table: Table) -> Table:
    """One k for all rows goes into U's heading; several get a column of their own."""
    keys = {column.uncertainty for column in table.columns}
    factors = {about.k for about in table.about if about.k}
    columns: list[Column] = []
    for column in table.columns:
        if column.key not in keys or not factors:
            columns.append(column)
            continue
        label = Text(_STATED_K.sub("", column.label.zh), _STATED_K.sub("", column.label.en))
        if len(factors) == 1:
            columns.append(replace(column, label=label + f" (k={min(factors)})"))
        else:
            columns += [replace(column, label=label), Column(COVERAGE_FACTOR, Text("k", "k"))]
    if len(columns) == len(table.columns):
        return replace(table, columns=columns)
    rows = [{**row, COVERAGE_FACTOR: about.k} for row, about in zip(table.rows, table.about, strict=True)]
    return replace(table, columns=columns, rows=rows)


_ALL_RESULTS = Text("各结果", "All results")


def _coverage(budgets: Sequence[BudgetJson]) -> Iterable[Text]:
    """ "About 95 %" is claimed only of the results for which it holds."""
    unusual = [
        budget
        for budget in budgets
        if budget["k"] != USUAL or (budget["dof"] is not None and int(budget["dof"]) < ENOUGH_DOF)
    ]
    if not unusual:
        yield COVERAGE
        return
    yield Text(
        "扩展不确定度 U 按 JJF 1059.1 评定，为合成标准不确定度与包含因子 k 之积。",
        "U is the expanded uncertainty after JJF 1059.1 (GUM): the combined standard uncertainty times k.",
    )
    # A workbook states k, and not the degrees of freedom that would say what it covers.
    if any(budget.get("coverage") == STATED for budget in unusual):
        return
    chosen = {budget.get("probability") for budget in budgets}
    if len(chosen) == 1 and all(budget.get("coverage", USUAL)[0].isalpha() for budget in budgets):
        yield Text(
            "各结果的 k 按其分布和有效自由度确定，包含概率为 {p} %。",
            "Each result's k follows from its distribution and degrees of freedom, and covers {p} %.",
        ).format(p=_per_cent(budgets[0]["probability"]))
        return
    alike: dict[tuple[str, str, str], list[Text]] = {}
    for budget in unusual:
        figures = (budget["dof"] or "∞", budget["k"], _per_cent(budget.get("probability")))
        alike.setdefault(figures, []).append(Text(**budget["label"]))
    for (dof, k, p), labels in alike.items():
        named = Text("、".join(item.zh for item in labels), ", ".join(item.en for item in labels))
        yield Text(
            "{label}：有效自由度为 {dof}，k = {k} 的包含概率约为 {p} %。",
            "{label}: with {dof} effective degrees of freedom, k = {k} covers about {p} %.",
        ).format(label=_ALL_RESULTS if 1 < len(labels) == len(budgets) else named, dof=dof, k=k, p=p)
    if len(unusual) < len(budgets):
        yield Text(
            "其余结果 k = 2，包含概率约为 95 %。", "For the other results k = 2, which covers about 95 %."
        )


def _per_cent(probability: str | None) -> str:
    """A record that version 1.0.0 evaluated has no figure."""
    return f"{Decimal(probability).scaleb(2):f}" if probability else "—"


def with_content(blocks: Iterable[Block]) -> list[Block]:
    return [
        block
        for block in blocks
        if not (isinstance(block, Table) and not block.columns)
        and not (isinstance(block, Figures) and not block.items)
    ]
