"""Where the apps above show something on the registers' pages."""

from lims.instruments.models import Customer, Reference
from lims.web.panels import Place

customer_page: Place[[Customer]] = Place("customer_page")
reference_page: Place[[Reference]] = Place("reference_page")
