from django.conf import settings
from django.db import models

from lims.instruments.models.customers import Customer
from lims.jobs.models import Job


class Merging(Job):
    """A merged customer has more instruments or orders than can move at once. This moves the rest."""

    task = "instruments.finish_merge"
    follows_merge = models.Q(pk__in=[])

    twin = models.ForeignKey(Customer, models.PROTECT, related_name="+")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    reason = models.TextField()

    def __str__(self) -> str:
        return str(self.twin)
