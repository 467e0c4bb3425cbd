"""`convert` and `temperature`: a value passed from one unit to another, with its uncertainty."""

from dataclasses import dataclass

from standards.errors import BadValue
from standards.formulas.problems import FormulaError
from standards.formulas.quantities import Quantity, linear
from standards.metrology.units import SAME, conversion

# Whether each takes °C, K and °F as differences.
CONVERTING = {"convert": True, "temperature": False}


@dataclass(frozen=True)
class Passage:
    """What one call converts between, as the check of units found it. Either may be `=KEY`."""

    source: str
    target: str
    # Where the argument is a column whose rows each have their own unit: its key.
    column: str = ""


def converted(function: str, value: Quantity, source: str, target: str) -> Quantity:
    try:
        change = conversion(source, target, difference=CONVERTING[function])
    except BadValue as problem:
        raise FormulaError(problem.code, problem.message) from None
    return value if change == SAME else linear(change(value.value), [value], change.factor)
