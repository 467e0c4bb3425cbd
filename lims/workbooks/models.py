from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.audit.models import Tracked


class Workbook(Tracked):
    """A lab's Excel file, as it came. A procedure's definition names it by its hash, which so covers both."""

    append_only = True
    digested = ("content",)

    name = models.CharField(_("name"), max_length=200)
    sha256 = models.CharField("SHA-256", max_length=64, unique=True)
    content = models.BinaryField(_("content"))
    uploaded_at = models.DateTimeField(_("time"), default=timezone.now)

    class Meta:
        verbose_name = _("workbook")

    def __str__(self) -> str:
        return self.name


class StoredCheck(models.Model):
    """What the check of a book gave, so that no other process computes it again."""

    workbook = models.OneToOneField(Workbook, models.PROTECT, primary_key=True, related_name="+")
    # Names the program that checked it.
    checker = models.CharField(max_length=64)
    packed = models.BinaryField()
    # Equal for books that may share a marking.
    shape = models.CharField(max_length=64, blank=True, db_index=True)

    def __str__(self) -> str:
        return str(self.workbook_id)
