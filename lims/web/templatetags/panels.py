from django import template
from django.utils.html import format_html_join
from django.utils.safestring import SafeString

from lims.web.panels import PLACES, Panel

register = template.Library()


@register.simple_tag(takes_context=True)
def panels(context: template.Context, place: str, *subject: object) -> SafeString:
    shown = filter(None, (provide(*subject) for provide in PLACES[place]))
    return format_html_join("", "{}", ([_drawn(panel, context)] for panel in shown))


def _drawn(panel: Panel, page: template.Context) -> str:
    assert page.template is not None
    shared = {name: page[name] for name in ("may", "csrf_token") if name in page}
    return page.template.engine.get_template(panel.template).render(page.new({**shared, **panel.context}))
