"""The functions of format 2: those that labs use, and those of format 1 that now carry every uncertainty."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from standards.formulas import carrying, cases, lists, reference_functions, roundings
from standards.formulas.fits import Fit
from standards.formulas.quantities import ONE, OPERATORS, ZERO, Quantity, apply
from standards.formulas.signatures import Function, Scope, Shape
from standards.formulas.syntax import Node
from standards.text import Text

_N, _L, _MIXED, _ANY = Shape.NUMBER, Shape.LIST, Shape.NUMBER_OR_LIST, Shape.ANY
_ALL, _FIRST, _SECOND, _THIRD = slice(None), slice(1), slice(1, 2), slice(2, 3)


def _function(
    signature: str, zh: str, en: str, takes: tuple[Shape, ...], compute: Any = None, **more: Any
) -> Function:
    """It carries all its arguments' uncertainty unless it says otherwise. Those in brackets are optional."""
    more.setdefault("carries", _ALL)
    return Function(signature, Text(zh, en), takes, compute, signature.count("["), since=2, **more)


def _statistic(name: str, zh: str, en: str, of: Callable[[Scope, Sequence[Quantity]], Quantity]) -> Function:
    def compute(scope: Scope, *arguments: Any) -> Quantity:
        return of(scope, lists.members(*arguments))

    return _function(f"{name}(x, …)", zh, en, (_MIXED,), compute, variadic=True, scoped=True, same_unit=_ALL)


def _to_places(signature: str, zh: str, en: str, rule: roundings.Rule) -> Function:
    takes = (_N,) * (1 + signature.count(","))
    return _function(
        signature, zh, en, takes, partial(roundings.to_places, rule), carries=_FIRST, same_unit=_FIRST
    )


def _to_step(signature: str, zh: str, en: str, rule: roundings.Rule) -> Function:
    return _function(
        signature, zh, en, (_N, _N), partial(roundings.to_step, rule), carries=_FIRST, same_unit=_ALL
    )


def _of_fit(
    signature: str, zh: str, en: str, ask: Callable[[Fit, Quantity], Quantity], **more: Any
) -> Function:
    def compute(scope: Scope, arguments: Sequence[Node]) -> Quantity:
        given, fit = scope.number(arguments[0]), scope.fit(*arguments[1:])
        fit.require_uncertainty()
        if ask is Fit.at and fit.is_far(given.value):
            scope.basis = scope.basis._replace(extrapolated=True)
        return ask(fit, given)

    return _function(signature, zh, en, (_N, _L, _L, _N), of_nodes=compute, points=slice(1, 3), **more)


def _of_line(name: str, zh: str, en: str, power: Quantity, **more: Any) -> Function:
    def compute(scope: Scope, arguments: Sequence[Node]) -> Quantity:
        return scope.fit(*arguments).coefficient(power)

    return _function(f"{name}(ys, xs)", zh, en, (_L, _L), of_nodes=compute, points=slice(2), **more)


def _published(
    signature: str, zh: str, en: str, compute: Callable[..., Quantity], units: tuple[str, ...], unit: str
) -> Function:
    takes = tuple(Shape.TEXT if "type" in word else _N for word in signature.split(","))
    return _function(signature, zh, en, takes, compute, units=units, unit=unit)


_ROUNDINGS = (
    _to_places("round(x, places)", "按 GB/T 8170 修约", "Rounded by GB/T 8170, ties to even", round),
    _to_step(
        "round_to(x, step)", "按 GB/T 8170 修约到 step 的整数倍", "To a multiple of step, ties to even", round
    ),
    _function(
        "round_figures(x, n)",
        "按 GB/T 8170 修约到 n 位有效数字",
        "To n significant figures, ties to even",
        (_N, _N),
        roundings.to_figures,
        carries=_FIRST,
        same_unit=_FIRST,
    ),
    _to_places(
        "round_half_up(x, places)",
        "四舍五入，同 Excel 的 ROUND",
        "Ties away from zero, as Excel's ROUND",
        roundings.half_up,
    ),
    _to_places(
        "roundup(x, places)", "向远离零的方向进位", "Rounded away from zero", roundings.away_from_zero
    ),
    _to_places("rounddown(x, places)", "向零的方向舍去", "Rounded towards zero", math.trunc),
    _to_places("trunc(x[, places])", "截去多余的位数", "With its further digits cut off", math.trunc),
    _to_places("int(x)", "不大于 x 的最大整数", "The whole number at or below x", math.floor),
    _to_step("ceiling(x[, step])", "向上取到 step 的整数倍", "Up to a multiple of step", math.ceil),
    _to_step("floor(x[, step])", "向下取到 step 的整数倍", "Down to a multiple of step", math.floor),
    _to_step(
        "mround(x, step)",
        "四舍五入到 step 的整数倍",
        "To a multiple of step, ties away from zero",
        roundings.half_up,
    ),
)
_STATISTICS = (
    _statistic("stdev", "实验标准偏差（n − 1）", "The standard deviation, with n − 1", carrying.stdev),
    _statistic("stdev.s", "实验标准偏差（n − 1）", "The standard deviation, with n − 1", carrying.stdev),
    _statistic("span", "极差", "The greatest less the least", carrying.span),
    _statistic("median", "中位数", "The median", carrying.median),
    _statistic(
        "range_stdev",
        "极差法的实验标准偏差 R/C（2 至 9 个读数）",
        "s by the range method, R/C, of 2 to 9 readings",
        carrying.range_stdev,
    ),
    replace(
        _statistic(
            "range_dof",
            "极差法的自由度",
            "The range method's degrees of freedom",
            lambda _, items: carrying.range_dof(items),
        ),
        carries=None,
        same_unit=None,
    ),
    replace(
        _statistic("sumsq", "平方和", "The sum of squares", lambda _, items: carrying.sumsq(items)),
        same_unit=None,
    ),
    _function("power(x, n)", "x 的 n 次方", "x to the power of n", (_N, _N), partial(apply, OPERATORS["^"])),
    _function(
        "student(p, dof)",
        "t 分布的包含因子，p 如 0.95",
        "Student's two-sided factor, for a p such as 0.95",
        (_N, _N),
        carrying.student,
        carries=None,
    ),
    _function(
        "tinv(alpha, dof)",
        "同 Excel 的 TINV，alpha 如 0.05",
        "As Excel's TINV, for an alpha such as 0.05",
        (_N, _N),
        carrying.tinv,
        carries=None,
    ),
    _function(
        "interpolate(x, xs, ys)",
        "表内线性插值，不外推",
        "Linear between a table's points, never beyond them",
        (_N, _L, _L),
        carrying.interpolate,
        same_unit=_THIRD,
    ),
)
_FITS = (
    _of_fit(
        "fitted(x, ys, xs[, degree])",
        "最小二乘多项式在 x 处的值",
        "The least-squares polynomial at x",
        Fit.at,
        same_unit=_SECOND,
    ),
    _of_fit(
        "coefficient(n, ys, xs[, degree])",
        "最小二乘多项式中 xⁿ 的系数",
        "The least-squares polynomial's coefficient of xⁿ",
        Fit.coefficient,
    ),
    _of_fit(
        "inverse(y, ys, xs[, degree])",
        "最小二乘多项式取值为 y 处的 x，不外推",
        "The x, within the points' span, at which the fit is y",
        Fit.inverse,
        same_unit=_THIRD,
    ),
    _of_line("slope", "最小二乘直线的斜率", "The slope of the least-squares line", Quantity(ONE)),
    _of_line(
        "intercept", "最小二乘直线的截距", "The least-squares line at x = 0", Quantity(ZERO), same_unit=_FIRST
    ),
)
_CASES = (
    _function(
        "ifs(test, a, …)",
        "第一个成立的条件所对应的值",
        "The value after the first test that holds",
        (_N, _ANY),
        of_nodes=cases.ifs,
        variadic=True,
    ),
    _function(
        "switch(x, case, a, …[, otherwise])",
        "与 x 相等的情形所对应的值",
        "The value after the case that equals x",
        (_ANY, _ANY, _ANY, _ANY),
        of_nodes=cases.switch,
        variadic=True,
    ),
    _function(
        "choose(n, a, …)",
        "所列各值中的第 n 个",
        "The nth of the values",
        (_N, _ANY),
        of_nodes=cases.choose,
        variadic=True,
    ),
    _function(
        "iferror(a, b)",
        "a 无法计算时取 b",
        "a, or b where a cannot be computed",
        (_ANY, _ANY),
        of_nodes=cases.iferror,
    ),
)
_UNCERTAINTIES = (
    _function(
        "exact(x)",
        "只取数值，有意不计其不确定度",
        "The value alone: its uncertainty is dropped on purpose",
        (_MIXED,),
        carrying.without_uncertainty,
        carries=None,
        same_unit=_FIRST,
    ),
    _function(
        "expanded(result)",
        "该结果未经修约的扩展不确定度 U",
        "That result's expanded uncertainty U, unrounded",
        (_MIXED,),
        of_nodes=lambda scope, arguments: scope.expanded(arguments[0]),
        carries=None,
        same_unit=_FIRST,
    ),
    _function(
        "repeated(xs[, s[, dof]])",
        "输入量：重复读数的平均值",
        "An input: the mean of repeated readings",
        (_MIXED, _N, _N),
        carrying.repeated,
        carries=None,
        same_unit=slice(2),
        is_input=True,
    ),
    _function(
        "repeated_range(xs)",
        "输入量：重复读数的平均值，按极差法评定",
        "An input: the mean of 2 to 9 readings, by the range method",
        (_L,),
        carrying.repeated_range,
        carries=None,
        same_unit=_FIRST,
        is_input=True,
    ),
)
_PUBLISHED = (
    _published(
        "water_density(t)",
        "纯水的密度，kg/m³（0 ~ 40 °C）",
        "The density of pure water in kg/m³, from 0 to 40 °C",
        reference_functions.water_density,
        ("°C",),
        "kg/m³",
    ),
    _published(
        "air_density(t, p, h)",
        "空气密度，kg/m³（CIPM-2007；°C、hPa、%RH）",
        "The density of air in kg/m³ (CIPM-2007), of °C, hPa and %RH",
        reference_functions.air_density,
        ("°C", "hPa", ""),
        "kg/m³",
    ),
    _published(
        "prt_resistance(t[, R0[, A[, B[, C]]]])",
        "工业铂热电阻在 t °C 的电阻（IEC 60751，默认 Pt100）",
        "A platinum thermometer's Ω at t °C (IEC 60751); a Pt100 unless given",
        reference_functions.prt_resistance,
        ("°C", "Ω"),
        "Ω",
    ),
    _published(
        "prt_temperature(R[, R0[, A[, B[, C]]]])",
        "工业铂热电阻的电阻为 R 时的温度，°C",
        "The °C at which a platinum thermometer has R Ω (IEC 60751)",
        reference_functions.prt_temperature,
        ("Ω", "Ω"),
        "°C",
    ),
    _published(
        "its90_ratio(t)",
        "ITS-90 参考函数在 t °C 的电阻比 Wr",
        "The ITS-90 reference function Wr at t °C",
        reference_functions.its90_ratio,
        ("°C",),
        "",
    ),
    _published(
        "its90_temperature(Wr)",
        "ITS-90 参考函数为 Wr 时的温度，°C",
        "The °C at which the ITS-90 reference function is Wr",
        reference_functions.its90_temperature,
        ("",),
        "°C",
    ),
    _published(
        "thermocouple_emf(type, t)",
        '热电偶在 t °C 的热电动势，mV；分度号如 "K"',
        'The mV of a thermocouple at t °C; a type is such as "K"',
        reference_functions.thermocouple_emf,
        ("", "°C"),
        "mV",
    ),
    _published(
        "thermocouple_temperature(type, E)",
        "热电动势为 E mV 时的温度，°C（参考端 0 °C）",
        "The °C at which a thermocouple gives E mV, against 0 °C",
        reference_functions.thermocouple_temperature,
        ("", "mV"),
        "°C",
    ),
)
LAB_FUNCTIONS = (*_ROUNDINGS, *_STATISTICS, *_FITS, *_CASES, *_UNCERTAINTIES, *_PUBLISHED)
