import secrets

from django import template
from django.template.defaulttags import CsrfTokenNode
from django.utils.html import format_html

from lims.web.repeats.middleware import FIELD

register = template.Library()


@register.simple_tag(takes_context=True)
def csrf_token(context: template.Context) -> str:
    """Django's tag, and the key that makes the form safe to send twice. No form can then be without one."""
    token = CsrfTokenNode().render(context)
    return format_html('{}<input type="hidden" name="{}" value="{}">', token, FIELD, secrets.token_hex(16))
