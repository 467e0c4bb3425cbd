from django import template

from operations.upgrade import selectors

register = template.Library()


@register.inclusion_tag("upgrade/notice.html")
def upgrade_notice() -> dict[str, selectors.Progress]:
    return {"progress": selectors.progress()}
