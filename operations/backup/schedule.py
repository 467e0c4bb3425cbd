"""When the nightly run is due, and starting it without waiting for it."""

import atexit
import logging
import shutil
import subprocess
import time
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta

from django.conf import settings
from django.db import Error as DatabaseError
from django.db import connection
from django.utils import timezone

from lims.audit.models import Entry
from operations.backup.nightly import notice_broken_runs
from operations.models import BackupRun

logger = logging.getLogger(__name__)

LOOK_EVERY_SECONDS = 20
RETRY = timedelta(hours=1)


def last_night(now: datetime) -> datetime:
    """The latest moment, up to now, at which the clock showed LIMS_BACKUP_AT."""
    local = timezone.localtime(now)
    moment = datetime.combine(local.date(), settings.LIMS_BACKUP_AT or local.time(), local.tzinfo)
    # As instants: within one zone, datetimes compare by the wall clock, which summer time moves.
    return moment if moment.timestamp() <= now.timestamp() else moment - timedelta(days=1)


def lab_began() -> datetime | None:
    return Entry.objects.order_by("id").values_list("at", flat=True).first()


def is_due(now: datetime) -> bool:
    """From that hour on, so a PC that was off catches up. A run dated ahead, by a wrong clock, does not count."""
    night, began = last_night(now), lab_began()
    if settings.LIMS_BACKUP_AT is None or began is None or night < began <= now:
        return False
    runs = BackupRun.objects.filter(started_at__range=(night, now))
    # A file that was written is not written again hourly, which would push out the earlier nights'.
    done = runs.exclude(size=None).exclude(damage_count=None, error="")
    just_failed = runs.exclude(error="").filter(finished_at__gt=now - RETRY)
    return not (done.exists() or just_failed.exists() or BackupRun.objects.filter(finished_at=None).exists())


class Nightly:
    """Starts the run in a process of its own, at the lowest priority, which ends with this one."""

    def __init__(self, lims: Sequence[str]) -> None:
        """`lims` is the command line that stands for manage.py."""
        gently = ["ionice", "-t", "-c", "2", "-n", "7"] if shutil.which("ionice") else []
        self._command = ["nice", "-n", "19", *gently, *lims, "nightly_backup"]
        self._child: subprocess.Popen[bytes] | None = None
        self._next_look = time.monotonic() + LOOK_EVERY_SECONDS
        atexit.register(self.stop)

    def start_if_due(self) -> None:
        if time.monotonic() < self._next_look or (self._child and self._child.poll() is None):
            return
        failed, self._child = bool(self._child and self._child.returncode), None
        self._next_look = time.monotonic() + LOOK_EVERY_SECONDS
        try:
            notice_broken_runs()
            if not is_due(timezone.now()):
                return
            if failed:  # and before it could store its run
                self._next_look += RETRY.total_seconds()
            else:
                self._child = subprocess.Popen(self._command, stdin=subprocess.DEVNULL)
        except (DatabaseError, OSError) as error:
            logger.warning("The nightly backup cannot be started (%s).", str(error).strip())
            connection.close()

    def stop(self) -> None:
        if self._child:
            self._child.terminate()
            with suppress(subprocess.TimeoutExpired):
                self._child.wait(5)
            self._child.kill()
