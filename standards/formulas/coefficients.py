"""The coefficients of a curve. They are correlated, so rounding each to its U would bend the curve."""

from standards.formulas.definition import FormulaDefinition
from standards.formulas.names import Names
from standards.formulas.syntax import Call, Chain, Constant, Name, Node, children


def unrounded_key(formula: FormulaDefinition) -> str:
    return f"{formula.key}_unrounded"


def is_coefficient(formula: FormulaDefinition, names: Names) -> bool:
    """One of the record as a whole, or a product or quotient of such, as A = c1 / c0 is."""
    if names.format == 1 or names[formula.key].section.rows or unrounded_key(formula) in names.symbols:
        return False
    waiting, found = [formula], False
    for item in waiting:
        for factor in _factors(item.is_.tree) if item.is_ else ():
            if isinstance(factor, Name) and (used := names.formula(factor.key)):
                waiting += [] if used in waiting else [used]
            elif isinstance(factor, Call) and factor.function == "coefficient":
                found = True
            elif not isinstance(factor, Constant):
                return False
    return found


def _factors(node: Node) -> list[Node]:
    if isinstance(node, Chain) and node.links[0].sign in "*/":
        return [factor for part in children(node) for factor in _factors(part)]
    return [node]
