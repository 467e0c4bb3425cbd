"""The embedded database, kept clear of SQLite's WAL-reset bug (sqlite.org/wal.html).

Up to 3.51.2, committed writes can be lost where several processes write and checkpoint a write-ahead log.
"""

import sys
from contextlib import suppress
from importlib import import_module
from typing import Any

_FIXED = (3, 51, 3)


def _version() -> tuple[int, ...]:
    """pysqlite3 stands in for the whole process: two copies of SQLite would undo each other's file locks."""
    with suppress(ImportError):  # it has no wheel for this platform
        sys.modules["sqlite3.dbapi2"] = import_module("pysqlite3.dbapi2")
        sys.modules["sqlite3"] = import_module("pysqlite3")
    return tuple(import_module("sqlite3").sqlite_version_info)


def options(version: tuple[int, ...] | None = None) -> dict[str, Any]:
    """Django's OPTIONS. An older SQLite gets a rollback journal, under which a long read holds up writers."""
    journal = "WAL" if (version or _version()) >= _FIXED else "TRUNCATE"
    pragmas = (
        f"journal_mode={journal}",
        "synchronous=FULL",  # a reading that the page calls saved outlives a power cut
        "recursive_triggers=OFF",  # builds of SQLite differ in this
    )
    return {
        "transaction_mode": "IMMEDIATE",
        "timeout": 60,
        "init_command": "; ".join(f"PRAGMA {pragma}" for pragma in pragmas),
    }
