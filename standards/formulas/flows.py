"""Which inputs each formula carries the uncertainty of, and where one is lost on the way."""

from dataclasses import dataclass, field
from enum import Enum, auto

from standards.formulas.cases import outcomes
from standards.formulas.definition import FormulaDefinition, SectionDefinition
from standards.formulas.functions import functions_of
from standards.formulas.lookups import FITS
from standards.formulas.names import Names
from standards.formulas.syntax import COMPARISONS, Call, Chain, Name, Node, children, names_in

MEANS = ("mean", "average")
SCATTERS = ("span", "stdev", "stdev.s", "range_stdev")
_COEFFICIENTS = ("slope", "intercept")
_PICKS = ("min", "max", "largest", "index")


class LossRoute(Enum):
    """How a value goes on without its uncertainty."""

    ROUND = auto()
    SPAN = auto()
    STDEV = auto()
    TABLE = auto()
    LINE = auto()
    FITTED_X = auto()
    FITTED_POINTS = auto()
    ARGUMENT = auto()
    READINGS = auto()


# The arguments that count by their values, though the result moves with them. A size or a key is not among them.
_LOSES = {
    "round": [(LossRoute.ROUND, slice(1))],
    "span": [(LossRoute.SPAN, slice(None))],
    "stdev": [(LossRoute.STDEV, slice(None))],
    "stdev.s": [(LossRoute.STDEV, slice(None))],
    "interpolate": [(LossRoute.TABLE, slice(1, 3))],
    "lookup": [(LossRoute.TABLE, slice(2, 3))],
    "slope": [(LossRoute.FITTED_POINTS, slice(2))],
    "intercept": [(LossRoute.FITTED_POINTS, slice(2))],
    "fitted": [(LossRoute.FITTED_X, slice(1)), (LossRoute.FITTED_POINTS, slice(1, 3))],
    "repeated": [(LossRoute.READINGS, slice(1))],
}


@dataclass(frozen=True)
class FittedLists:
    """A least-squares line, by the keys of its lists."""

    ys: str
    xs: str


@dataclass(frozen=True)
class LostUncertainty:
    way: LossRoute
    formula: FormulaDefinition
    function: str
    sources: frozenset[str]
    line: FittedLists | None = None
    offset: int = field(default=0, compare=False)


@dataclass
class Flow:
    carried: set[str] = field(default_factory=set)
    losses: set[LostUncertainty] = field(default_factory=set)
    # Inputs of a repeated section, of which it carries one row's, and of which it carries several rows'.
    picked: set[str] = field(default_factory=set)
    several: set[str] = field(default_factory=set)
    # Lists whose plain mean it moves with.
    means: set[str] = field(default_factory=set)

    def add(self, other: "Flow") -> None:
        self.carried |= other.carried
        self.losses |= other.losses
        self.means |= other.means
        self.several |= other.several | (self.picked & other.picked)
        self.picked |= other.picked


class Flows:
    """Of a procedure whose formulas have no errors."""

    def __init__(self, names: Names) -> None:
        self.names = names
        self._flows: dict[str, Flow] = {}
        # The inputs that come from a line. Its level at the mean of x and its slope are independent; no others are.
        self.lines: dict[str, FittedLists] = {}
        self.levels: set[str] = set()
        self.slopes: set[str] = set()
        # The inputs whose uncertainty `exact` or `expanded` takes out of a model on purpose.
        self.set_aside: set[str] = set()
        for section, formula in names.order:
            if formula.is_:
                self._flows[formula.key] = self._of(formula.is_.tree, section, formula)

    def __getitem__(self, key: str) -> Flow:
        return self._flows.get(key) or Flow()

    def _of(self, node: Node, section: SectionDefinition, formula: FormulaDefinition, user: str = "") -> Flow:
        flow = Flow()
        if isinstance(node, Name):
            flow.add(self[node.key])
            if (symbol := self.names[node.key]).is_column(section):
                own = {key for key in flow.carried if self.names[key].section is symbol.section}
                (flow.picked if user in _PICKS else flow.several).update(own)
        elif isinstance(node, Chain) and node.links[0].sign not in COMPARISONS:
            for part in children(node):
                flow.add(self._of(part, section, formula))
        elif isinstance(node, Call):
            return self._of_call(node, section, formula)
        return flow

    def _of_call(self, node: Call, section: SectionDefinition, formula: FormulaDefinition) -> Flow:
        name, flow = node.function, Flow()
        function = functions_of(self.names.format)[name]
        if name in FITS and self.names.format > 1:
            return self._of(node.arguments[-1], section, formula, "index")
        branches = [node.arguments[n] for n in outcomes(name, len(node.arguments))]
        for argument in branches or node.arguments[function.carries or slice(0)]:
            flow.add(self._of(argument, section, formula, name))
        if name in MEANS:
            flow.means.update(item.key for item in node.arguments if isinstance(item, Name))
        if self.names.format > 1:  # which loses nothing
            if name in ("exact", "expanded"):
                self.set_aside |= self._of(node.arguments[0], section, formula).carried
            if function.is_input:
                flow.carried.add(formula.key)
                flow.add(self._of(node.arguments[0], section, formula))
            return flow
        for way, which in _LOSES.get(name, [(LossRoute.ARGUMENT, slice(1))] * function.is_input):
            lost = Flow()
            for argument in node.arguments[which]:
                lost.add(self._of(argument, section, formula))
            flow.losses |= lost.losses
            if lost.carried:
                flow.losses.add(
                    LostUncertainty(way, formula, name, frozenset(lost.carried), offset=node.offset)
                )
        if name in _COEFFICIENTS and self._may_scatter(node.arguments[0]):
            flow.losses.add(
                LostUncertainty(LossRoute.LINE, formula, name, frozenset(), _line(node), node.offset)
            )
        if function.is_input:
            flow.carried.add(formula.key)
            self._settle_lines(node, formula, flow)
        return flow

    def _may_scatter(self, ys: Node) -> bool:
        """A line through two points has no scatter about it."""
        if not isinstance(ys, Name):
            return True
        listed, rows = self.names.field(ys.key), self.names[ys.key].section.rows
        return (listed.count.most if listed and listed.count else 1) * (rows.most if rows else 1) > 2

    def _settle_lines(self, node: Call, formula: FormulaDefinition, flow: Flow) -> None:
        """An input states a line's uncertainty if it is a coefficient itself, or its size follows from the line."""
        value = self._resolved(node.arguments[0])
        if node.function == "fitted":
            line = self.lines[formula.key] = _line(node)
            is_mean = isinstance(value, Call) and value.function in MEANS
            if is_mean and [name.key for name in names_in(value)] == [line.xs]:
                self.levels.add(formula.key)
        elif lines := {loss: loss.line for loss in flow.losses if loss.line}:
            coefficient = (
                value.function if isinstance(value, Call) and value.function in _COEFFICIENTS else ""
            )
            sized_by = self.names.behind(*node.arguments[1:2])
            for loss, line in lines.items():
                if coefficient or line.ys in sized_by:
                    flow.losses.remove(loss)
                    self.lines[formula.key] = line
            if coefficient == "slope":
                self.slopes.add(formula.key)

    def _resolved(self, node: Node) -> Node:
        while isinstance(node, Name) and (formula := self.names.formula(node.key)) and formula.is_:
            node = formula.is_.tree
        return node

    def correlated(self, key: str) -> dict[FittedLists, list[str]]:
        """The inputs of this result that come from one line, and yet count as independent."""
        flow, by_line = self[key], dict[FittedLists, list[str]]()
        for source in sorted(flow.carried & self.lines.keys()):
            by_line.setdefault(self.lines[source], []).append(source)
        return {line: sources for line, sources in by_line.items() if self._share(line, sources, flow)}

    def _share(self, line: FittedLists, sources: list[str], flow: Flow) -> bool:
        # Lists within a row give each row a line of its own.
        home = self.names[line.ys].section if line.ys in self.names.symbols else None
        if any(key in flow.several and self.names[key].section is not home for key in sources):
            return True
        independent = bool(self.levels.intersection(sources)) + bool(self.slopes.intersection(sources))
        return len(sources) > max(independent, 1)


def _line(call: Call) -> FittedLists:
    ys, xs = (node.key if isinstance(node, Name) else "…" for node in call.arguments[-2:])
    return FittedLists(ys, xs)
