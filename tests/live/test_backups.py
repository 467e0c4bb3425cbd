"""Restoring a release's backup, and the nightly run in real processes."""

import json
import zipfile

import pytest

from tests.live.harness import LiveLab, eventually
from tests.live.test_operation import RELEASES, hashes, refusal, released_lab

pytestmark = pytest.mark.live
PASSPHRASE = "七个汉字 and some words"


def facts_of(release):
    return json.loads((release / "facts.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_a_releases_backup_restores_whole(release, tmp_path):
    with LiveLab(tmp_path) as lab:
        assert "whole" in lab.manage("restore", release / "backup.zip")
        # The upgrade may add entries after the backup's last, as it does in freezing receipts.
        assert "whole" in lab.manage("verify_records", "--check-head", facts_of(release)["head"])


@pytest.mark.slow
@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_an_older_backup_restores_into_a_database_that_is_migrated_already(database, tmp_path, request):
    url = request.getfixturevalue(database).new_database() if database == "postgresql" else ""
    with LiveLab(tmp_path, DATABASE_URL=url) as lab:
        lab.manage("migrate")
        assert facts_of(RELEASES[0])["head"] in lab.manage("restore", RELEASES[0] / "backup.zip")
        assert "whole" in lab.manage("nightly_backup")


@pytest.mark.slow
@pytest.mark.parametrize("command", ["serve", "sweep"])
def test_a_lab_that_was_off_at_night_catches_up_unasked(command, tmp_path):
    lab, facts = released_lab(RELEASES[0], tmp_path)
    folder = tmp_path / "another disk"
    lab.environment |= {"LIMS_BACKUP_DIR": str(folder), "LIMS_BACKUP_PASSPHRASE": PASSPHRASE}
    with lab, LiveLab(tmp_path / "restored") as restored:
        lab.manage("migrate")
        # The hour after the lab's first entry has passed, whatever today is.
        first = "from operations.backup.schedule import *; print(f'{timezone.localtime(lab_began() + RETRY):%H:%M}')"
        lab.environment["LIMS_BACKUP_AT"] = lab.manage("shell", "-v0", "--command", first).strip()
        lab.serve() if command == "serve" else lab.start("sweep", "--forever")
        eventually(lambda: "The records are whole" in lab.log.read_text(), 300)
        (backup,) = folder.iterdir()
        assert all(member.flag_bits & 1 for member in zipfile.ZipFile(backup).infolist())

        restored.environment["LIMS_BACKUP_PASSPHRASE"] = "some other words"
        assert (
            refusal(restored, "restore", backup) == f"CommandError: The passphrase does not open {backup}.\n"
        )
        restored.environment["LIMS_BACKUP_PASSPHRASE"] = PASSPHRASE
        assert "whole" in restored.manage("restore", backup)
        assert facts["sha256"].items() < hashes(restored.serve()).items()
