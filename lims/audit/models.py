from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable, Sequence
from datetime import UTC, date, datetime
from functools import cache
from operator import attrgetter
from typing import Any, ClassVar

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _

from lims.core.language import say
from standards.errors import BadValue
from standards.sheets.values import check_text

GENESIS = "0" * 64
_LONGEST_TEXT = 5000
_AS_THEY_ARE = frozenset((str, int, bool, type(None), list, dict))
# The one spelling of JSON that is digested.
spell_json = json.JSONEncoder(sort_keys=True, separators=(",", ":")).encode


def digest(value: object) -> str:
    """SHA-256 of bytes, or of JSON in one fixed spelling."""
    if not isinstance(value, bytes | memoryview):
        value = spell_json(value).encode()
    return hashlib.sha256(value).hexdigest()


def _instant(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat(timespec="microseconds")


def spell_content(actor: tuple[int | None, str], about: Sequence[object], changes: str, reason: str) -> str:
    """What an entry says, as items of a JSON list. `changes` is spelt already. It needs no lock."""
    return f"{spell_json([*actor, *about])[1:-1]},{changes},{spell_json(reason)}"


def chained_hashes(previous: str, first: int, at: datetime, contents: Iterable[str]) -> list[str]:
    """The hashes of entries of one moment, numbered from `first`.

    Each is the digest of a JSON list: the hash before it, its number, its time, and its content.
    """
    moment, hashes = _instant(at), []
    for number, content in enumerate(contents, first):
        previous = digest(f'["{previous}",{number},"{moment}",{content}]'.encode())
        hashes.append(previous)
    return hashes


class Entry(models.Model):
    """One change. Entries are numbered in commit order, and each one's hash covers the one before."""

    append_only = True

    id = models.BigIntegerField(primary_key=True)
    at = models.DateTimeField(_("time"))
    # None is the software itself, or someone at the server's command line.
    actor = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    actor_name = models.CharField(_("person"), max_length=200, blank=True)
    action = models.CharField(max_length=40)
    object_type = models.CharField(max_length=60)
    object_id = models.BigIntegerField()
    object_label = models.CharField(max_length=200)
    # The object on whose page this entry shows, as "app.model:id".
    timeline = models.CharField(max_length=80)
    changes = models.JSONField(help_text="Each changed field with its old and new value.")
    reason = models.TextField(_("reason"), blank=True)
    hash = models.CharField(max_length=64)

    class Meta:
        indexes = [
            models.Index(fields=["timeline", "id"], name="entry_timeline"),
            models.Index(fields=["object_type", "object_id", "id"], name="entry_object"),
        ]

    def __str__(self) -> str:
        return f"{self.id} {self.action} {self.object_label}"

    @property
    def person_name(self) -> str:
        """As it was then. The trail has it as "name (username)"."""
        return self.actor_name.rpartition(" (")[0]

    def hash_after(self, previous: str) -> str:
        about = (self.action, self.object_type, self.object_id, self.object_label, self.timeline)
        content = spell_content(
            (self.actor_id, self.actor_name), about, spell_json(self.changes), self.reason
        )
        return chained_hashes(previous, self.id, self.at, [content])[0]


@cache
def _tracked_fields(model: Any) -> tuple[list[str], Any]:
    """Their names, and a reader of their values. It ends with the key, so that it always gives a tuple."""
    fields = [
        field
        for field in model._meta.concrete_fields
        if not field.primary_key and field.name not in model.untracked
    ]
    return [field.name for field in fields], attrgetter(*(field.attname for field in fields), "pk")


class Tracked(models.Model):
    """A model whose every change is in the trail, so that replaying the trail gives its rows again."""

    # Guarded by triggers against update and delete.
    append_only: ClassVar[bool] = False
    # Derived or secret, and kept out of the trail.
    untracked: ClassVar[tuple[str, ...]] = ()
    # Too large for the trail, which holds their SHA-256.
    digested: ClassVar[tuple[str, ...]] = ()
    # The foreign key to the object on whose page this one's changes show.
    shown_on: ClassVar[str] = ""

    class Meta:
        abstract = True

    @property
    def timeline(self) -> str:
        if not self.shown_on:
            return f"{self._meta.label_lower}:{self.pk}"
        field: Any = self._meta.get_field(self.shown_on)
        return f"{field.related_model._meta.label_lower}:{getattr(self, field.attname)}"

    def name_change(self, key: str) -> str:
        """The words for a change in this object's trail that is not one of its fields."""
        return key

    def word_change(self, key: str, value: Any) -> Any:
        """The same for its old or new value."""
        return value

    def tracked_state(self) -> dict[str, Any]:
        (names, read), digested = _tracked_fields(type(self)), self.digested
        state = {
            name: value if type(value) in _AS_THEY_ARE and name not in digested else self._plain(name, value)
            for name, value in zip(names, read(self), strict=False)
        }
        for relation in self._meta.many_to_many:
            state[relation.name] = sorted(item.pk for item in getattr(self, relation.name).all())
        return state

    def _plain(self, name: str, value: Any) -> Any:
        if name in self.digested and value is not None:
            return f"sha256:{digest(value)}"
        if isinstance(value, datetime):
            return _instant(value)
        if isinstance(value, date):
            return value.isoformat()
        return str(value) if isinstance(value, str) else value

    def clean_fields(self, exclude: Any = None) -> None:
        errors = {}
        for field in self._meta.concrete_fields:
            if field.editable and isinstance(value := getattr(self, field.attname), str):
                try:
                    check_text(value, _LONGEST_TEXT)
                except BadValue as problem:
                    errors[field.name] = ValidationError(say(problem.message), problem.code)
        if errors:
            raise ValidationError(errors)
        super().clean_fields(exclude)
