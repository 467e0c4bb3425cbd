"""The first request to claim a key does the work, and leaves its answer under the key for the others."""

import hashlib
import json
from collections.abc import Mapping
from datetime import timedelta

from django.core.files.uploadedfile import UploadedFile
from django.db.models import Q
from django.utils import timezone

from lims.core.locking import writing
from lims.core.models import IdempotencyKey

HEADER = "Idempotency-Key"
KEPT_FOR = timedelta(days=7)


def digest_of(address: str, data: Mapping[str, object]) -> str:
    """Of the parsed body, since a multipart boundary differs each time that it is sent."""

    def plain(value: object) -> str:
        if not isinstance(value, UploadedFile):
            return str(value)
        content = value.read()
        value.seek(0)
        return hashlib.sha256(content).hexdigest()

    return hashlib.sha256(json.dumps([address, data], sort_keys=True, default=plain).encode()).hexdigest()


def claim(
    key: str, user_id: int | None, *, digest: str = "", browser: str = ""
) -> tuple[IdempotencyKey, bool]:
    """The key's row, and whether this request made it. Two people's keys never meet."""
    sender = Q(user_id=user_id) if user_id else Q(pk=None)
    if browser:
        sender |= Q(browser=browser)
    with writing():
        if earlier := IdempotencyKey.objects.filter(sender, key=key).first():
            return earlier, False
        row = IdempotencyKey(user_id=user_id, key=key, request_digest=digest, browser=browser, headers={})
        row.save()
        return row, True


def keep(row: IdempotencyKey, status: int, body: str, headers: Mapping[str, str] | None = None) -> None:
    with writing():
        IdempotencyKey.objects.filter(pk=row.pk).update(status=status, headers=headers or {}, body=body)


def note_effect(row: IdempotencyKey) -> bool:
    """Called inside a write, so that both are stored or neither. False if the claim has been given up."""
    return bool(IdempotencyKey.objects.filter(pk=row.pk).update(had_effect=True))


def give_up(row: IdempotencyKey) -> bool:
    """Frees the key for another try, unless its request has changed something."""
    with writing():
        IdempotencyKey.objects.filter(pk=row.pk, had_effect=False, status=None).delete()
        return not IdempotencyKey.objects.filter(pk=row.pk).exists()


def forget_old_keys() -> None:
    old = IdempotencyKey.objects.filter(created_at__lt=timezone.now() - KEPT_FOR)
    if old.exists():
        old.delete()
