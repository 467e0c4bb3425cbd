"""Every function that a formula may call: how it is written, what it takes, and what it does."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from standards.formulas import arithmetic, inputs, lists, roundings
from standards.formulas.lab_functions import LAB_FUNCTIONS
from standards.formulas.quantities import OF_ONE_NUMBER, Quantity, apply
from standards.formulas.signatures import Function, Shape
from standards.metrology.budget import Distribution
from standards.text import Text

__all__ = ["FUNCTIONS", "Function", "Shape", "functions_of"]


_N, _L, _MIXED = Shape.NUMBER, Shape.LIST, Shape.NUMBER_OR_LIST
_ALL, _FIRST, _TWO, _THIRD = slice(None), slice(1), slice(2), slice(2, 3)


def _of_one(name: str, zh: str, en: str) -> Function:
    unit = _FIRST if name == "abs" else None
    compute = partial(apply, OF_ONE_NUMBER[name])
    return Function(f"{name}(x)", Text(zh, en), (_N,), compute, carries=_ALL, same_unit=unit)


def _of_many(
    name: str,
    zh: str,
    en: str,
    compute: Callable[[Sequence[Quantity]], Quantity],
    carries: slice | None = None,
) -> Function:
    return Function(
        f"{name}(x, …)",
        Text(zh, en),
        (_MIXED,),
        lambda *arguments: compute(lists.members(*arguments)),
        variadic=True,
        carries=carries,
        same_unit=None if name == "count" else _ALL,
    )


def _input(distribution: Distribution, width: str, zh: str, en: str) -> Function:
    compute = partial(inputs.distributed, distribution)
    signature = f"{distribution}(x, {width}[, dof])"
    return Function(signature, Text(zh, en), (_N, _N, _N), compute, 1, same_unit=_TWO, is_input=True)


def _round(x: Quantity, places: Quantity) -> Quantity:
    return Quantity(roundings.to_places(round, x, places).value)


_FUNCTIONS = (
    _of_one("abs", "绝对值", "The size, without its sign"),
    _of_one("sqrt", "平方根", "The square root"),
    _of_one("exp", "e 的 x 次方", "e to the power of x"),
    _of_one("ln", "自然对数", "The natural logarithm"),
    _of_one("log10", "常用对数", "The logarithm to base 10"),
    _of_one("sin", "正弦（弧度）", "The sine, of radians"),
    _of_one("cos", "余弦（弧度）", "The cosine, of radians"),
    _of_one("tan", "正切（弧度）", "The tangent, of radians"),
    Function("pi()", Text("圆周率 π", "The number π"), (), lambda: Quantity(arithmetic.PI)),
    Function(
        "round(x, places)",
        Text("按 GB/T 8170 修约", "Rounded by GB/T 8170, ties to even"),
        (_N, _N),
        _round,
        same_unit=_FIRST,
    ),
    Function(
        "if(test, a, b)",
        Text("条件成立取 a，否则取 b", "a where the test holds, else b"),
        (_N, Shape.ANY, Shape.ANY),
        None,
        carries=slice(1, 3),
        same_unit=slice(1, 3),
    ),
    Function("and(test, …)", Text("全部成立", "All hold"), (_N,), None, variadic=True, gives=Shape.FLAG),
    Function(
        "or(test, …)",
        Text("至少一项成立", "At least one holds"),
        (_N,),
        None,
        variadic=True,
        gives=Shape.FLAG,
    ),
    Function(
        "not(test)", Text("不成立", "It does not hold"), (_N,), lambda test: not test.value, gives=Shape.FLAG
    ),
    Function(
        "given(x)",
        Text("选填项已填写", "Something optional is filled in"),
        (Shape.ANY,),
        None,
        gives=Shape.FLAG,
    ),
    _of_many("mean", "平均值", "The mean", lists.mean, _ALL),
    _of_many("average", "平均值", "The mean", lists.mean, _ALL),
    _of_many("stdev", "实验标准偏差（n − 1）", "The standard deviation, with n − 1", lists.stdev),
    _of_many("stdev.s", "实验标准偏差（n − 1）", "The standard deviation, with n − 1", lists.stdev),
    _of_many("min", "最小值", "The least", lists.chosen(lists.RANKS["min"]), _ALL),
    _of_many("max", "最大值", "The greatest", lists.chosen(lists.RANKS["max"]), _ALL),
    _of_many(
        "largest",
        "绝对值最大者，保留符号",
        "The largest in size, with its sign",
        lists.chosen(lists.RANKS["largest"]),
        _ALL,
    ),
    _of_many("sum", "总和", "The sum", lists.total, _ALL),
    _of_many("count", "个数", "How many there are", lists.count),
    _of_many("span", "极差", "The greatest less the least", lists.span),
    Function(
        "slope(ys, xs)",
        Text("最小二乘直线的斜率", "The slope of the least-squares line"),
        (_L, _L),
        lists.slope,
    ),
    Function(
        "intercept(ys, xs)",
        Text("最小二乘直线的截距", "The least-squares line at x = 0"),
        (_L, _L),
        lists.intercept,
        same_unit=_FIRST,
    ),
    Function(
        "interpolate(x, xs, ys)",
        Text("表内线性插值，不外推", "Linear between a table's points, never beyond them"),
        (_N, _L, _L),
        lists.interpolate,
        carries=_FIRST,
        same_unit=_THIRD,
    ),
    Function(
        "lookup(x, xs[, z, zs], ys)",
        Text("表中恰为 x（和 z）的第一行", "The y of the first row whose keys equal x (and z)"),
        (_N, _L, _L),
        lists.lookup,
        same_unit=_THIRD,
    ),
    Function(
        "band(x, xs[, z, zs], ys)",
        Text("表中不小于 x（和 z）的第一行", "The y of the first row whose keys are at least x (and z)"),
        (_N, _L, _L),
        None,
        since=2,
    ),
    Function(
        'convert(x[, "unit"])',
        Text(
            "换算为本公式的单位或指定的单位；温度按温差换算",
            "In the formula's unit or the named one; degrees as differences",
        ),
        (_MIXED, Shape.TEXT),
        None,
        1,
        carries=_FIRST,
        since=2,
    ),
    Function(
        'temperature(x[, "unit"])',
        Text("温度在 °C、K、°F 之间换算", "A temperature in °C, K or °F"),
        (_MIXED, Shape.TEXT),
        None,
        1,
        carries=_FIRST,
        since=2,
    ),
    Function(
        "index(xs, n)",
        Text("一列数中的第 n 个", "The nth of a list"),
        (_L, _N),
        lists.index,
        carries=_FIRST,
        same_unit=_FIRST,
    ),
    Function(
        'stated("kind.quantity.column"[, x[, frequency]][, channel[, number]])',
        Text(
            "标准器证书上的数值，不带不确定度", "A figure of a reference's certificate, with no uncertainty"
        ),
        (Shape.TEXT, Shape.ANY),
        None,
        optional=1,
        variadic=True,
    ),
    Function(
        'reference("kind.quantity.column"[, x[, frequency]][, channel[, number]])',
        Text("输入量：取自标准器的证书", "An input from a reference's certificate"),
        (Shape.TEXT, Shape.ANY),
        None,
        optional=1,
        variadic=True,
        is_input=True,
    ),
    _input(Distribution.NORMAL, "u", "输入量：标准不确定度为 u", "An input with the standard uncertainty u"),
    _input(Distribution.RECTANGULAR, "a", "输入量：±a 内均匀分布", "An input anywhere within ±a"),
    _input(Distribution.TRIANGULAR, "a", "输入量：±a 内三角分布", "An input within ±a, likelier near x"),
    _input(Distribution.ARCSINE, "a", "输入量：±a 内反正弦分布", "An input that swings between ±a"),
    Function(
        "certified(x, U, k)",
        Text("输入量：证书给出 U 和 k", "An input with a certificate's U and k"),
        (_N, _N, _N),
        inputs.certified,
        same_unit=_TWO,
        is_input=True,
    ),
    Function(
        "repeated(xs[, s[, dof]])",
        Text("输入量：重复读数的平均值", "An input: the mean of repeated readings"),
        (_MIXED, _N, _N),
        inputs.repeated,
        2,
        same_unit=_TWO,
        is_input=True,
    ),
    Function(
        "fitted(x, ys, xs)",
        Text("输入量：最小二乘直线在 x 处的值", "An input: the least-squares line at x"),
        (_N, _L, _L),
        inputs.fitted,
        same_unit=slice(1, 2),
        is_input=True,
    ),
)
FUNCTIONS = {function.name: function for function in (*_FUNCTIONS, *LAB_FUNCTIONS)}
# There some functions take their arguments' values alone.
_OF_FORMAT_1 = {function.name: function for function in _FUNCTIONS if function.since == 1}


def functions_of(file_format: int) -> Mapping[str, Function]:
    return _OF_FORMAT_1 if file_format == 1 else FUNCTIONS
