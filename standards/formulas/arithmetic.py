"""Functions of exact fractions. What is irrational is good to 40 digits, and the same on every machine."""

import math
from collections.abc import Callable
from decimal import Context, Decimal, localcontext
from fractions import Fraction

from standards.formulas import limits
from standards.formulas.problems import FormulaError
from standards.metrology import statistics
from standards.metrology.numbers import Reading
from standards.text import Text

_PI = Decimal("3.141592653589793238462643383279502884197169399375105820974944592307816406")
PI = Fraction(_PI)
_LARGEST = 10**limits.EXPONENT
_SURELY_IN_RANGE = _LARGEST.bit_length() - 2
# A fraction whose denominator passes about 1,200 digits is cut to 70, so that no step can become slow.
_EXACT_BITS = 4096
_WORKING, _KEPT = Context(prec=70), Context(prec=40)
_LARGEST_ANGLE = 10**12


def out_of_range() -> FormulaError:
    message = Text(
        "数量级须在 1e-{n} 与 1e{n} 之间。", "The order of magnitude must lie between 1e-{n} and 1e{n}."
    )
    return FormulaError("out_of_range", message.format(n=limits.EXPONENT))


def undefined(zh: str, en: str, **values: object) -> FormulaError:
    return FormulaError("undefined", Text(zh, en).format(**values))


def division_by_zero() -> FormulaError:
    return FormulaError("division_by_zero", Text("除数为零。", "Division by zero."))


def _negative_root() -> FormulaError:
    return FormulaError("negative_root", Text("负数不能开方。", "A root of a negative number."))


def bounded(value: Fraction) -> Fraction:
    top, bottom = value.as_integer_ratio()
    if abs(top.bit_length() - bottom.bit_length()) > _SURELY_IN_RANGE and (
        abs(top) > _LARGEST * bottom or abs(top) * _LARGEST < bottom
    ):
        raise out_of_range()
    return shortened(value)


def negated(value: Fraction) -> Fraction:
    """With its digits, where it remembers them."""
    return Reading(Decimal(value.text).copy_negate()) if isinstance(value, Reading) else -value


def shortened(value: Fraction) -> Fraction:
    return Fraction(_decimal(value)) if value.denominator.bit_length() > _EXACT_BITS else value


def _decimal(value: Fraction) -> Decimal:
    return _WORKING.divide(value.numerator, value.denominator)


def _kept(value: Decimal) -> Fraction:
    """Without its last working digits, so that 8^(1/3) is 2."""
    return Fraction(_KEPT.plus(value))


def sqrt(value: Fraction) -> Fraction:
    if value < 0:
        raise _negative_root()
    return statistics.sqrt(value)


def power(base: Fraction, exponent: Fraction) -> Fraction:
    if not base:
        if exponent < 0:
            raise division_by_zero()
        if not exponent:
            raise undefined("0 的 0 次方没有定义。", "0 to the power of 0 is undefined.")
        return Fraction(0)
    whole, bits = exponent.denominator == 1, max(part.bit_length() for part in base.as_integer_ratio())
    if base < 0 and not whole:
        raise _negative_root()
    if whole and abs(exponent) * bits <= 2 * _EXACT_BITS:
        return Fraction(base**exponent.numerator)
    if exponent == Fraction(1, 2):
        return sqrt(base)
    size = _exp(_WORKING.multiply(_WORKING.ln(_decimal(abs(base))), _decimal(exponent)))
    return -size if base < 0 and exponent.numerator % 2 else size


def _exp(value: Decimal) -> Fraction:
    if value.copy_abs() > limits.EXPONENT * math.log(10) + 1:
        raise out_of_range()
    return _kept(_WORKING.exp(value))


def exp(value: Fraction) -> Fraction:
    return _exp(_decimal(value))


def _logarithm(function: Callable[[Decimal], Decimal], value: Fraction) -> Fraction:
    if value <= 0:
        raise undefined("只有正数才有对数。", "Only a positive number has a logarithm.")
    return _kept(function(_decimal(value)))


def ln(value: Fraction) -> Fraction:
    return _logarithm(_WORKING.ln, value)


def log10(value: Fraction) -> Fraction:
    return _logarithm(_WORKING.log10, value)


def sin(angle: Fraction) -> Fraction:
    """By its series, to 45 decimals: the sine of pi() is 0, and that of pi()/6 is a half."""
    if abs(angle) > _LARGEST_ANGLE:
        raise undefined("角度（弧度）最大为 1e12。", "An angle is at most 1e12 radians.")
    with localcontext(_WORKING):
        x = _decimal(angle).remainder_near(2 * _PI)
        total = term = x
        for n in range(2, 72, 2):
            term *= -x * x / (n * (n + 1))
            total += term
        return _kept(round(total, 45))


def cos(angle: Fraction) -> Fraction:
    return sin(PI / 2 - angle)


def tan(angle: Fraction) -> Fraction:
    if not (cosine := cos(angle)):
        raise division_by_zero()
    return sin(angle) / cosine
