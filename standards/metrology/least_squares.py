"""A least-squares polynomial in exact fractions (GUM H.3)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

# Coefficients, the constant term first.
Polynomial = Sequence[Fraction]
# Values that have no common denominator below this are kept to 30 digits, or sums of powers would have no bound.
_GRID = 10**30


def value_at(polynomial: Polynomial, x: Fraction) -> Fraction:
    total = Fraction(0)
    for coefficient in reversed(polynomial):
        total = total * x + coefficient
    return total


def derivative(polynomial: Polynomial) -> Polynomial:
    return [power * coefficient for power, coefficient in enumerate(polynomial)][1:]


@dataclass(frozen=True)
class Term:
    """One of the polynomials that are orthogonal over the points: the level, the slope about the mean, and so on."""

    shape: Polynomial
    # The sum of its squares over the points. The variance of `size` is s² over this.
    norm: Fraction
    size: Fraction


@dataclass(frozen=True)
class PolynomialFit:
    """A sum of terms whose sizes are uncorrelated, which is s²(XᵀX)⁻¹ without its ill condition."""

    xs: Sequence[Fraction]
    ys: Sequence[Fraction]
    # The least x and the greatest.
    span: tuple[Fraction, Fraction]
    terms: Sequence[Term]
    coefficients: Polynomial
    dof: int
    # s² of the residuals; 0 where the curve must pass through every point.
    variance: Fraction


def fit_polynomial(xs: Sequence[Fraction], ys: Sequence[Fraction], degree: int) -> PolynomialFit | None:
    """None where too few x differ."""
    (x, x_unit), (y, y_unit) = _whole(xs), _whole(ys)
    if len(set(x)) <= degree:
        return None
    moments = [sum(a**power for a in x) * x_unit**power for power in range(2 * degree + 1)]
    mixed = [
        sum(b * a**power for a, b in zip(x, y, strict=True)) * x_unit**power * y_unit
        for power in range(degree + 1)
    ]
    terms: list[Term] = []
    for power in range(degree + 1):
        shape = [Fraction(n == power) for n in range(degree + 1)]
        for earlier in terms:
            along = _dot(earlier.shape, moments[power:]) / earlier.norm
            shape = [own - along * other for own, other in zip(shape, earlier.shape, strict=True)]
        norm = _dot(shape, moments[power:])
        terms.append(Term(shape, norm, _dot(shape, mixed) / norm))
    squares = sum(b * b for b in y) * y_unit**2 - sum(term.size**2 * term.norm for term in terms)
    sizes, dof = [term.size for term in terms], len(x) - degree - 1
    return PolynomialFit(
        [a * x_unit for a in x],
        [b * y_unit for b in y],
        (min(xs), max(xs)),
        terms,
        [_dot(sizes, [term.shape[power] for term in terms]) for power in range(degree + 1)],
        dof,
        squares / dof if dof else Fraction(0),
    )


def _dot(a: Sequence[Fraction], b: Sequence[Fraction]) -> Fraction:
    return sum((one * other for one, other in zip(a, b, strict=False)), Fraction(0))


def _whole(values: Sequence[Fraction]) -> tuple[list[int], Fraction]:
    """As multiples of one unit: integers add many times faster than fractions."""
    common = 1
    for value in values:
        if (common := math.lcm(common, value.denominator)) > _GRID:
            unit = Fraction(10) ** math.floor(math.log10(max(map(abs, values)))) / _GRID
            return [round(value / unit) for value in values], unit
    return [value.numerator * (common // value.denominator) for value in values], Fraction(1, common)
