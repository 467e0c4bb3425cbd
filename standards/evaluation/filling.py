"""How a reference's value becomes a cell's: converted once, or refused."""

from fractions import Fraction

from standards.errors import BadValue
from standards.evaluation.references import Fill
from standards.metrology.rounding import brief
from standards.metrology.units import Conversion, conversion, convertible
from standards.text import Text

_PER_CENT = ("expanded_pct", "expanded_pct_k2", "mpe_pct")
_VALUES = ("value", "points")
_DIFFERENCES = ("correction", "corrections", "expanded", "point_expanded", "mpe", "resolution")
# A scale this near to the true factor is that factor, rounded: 7.5 for kPa to mmHg.
_NEAR = Fraction(1, 100)
# Besides converting, a scale may turn a sign, or take a half-width.
_MULTIPLES = tuple(sign * size for size in (Fraction(1), Fraction(1, 2), Fraction(2)) for sign in (1, -1))
_CONTRADICTS = Text(
    "{written} 换算为 {unit} 应乘以 {factor}，而换算系数为 {scale}。",
    "From {written} to {unit} the factor is {factor}, but the scale is {scale}.",
)
_TWICE = Text(
    "{written} 已换算为 {unit}，公式 {formula} 又乘以 {factor}。",
    "{written} is converted to {unit}, and the formula {formula} multiplies by {factor} again.",
)


def certificate_unit(source: str, unit: str) -> str | None:
    """That of a value on a certificate that is kept in `unit`. None for what is not on a certificate."""
    if source in _PER_CENT:
        return "%"
    if source == "k":
        return ""
    return unit if source.partition(".")[0] in _VALUES + _DIFFERENCES else None


def fill_conversion(fill: Fill, written: str, unit: str) -> Conversion:
    """From the source's unit to the cell's. Raises `BadValue`, naming both."""
    if not (written and unit) or (fill.scale != 1 and not convertible(written, unit)):
        return Conversion(fill.scale)
    found = conversion(written, unit, difference=_is_difference(fill.source.partition(".")[0]))
    names = {"written": written, "unit": unit, "factor": brief(found.factor), "scale": brief(fill.scale)}
    if fill.scale == 1:
        for factor, formula in fill.multiplied if found.factor != 1 else ():
            if _near(factor, found.factor):
                raise BadValue("wrong_unit", _TWICE.format(formula=formula, **names))
        return found
    for multiple in _MULTIPLES:
        if _near(fill.scale, multiple * found.factor):
            return Conversion(multiple * found.factor, multiple * found.offset)
    if found == Conversion() and Fraction(1, 10) < abs(fill.scale) < 10:  # a share of it, and no conversion
        return Conversion(fill.scale)
    raise BadValue("wrong_unit", _CONTRADICTS.format(**names))


def _is_difference(source: str) -> bool | None:
    if source in _VALUES:
        return False
    return True if source in _DIFFERENCES or source.endswith("_expanded") else None


def _near(scale: Fraction, factor: Fraction) -> bool:
    return abs(scale - factor) <= _NEAR * abs(factor)
