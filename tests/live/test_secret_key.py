"""Second factors across an upgrade, a move to another machine, and a changed secret key."""

import sqlite3
from contextlib import closing

import pytest

from tests.live.harness import ROOT, LiveLab
from tests.live.test_operation import released_lab

pytestmark = [pytest.mark.live, pytest.mark.slow]

SECRET = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ"
START = """
from lims.accounts.models import SecondFactor
from operations.server.preparation import prepare

print(*prepare(demo=False), SecondFactor.objects.get().secret)
"""


def start(lab):
    return lab.manage("shell", "--command", START)


def test_a_stored_secret_is_encrypted_by_the_upgrade_and_follows_a_restore(tmp_path, postgresql):
    lab, _facts = released_lab(ROOT / "tests/releases/1.1.0", tmp_path)
    with closing(sqlite3.connect(tmp_path / "data/lims.sqlite3")) as database, database:
        database.execute("DELETE FROM accounts_secondfactor")
        database.execute(
            "INSERT INTO accounts_secondfactor (user_id, secret, last_step, recovery_hashes) VALUES (1, ?, 0, '[]')",
            [SECRET],
        )
    assert SECRET in start(lab)
    assert not any(SECRET.encode() in file.read_bytes() for file in tmp_path.glob("data/lims.sqlite3*"))

    (before_upgrade,) = tmp_path.glob("data/backups/*.zip")
    lab.manage("backup", after_upgrade := tmp_path / "after.zip")
    for backup, database in ((before_upgrade, postgresql.new_database()), (after_upgrade, "")):
        elsewhere = LiveLab(tmp_path / backup.stem, DATABASE_URL=database)  # it makes a key of its own
        elsewhere.manage("restore", backup)
        assert SECRET in start(elsewhere)

    lab.environment["LIMS_SECRET_KEY"] = "another key"
    assert "the second factors of admin cannot be read" in start(lab)
