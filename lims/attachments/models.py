from typing import Any

from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.audit.models import Tracked


class Attachment(Tracked):
    """An uploaded file. It lives in the database, so that one backup is the whole lab."""

    append_only = True
    digested = ("content",)

    name = models.CharField(_("name"), max_length=200)
    media_type = models.CharField(_("type"), max_length=100)
    content = models.BinaryField(_("content"))
    uploaded_at = models.DateTimeField(_("time"), default=timezone.now)

    class Meta:
        verbose_name = _("file")

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("attachment", args=[self.pk])


def attachment_field(label: Any) -> Any:
    return models.ForeignKey(
        Attachment, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=label
    )
