from typing import Any

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import get_language, gettext
from django.utils.translation import gettext_lazy as _

from lims.attachments.models import Attachment
from lims.audit.models import Tracked
from lims.jobs.models import Job


class Import(Job):
    """A register's file. A worker previews it, and applies it once someone has accepted the preview."""

    class Register(models.TextChoices):
        CUSTOMERS = "customers", _("Customers")
        INSTRUMENTS = "instruments", _("Instruments")
        REFERENCES = "references", _("References")

    task = "imports.run"

    register = models.CharField(max_length=20, choices=Register)
    file = models.ForeignKey(Attachment, models.PROTECT, related_name="+")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    language = models.CharField(max_length=10)
    accepted = models.BooleanField(default=False)
    applied_at = models.DateTimeField(null=True)
    rows_read = models.PositiveIntegerField(default=0)
    rows_total = models.PositiveIntegerField(default=0)
    # Of a file that is written in parts, how many objects are stored.
    written = models.PositiveIntegerField(default=0)
    preview = models.JSONField(null=True)
    # What the person chose in the preview: `columns`, `customer`, `hidden_rows` and `overwrite`.
    choices = models.JSONField(default=dict)
    # Every row of the preview, packed by `listing.py`.
    listing = models.BinaryField(null=True)
    # By each other language: the `preview`, the `listing` and the `error_detail`. A large file has none.
    retold = models.JSONField(default=dict)

    def __str__(self) -> str:
        return f"{self.register} {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("import", args=[self.pk])

    def as_read(self, name: str) -> Any:
        """That part in the reader's language, or None where there is only the one that it was made in."""
        return self.retold.get(get_language(), {}).get(name)

    @property
    def shown_preview(self) -> Any:
        return self.as_read("preview") or self.preview

    @property
    def error_message(self) -> str:
        detail = self.as_read("error_detail")
        return f"{gettext(self.error)} {detail}" if self.error and detail else super().error_message

    @property
    def in_another_language(self) -> bool:
        return self.language != get_language() and not self.as_read("preview")

    @property
    def can_apply(self) -> bool:
        return (
            self.state == self.State.DONE
            and not self.applied_at
            and bool(self.preview)
            and not self.preview["refused"]
        )


class ColumnMeaning(Tracked):
    """What a title means in this lab's files, as someone chose it in a preview."""

    register = models.CharField(_("register"), max_length=20, choices=Import.Register)
    title = models.CharField(_("title"), max_length=200)
    # A field's name, or empty for a column that is not imported.
    meaning = models.CharField(_("meaning"), max_length=70, blank=True)

    class Meta:
        verbose_name = _("column's meaning")
        constraints = [models.UniqueConstraint(fields=["register", "title"], name="one_meaning_for_a_title")]

    def __str__(self) -> str:
        return self.title
