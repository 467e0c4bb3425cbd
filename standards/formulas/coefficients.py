"""The coefficients of a curve. They are correlated, so rounding each to its U would bend the curve."""

from standards.formulas.definition import FormulaDefinition
from standards.formulas.names import Names
from standards.formulas.syntax import Name


def unrounded_key(formula: FormulaDefinition) -> str:
    return f"{formula.key}_unrounded"


def is_coefficient(formula: FormulaDefinition, names: Names) -> bool:
    """One of the record as a whole, or what follows from such alone, as A = c1 / c0 does."""
    if names.format == 1 or names[formula.key].section.rows or unrounded_key(formula) in names.symbols:
        return False
    return "coefficient" in names.calls_behind(formula.key) and not any(
        names.formula(key) and names[key].section.rows and "coefficient" in names.calls_behind(key)
        for key in names.behind(Name(0, formula.key))
    )
