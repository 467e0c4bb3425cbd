"""What the pages of customers and records show of orders."""

from lims.calibrations.models import Session
from lims.instruments.models import Customer
from lims.web.panels import Panel
from orders.models import UNRETURNED, Order
from orders.selectors import orders
from orders.selectors.agreement import items_of

_OPEN_SHOWN, _CLOSED_SHOWN = 20, 3


def of_customer(customer: Customer) -> Panel:
    """The open ones with their items, and the last few others."""
    rows = Order.objects.filter(customer=customer)
    context = {
        "customer": customer,
        "open": orders.with_items(rows.filter(state__in=UNRETURNED)).order_by("promised_on")[:_OPEN_SHOWN],
        "closed": orders.with_stages(rows.exclude(state__in=UNRETURNED)).order_by("-pk")[:_CLOSED_SHOWN],
    }
    return Panel("orders/of_customer.html", context)


def of_record(session: Session) -> Panel:
    return Panel("orders/of_record.html", {"items": items_of(session)})
