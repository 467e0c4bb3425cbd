"""How a certificate stands, for the pages that show it or its record."""

from typing import Any

from django import template

from certificates.models import Certificate
from certificates.standing import latest_of, standing_of, to_answer
from lims.calibrations.models import Session
from lims.core.language import in_both
from lims.core.standing import is_staff

register = template.Library()


@register.inclusion_tag("certificates/standing.html", takes_context=True)
def standing_notice(context: template.Context, certificate: Certificate) -> dict[str, Any]:
    staff, latest = is_staff(context["user"]), latest_of(certificate)
    standing = getattr(certificate, "standing", None) or standing_of(certificate, staff=staff)
    return {
        "certificate": certificate,
        "standing": standing,
        "latest": latest,
        "latest_standing": standing if latest == certificate else standing_of(latest, staff=staff),
    }


@register.inclusion_tag("certificates/print/standing.html")
def printed_standing(certificate: Certificate) -> dict[str, Any]:
    """What has become of a raw record's certificate, on the day of printing."""
    standing, latest = standing_of(certificate, staff=True), latest_of(certificate)
    last = standing if latest == certificate else standing_of(latest, staff=True)
    return {
        "bilingual": True,
        "certificate": certificate,
        "mark": None if standing.in_force else in_both(standing.state.label),
        "doubts": [(item, item.ruling and in_both(item.ruling.outcome.label)) for item in standing.doubts],
        "latest": latest,
        "latest_mark": in_both(last.state.label),
    }


@register.inclusion_tag("certificates/doubts_to_answer.html")
def doubts_to_answer(session: Session) -> dict[str, Any]:
    doubts, amended = to_answer(session), session.amends
    same = doubts and amended and amended.evaluation["results"] == session.evaluation.get("results")
    return {"doubts": doubts, "same_results": same}


@register.inclusion_tag("certificates/answer_fields.html")
def answer_fields(session: Session) -> dict[str, Any]:
    return {"doubts": to_answer(session)}
