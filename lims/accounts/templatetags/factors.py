import segno
from django import template

from lims.accounts.models import User
from lims.accounts.second_factor import app_address

register = template.Library()


@register.simple_tag
def app_picture(person: User, secret: str, lab_name: str) -> str:
    """The lab's name tells a person's entries in the app apart. Only the page knows it."""
    return str(
        segno.make(app_address(person, secret.replace(" ", ""), lab_name)).svg_data_uri(scale=4, light="#fff")
    )
