from lims.instruments.models.base import Registered
from lims.instruments.models.customers import Customer, Instrument, Sample
from lims.instruments.models.references import Outage, Reference, ReferenceCertificate

__all__ = ["Customer", "Instrument", "Outage", "Reference", "ReferenceCertificate", "Registered", "Sample"]
