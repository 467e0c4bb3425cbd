"""The nightly run: back up, verify the records, and delete the oldest backups."""

import fcntl
import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path

from django.conf import settings
from django.db import connection
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext_noop

from lims.audit.services import head
from lims.core.locking import one_moment
from lims.lab.models import Laboratory
from operations.backup.archives import BackupError, shares_the_labs_disk
from operations.backup.services import draft_of, write_backup
from operations.models import BackupRun
from operations.validation.integrity import damage
from standards.sheets.values import storable

logger = logging.getLogger(__name__)

_FINDINGS_KEPT = 20
_NOT_WRITTEN = gettext_noop("The nightly backup could not be made.")
_NOT_VERIFIED = gettext_noop("The records could not be verified.")
_NOT_DELETED = gettext_noop("An old backup could not be deleted.")
_BROKEN_OFF = gettext_noop("The nightly backup was broken off, as by a power cut.")


class AlreadyRunning(BackupError):
    pass


def stored_backups() -> QuerySet[BackupRun]:
    """Newest first."""
    return BackupRun.objects.filter(size__isnull=False, deleted_at=None).order_by("-pk")


def last_good_backup() -> BackupRun | None:
    """It was read back, and the records in it were whole."""
    return stored_backups().filter(damage_count=0).first()


def run_nightly(*, any_disk: bool = False) -> BackupRun:
    """A step that fails is noted in the run that is returned."""
    with _only_run():
        _close_broken_runs()
        name = f"lims-{'demo' if Laboratory.load().is_demo else 'nightly'}-{timezone.localtime():%Y%m%d-%H%M%S}.zip"
        run = BackupRun.objects.create(
            path=str(settings.LIMS_BACKUP_DIR / name), encrypted=bool(settings.LIMS_BACKUP_PASSPHRASE)
        )
        try:
            with _step(run, _NOT_WRITTEN):
                if not any_disk:
                    _require_its_disk(settings.LIMS_BACKUP_DIR)
                _write(run)
            # Afterwards, as damage does not heal: if the records are whole now, so are those in the file.
            with _step(run, _NOT_VERIFIED):
                _verify(run)
            if run.size is not None:
                with _step(run, _NOT_DELETED):
                    _delete_oldest()
        except KeyboardInterrupt:  # the server was stopped, which is no failure; its next start catches up
            if run.size is None:
                run.delete()
            else:
                _finish(run)
            raise
        _finish(run)
    return run


def _finish(run: BackupRun) -> None:
    run.finished_at = timezone.now()
    run.save()


@contextmanager
def _only_run() -> Iterator[None]:
    with (settings.DATA_DIR / "nightly.lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise AlreadyRunning("The nightly backup is running already.") from None
        yield


@contextmanager
def _step(run: BackupRun, failure: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # whatever it is, the overview must show it
        expected = isinstance(error, BackupError | OSError)
        if not expected:
            logger.exception(failure)
            connection.close_if_health_check_failed()
        if not run.error:
            detail = str(error) if expected else f"{type(error).__name__}: {error}"
            run.error, run.error_detail = failure, storable(detail[:1000])
    run.save()


def _write(run: BackupRun) -> None:
    target = Path(run.path)
    target.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    for path in BackupRun.objects.filter(error=_BROKEN_OFF).values_list("path", flat=True):
        if Path(path).parent == target.parent:
            draft_of(Path(path)).unlink(missing_ok=True)
    write_backup(target)
    run.size, run.on_the_labs_disk = target.stat().st_size, shares_the_labs_disk(target)


def _require_its_disk(folder: Path) -> None:
    """The folder of a drive that is not mounted would be made again, unseen, on the lab's own disk."""
    last = stored_backups().first()
    was_elsewhere = last and Path(last.path).parent == folder and not last.on_the_labs_disk
    if was_elsewhere and shares_the_labs_disk(
        next(path for path in (folder, *folder.parents) if path.exists())
    ):
        raise BackupError(
            f"The disk that held {folder} is not there. Connect it, or run `nightly_backup --any-disk` once."
        )


def _verify(run: BackupRun) -> None:
    whole = BackupRun.objects.filter(damage_count=0).order_by("-pk").first()
    with one_moment():
        findings = damage((whole.head_number or 0, whole.head_hash) if whole else None)
        run.damage = [storable(finding[:500]) for finding in islice(findings, _FINDINGS_KEPT)]
        run.damage_count = len(run.damage) + sum(1 for _finding in findings)
        if not run.damage_count:
            run.head_number, run.head_hash = head()


def _delete_oldest() -> None:
    """A file that someone has moved or replaced is no longer ours, and counts for nothing."""
    ours = []
    for run in stored_backups():
        path = Path(run.path)
        if path.parent != settings.LIMS_BACKUP_DIR:
            continue
        # One that is absent may be on a second drive that takes turns with this one.
        if path.is_file() and not path.is_symlink() and path.stat().st_size == run.size:
            ours.append(run)
    last_good = next((run for run in ours if run.damage_count == 0), None)
    for run in ours[settings.LIMS_BACKUP_KEEP :]:
        if run != last_good:
            Path(run.path).unlink()
            run.deleted_at = timezone.now()
            run.save(update_fields=["deleted_at"])


def notice_broken_runs() -> None:
    """Those whose process was killed, and so could note nothing."""
    if BackupRun.objects.filter(finished_at=None).exists():
        with suppress(AlreadyRunning), _only_run():
            _close_broken_runs()


def _close_broken_runs() -> None:
    for run in BackupRun.objects.filter(finished_at=None):
        run.error = run.error or _BROKEN_OFF
        _finish(run)
