"""Decision rules for statements of conformity (ILAC-G8:09/2019, JJF 1094-2002)."""

from collections.abc import Iterable
from enum import StrEnum
from fractions import Fraction

from standards.text import Text


class Rule(StrEnum):
    SIMPLE = "simple"
    GUARDED = "guarded"
    CONDITIONAL = "conditional"
    JJF1094 = "jjf1094"


class Outcome(StrEnum):
    """From best to worst."""

    PASS = "pass"
    CONDITIONAL_PASS = "conditional_pass"
    UNDETERMINED = "undetermined"
    CONDITIONAL_FAIL = "conditional_fail"
    FAIL = "fail"


RULE_LABELS = {
    Rule.SIMPLE: Text("简单接受（ILAC-G8，w = 0）", "Simple acceptance (ILAC-G8, w = 0)"),
    Rule.GUARDED: Text("有保护带的接受（ILAC-G8，w = U）", "Guarded acceptance (ILAC-G8, w = U)"),
    Rule.CONDITIONAL: Text(
        "有保护带的非二元判定（ILAC-G8，w = U）", "Non-binary with a guard band (ILAC-G8, w = U)"
    ),
    Rule.JJF1094: Text(
        "JJF 1094（U 大于限值的 1/3 时设待定区）",
        "JJF 1094 (undetermined zone where U exceeds a third of the limit)",
    ),
}
OUTCOME_LABELS = {
    Outcome.PASS: Text("符合", "Conforms"),
    Outcome.CONDITIONAL_PASS: Text("条件符合", "Conditional pass"),
    Outcome.UNDETERMINED: Text("待定", "Undetermined"),
    Outcome.CONDITIONAL_FAIL: Text("条件不符合", "Conditional fail"),
    Outcome.FAIL: Text("不符合", "Does not conform"),
}


def decide(
    rule: Rule, value: Fraction, expanded: Fraction, low: Fraction | None, high: Fraction | None
) -> Outcome:
    """Judge a value against at least one limit."""
    margins = ([] if low is None else [value - low]) + ([] if high is None else [high - value])
    margin = min(margins)  # negative outside the limits
    if rule is Rule.JJF1094:
        if low is not None and high is not None and 3 * expanded <= (high - low) / 2:
            rule = Rule.SIMPLE
        elif abs(margin) < expanded:
            return Outcome.UNDETERMINED
    if margin >= (0 if rule is Rule.SIMPLE else expanded):
        return Outcome.PASS
    if rule is Rule.CONDITIONAL and margin >= -expanded:
        return Outcome.CONDITIONAL_PASS if margin >= 0 else Outcome.CONDITIONAL_FAIL
    return Outcome.FAIL


def worst(outcomes: Iterable[Outcome]) -> Outcome:
    return max(outcomes, key=list(Outcome).index)
