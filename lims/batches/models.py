from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from lims.jobs.models import Job
from lims.procedures.models import ProcedureVersion


class Batch(Job):
    """Many workbooks: a ZIP's become drafts, or drafts take the marking of `source`. The drafts have the trail."""

    task = "batches.run"

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    language = models.CharField(max_length=10)
    # The ZIP's, or the source's title.
    name = models.CharField(max_length=300)
    # The ZIP's, once all its files are stored.
    sha256 = models.CharField(max_length=64, blank=True)
    source = models.ForeignKey(ProcedureVersion, models.PROTECT, null=True, related_name="+")
    # The source's, when this was asked for.
    definition = models.TextField(blank=True)

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("batch", args=[self.pk])


class Outcome(models.TextChoices):
    WAITING = "waiting", _("Waiting")
    DRAFTED = "drafted", _("Draft made")
    MARKED = "marked", _("Marking reused")
    TWIN = "twin", _("Already here")
    REFUSED = "refused", _("Left out")


class BatchFile(models.Model):
    batch = models.ForeignKey(Batch, models.CASCADE, related_name="files")
    # With its folders in the ZIP.
    name = models.CharField(max_length=300)
    outcome = models.CharField(max_length=10, choices=Outcome, default=Outcome.WAITING)
    # In both languages: why it was left out, or which of its cells differ from the source's.
    message = models.JSONField(null=True)
    version = models.ForeignKey(ProcedureVersion, models.PROTECT, null=True, related_name="+")
    # The version's tag: until its turn as the person saw it, and afterwards as `obstacles` describe it.
    seen = models.CharField(max_length=20, blank=True)
    # In both languages, one a line.
    obstacles = models.JSONField(null=True)
    # Kept only until its turn.
    content = models.BinaryField(default=b"")

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return self.name
