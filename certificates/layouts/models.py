from __future__ import annotations

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from certificates.layout_shape import Design, PrintedLayout, PrintedPicture
from certificates.layouts import differences
from certificates.layouts.built_in import BuiltIn
from certificates.models import Kind
from lims.accounts.models import Means
from lims.attachments.models import Attachment
from lims.audit.models import Tracked
from lims.calibrations.models import Session
from lims.core.language import procedure_choices
from lims.instruments.models import Customer
from lims.lab.models import LabSetting


class Layout(Tracked):
    """A design that is worked on. Documents get only its released versions."""

    untracked = ("revision",)
    digested = ("draft",)

    name = models.CharField(_("name"), max_length=80)
    # The compact layout gets its row when it is first chosen, so that no upgrade changes what was signed.
    built_in = models.BooleanField(_("built in"), default=False)
    draft: models.JSONField[Design, Design] = models.JSONField(_("design"))
    revision = models.PositiveIntegerField(default=1)
    retired = models.BooleanField(_("retired"), default=False)

    class Meta:
        verbose_name = _("layout")
        constraints = [models.UniqueConstraint(fields=["name", "built_in"], name="one_layout_a_name")]

    def __str__(self) -> str:
        return str(BuiltIn(self.name).label) if self.built_in else self.name

    def get_absolute_url(self) -> str:
        return reverse("layout", args=[self.pk])

    def name_change(self, key: str) -> str:
        return differences.named(key)

    @property
    def tag(self) -> str:
        return str(self.revision)

    @property
    def released(self) -> LayoutVersion | None:
        return max(self.versions.all(), key=lambda version: version.number, default=None)

    @property
    def has_changes(self) -> bool:
        """Whether the draft differs from what documents get."""
        return (released := self.released) is None or released.design != self.draft


class LayoutVersion(Tracked):
    append_only = True
    digested = ("design",)
    shown_on = "layout"

    layout = models.ForeignKey(Layout, models.PROTECT, related_name="versions", verbose_name=_("layout"))
    number = models.PositiveIntegerField(_("version"))
    design: models.JSONField[Design, Design] = models.JSONField(_("design"))
    released_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("person")
    )
    released_at = models.DateTimeField(_("time"), default=timezone.now)
    # Blank for a built-in layout, which no one in the lab signs for.
    means = models.CharField(_("signed with"), max_length=10, choices=Means, blank=True)

    class Meta:
        verbose_name = _("version of a layout")
        constraints = [
            models.UniqueConstraint(fields=["layout", "number"], name="one_layout_version_a_number")
        ]

    def __str__(self) -> str:
        return f"{self.layout} v{self.number}"

    @property
    def as_printed(self) -> PrintedLayout:
        return {"id": self.layout_id, "name": self.layout.name, "version": self.number, "design": self.design}


class Picture(LabSetting):
    """A file that was flattened for a layout. A design can name no other."""

    append_only = True

    file = models.OneToOneField(Attachment, models.PROTECT, related_name="+", verbose_name=_("file"))
    sha256 = models.CharField("SHA-256", max_length=64)
    is_background = models.BooleanField(_("background"))

    class Meta:
        verbose_name = _("picture of a layout")

    def __str__(self) -> str:
        return self.sha256[:12]

    @property
    def as_printed(self) -> PrintedPicture:
        return {"id": self.file_id, "sha256": self.sha256}


class Rule(LabSetting):
    """Which documents get which layout. What it leaves blank matches all."""

    # It stays with a merged customer, so that the kept one's own rule can come first.
    follows_merge = models.Q(pk=None)

    kind = models.CharField(_("kind of document"), max_length=12, choices=Kind, blank=True)
    standard = models.CharField(_("procedure"), max_length=40, choices=procedure_choices, blank=True)
    customer = models.ForeignKey(
        Customer, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("customer")
    )
    # None is the standard layout.
    layout = models.ForeignKey(
        Layout, models.PROTECT, null=True, blank=True, related_name="rules", verbose_name=_("layout")
    )
    ended = models.BooleanField(_("ended"), default=False)

    class Meta:
        verbose_name = _("rule for layouts")

    def __str__(self) -> str:
        return str(self.layout or BuiltIn.STANDARD.label)


class Choice(Tracked):
    """The version that a submission was signed with. One in the standard layout has no row."""

    append_only = True
    shown_on = "session"

    session = models.ForeignKey(Session, models.PROTECT, related_name="+", verbose_name=_("record"))
    submission = models.PositiveSmallIntegerField(_("submissions"))
    version = models.ForeignKey(LayoutVersion, models.PROTECT, related_name="+", verbose_name=_("layout"))

    class Meta:
        verbose_name = _("choice of a layout")
        constraints = [
            models.UniqueConstraint(fields=["session", "submission"], name="one_layout_a_submission")
        ]

    def __str__(self) -> str:
        return str(self.version)
