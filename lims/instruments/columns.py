"""The registers' lists. An export has the columns that an import reads, so it can come back in."""

from typing import Any

from django.utils.translation import gettext_lazy as _

from lims.core.fields import NumberText, as_decimal
from lims.core.listing import Column, field_column
from lims.instruments.models import Customer, Instrument, Reference, ReferenceCertificate, Sample
from lims.instruments.models.references import CERTIFICATE_FIELDS


def _columns(model: Any, link: str, shown: str, exported: str) -> list[Column]:
    return [
        field_column(model, link, link=True),
        *(field_column(model, name) for name in shown.split()),
        *(field_column(model, name, on_page=False) for name in f"{exported} external_id archived".split()),
    ]


def _of_latest_certificate(name: str, *, on_page: bool = False) -> Column:
    field: Any = ReferenceCertificate._meta.get_field(name)

    def value(reference: Reference) -> Any:
        found = getattr(reference.latest_certificate, name, None)
        return as_decimal(found or "") if isinstance(field, NumberText) else found

    return Column(field.verbose_name, value, on_page=on_page)


CUSTOMERS = _columns(Customer, "name", "address contact phone", "email")
INSTRUMENTS = _columns(
    Instrument,
    "serial_number",
    "name model customer due_on",
    "manufacturer asset_number measuring_range resolution interval_months",
)
SAMPLES = _columns(
    Sample, "code", "name customer sampled_place sampled_at", "sampled_by received_at description"
)
REFERENCES = [
    *_columns(Reference, "code", "name kind serial_number", "model manufacturer measuring_range"),
    *(_of_latest_certificate(name, on_page=name == "valid_until") for name in CERTIFICATE_FIELDS),
    Column(_("Today"), "fitness.label", badge="fitness.value"),
]
