"""Tags for sheets, findings and their charts."""

from typing import Any

from django import template
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from lims.calibrations.selectors.alerts import conclusion_badge, is_pressing
from lims.calibrations.selectors.assessment import message_of
from lims.calibrations.selectors.sheet_layout import Cell
from lims.core.language import say
from lims.web import charts, typesetting
from standards.evaluation.conformity import CharacteristicJson, limits_text
from standards.evaluation.engine_json import EvaluationJson
from standards.evaluation.findings import CONCLUSION_LABELS, SEVERITY_LABELS
from standards.evaluation.report import Graph
from standards.evaluation.report_json import GraphJson, graph_json
from standards.evaluation.uncertainty import BudgetJson
from standards.metrology.budget import DISTRIBUTION_LABELS
from standards.metrology.decision import OUTCOME_LABELS, RULE_LABELS
from standards.metrology.simulation_json import SimulationJson
from standards.sheets.declaration import Field, Kind, Needed, Section
from standards.sheets.values import NO, YES, shown
from standards.text import Text

register = template.Library()
register.filter("message", message_of)
register.filter("is_pressing", is_pressing)

_LABELS: dict[str, Any] = {
    "conclusion": CONCLUSION_LABELS,
    "severity": SEVERITY_LABELS,
    "distribution": DISTRIBUTION_LABELS,
    "rule": RULE_LABELS,
    "outcome": OUTCOME_LABELS,
}


@register.filter
def named(code: str, vocabulary: str) -> Text:
    label: Text = _LABELS[vocabulary][code]
    return label


@register.filter
def limits(item: CharacteristicJson) -> str:
    return limits_text(item["low"], item["high"])


@register.filter
def clause(number: str) -> Text:
    """A text's clauses are plain numbers, and an annex is "annex 3"."""
    if number[:1].isdigit() or number[1:2] in ("", "."):
        return Text(f"§{number}", f"§{number}") if number else Text("", "")
    return Text(number.replace("annex ", "附录 "), number)


@register.simple_tag
def conclusion(evaluation: EvaluationJson) -> SafeString:
    return format_html('<span class="badge {code}">{label}</span>', **conclusion_badge(evaluation))


def _is_optional(field: Field) -> bool:
    return (field.needed is Needed.OPTIONAL or field.assumed is not None) and not field.customary


@register.filter
def all_optional(section: Section, part: Text | None = None) -> bool:
    """Whether a section, or one part of it, can be left alone."""
    fields = [field for field in section.fields if part is None or field.part == part]
    return bool(fields) and all(map(_is_optional, fields))


def _role(section: Section, field: Field) -> str:
    """What Enter makes of a cell. What is "given" is settled before the readings, such as a row's check point."""
    if _is_optional(field):
        return "optional"
    leads_row = section.rows is not None and field is section.fields[0] and field.needed is Needed.ALWAYS
    return "given" if field.setup or (field.count is None and (field.shared or leads_row)) else "reading"


@register.simple_tag(takes_context=True)
def box(context: template.Context, cell: Cell, column: Any = None) -> SafeString:
    """The control for one cell, in a run that of one instrument's column. In Python, because there are thousands."""
    field, path = cell.field, (column.prefix if column else context["phase"]) + cell.path
    place = (context.get("procedure") or context["session"].procedure).sheet.locate(cell.path)
    label = f"{column.name} · {say(place.label)}" if column else say(place.label)
    shared = format_html(
        'name="{}" aria-label="{}" data-cell="{}"{}',
        path,
        label,
        _role(place.section, field),
        " data-setup" * field.setup,
    )
    if field.kind in (Kind.FLAG, Kind.CHOICE):
        choices = {"true": YES, "false": NO} if field.kind is Kind.FLAG else field.choices
        options = format_html_join(
            "",
            '<option value="{}"{}>{}</option>',
            ((key, " selected" * (key == cell.typed), say(label)) for key, label in choices.items()),
        )
        return format_html(
            '<select {} class="{}"><option value="">{}</option>{}</select>',
            shared,
            field.kind,
            "—" if field.assumed is None else f"({say(shown(field, field.assumed))})",
            options,
        )
    # A telephone's number pad has no letters for a word.
    mode = "decimal" if field.kind is Kind.NUMBER and not field.words else "text"
    # A table's headings say which item a cell is. A bare number in a box would look like a reading.
    hint = "" if cell.item_label is None or place.section.rows or column else say(cell.item_label)
    hint = f"#{hint}" if hint.isdecimal() else hint
    return format_html(
        '<input {} class="{}" value="{}" placeholder="{}" inputmode="{}" autocomplete="off" enterkeyhint="next" spellcheck="false">',
        shared,
        field.kind,
        cell.typed,
        hint,
        mode,
    )


@register.inclusion_tag("screen_and_print/charts/graph.html", takes_context=True)
def graph(context: template.Context, block: Graph | GraphJson) -> dict[str, Any]:
    data = graph_json(block) if isinstance(block, Graph) else block
    points = [(float(x), float(y)) for x, y in data["points"]]
    ends = [(float(x), float(y)) for x, y in data.get("curve", ())] or [
        (float(end), float(data["intercept"]) + float(data["slope"]) * float(end))
        for end in (data["start"], data["end"])
    ]
    x, y = (
        charts.across([0, *(a for a, _b in points + ends)]),
        charts.upward([0, *(b for _a, b in points + ends)]),
    )
    line = [(x(a), y(b)) for a, b in ends]
    return charts.frame(
        x,
        y,
        bilingual=context.get("bilingual"),
        title=data["title"],
        x_label=typesetting.axis_label(say(data["x_label"])),
        y_label=typesetting.axis_label(say(data["y_label"])),
        line=line,
        points=[(x(a), y(b)) for a, b in points],
    )


@register.inclusion_tag("calibrations/charts/histogram.html")
def histogram(check: SimulationJson) -> dict[str, Any]:
    low, high, counts = float(check["histogram_from"]), float(check["histogram_to"]), check["histogram"]
    shares, step = [100 * count / check["trials"] for count in counts], (high - low) / len(counts)
    x, y = charts.across([low, high], charts.ticks_within(low, high)), charts.upward([0, *shares])
    bars = [
        (x(low + n * step), y(share), round(x(low + step) - x(low), 1), round(y.start - y(share), 1))
        for n, share in enumerate(shares)
    ]
    return charts.frame(
        x,
        y,
        title=_("Histogram"),
        x_label=_("Value"),
        y_label=_("Share of trials (%)"),
        bars=bars,
        simulated=[x(float(check["low"])), x(float(check["high"]))],
        gum=[x(float(check["gum_low"])), x(float(check["gum_high"]))],
    )


@register.filter
def bar(share_pct: str) -> SafeString:
    """A component's share of the variance. SVG, since the pages' policy allows no inline style."""
    return format_html(
        '<svg class="share" viewBox="0 0 100 8" preserveAspectRatio="none"><rect width="100" height="8" fill="#e7ebf0"/><rect width="{}" height="8" fill="#3b78b8"/></svg>',
        share_pct,
    )


@register.simple_tag
def shares(budget: BudgetJson) -> SafeString:
    rows = ((say(item["source"]), bar(item["share_pct"]), item["share_pct"]) for item in budget["components"])
    return format_html(
        '<table class="shares">{}</table>',
        format_html_join("", "<tr><td>{}</td><td>{}</td><td>{} %</td></tr>", rows),
    )
