from typing import ClassVar

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _


class Job(models.Model):
    """Work for a Celery task. This row, not the message, says whether it is still to be done."""

    class State(models.TextChoices):
        PENDING = "pending", _("Waiting")
        RUNNING = "running", _("In progress")
        DONE = "done", _("Done")
        FAILED = "failed", _("Failed")

    # Empty for a job that takes no worker, and is done by `jobs.run_waiting`.
    task: ClassVar[str]

    state = models.CharField(_("state"), max_length=10, choices=State, default=State.PENDING, db_index=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    requested_at = models.DateTimeField(default=timezone.now)
    queued_at = models.DateTimeField(default=timezone.now)
    heartbeat_at = models.DateTimeField(null=True, db_index=True)
    # An English sentence from the message catalogue, and its particulars.
    error = models.CharField(max_length=300, blank=True)
    error_detail = models.TextField(blank=True)

    class Meta:
        abstract = True

    @property
    def unfinished(self) -> bool:
        return self.state in (self.State.PENDING, self.State.RUNNING)

    @property
    def error_message(self) -> str:
        return f"{gettext(self.error)} {self.error_detail}".strip() if self.error else ""
