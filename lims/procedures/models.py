from __future__ import annotations

import zlib
from functools import cached_property
from typing import Any

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import Means
from lims.audit.models import Tracked, digest
from lims.core.language import say
from lims.procedures import definition_cache
from lims.procedures.definition_cache import build_text
from standards.formulas import Build, Document
from standards.sheets.values import fold
from standards.text import Text
from standards.workbooks.book import Book


class State(models.TextChoices):
    DRAFT = "draft", _("Draft")
    RELEASED = "released", _("Released")
    SUPERSEDED = "superseded", _("Superseded")
    RETIRED = "retired", _("Retired")
    DISCARDED = "discarded", _("Discarded")


class VersionQuerySet(models.QuerySet["ProcedureVersion"]):
    def matching(self, words: str) -> Any:
        rows = self
        for word in words.split()[:8]:
            rows = rows.filter(search_text__contains=fold(word))
        return rows

    def ever_released(self) -> Any:
        return self.filter(released_at__isnull=False)


def _person(label: Any, **options: Any) -> Any:
    return models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=label, **options
    )


class ProcedureVersion(Tracked):
    """One version of a procedure that the lab wrote itself (ISO/IEC 17025 7.2, 8.3)."""

    State = State
    untracked = ("revision", "changed_at", "turn", "search_text", "ready")
    digested = ("definition", "outline")
    frozen_by = "released_at"
    never_frozen = ("state", "revision", "changed_at", "turn")

    # These follow the definition. A draft that cannot be read keeps what it had.
    code = models.CharField(_("code"), max_length=40, blank=True)
    title_zh = models.CharField(_("Chinese title"), max_length=300, blank=True)
    title_en = models.CharField(_("English title"), max_length=300, blank=True)
    search_text = models.TextField(editable=False, blank=True)
    # In a draft, the number that it would get if it were released now.
    number = models.PositiveIntegerField(_("version"), default=1)
    state = models.CharField(_("state"), max_length=10, choices=State, default=State.DRAFT)
    definition = models.TextField(_("definition"), editable=False, blank=True)
    starting_point = models.BooleanField(_("began as a starting point of the library"), default=False)

    written_by = _person(_("written by"))
    # Whoever changed it, or the draft that it was copied from. None of them may release it.
    # Starting from the library or from a released version changes nothing.
    authors = models.ManyToManyField(settings.AUTH_USER_MODEL, related_name="+", verbose_name=_("authors"))
    released_by = _person(_("released by"), null=True, blank=True)
    released_at = models.DateTimeField(_("released at"), null=True, blank=True)
    means = models.CharField(_("signed with"), max_length=10, choices=Means, blank=True)
    review = models.CharField(_("how it was reviewed"), max_length=1000, blank=True)
    outline = models.JSONField(_("outline"), null=True, blank=True, editable=False)

    # Whether a draft had no errors and passed its examples when it was saved. None where that is not known.
    ready = models.BooleanField(null=True, blank=True, editable=False)
    revision = models.PositiveIntegerField(default=1)
    changed_at = models.DateTimeField(_("last change"), default=timezone.now)
    # The trail's length when it came into force or left it. The greatest tells a process what is new.
    turn = models.BigIntegerField(default=0, db_index=True)

    objects = VersionQuerySet.as_manager()

    class Meta:
        verbose_name = _("version of a procedure")
        constraints = [
            models.UniqueConstraint(
                fields=["code", "number"],
                condition=models.Q(released_at__isnull=False),
                name="one_release_a_number",
            ),
            models.UniqueConstraint(
                fields=["code"], condition=models.Q(state="released"), name="one_version_in_force"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.code or '—'} v{self.number}"

    def get_absolute_url(self) -> str:
        return reverse("procedure-version", args=[self.pk])

    @property
    def title(self) -> str:
        return say(Text(self.title_zh, self.title_en)) or self.code or str(_("Untitled"))

    @property
    def is_draft(self) -> bool:
        return self.state == State.DRAFT

    @property
    def tag(self) -> str:
        """Names what someone saw; services take it as `seen`."""
        return str(self.revision)

    @property
    def digest(self) -> str:
        """The SHA-256 of its definition, which holds that of its workbook."""
        return digest(self.definition.encode())

    @cached_property
    def document(self) -> Document:
        """Empty where the definition is not TOML."""
        return definition_cache.document(self.definition)

    @property
    def book(self) -> Book | None:
        return definition_cache.book_of(self.document)

    def build(self) -> Build:
        return build_text(self.definition, self.number)


class ExampleResults(models.Model):
    """What a version's examples gave when it was saved, so that no other process runs them to show it."""

    version = models.OneToOneField(ProcedureVersion, models.CASCADE, primary_key=True, related_name="+")
    key = models.CharField(max_length=64, db_index=True)
    packed = models.BinaryField()

    def __str__(self) -> str:
        return self.key


class EarlierState(models.Model):
    """A draft as it was until a change. That change's entry in the trail holds its hash."""

    append_only = True

    version = models.ForeignKey(ProcedureVersion, models.PROTECT, related_name="earlier_states")
    revision = models.PositiveIntegerField()
    entry_number = models.BigIntegerField()
    packed = models.BinaryField()
    # The first few things that the change did, in both languages, and how many there were.
    changes = models.JSONField(default=list)
    count = models.PositiveIntegerField(default=0)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["version", "revision"], name="one_state_a_revision")]

    def __str__(self) -> str:
        return f"{self.version_id} at {self.revision}"

    @staticmethod
    def pack(definition: str) -> bytes:
        return zlib.compress(definition.encode())

    @property
    def definition(self) -> str:
        """Empty where it is damaged."""
        try:
            return zlib.decompress(self.packed).decode()
        except (zlib.error, UnicodeDecodeError):
            return ""
