"""What an evaluation states beyond its results: conformity, and how it stands to the accredited scope."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from standards.evaluation.capability import holds
from standards.evaluation.conformity import limits_text, state_conformity
from standards.evaluation.findings import Finding, Severity
from standards.evaluation.flaws import Flaw
from standards.evaluation.measurands import Measurand
from standards.evaluation.options import Options
from standards.evaluation.procedure import Procedure
from standards.evaluation.words import why_no_conformity
from standards.evaluation.worksheet import Worksheet
from standards.metrology.decision import Rule
from standards.metrology.numbers import MAX_DIGITS
from standards.metrology.rounding import brief
from standards.sheets.record import Row
from standards.text import Text

_CLAUSE, _FIELD = "ISO/IEC 17025 7.8.6", "options.decision_rule"


def apply_decision_rule(procedure: Procedure, work: Worksheet, rule: Rule) -> None:
    judged = [item for item in work.characteristics if item.limited]
    if procedure.verdict or not (judged or procedure.customer_limits or procedure.limitable):
        message = Text(
            "本程序的结论由规程本身规定，不另用判定规则。",
            "This procedure's conclusion is set by its text, so no decision rule applies.",
        )
        work.note("decision_rule", _CLAUSE, _FIELD, message)
    elif reason := why_no_conformity(work):
        work.note("conformity_withheld", _CLAUSE, _FIELD, reason, printed=True)
    elif hindrance := _hindrance(procedure, work, rule):
        work.block("decision_rule", _CLAUSE, _FIELD, hindrance)
    elif biased := [item for item in judged if item.decided_by_bias(rule)]:
        message = Text(
            "不作符合性声明：{label}的判定取决于方法中已知的偏差是否修正。",
            "No conformity is stated: for “{label}”, a known bias of the method decides it.",
        )
        work.note("conformity_withheld", _CLAUSE, _FIELD, message.format(label=biased[0].label), printed=True)
    else:
        work.results["conformity"] = state_conformity(rule, judged)


def _hindrance(procedure: Procedure, work: Worksheet, rule: Rule) -> Text | None:
    judged = [item for item in work.characteristics if item.limited]
    named = {row["characteristic"] for row in work.options.limits}
    for item in procedure.limitable:
        if item.key in named and not any(other.key == item.characteristic for other in judged):
            return Text(
                "客户对{label}规定了限值，但该项没有结果。",
                "The customer has set a limit on “{label}”, which has no result.",
            ).format(label=item.label)
    if not judged:
        return Text("符合性声明需要客户规定的限值。", "A statement of conformity needs the customer's limit.")
    if rule is Rule.JJF1094 and any(item.uncertainty and item.one_sided for item in judged):
        return Text(
            "JJF 1094 把 U 与允许误差相比，须同时给出上限和下限；只有单侧限值时请选用其他判定规则。",
            "JJF 1094 compares U with a permitted error, so it needs both limits. For one limit choose another rule.",
        )
    # A text may limit what has no U, such as repeatability. A customer limits results, and each needs one.
    with_u = all(item.uncertainty for item in judged) if procedure.customer_limits else work.uncertainties
    if rule is not Rule.SIMPLE and not with_u:
        return Text(
            "此判定规则需要不确定度，但有结果未评定。",
            "This decision rule needs an uncertainty, and a result has none.",
        )
    return None


def question_verdict(work: Worksheet) -> None:
    """A pass or a fail says little where the measurement cannot tell the two apart."""
    message = Text(
        "{label}：U = {expanded}，大于限值（{limits}），此测量不足以作出判定。",
        "{label}: U = {expanded} is above its limit ({limits}), so the measurement cannot support a verdict.",
    )
    for item in work.characteristics:
        if item.swamped:
            stated = item.as_json()
            words = message.format(
                label=item.label,
                expanded=f"{stated['expanded']} {item.unit}".strip(),
                limits=f"{limits_text(stated['low'], stated['high'])} {item.unit}".strip(),
            )
            work.deviation("uncertainty_above_limit", _CLAUSE, item.field, words)


def mark_scope(work: Worksheet) -> None:
    """Where no scope is stated, a measurand's CMCs say in what range the lab claims it."""
    options = work.options
    for (quantity, field), (measurand, label, point) in work.points.items():
        ranges = [row for row in options.scope or options.cmc if row["quantity"] == quantity]
        parameter = work.parameters.get((quantity, field))
        if not measurand.has_point and _rests_on_a_range(measurand, options):
            work.outside_scope.append(field)
            message = Text(
                "{label}：程序未给出其校准点，故不声明该结果获认可。",
                "{label}: the procedure names no check point for it, so no accreditation is claimed.",
            )
            work.note(str(Flaw.NO_POINT), "ILAC P8", field, message.format(label=label), printed=True)
        elif (options.scope or ranges) and not any(holds(row, measurand, point, parameter) for row in ranges):
            work.outside_scope.append(field)
            message = Text(
                "{label}{at}不在本实验室的认可范围内。", "{label}{at} is outside the lab's accredited scope."
            ).format(label=label, at=_at(measurand, point, parameter, ranges))
            work.note("outside_scope", "ILAC P8", field, message, printed=True)


def _at(
    measurand: Measurand, point: Fraction, parameter: Fraction | None, ranges: Sequence[Row]
) -> Text | str:
    """The point, with as many figures as it takes to look outside."""
    if not measurand.has_point:
        return ""
    shown = (brief(point, figures) for figures in range(4, MAX_DIGITS))
    number = next(
        (
            text
            for text in shown
            if not any(holds(row, measurand, Fraction(text), parameter) for row in ranges)
        ),
        "",
    )
    value = f"{number or brief(point, MAX_DIGITS)} {measurand.range_unit}"
    if measurand.parameter and parameter is not None:
        value += f", {brief(parameter, MAX_DIGITS)} {measurand.parameter.unit}".rstrip()
    return Text(f"：{value} ", f": {value}")


def _rests_on_a_range(measurand: Measurand, options: Options) -> bool:
    """Whether it takes the point to know that it is accredited, or what its CMC is."""
    scope, cmc = (
        [row for row in rows if row["quantity"] == measurand.key] for rows in (options.scope, options.cmc)
    )
    if options.scope and not scope:
        return False
    whole = [row for row in (*scope, *cmc) if holds(row, measurand, Fraction(0))]
    return bool(scope and not any(row in whole for row in scope)) or any(
        row not in whole or (row["relative"] and not measurand.is_relative) or row.has("proportional")
        for row in cmc
    )


def _without_point(work: Worksheet) -> dict[Measurand, str]:
    """Each with the first field that has its result."""
    found = reversed(work.points.items())
    return {measurand: field for (_key, field), (measurand, *_) in found if not measurand.has_point}


def question_shares(work: Worksheet) -> None:
    """A component in per cent needs the value that it is a share of."""
    message = Text(
        "{label}没有校准点，以百分数给出的不确定度分量按结果本身计算，U 可能偏小。",
        "{label} has no check point. A component in per cent was taken of the result itself, so U may be too small.",
    )
    relative = {row["quantity"] for row in work.options.components if row["relative"]}
    for measurand, field in _without_point(work).items():
        if measurand.key in relative and not measurand.is_relative:
            work.deviation(
                str(Flaw.NO_POINT), "ISO/IEC 17025 7.6", field, message.format(label=measurand.label)
            )


def missing_point_findings(work: Worksheet) -> Iterator[Finding]:
    """For the lab alone, where nothing rests on the point yet."""
    message = Text(
        "程序未给出{label}的校准点，因而不能按量程声明认可。",
        "The procedure names no check point for “{label}”, so it cannot be accredited for a range.",
    )
    for measurand, field in _without_point(work).items():
        if not _rests_on_a_range(measurand, work.options):
            yield Finding(
                str(Flaw.NO_POINT), Severity.NOTE, "ILAC P8", field, message.format(label=measurand.label)
            )


def scope_of(work: Worksheet) -> str | None:
    if not work.options.scope:
        return None
    if not work.outside_scope:
        return "within"
    return "partly" if len(work.outside_scope) < len(work.points) else "outside"
