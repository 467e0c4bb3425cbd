"""Where a procedure's U would leave something out, and how to repair it."""

import re
from collections.abc import Iterable

from standards.evaluation.flaws import Flaw
from standards.evaluation.procedure import Activity
from standards.formulas.cases import outcomes
from standards.formulas.definition import Definition, FormulaDefinition
from standards.formulas.flows import MEANS, SCATTERS, FittedLists, Flows, LossRoute, LostUncertainty
from standards.formulas.functions import Shape
from standards.formulas.handwritten import looks_like_uncertainty
from standards.formulas.names import Names
from standards.formulas.problems import Problems
from standards.formulas.syntax import Call, Chain, Name, names_in
from standards.text import Text

_BY_LINE = Text(
    "请把直线写成两个独立的输入量：{level} 和 {slope}。直线在 x 处的值为 level + b * (x - mean({xs}))，"
    "取值为 y 处的 x 为 mean({xs}) + (y - level) / b。",
    "Write the line as two independent inputs: {level} and {slope}."
    " At x it is level + b * (x - mean({xs})), and it reaches y at mean({xs}) + (y - level) / b.",
)
_LEVEL = "level = fitted(mean({xs}), {ys}, {xs})"
_SLOPE = (
    "b = normal(slope({ys}, {xs}), sqrt(abs((stdev({ys}) / stdev({xs}))^2 - slope({ys}, {xs})^2)"
    " / (count({xs}) - 2)), count({xs}) - 2)"
)
_PLAIN_VALUES = Text(
    "请把未带不确定度的读数交给 {function}()，再把它们共有的影响（如标准器的误差）写成一个输入量加到结果上。",
    "Give {function}() the plain readings. Add what they share, such as the reference's error,"
    " to the result as an input of its own.",
)
_REPAIRS = {
    LossRoute.ROUND: Text(
        "请去掉 round()：结果会按其 U 修约。", "Leave round() out: a result is rounded to match its U."
    ),
    LossRoute.SPAN: Text("请用 max(…) - min(…) 代替 span(…)。", "Write max(…) - min(…) in place of span(…)."),
    LossRoute.TABLE: Text(
        "请在表中放未带不确定度的数值，另设一列 us 放其标准不确定度，再把输入量 normal(0, {function}(x, xs, us)) 加到查得的值上。",
        "Keep plain values in the table, and their standard uncertainties in a column us."
        " Add the input normal(0, {function}(x, xs, us)) to the value from the table.",
    ),
    LossRoute.ARGUMENT: Text(
        "请把此输入量的值写为 0，如 {function}(0, …)，再在另一个公式中把它加到原来的值上。",
        "Give this input the value 0, as in {function}(0, …), and add it to the former value in another formula.",
    ),
    LossRoute.STDEV: _PLAIN_VALUES,
    LossRoute.FITTED_POINTS: _PLAIN_VALUES,
    LossRoute.READINGS: _PLAIN_VALUES,
}
_DECLARE = Text(
    "请把各来源写成输入量，如 repeated(readings) 或 rectangular(0, a)，并在结果的算式中使用，U 即自动得出。",
    "Write each source as an input, such as repeated(readings) or rectangular(0, a),"
    " and use it in the result's formula. U then follows.",
)
_OR_SAY_WHY = Text(
    "如 {key} 确实不需要不确定度，请在 no_uncertainty（不给出不确定度的理由）中说明。",
    " If {key} rightly has no uncertainty, say why in no_uncertainty (reason for no uncertainty).",
)
_COPIES = (*MEANS, "round", "exact")
_NAMED = 5


def check_uncertainties(definition: Definition, names: Names, problems: Problems) -> None:
    """Of a procedure whose formulas have no errors."""
    _Review(definition, names, problems).run()


def without_uncertainty(result: FormulaDefinition) -> Text:
    return Text(
        "校准结果“{label}”没有测量不确定度。",
        "The calibration result “{label}” has no measurement uncertainty.",
    ).format(label=result.name)


class _Review:
    def __init__(self, definition: Definition, names: Names, problems: Problems) -> None:
        self.definition, self.names, self.problems, self.flows = definition, names, problems, Flows(names)
        self.results = [
            item for _, item in definition.formulas() if item.report and names[item.key].shape is Shape.NUMBER
        ]
        self.with_u = [item for item in self.results if names[item.key].uncertain]
        self.budgeted = {key for item in self.with_u for key in self.flows[item.key].carried}
        # All that a result with a U is computed from, judged by or placed at.
        self.serving = names.behind(
            *(part.tree for item in self.with_u for part in (item.is_, item.point, *item.bounds) if part)
        )

    def run(self) -> None:
        lost = {item: self._losses(item) for item in self.results}
        affected: dict[LostUncertainty, list[str]] = {}
        for result, losses in lost.items():
            for loss in losses:
                affected.setdefault(loss, []).append(result.key)
        for loss in sorted(affected, key=lambda loss: (loss.formula.path, loss.offset, loss.way.value)):
            self._tell_loss(loss, affected[loss])
        for result in self.with_u:
            for line, sources in self.flows.correlated(result.key).items():
                self._tell_correlated(result, line, sources)
        accounted = self.budgeted.union(self.flows.set_aside, *(loss.sources for loss in affected))
        for _, formula in self.definition.formulas():
            if formula.key in self.flows[formula.key].carried and formula.key not in accounted:
                self._tell_unused(formula)
            elif formula.key in self.budgeted:
                self._tell_bypassed(formula)
        self._review_bare([item for item in self.results if item not in self.with_u and not lost[item]])

    def _losses(self, result: FormulaDefinition) -> set[LostUncertainty]:
        losses = self.flows[result.key].losses
        if result in self.with_u:
            return losses
        if result.no_uncertainty:
            return set()
        # It prints no U, so nothing is lost by a scatter or a rounded copy of what a budget holds.
        harmless = {LossRoute.SPAN, LossRoute.STDEV, *[LossRoute.ROUND] * self._stands_beside_u(result)}
        return {
            loss
            for loss in losses
            if loss.sources and not (loss.way in harmless and loss.sources <= self.budgeted)
        }

    def _stands_beside_u(self, result: FormulaDefinition) -> bool:
        return any(self.names[item.key].section is self.names[result.key].section for item in self.with_u)

    def _labels(self, keys: Iterable[str]) -> Text:
        labels = [self.names[key].item.name for key in sorted(keys)]
        more = "…" * (len(labels) > _NAMED)
        return Text(
            "、".join(f"“{label.zh}”" for label in labels[:_NAMED]) + more,
            ", ".join(f"“{label.en}”" for label in labels[:_NAMED]) + more,
        )

    def _tell_loss(self, loss: LostUncertainty, results: list[str]) -> None:
        what = self._labels(loss.sources) if loss.sources else Text("拟合直线", "the fitted line")
        fault = Text(
            "{results}未计入{what}的不确定度：公式 {key} 中的 {function}() 只取其数值。",
            "The uncertainty of {what} is left out of {results}: {function}() in the formula {key} takes only values.",
        ).format(results=self._labels(results), what=what, key=loss.formula.key, function=loss.function)
        if line := loss.line or (
            self.flows.lines[loss.formula.key] if loss.way is LossRoute.FITTED_X else None
        ):
            repair = _by_line(line)
        else:
            repair = _REPAIRS[loss.way].format(function=loss.function)
        self.problems.tell(
            Flaw.DROPPED_UNCERTAINTY,
            f"{loss.formula.path}.is",
            loss.formula.key,
            fault,
            repair,
            loss.offset,
            unless_negligible=loss.way is LossRoute.ARGUMENT,
        )

    def _tell_correlated(self, result: FormulaDefinition, line: FittedLists, sources: list[str]) -> None:
        fault = Text(
            "“{label}”的不确定度把取自同一直线的各值（{sources}）当作相互独立，而它们是相关的。",
            "The uncertainty of “{label}” takes values from one line ({sources}) as independent, but they are correlated.",
        ).format(label=result.name, sources=self._labels(sources))
        self.problems.tell(Flaw.DROPPED_UNCERTAINTY, f"{result.path}.is", result.key, fault, _by_line(line))

    def _tell_unused(self, source: FormulaDefinition) -> None:
        fault = Text(
            "不确定度来源“{label}”未计入任何结果的不确定度。",
            "The source “{label}” is in no result's uncertainty budget.",
        ).format(label=source.name)
        repair, rewritten = self._using(source)
        self.problems.tell(
            Flaw.UNUSED_SOURCE, f"{source.path}.is", source.key, fault, repair, rewritten=rewritten
        )

    def _tell_bypassed(self, source: FormulaDefinition) -> None:
        """The scatter of readings is in one result's budget, and another takes their bare mean."""
        call = source.is_.tree if source.is_ else None
        if not (
            isinstance(call, Call)
            and call.function in ("repeated", "repeated_range")
            and isinstance(call.arguments[0], Name)
        ):
            return
        readings = call.arguments[0].key
        for result in self.with_u:
            inputs = self.names.behind(*(Name(0, key) for key in self.flows[result.key].carried))
            if readings not in inputs and readings in self.flows[result.key].means:
                fault = Text(
                    "“{label}”用到读数的平均值，但其不确定度未计入“{source}”。",
                    "“{label}” takes the mean of the readings, but its uncertainty leaves out “{source}”.",
                ).format(label=result.name, source=source.name)
                repair = Text("请用 {key} 代替 mean({xs})。", "Write {key} in place of mean({xs}).").format(
                    key=source.key, xs=readings
                )
                self.problems.tell(Flaw.DROPPED_UNCERTAINTY, f"{result.path}.is", result.key, fault, repair)

    def _using(self, source: FormulaDefinition) -> tuple[Text, tuple[str, str] | None]:
        """The formula that takes the source's bare value, rewritten to take the source."""
        if bare := _bare_value(source):
            reaching = self.names.behind(*(Name(0, item.key) for item in self.with_u or self.results))
            before = self.names.behind(Name(0, source.key))
            others = [
                item
                for item in self.names[source.key].section.formulas
                if item.key in reaching - before and item.key not in self.flows[item.key].carried
            ]
            for item in others:
                text, found = bare.subn(source.key, item.is_.text if item.is_ else "")
                if found:
                    return Text(
                        "请把 {key} 的算式改为：{text}", "Change the formula of {key} to: {text}"
                    ).format(key=item.key, text=text), (f"{item.path}.is", text)
        return Text(
            "请在某个列入证书的结果的算式中使用 {key}（值为 0 的来源直接加上），或删除它。",
            "Use {key} in the formula of a reported result, or remove it. A source whose value is 0 is simply added.",
        ).format(key=source.key), None

    def _review_bare(self, results: list[FormulaDefinition]) -> None:
        """Results with no U, and nothing lost that would explain it."""
        if self.definition.activity is Activity.INTERNAL:
            return
        results = [item for item in results if not item.no_uncertainty and item.key not in self.serving]
        handwritten = [item for item in results if looks_like_uncertainty(item, self.names)]
        for item in handwritten:
            fault = Text(
                "“{label}”是由程序自己的算式得出的不确定度，没有不确定度评定，也未与 CMC 比较。",
                "“{label}” is an uncertainty from the procedure's own formula. It has no budget, and is held to no CMC.",
            ).format(label=item.name)
            repair = (
                Text("请删除此公式。", "Remove this formula. ") + _DECLARE + _OR_SAY_WHY.format(key=item.key)
            )
            self.problems.tell(Flaw.HANDWRITTEN_UNCERTAINTY, f"{item.path}.is", item.key, fault, repair)
        if self.definition.activity is not Activity.CALIBRATION:
            return
        told = {self.names[item.key].section for item in handwritten}
        for item in results:
            if self.names[item.key].section not in told and not self._needs_none(item):
                repair = _DECLARE + _OR_SAY_WHY.format(key=item.key)
                fault = without_uncertainty(item)
                self.problems.tell(Flaw.WITHOUT_UNCERTAINTY, f"{item.path}.is", item.key, fault, repair)

    def _needs_none(self, result: FormulaDefinition) -> bool:
        """A measure of scatter, or the readings behind a result with a U, shown beside it."""
        if result.cells:  # the lab's workbook says which of its results has a U
            return bool(self.with_u)
        calls = self.names.calls_behind(result.key)
        if calls.intersection(SCATTERS) or _is_residual(result, calls):
            return True
        tree = result.is_.tree if result.is_ else None
        if not (isinstance(tree, Name) or (isinstance(tree, Call) and tree.function in _COPIES)):
            return False
        return self._stands_beside_u(result) and all(name.key in self.serving for name in names_in(tree))


def _is_residual(result: FormulaDefinition, calls: set[str]) -> bool:
    """As in `exact(y - fitted(x, y, x))`, also times a factor for a smaller unit."""
    tree = result.is_.tree if result.is_ else None
    if isinstance(tree, Chain) and all(
        link.sign in "*/" and not list(names_in(link.operand)) for link in tree.links
    ):
        tree = tree.first
    inner = tree.arguments[0] if isinstance(tree, Call) and tree.function == "exact" else None
    return isinstance(inner, Chain) and inner.links[0].sign == "-" and bool(calls & {"fitted", "inverse"})


def _by_line(line: FittedLists) -> Text:
    level, slope = (text.format(xs=line.xs, ys=line.ys) for text in (_LEVEL, _SLOPE))
    return _BY_LINE.format(level=level, slope=slope, xs=line.xs)


def _bare_value(source: FormulaDefinition) -> re.Pattern[str] | None:
    """How a formula would spell the source's value without its uncertainty."""
    call = source.is_.tree if source.is_ else None
    if (
        not isinstance(call, Call)
        or call.function == "fitted"
        or outcomes(call.function, len(call.arguments))
    ):
        return None
    value, is_mean = call.arguments[0], call.function == "repeated"
    if isinstance(value, Call) and value.function in MEANS and len(value.arguments) == 1:
        value, is_mean = value.arguments[0], True
    if not isinstance(value, Name):
        return None
    return re.compile(
        rf"\b(?i:mean|average)\s*\(\s*{value.key}\s*\)" if is_mean else rf"\b{value.key}\b(?!\s*\()"
    )
