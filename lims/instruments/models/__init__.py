from lims.instruments.models.base import Registered
from lims.instruments.models.customers import Customer, Instrument, Sample
from lims.instruments.models.merges import Merging
from lims.instruments.models.own_fields import OwnField
from lims.instruments.models.references import Move, Outage, Reference, ReferenceCertificate

__all__ = [
    "Customer",
    "Instrument",
    "Merging",
    "Move",
    "Outage",
    "OwnField",
    "Reference",
    "ReferenceCertificate",
    "Registered",
    "Sample",
]
