from typing import Any

from django import template

from certificates.models import LabelStock

register = template.Library()


@register.inclusion_tag("certificates/label_start.html")
def label_start(form_id: str) -> dict[str, Any]:
    """Asks for the first free position on a sheet. A roll has none."""
    return {"form_id": form_id, "stock": LabelStock.load()}
