from typing import Any

from django import template

from certificates import snapshots
from certificates.models import Certificate
from lims.calibrations.models import Session
from lims.calibrations.selectors.assessment import EvaluatedRecord

register = template.Library()


@register.inclusion_tag("certificates/amendment_changes.html")
def amendment_changes(session: Session, standing: EvaluatedRecord) -> dict[str, Any]:
    """The very list that the amended document prints, for those who sign it."""
    issued = Certificate.objects.filter(session=session).first()
    snapshot = issued.snapshot if issued else snapshots.take(session, standing)
    return {"changes": snapshot["amendment"]["changes"]}
