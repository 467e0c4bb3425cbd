"""How a certificate stands, for the pages that show it or its record."""

from typing import Any

from django import template

from certificates import panels
from certificates.models import Certificate
from certificates.standing import latest_of, standing_of
from lims.core.document_language import printed_language
from lims.core.language import in_both

register = template.Library()


@register.inclusion_tag("certificates/standing.html", takes_context=True)
def standing_notice(context: template.Context, certificate: Certificate) -> dict[str, Any]:
    return dict(panels.standing_notice(certificate, context["user"]).context)


@register.inclusion_tag("certificates/print/standing.html")
def printed_standing(certificate: Certificate) -> dict[str, Any]:
    """What has become of a raw record's certificate, on the day of printing."""
    standing, latest = standing_of(certificate, staff=True), latest_of(certificate)
    last = standing if latest == certificate else standing_of(latest, staff=True)
    return {
        "bilingual": True,
        "language": printed_language().value,
        "certificate": certificate,
        "mark": None if standing.in_force else in_both(standing.state.label),
        "doubts": [(item, item.ruling and in_both(item.ruling.outcome.label)) for item in standing.doubts],
        "latest": latest,
        "latest_mark": in_both(last.state.label),
    }
