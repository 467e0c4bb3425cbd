from django import template

from operations.upgrade import selectors
from operations.upgrade.models import Affected

register = template.Library()


@register.inclusion_tag("upgrade/notice.html")
def upgrade_notice() -> dict[str, selectors.Progress]:
    return {"progress": selectors.progress()}


@register.simple_tag
def upgrade_was_reviewed() -> bool:
    return Affected.objects.exists()
