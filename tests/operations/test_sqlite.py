"""No install writes a write-ahead log with a SQLite that can lose it."""

from contextlib import closing

import pytest
from django.db import connection
from django.db.utils import ConnectionHandler

from lims.settings import sqlite

pytestmark = [pytest.mark.skipif(connection.vendor != "sqlite", reason="about SQLite"), pytest.mark.django_db]


def ask(path, options, question):
    database = {"ENGINE": "django.db.backends.sqlite3", "NAME": path, "OPTIONS": options}
    with closing(ConnectionHandler({"default": database})["default"]) as opened, opened.cursor() as cursor:
        return cursor.execute(question).fetchone()


def test_the_sqlite_that_django_uses_is_fixed_or_keeps_no_log(tmp_path):
    version, journal = ask(
        tmp_path / "lab",
        connection.settings_dict["OPTIONS"],
        "SELECT sqlite_version(), journal_mode FROM pragma_journal_mode",
    )
    assert (journal == "wal") == (tuple(map(int, version.split("."))) >= (3, 51, 3))


def test_an_older_sqlite_takes_a_database_out_of_wal_mode(tmp_path):
    assert [
        ask(tmp_path / "lab", sqlite.options(version), "PRAGMA journal_mode")
        for version in ((3, 51, 3), (3, 51, 2), (3, 40, 1))
    ] == [("wal",), ("truncate",), ("truncate",)]
