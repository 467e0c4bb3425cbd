"""Functions of lists: statistics, lines and tables."""

from collections.abc import Callable, Sequence
from fractions import Fraction

from standards.formulas.arithmetic import bounded, shortened, undefined
from standards.formulas.problems import FormulaError
from standards.formulas.quantities import ONE, ZERO, Quantity, linear
from standards.metrology import statistics
from standards.metrology.rounding import brief
from standards.text import Text

# By position, with None where a cell is empty, so that two lists stay in step.
Series = Sequence[Quantity | None]
# Readings share a small denominator. Beyond this many bits a common one costs more than it saves.
_SHORT = 128
_GRID = 10**60


class OptionalCellEmpty(Exception):
    """The value rests on something optional that was left empty."""


def members(*arguments: Quantity | Series) -> list[Quantity]:
    return [
        item
        for argument in arguments
        for item in ([argument] if isinstance(argument, Quantity) else argument)
        if item is not None
    ]


def values_of(items: Sequence[Quantity], least: int = 1) -> list[Fraction]:
    if not items:
        raise OptionalCellEmpty
    if len(items) < least:
        message = Text(
            "至少需要 {least} 个值，现有 {n} 个。", "At least {least} values are needed; there are {n}."
        )
        raise FormulaError("too_few", message.format(least=least, n=len(items)))
    return [item.value for item in items]


def for_squares(values: list[Fraction]) -> list[Fraction]:
    """Long fractions on one grid 60 digits below the largest, or their sums of squares would have no bound."""
    if all(value.denominator.bit_length() <= _SHORT for value in values) or len(set(values)) == 1:
        return values
    size = max(map(abs, values))
    step = Fraction(10) ** ((size.numerator.bit_length() - size.denominator.bit_length()) * 3 // 10) / _GRID
    return [round(value / step) * step for value in values]


def _total(items: Sequence[Quantity]) -> Fraction:
    result = ZERO
    for item in items:
        result = shortened(result + item.value)
    return result


def total(items: Sequence[Quantity]) -> Quantity:
    return linear(_total(items), items, ONE)


def mean(items: Sequence[Quantity]) -> Quantity:
    n = len(values_of(items))
    return linear(_total(items) / n, items, Fraction(1, n))


def stdev(items: Sequence[Quantity]) -> Quantity:
    return Quantity(bounded(statistics.standard_deviation(for_squares(values_of(items, 2)))))


def span(items: Sequence[Quantity]) -> Quantity:
    values = values_of(items)
    return Quantity(bounded(max(values) - min(values)))


def count(items: Sequence[Quantity]) -> Quantity:
    return Quantity(Fraction(len(items)))


RANKS: dict[str, Callable[[Fraction], Fraction]] = {
    "min": Fraction.__neg__,
    "max": Fraction.__pos__,
    "largest": abs,
}


def chosen(rank: Callable[[Fraction], Fraction]) -> Callable[[Sequence[Quantity]], Quantity]:
    """The member that ranks highest; of equals, the first."""

    def choose(items: Sequence[Quantity]) -> Quantity:
        if not items:
            raise OptionalCellEmpty
        return max(items, key=lambda item: rank(item.value))

    return choose


def index(series: Series, place: Quantity) -> Quantity:
    if place.value.denominator != 1 or place.value < 1:
        raise undefined("序号应为从 1 起的整数。", "A position is a whole number, from 1.")
    if place.value > len(series) or (item := series[int(place.value) - 1]) is None:
        raise OptionalCellEmpty
    return item


def gaps(series: Series) -> list[int]:
    """The filled positions, by which two lists are told to be in step."""
    return [place for place, item in enumerate(series) if item is not None]


def pairs(xs: Series, ys: Series, least: int) -> tuple[list[Fraction], list[Fraction]]:
    if gaps(xs) != gaps(ys) and gaps(xs) and gaps(ys):
        message = Text("两列数须一一对应。", "The two lists must pair up, value for value.")
        raise FormulaError("unpaired", message)
    return values_of(members(xs), least), values_of(members(ys), least)


def line_through(xs: list[Fraction], ys: list[Fraction]) -> statistics.StraightLine:
    if (line := statistics.fit_line(for_squares(xs), for_squares(ys))) is None:
        raise undefined("所有 x 都相同，无法拟合直线。", "All x are the same, so no line fits.")
    return line


def slope(ys: Series, xs: Series) -> Quantity:
    return Quantity(bounded(line_through(*pairs(xs, ys, 2)).slope))


def intercept(ys: Series, xs: Series) -> Quantity:
    return Quantity(bounded(line_through(*pairs(xs, ys, 2)).intercept))


def _table(x: Quantity, xs: Series, ys: Series) -> list[tuple[Fraction, Fraction]]:
    table = sorted(zip(*pairs(xs, ys, 1), strict=True))
    if len({row[0] for row in table}) < len(table):
        raise undefined("表中有重复的 x。", "The table has the same x twice.")
    if not table[0][0] <= x.value <= table[-1][0]:
        message = Text("{x} 超出表的范围 {low} ~ {high}。", "{x} lies outside the table, {low} ~ {high}.")
        low, high = brief(table[0][0], 12), brief(table[-1][0], 12)
        raise FormulaError("outside_table", message.format(x=brief(x.value, 12), low=low, high=high))
    return table


def interpolate(x: Quantity, xs: Series, ys: Series) -> Quantity:
    if len(table := _table(x, xs, ys)) == 1:
        return Quantity(table[0][1])
    line = statistics.segment(table, x.value)
    return linear(line.intercept + line.slope * x.value, [x], line.slope)


def lookup(x: Quantity, xs: Series, ys: Series) -> Quantity:
    if (found := dict(_table(x, xs, ys)).get(x.value)) is None:
        message = Text("表中没有 {x}。", "The table has no {x}.").format(x=brief(x.value, 12))
        raise FormulaError("outside_table", message)
    return Quantity(found)
