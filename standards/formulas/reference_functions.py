"""Published functions of water, air and thermometers. Each refuses what lies outside its range."""

from collections.abc import Callable, Sequence
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from functools import partial

from standards.formulas.arithmetic import undefined
from standards.formulas.problems import FormulaError, quoted
from standards.formulas.quantities import Quantity, weighted
from standards.metrology import thermometry
from standards.metrology.air import air_density_kg_m3
from standards.metrology.curves import WORKING, decimal, slope_at, solve
from standards.metrology.rounding import brief, exact
from standards.metrology.thermometry import Piece, Pieces
from standards.metrology.water import tanaka_density_kg_m3
from standards.text import Text

_KEPT = Context(prec=40)
# Of CIPM-2007.
_AIR_RANGES = ((15, 27, "°C"), (600, 1100, "hPa"), (0, 100, "%RH"))
_AIR_NUDGE = 1e-3


def _require_within(x: Quantity, low: Decimal | int, high: Decimal | int, unit: str) -> None:
    if not Fraction(low) <= x.value <= Fraction(high):
        message = Text(
            "{x} 超出此函数的适用范围 {span}。", "{x} lies outside the range of this function, {span}."
        )
        span = f"{brief(low, 9)} ~ {brief(high, 9)} {unit}".strip()
        raise FormulaError("outside_range", message.format(x=brief(x.value, 12), span=span))


def _slopes(
    family: Callable[..., Pieces], piece: int, t: Decimal, constants: Sequence[Quantity]
) -> list[Fraction]:
    """By the temperature, and then by each constant."""
    at = [decimal(item.value) for item in constants]

    def varying(n: int, value: Decimal) -> Decimal:
        return family(*at[:n], value, *at[n + 1 :])[piece].curve(t)

    slopes = [slope_at(family(*at)[piece].curve, t)]
    slopes += [slope_at(partial(varying, n), value) for n, value in enumerate(at)]
    return [Fraction(slope) for slope in slopes]


def _forward(family: Callable[..., Pieces], t: Quantity, *constants: Quantity) -> Quantity:
    with localcontext(WORKING):
        pieces, at = family(*(decimal(item.value) for item in constants)), decimal(t.value)
        _require_within(t, pieces[0].low, pieces[-1].high, "°C")
        n = next(n for n, piece in enumerate(pieces) if at <= piece.high)
        value = Fraction(_KEPT.plus(pieces[n].curve(at)))
        if not any(item.uncertain for item in (t, *constants)):
            return Quantity(value)
        return weighted(value, (t, *constants), _slopes(family, n, at, constants))


def _backward(family: Callable[..., Pieces], unit: str, y: Quantity, *constants: Quantity) -> Quantity:
    """The function itself is solved, so no approximate inverse adds an error of its own."""
    with localcontext(WORKING):
        pieces, wanted = family(*(decimal(item.value) for item in constants)), decimal(y.value)
        tops = [_KEPT.plus(piece.curve(piece.high)) for piece in pieces]
        _require_within(y, _KEPT.plus(pieces[0].curve(pieces[0].low)), tops[-1], unit)
        n = next(n for n, top in enumerate(tops) if wanted <= top)
        t = solve(pieces[n].curve, wanted, pieces[n].low, pieces[n].high)
        rise, *others = _slopes(family, n, t, constants)
        if rise <= 0:
            raise undefined(
                "这些系数给出的曲线不随温度上升。", "With these coefficients the curve does not rise."
            )
        return weighted(Fraction(t), (y, *constants), [1 / rise, *(-slope / rise for slope in others)])


def water_density(t: Quantity) -> Quantity:
    return _forward(lambda: [Piece(Decimal(0), Decimal(40), tanaka_density_kg_m3)], t)


def air_density(*conditions: Quantity) -> Quantity:
    for condition, (low, high, unit) in zip(conditions, _AIR_RANGES, strict=True):
        _require_within(condition, low, high, unit)

    def density(moved: int = 0, by: float = 0) -> float:
        t, hpa, per_cent = (float(item.value) + by * (n == moved) for n, item in enumerate(conditions))
        return air_density_kg_m3(t, 100 * hpa, per_cent / 100)

    slopes = [(density(n, _AIR_NUDGE) - density(n, -_AIR_NUDGE)) / (2 * _AIR_NUDGE) for n in range(3)]
    return weighted(exact(density()), conditions, [Fraction(f"{slope:.6e}") for slope in slopes])


def _platinum(given: Sequence[Quantity]) -> list[Quantity]:
    """What is not given is as in IEC 60751."""
    if given and given[0].value <= 0:
        raise undefined("R0 须大于零。", "R0 is above zero.")
    return [*given, *(Quantity(Fraction(value)) for value in thermometry.PT100[len(given) :])]


def prt_resistance(t: Quantity, *constants: Quantity) -> Quantity:
    return _forward(thermometry.platinum, t, *_platinum(constants))


def prt_temperature(resistance: Quantity, *constants: Quantity) -> Quantity:
    return _backward(thermometry.platinum, "Ω", resistance, *_platinum(constants))


def its90_ratio(t: Quantity) -> Quantity:
    return _forward(lambda: thermometry.ITS90, t)


def its90_temperature(ratio: Quantity) -> Quantity:
    return _backward(lambda: thermometry.ITS90, "", ratio)


def _thermocouple(letter: str) -> Pieces:
    if letter.upper() not in thermometry.THERMOCOUPLES:
        raise undefined(
            "“{letter}”不是热电偶的分度号：{known}。",
            "“{letter}” is not a type of thermocouple: {known}.",
            letter=quoted(letter),
            known=", ".join(thermometry.THERMOCOUPLES),
        )
    return thermometry.THERMOCOUPLES[letter.upper()]


def thermocouple_emf(letter: str, t: Quantity) -> Quantity:
    return _forward(partial(_thermocouple, letter), t)


def thermocouple_temperature(letter: str, emf: Quantity) -> Quantity:
    first, *others = _thermocouple(letter)
    if letter.upper() == "B":
        first = first._replace(low=thermometry.TYPE_B_INVERSE_FROM)
    return _backward(lambda: [first, *others], "mV", emf)
