"""The filters of the orders' pages, and two released tags that draw their panels."""

from typing import Any

from django import template

from lims.calibrations.models import Session
from lims.instruments.models import Customer
from lims.instruments.models.procedures import procedure_title
from orders import panels
from orders.models import Item
from orders.selectors import orders

register = template.Library()
register.filter(orders.progress)
register.filter(procedure_title)


@register.filter
def keys(items: list[Item]) -> str:
    return ",".join(str(item.pk) for item in items)


@register.inclusion_tag("orders/of_customer.html")
def orders_of(customer: Customer) -> dict[str, Any]:
    return dict(panels.of_customer(customer).context)


@register.inclusion_tag("orders/of_record.html")
def order_of(session: Session) -> dict[str, Any]:
    return dict(panels.of_record(session).context)
