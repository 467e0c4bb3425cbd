"""A reference's checks and charts, on its page and in a measurement standard's file."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from django import template

from lims.checks import panels
from lims.checks.selectors.charts import Series
from lims.instruments.models import Reference
from lims.web import charts
from standards.evaluation.conformity import limits_text
from standards.metrology.control import Signal, years_between
from standards.metrology.rounding import brief, plain, round_figures, round_like
from standards.text import Text

register = template.Library()

# The latest so many checks are drawn. The marks count all.
_DRAWN = 60
_FAILED = Text("不合格", "failed")
_SIGNALS = {
    Signal.OUTSIDE: Text("超出控制限", "outside the limits"),
    Signal.RUN: Text("连续位于中心线一侧", "a run on one side"),
    Signal.TREND: Text("连续上升或下降", "a trend"),
}


@register.inclusion_tag("checks/reference.html", takes_context=True)
def checks_of(context: template.Context, reference: Reference) -> dict[str, Any]:
    """A released tag. The reference's page shows the panel itself."""
    return {"may": context["may"], **panels.of_reference(reference).context}


def _frame(series: Series, x: charts.Axis, values: Sequence[Fraction], **more: Any) -> dict[str, Any]:
    y = charts.upward([float(value) for value in values])
    return charts.frame(x, y, series=series, title=series.label, y_label=series.unit, **more)


@register.inclusion_tag("screen_and_print/charts/control_chart.html", takes_context=True)
def control_chart(context: template.Context, series: Series) -> dict[str, Any]:
    """The checks stand at equal distances, since the rules count points and not days."""
    points, values, limits = series.points[-_DRAWN:], series.values[-_DRAWN:], series.limits
    ticks = [(float(index), f"{point.day:%Y-%m}") for index, point in enumerate(points)]
    x = charts.across([-0.6, len(points) - 0.4], ticks[:: (len(points) - 1) // 5 + 1])
    lines = [limits.low, limits.centre, limits.high] if limits else []
    permitted = [
        (index, Fraction(limit))
        for index, point in enumerate(points)
        for limit in (point.low, point.high)
        if limit
    ]
    shown = [*values, *lines, *(limit for _index, limit in permitted)]
    chart = _frame(series, x, shown, bilingual=context.get("bilingual"))
    y, width = chart["y"], round_figures(limits.high - limits.centre, 3) if limits else None
    return chart | {
        "lines": [{"y": y(float(line)), "text": plain(round_like(line, width))} for line in lines if width],
        # A piece for each check, since the criterion may have changed between them.
        "permitted": [(x(index - 0.5), x(index + 0.5), y(float(limit))) for index, limit in permitted],
        "criterion": limits_text(points[-1].low, points[-1].high)
        if points[-1].low or points[-1].high
        else "",
        "marks": [
            {
                "x": x(index),
                "y": y(float(value)),
                "point": point,
                "signals": [
                    *([_FAILED] if point.failed else []),
                    *(_SIGNALS[item] for item in point.signals),
                ],
            }
            for index, (point, value) in enumerate(zip(points, values, strict=True))
        ],
    }


@register.inclusion_tag("screen_and_print/charts/drift_chart.html", takes_context=True)
def drift_chart(context: template.Context, series: Series) -> dict[str, Any]:
    """Each certificate's value with its U, and the least-squares line."""
    points, line = series.points, series.drift
    first, last = points[0].day, points[-1].day
    spans = [(Fraction(point.value), Fraction(point.expanded or 0)) for point in points]
    ends = [(day, line.intercept + line.slope * years_between(first, day)) for day in (first, last) if line]
    x = charts.over_years(first, last)
    reach = [value + sign * u for value, u in spans for sign in (-1, 1)]
    chart = _frame(series, x, [*reach, *(value for _, value in ends)], bilingual=context.get("bilingual"))
    y = chart["y"]
    return chart | {
        "line": [(x(day.toordinal()), y(float(value))) for day, value in ends],
        "drift": line and f"{'+' if line.slope > 0 else ''}{brief(line.slope, 2)}",
        "marks": [
            {
                "x": x(point.day.toordinal()),
                "y": y(float(value)),
                "low": y(float(value - u)),
                "high": y(float(value + u)),
                "point": point,
            }
            for point, (value, u) in zip(points, spans, strict=True)
        ],
    }
