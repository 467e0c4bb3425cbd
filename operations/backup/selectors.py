"""What the overview says of the nightly backups."""

from dataclasses import dataclass
from datetime import time, timedelta

from django.conf import settings
from django.utils import timezone

from operations.backup.nightly import last_good_backup
from operations.backup.schedule import lab_began
from operations.models import BackupRun

# A night, and time for the run. A PC that is off at weekends shows this until it has caught up.
STALE_AFTER = timedelta(hours=36)


@dataclass(frozen=True)
class BackupState:
    # None where nightly backups are switched off.
    hour: time | None
    last_good: BackupRun | None
    running: bool
    failed: BackupRun | None
    damaged: BackupRun | None
    stale: bool


def backup_state() -> BackupState:
    runs, good, hour = BackupRun.objects.order_by("-pk"), last_good_backup(), settings.LIMS_BACKUP_AT
    # One that a stop of the server cut short says nothing either way.
    ended = runs.exclude(finished_at=None).exclude(error="", damage_count=None).first()
    verified = runs.exclude(damage_count=None).first()
    since = good.started_at if good else lab_began()
    return BackupState(
        hour=hour,
        last_good=good,
        running=runs.filter(finished_at=None).exists(),
        failed=ended if hour is not None and ended and ended.error else None,
        damaged=verified if verified and verified.damage_count else None,
        stale=hour is not None and since is not None and timezone.now() - since > STALE_AFTER,
    )
