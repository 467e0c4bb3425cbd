"""Whether the lab can work: database, broker, worker, and the age of the oldest pending PDF."""

import os
import time
from typing import Any

from django.conf import settings
from django.db import Error as DatabaseError
from django.db.models import Min
from django.utils import timezone

from certificates.models import Rendering
from lims.celery import app
from lims.jobs.broker import has_worker
from lims.jobs.services import broker_connection

LONGEST_WAIT_SECONDS = 300
_WORKER_DUE_SECONDS = 30
_worker_due = time.monotonic() + _WORKER_DUE_SECONDS


def expect_worker() -> None:
    """A worker that starts with the web server is given some time to show itself."""
    global _worker_due
    _worker_due = time.monotonic() + _WORKER_DUE_SECONDS


def health() -> dict[str, Any]:
    unfinished = Rendering.objects.filter(state__in=(Rendering.State.PENDING, Rendering.State.RUNNING))
    try:
        oldest, database = unfinished.aggregate(at=Min("requested_at"))["at"], True
    except DatabaseError:
        oldest, database = None, False
    age = round((timezone.now() - oldest).total_seconds()) if oldest else None
    broker, worker = _ask_broker()
    starting = not worker and time.monotonic() < _worker_due
    healthy = database and broker and (worker or starting) and (age or 0) <= LONGEST_WAIT_SECONDS
    return {
        "status": _word(healthy),
        "database": _word(database),
        "broker": _word(broker),
        "worker": "starting" if starting else _word(worker),
        "oldest_pending_pdf_seconds": age,
    }


def _word(good: bool) -> str:
    return "ok" if good else "failing"


def _ask_broker() -> tuple[bool, bool]:
    """Whether it answers, and whether a worker listens to it."""
    try:
        with broker_connection() as broker:
            broker.ensure_connection(max_retries=0)
            return _takes_messages(), has_worker(broker, app.conf.task_default_queue)
    except Exception:  # every transport has errors of its own
        return False, False


def _takes_messages() -> bool:
    if not settings.CELERY_BROKER_URL.startswith("filesystem:"):
        return True
    return os.access(settings.BROKER_DIR if settings.BROKER_DIR.is_dir() else settings.DATA_DIR, os.W_OK)
