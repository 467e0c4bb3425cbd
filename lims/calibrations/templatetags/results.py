from typing import Any

from django import template

from lims.calibrations.models import Session
from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.calibrations.selectors.reviewing import reported_results

register = template.Library()


@register.inclusion_tag("calibrations/reported_results.html")
def results_as_reported(session: Session, evaluated: EvaluatedRecord) -> dict[str, Any]:
    return {"blocks": reported_results(session, evaluated)}
