"""A lab's choices for an evaluation. They are declared as a sheet, and read and checked as one."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from standards.errors import FieldError, InvalidInput
from standards.evaluation.certified import Certified, read_references
from standards.evaluation.details import DETAILS, read_details
from standards.metrology.budget import DISTRIBUTION_LABELS
from standards.metrology.decision import RULE_LABELS, Rule
from standards.metrology.numbers import Reading
from standards.sheets.cells import NOT_AN_OBJECT, flatten
from standards.sheets.declaration import POSITIVE, Count, Field, Kind, Needed, Range, Section, Sheet
from standards.sheets.record import Record, Row
from standards.text import Text

_OPTIONAL = Needed.OPTIONAL
FIGURES = {
    "2": Text("两位有效数字", "Two significant figures"),
    "1": Text("一位有效数字", "One significant figure"),
}
ROUNDINGS = {"up": Text("只进不舍", "Rounded up"), "even": Text("四舍六入五成双", "Ties to even")}
RULES = {"none": Text("不作符合性声明", "No statement of conformity")} | {
    str(k): v for k, v in RULE_LABELS.items()
}
COVERAGES = {
    "2": Text("k = 2", "k = 2"),
    "t95": Text("按有效自由度查 t 分布（95 %）", "Student's factor for 95 %"),
}
TYPES = {"A": Text("A 类", "Type A"), "B": Text("B 类", "Type B")}
_QUANTITY = Field("quantity", Text("被测量", "Measurand"), kind=Kind.TEXT)
_RELATIVE = Field("relative", Text("以测量点的百分数计", "In % of the point"), kind=Kind.FLAG, assumed=False)

GENERAL = Section(
    "options",
    Text("选项", "Options"),
    "",
    (
        Field("u_figures", Text("U 的位数", "Figures of U"), kind=Kind.CHOICE, choices=FIGURES, assumed="2"),
        Field(
            "u_rounding", Text("U 的修约", "Rounding of U"), kind=Kind.CHOICE, choices=ROUNDINGS, assumed="up"
        ),
        Field(
            "decision_rule",
            Text("判定规则", "Decision rule"),
            kind=Kind.CHOICE,
            choices=RULES,
            assumed="none",
        ),
        Field("lower_limit", Text("客户规定的下限", "Customer's lower limit"), needed=_OPTIONAL),
        Field("upper_limit", Text("客户规定的上限", "Customer's upper limit"), needed=_OPTIONAL),
        Field("monte_carlo", Text("蒙特卡洛法验证", "Monte Carlo check"), kind=Kind.FLAG, assumed=False),
        Field(
            "coverage", Text("包含因子", "Coverage factor"), kind=Kind.CHOICE, choices=COVERAGES, assumed="2"
        ),
    ),
)
_RANGE = (
    Field("low", Text("范围下限", "From"), needed=_OPTIONAL),
    Field("high", Text("范围上限", "To"), needed=_OPTIONAL),
    Field("both_signs", Text("正负两向（±）", "Both signs (±)"), kind=Kind.FLAG, assumed=False),
    Field("parameter_low", Text("第二参量下限", "Second parameter from"), needed=_OPTIONAL),
    Field("parameter_high", Text("第二参量上限", "Second parameter to"), needed=_OPTIONAL),
)
CMC = Section(
    "cmc",
    Text("校准和测量能力", "Calibration and measurement capability"),
    "",
    (
        _QUANTITY,
        *_RANGE,
        Field("expanded", Text("U（k = 2）", "U (k = 2)"), possible=POSITIVE),
        _RELATIVE,
        Field(
            "proportional",
            Text("另加测量点的百分数", "Plus, in % of the point"),
            possible=POSITIVE,
            needed=_OPTIONAL,
        ),
        Field("in_quadrature", Text("方和根合成", "As a root sum of squares"), kind=Kind.FLAG, assumed=False),
    ),
    rows=Count(0, 400),
)
COMPONENTS = Section(
    "components",
    Text("实验室自定分量", "The lab's own components"),
    "",
    (
        _QUANTITY,
        Field("source", Text("来源", "Source"), kind=Kind.TEXT),
        Field("u", Text("标准不确定度", "Standard uncertainty"), possible=POSITIVE),
        _RELATIVE,
        Field("type", Text("类别", "Type"), kind=Kind.CHOICE, choices=TYPES, assumed="B"),
        Field(
            "distribution",
            Text("分布", "Distribution"),
            kind=Kind.CHOICE,
            choices={str(k): v for k, v in DISTRIBUTION_LABELS.items()},
            assumed="normal",
        ),
        Field("dof", Text("自由度", "Degrees of freedom"), possible=Range(low="1"), needed=_OPTIONAL),
    ),
    rows=Count(0, 30),
)
SCOPE = Section("scope", Text("认可范围", "Accredited scope"), "", (_QUANTITY, *_RANGE), rows=Count(0, 200))
LIMITS = Section(
    "limits",
    Text("客户规定的限值", "The customer's limits"),
    "",
    (
        Field("characteristic", Text("计量特性", "Characteristic"), kind=Kind.TEXT),
        Field("low", Text("下限", "Lower limit"), needed=_OPTIONAL),
        Field("high", Text("上限", "Upper limit"), needed=_OPTIONAL),
    ),
    rows=Count(0, 30),
)
LISTS = (CMC, COMPONENTS, SCOPE, LIMITS)
# What the references' certificates state. `certified.py` reads it.
REFERENCES = "references"
SHEET = Sheet((GENERAL, *LISTS))


@dataclass(frozen=True)
class Options:
    u_figures: int = 2
    round_up: bool = True
    decision_rule: Rule | None = None
    lower_limit: Reading | None = None
    upper_limit: Reading | None = None
    monte_carlo: bool = False
    cmc: tuple[Row, ...] = ()
    components: tuple[Row, ...] = ()
    # The options in plain spelling. They are stored with the result, so that it can be made again.
    given: Mapping[str, Any] = field(default_factory=dict)
    coverage: str = "2"
    scope: tuple[Row, ...] = ()
    limits: tuple[Row, ...] = ()
    references: tuple[Certified, ...] = ()
    details: Mapping[str, str] = field(default_factory=dict)

    @property
    def figures(self) -> int:
        """A U that enters a decision keeps two figures, so that a reader can redo the decision."""
        return self.u_figures if self.decision_rule in (None, Rule.SIMPLE) else 2


def read_options(options: object, quantities: Collection[str]) -> Options:
    """`quantities` are the measurands that a CMC or a component may name."""
    if options is None:
        return Options()
    if not isinstance(options, Mapping):
        raise InvalidInput([FieldError("options", "wrong_type", NOT_AN_OBJECT)])
    lists = {section.key: options[section.key] for section in LISTS if section.key in options}
    general = {key: value for key, value in options.items() if key not in (*lists, REFERENCES, DETAILS)}
    details = read_details(options.get(DETAILS))
    references = read_references(options.get(REFERENCES))
    try:
        record = Record(SHEET, flatten(SHEET, {GENERAL.key: general, **lists}))
        if errors := record.errors or _inconsistencies(record, quantities):
            raise InvalidInput(errors)
    except InvalidInput as invalid:
        raise InvalidInput(
            FieldError("options." + error.field.removeprefix("options."), error.code, error.message)
            for error in invalid.errors
        ) from None
    chosen, given = record[GENERAL.key], record.as_json()
    if references:
        given[REFERENCES] = [item.given for item in references]
    if details:
        given[DETAILS] = details
    return Options(
        u_figures=int(chosen["u_figures"]),
        round_up=chosen["u_rounding"] == "up",
        decision_rule=None if chosen["decision_rule"] == "none" else Rule(chosen["decision_rule"]),
        lower_limit=chosen["lower_limit"],
        upper_limit=chosen["upper_limit"],
        monte_carlo=chosen["monte_carlo"],
        cmc=tuple(record.rows(CMC.key)),
        components=tuple(record.rows(COMPONENTS.key)),
        given=given.pop(GENERAL.key, {}) | given,
        coverage=chosen["coverage"],
        scope=tuple(record.rows(SCOPE.key)),
        limits=tuple(record.rows(LIMITS.key)),
        references=references,
        details=details,
    )


def _inconsistencies(record: Record, quantities: Collection[str]) -> list[FieldError]:
    required = Text("此项必填。", "This is required.")
    errors = [FieldError(path, "required", required) for path in record.empty_cells(Needed.ALWAYS)]
    unknown = Text("被测量应为：{known}。", "The measurand must be one of: {known}.").format(
        known=", ".join(quantities) or "—"
    )
    for row in record.rows(CMC.key) + record.rows(COMPONENTS.key) + record.rows(SCOPE.key):
        if row.has("quantity") and row["quantity"] not in quantities:
            errors.append(FieldError(row.path("quantity"), "invalid_choice", unknown))
    ranges = [
        (record[GENERAL.key], "lower_limit", "upper_limit"),
        *((row, "low", "high") for section in (CMC, SCOPE, LIMITS) for row in record.rows(section.key)),
        *((row, "parameter_low", "parameter_high") for row in record.rows(CMC.key) + record.rows(SCOPE.key)),
    ]
    for row, low, high in ranges:
        if row.has(low, high) and row[low] > row[high]:
            errors.append(
                FieldError(
                    row.path(high), "impossible", Text("上限小于下限。", "The upper end is below the lower.")
                )
            )
    for row in record.rows(CMC.key) + record.rows(SCOPE.key):
        errors.extend(_contradictions(row))
    return errors


def _contradictions(line: Row) -> Iterator[FieldError]:
    for end in ("low", "high"):
        if line["both_signs"] and line.has(end) and line[end] < 0:
            message = Text("± 范围的两端不带负号。", "The ends of a ± range have no minus sign.")
            yield FieldError(line.path(end), "impossible", message)
    if line.section is CMC and line["relative"] and line.has("proportional"):
        message = Text("U 已是测量点的百分数，不能再加一个。", "U is in per cent of the point already.")
        yield FieldError(line.path("proportional"), "impossible", message)
