"""Whether the lab can work: database, broker, and the age of the oldest pending PDF."""

import os
from typing import Any

from django.conf import settings
from django.db import Error as DatabaseError
from django.db.models import Min
from django.utils import timezone

from certificates.models import Rendering
from lims.core.jobs import broker_connection

LONGEST_WAIT_SECONDS = 300


def health() -> dict[str, Any]:
    unfinished = Rendering.objects.filter(state__in=(Rendering.State.PENDING, Rendering.State.RUNNING))
    try:
        oldest, database = unfinished.aggregate(at=Min("requested_at"))["at"], True
    except DatabaseError:
        oldest, database = None, False
    age, broker = round((timezone.now() - oldest).total_seconds()) if oldest else None, _broker_answers()
    healthy = database and broker and (age or 0) <= LONGEST_WAIT_SECONDS
    return {
        "status": _word(healthy),
        "database": _word(database),
        "broker": _word(broker),
        "oldest_pending_pdf_seconds": age,
    }


def _word(good: bool) -> str:
    return "ok" if good else "failing"


def _broker_answers() -> bool:
    if settings.CELERY_BROKER_URL.startswith("filesystem:"):
        return os.access(settings.BROKER_DIR if settings.BROKER_DIR.exists() else settings.DATA_DIR, os.W_OK)
    try:
        with broker_connection() as broker:
            broker.ensure_connection(max_retries=0)
    except Exception:  # every transport has errors of its own
        return False
    return True
