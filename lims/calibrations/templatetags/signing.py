"""What those who sign a record must not miss."""

from typing import Any

from django import template

from lims.calibrations.models import OPEN_STATES, Session
from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.calibrations.selectors.changed_values import changed_usual_values

register = template.Library()


@register.inclusion_tag("calibrations/changed_values.html")
def changed_values(session: Session, evaluated: EvaluatedRecord) -> dict[str, Any]:
    return {"changed": changed_usual_values(session, evaluated) if session.state in OPEN_STATES else []}
