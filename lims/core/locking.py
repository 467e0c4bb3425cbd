"""One writer at a time, on either database.

Audit rows are chained and numbered in commit order, so writers queue in any case. Taking that one
lock first means that no check can be outrun by another request, and that nothing can deadlock.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection, transaction

_ADVISORY_KEY = 0x4C494D53  # "LIMS"


@contextmanager
def writing() -> Iterator[None]:
    with transaction.atomic():  # on SQLite, BEGIN IMMEDIATE is the lock
        if connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_ADVISORY_KEY])
        yield


@contextmanager
def one_moment() -> Iterator[None]:
    """Reads that all see the database as it was at the first of them, and hold up no writer."""
    if connection.in_atomic_block:
        yield
    elif connection.vendor == "postgresql":
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            yield
    else:  # atomic() would begin an immediate transaction
        with connection.cursor() as cursor:
            cursor.execute("BEGIN DEFERRED")
            try:
                yield
            finally:
                cursor.execute("ROLLBACK")
