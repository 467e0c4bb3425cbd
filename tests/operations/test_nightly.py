"""The nightly run: when it is due, what it keeps, and what the overview says."""

from datetime import datetime, time, timedelta
from itertools import count
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.utils import timezone

from lims.instruments.models import Customer
from lims.settings import backups as backup_settings
from operations.backup import nightly
from operations.backup.nightly import run_nightly
from operations.backup.schedule import is_due, last_night
from operations.backup.services import check_backup
from operations.models import BackupRun


@pytest.fixture
def folder(lab, settings, tmp_path):
    settings.LIMS_BACKUP_DIR, settings.LIMS_BACKUP_KEEP = tmp_path / "备份 folder", 2
    return settings.LIMS_BACKUP_DIR


@pytest.fixture
def night(folder, monkeypatch):
    """Runs the next night's backup."""
    start, days = timezone.now(), count(1)

    def run(**options):
        now = start + timedelta(days=next(days))
        monkeypatch.setattr(timezone, "now", lambda: now)
        done = run_nightly(**options)
        BackupRun.objects.filter(pk=done.pk).update(started_at=now)
        return done

    return run


def overview(lab, person="manager"):
    return lab.browser(person).get("/").text


def files(*runs):
    return {Path(run.path) for run in runs}


def test_the_stated_number_is_kept_and_nothing_else_is_touched(lab, folder, night):
    assert "There is no good backup yet" in overview(lab)
    replaced = night()
    Path(replaced.path).write_text("someone's own file")
    others = {
        folder / "lims-nightly-20200101-020000.zip",
        folder / "lims-20200101-020000.zip",
        folder / "a.part",
    }
    for path in others:
        path.write_text("another lab's")
    *_old, before, last = (night() for _night in range(4))
    assert set(folder.iterdir()) == others | files(replaced, before, last)
    assert check_backup(Path(last.path))["tables"]["audit_entry"]["rows"] == last.head_number
    page = overview(lab)
    assert ("Last good backup" in page, last.path in page, "notice error" in page) == (True, True, False)
    assert last.path not in overview(lab, "technician")


def test_damage_is_shown_and_the_last_backup_without_it_is_never_deleted(lab, folder, night):
    good = night()
    Customer.objects.update(name="<b>altered</b>")
    *_old, before, last = (night() for _night in range(3))
    assert set(folder.iterdir()) == files(good, before, last)
    assert last.damage_count == Customer.objects.count()
    page = overview(lab)
    for words in (
        "found damage",
        "(&lt;b&gt;altered&lt;/b&gt;) was altered: name",
        good.path,
        "last 36 hours",
    ):
        assert words in page
    assert "found damage" in overview(lab, "technician")


def test_a_trail_that_lost_last_nights_head_is_damage(night):
    first = night()
    BackupRun.objects.update(head_number=first.head_number + 1)
    assert "the trail was cut or rewritten" in night().damage[0]


def test_a_failure_is_shown_deletes_nothing_and_ends_with_the_next_good_run(lab, folder, night, settings):
    kept = files(night(), night())
    settings.LIMS_BACKUP_DIR, settings.LIMS_BACKUP_KEEP = next(iter(kept)) / "below a file", 1
    failed = night()
    assert (failed.size, failed.damage_count, set(folder.iterdir())) == (None, 0, kept)
    assert "could not be made. [Errno 20] Not a directory" in overview(lab)
    settings.LIMS_BACKUP_DIR = folder
    night()
    assert "could not be made" not in overview(lab)


def test_a_drive_that_is_gone_is_not_replaced_by_the_labs_own_disk(folder, night, settings, tmp_path):
    settings.DATA_DIR = tmp_path
    night()
    BackupRun.objects.update(on_the_labs_disk=False)
    folder.rename(tmp_path / "unplugged")
    assert "is not there" in night().error_detail
    assert not folder.exists()
    assert (night(any_disk=True).error, night().error) == ("", "")


def test_a_killed_run_is_reported_and_its_draft_cleared(lab, folder, night):
    folder.mkdir()
    BackupRun.objects.create(path=folder / "killed.zip")
    (folder / "killed.zip.part").write_text("half")
    with nightly._only_run():
        nightly.notice_broken_runs()
        assert "being made now" in overview(lab)
        with pytest.raises(nightly.AlreadyRunning):
            run_nightly()
    nightly.notice_broken_runs()
    assert "broken off" in overview(lab)
    assert files(night()) == set(folder.iterdir())


def test_a_run_is_due_once_a_night_catches_up_and_is_tried_again_after_an_hour(lab, settings):
    assert not is_due(timezone.now())  # a new lab waits for its first night
    two = last_night(timezone.now()) + timedelta(days=1)
    assert [is_due(two + timedelta(minutes=minutes)) for minutes in (-1, 0, 420)] == [False, True, True]

    run = BackupRun.objects.create(started_at=two, finished_at=two, error="failed", damage_count=0)
    assert [is_due(two + timedelta(minutes=minutes)) for minutes in (59, 61)] == [False, True]

    run.size, run.damage_count, run.error = 1, None, ""  # the server was stopped while it verified
    run.save()
    assert is_due(two + timedelta(minutes=5))

    run.error = "not verified"
    run.save()
    assert [is_due(two + timedelta(hours=hours)) for hours in (2, 23.9, 24, 80)] == [False, False, True, True]

    BackupRun.objects.update(started_at=two + timedelta(days=999))  # by a clock that was wrong
    assert is_due(two)
    settings.LIMS_BACKUP_AT = None
    assert not is_due(two)
    assert "switched off" in overview(lab)


def test_an_hour_that_summer_time_skips_still_comes(settings):
    settings.LIMS_BACKUP_AT, berlin = time(2, 30), ZoneInfo("Europe/Berlin")
    with timezone.override(berlin):
        now = datetime(2027, 3, 28, 3, 5, tzinfo=berlin)
        assert now.timestamp() - 86400 <= last_night(now).timestamp() <= now.timestamp()
        assert last_night(now + timedelta(hours=1)).day == 28


@pytest.mark.parametrize(
    ("name", "read", "text"),
    [
        ("LIMS_BACKUP_KEEP", backup_settings.keep, "0"),
        ("LIMS_BACKUP_KEEP", backup_settings.keep, "all"),
        ("LIMS_BACKUP_AT", backup_settings.hour, "24:00"),
        ("LIMS_BACKUP_AT", backup_settings.hour, "2am"),
        ("LIMS_BACKUP_PASSPHRASE", backup_settings.passphrase, "123456"),
    ],
)
def test_a_bad_setting_is_named_and_an_empty_one_is_the_default(monkeypatch, name, read, text):
    default = read()
    monkeypatch.setenv(name, "")
    assert read() == default
    monkeypatch.setenv(name, text)
    with pytest.raises(ImproperlyConfigured, match=name):
        read()
