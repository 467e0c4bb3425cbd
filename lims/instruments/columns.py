"""The registers' lists. An export has the columns that an import reads, so it can come back in."""

from typing import Any

from django.db.models import OuterRef, Subquery, Value
from django.db.models.functions import Coalesce, NullIf
from django.utils.translation import gettext_lazy as _

from lims.core.fields import NumberText, as_decimal
from lims.core.sorting import NaturalOrder
from lims.core.standing import standing_label
from lims.instruments.models import Customer, Instrument, OwnField, Reference, ReferenceCertificate, Sample
from lims.instruments.models.procedures import procedure_title
from lims.instruments.models.references import CERTIFICATE_FIELDS
from lims.web.listing import Column, facts, field_column

_NUMBER = Coalesce(NullIf("serial_number", Value("")), NullIf("asset_number", Value("")), "lab_number")
_SHOWN_IF_FILLED = (
    "lab_number",
    "department",
    "location",
    "last_calibrated_on",
    "last_certificate",
    "out_of_use",
    "remarks",
    "name_en",
    "address_en",
    "manufacturer_en",
    "sampled_by_en",
    "sampled_place_en",
    "description_en",
)


def _columns(model: Any, link: str, shown: str, exported: str) -> list[Column]:
    return [
        *([field_column(model, link, link=True)] if link else []),
        *(field_column(model, name) for name in shown.split()),
        *(
            field_column(model, name, on_page=False)
            for name in f"{exported} remarks external_id archived".split()
        ),
    ]


def _of_latest_certificate(name: str, *, on_page: bool = False) -> Column:
    field: Any = ReferenceCertificate._meta.get_field(name)

    def value(reference: Reference) -> Any:
        found = getattr(reference.latest_certificate, name, None)
        return as_decimal(found or "") if isinstance(field, NumberText) else found

    if not on_page:
        return Column(field.verbose_name, value, on_page=False)
    latest = ReferenceCertificate.objects.filter(reference=OuterRef("pk")).order_by("-valid_until", "-pk")
    return Column(field.verbose_name, value, sort=Subquery(latest.values(name)[:1]), sort_name=name)


CUSTOMERS = _columns(Customer, "name", "address contact phone", "email name_en address_en language")
INSTRUMENTS = [
    # On the page, whichever number it has. In an export, each under its own name.
    Column(_("Number"), "number", link=True, exported=False, sort=NaturalOrder(_NUMBER)),
    field_column(Instrument, "serial_number", on_page=False),
    *_columns(
        Instrument,
        "",
        "name model customer due_on",
        "manufacturer asset_number lab_number department location measuring_range resolution interval_months "
        "last_calibrated_on last_certificate out_of_use name_en manufacturer_en",
    ),
    Column(_("Standing of the certificate"), standing_label, on_page=False),
    # Those stated, not those that its records show: an import would make them binding.
    Column(_("procedures"), lambda item: ", ".join(map(procedure_title, item.procedures)), on_page=False),
]
SAMPLES = _columns(
    Sample,
    "code",
    "name customer sampled_place sampled_at",
    "sampled_by received_at description name_en sampled_by_en sampled_place_en description_en",
)
REFERENCES = [
    *_columns(Reference, "code", "name kind serial_number", "model manufacturer measuring_range name_en"),
    *(_of_latest_certificate(name, on_page=name == "valid_until") for name in CERTIFICATE_FIELDS),
    Column(_("Today"), "fitness.label", badge="fitness.value"),
]


def own_columns(model: Any) -> list[Column]:
    def column(name: str) -> Column:
        return Column(name, lambda entry: entry.own.get(name, ""), on_page=False)

    return [column(name) for name in OwnField.objects.names(model)]


def entry_facts(entry: Any, *names: str, internal: bool = True) -> list[tuple[Any, Any]]:
    """For an entry's page. What a lab does not use is left out."""
    hidden = {name for name in _SHOWN_IF_FILLED if not getattr(entry, name, None)}
    if not internal:
        return facts(entry, *(name for name in names if name not in {*hidden, *entry.internal}))
    return [*facts(entry, *(name for name in names if name not in hidden)), *sorted(entry.own.items())]
