from datetime import date
from typing import Any

import segno
from django import template
from django.utils.safestring import SafeString, mark_safe

from certificates.pdf import number_columns
from certificates.pdf.blocks import width_of
from certificates.pdf.labels import identifying
from lims.core.document_language import Language, printed_language
from lims.web import charts, typesetting

register = template.Library()
# Released for a lab's own label templates.
register.filter(identifying)


@register.filter
def ending(text: str, ems: int) -> str:
    """As much of the end as fits. Released for a lab's own label templates."""
    kept = text
    while width_of(kept) > ems:
        kept = kept[1:]
    return text if kept == text else f"…{kept[1:]}"


@register.filter
def lined_up(markup: SafeString) -> SafeString:
    """For tables that a page shares, since a page may have no inline style."""
    return markup if typesetting.is_earlier() else mark_safe(number_columns.tables_lined_up(markup))


@register.filter
def qr_code(url: str) -> SafeString:
    # Any mask scans, and looking for the best takes five times as long.
    code = segno.make(url, error="m", micro=False, mask=0)
    return mark_safe(code.svg_inline(svgclass="qr", lineclass=None, omitsize=True))


@register.filter
def long_date(day: str | None) -> str:
    if not day:
        return "—"
    if printed_language() == Language.EN:
        return day  # ISO 8601, which no country misreads
    value = date.fromisoformat(day)
    return f"{value.year} 年 {value.month:02d} 月 {value.day:02d} 日"


@register.inclusion_tag("certificates/trend.html")
def trend(series: dict[str, Any]) -> dict[str, Any]:
    """One point's error over the years, with U and the limits."""
    points = series["points"]
    x = charts.over_years(points[0]["day"], points[-1]["day"])
    spans = [(float(point["value"]), float(point["expanded"] or 0)) for point in points]
    bounds = [
        [float(point[end]) for point in points]
        for end in ("low", "high")
        if all(point[end] is not None for point in points)
    ]
    y = charts.upward(
        [
            0,
            *(value + sign * u for value, u in spans for sign in (-1, 1)),
            *(1.1 * limit for side in bounds for limit in side),
        ]
    )
    across = [x(point["day"].toordinal()) for point in points]
    marks = [
        {
            "x": at,
            "y": y(value),
            "low": y(value - u),
            "high": y(value + u),
            "point": point,
            "title": _in_words(point),
        }
        for at, (value, u), point in zip(across, spans, points, strict=True)
    ]
    limits = [
        [(x.start, y(side[0])), *zip(across, map(y, side), strict=True), (x.end, y(side[-1]))]
        for side in bounds
    ]
    return charts.frame(x, y, title=series["label"], y_label=series["unit"], marks=marks, limits=limits)


def _in_words(point: dict[str, Any]) -> str:
    value = " ± ".join(filter(None, (point["value"], point["expanded"])))
    return f"{point['number']} · {point['day']} · {value} {point['unit']}"
