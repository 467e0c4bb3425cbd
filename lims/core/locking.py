"""One writer at a time, on either database.

Audit rows are chained and numbered in commit order, so writers queue in any case. Taking that one
lock first means that no check can be outrun by another request, and that nothing can deadlock.
"""

import time
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, ParamSpec, TypeVar, cast

from django.db import connection, transaction

T = TypeVar("T")
P = ParamSpec("P")
# Seconds.
_STRETCH, _PAUSE = 0.3, 0.11
_ADVISORY_KEY = 0x4C494D53  # "LIMS"
_companion: ContextVar[Callable[[], None] | None] = ContextVar("companion", default=None)
_held = ContextVar("held", default=False)
# After so many, a write does the rest under the lock, so that it ends whatever others change meanwhile.
_MOST_RESTARTS = 16


@dataclass
class _WorkedOut:
    """For the `locked` write that is running."""

    results: dict[Hashable, Any] = field(default_factory=dict)
    restarts: int = 0


_worked_out: ContextVar[_WorkedOut | None] = ContextVar("worked_out", default=None)


@contextmanager
def _setting(variable: ContextVar[T], value: T) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


@contextmanager
def at_each_write(companion: Callable[[], None] | None) -> Iterator[None]:
    """Calls `companion` under the lock in each write's transaction, so that both are stored or neither."""
    with _setting(_companion, companion):
        yield


@contextmanager
def _accompanied() -> Iterator[None]:
    if companion := _companion.get():
        companion()
    with at_each_write(None), _setting(_held, True):  # a write inside this one is part of it
        yield


@contextmanager
def writing() -> Iterator[None]:
    with transaction.atomic():  # on SQLite, BEGIN IMMEDIATE is the lock
        if connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_ADVISORY_KEY])
        with _accompanied():
            yield


class _Wanted(Exception):
    def __init__(self, works: dict[Hashable, Callable[[], object]]) -> None:
        self.works = works


def locked(write: Callable[P, T]) -> Callable[P, T]:
    """As `writing` around the whole function, which is undone and begun again after each `off_the_lock`.

    So it must change nothing but the database. Inside another write, it is part of that one.
    """

    @wraps(write)
    def attempts(*args: Any, **kwargs: Any) -> T:
        if _held.get():
            with writing():
                return write(*args, **kwargs)
        args = tuple(map(_repeatable, args))
        kwargs = {name: _repeatable(value) for name, value in kwargs.items()}
        known = _WorkedOut()
        while True:
            try:
                with writing(), _setting(_worked_out, known):
                    return write(*args, **kwargs)
            except _Wanted as wanted:
                works = wanted.works
            known.results |= {key: work() for key, work in works.items()}
            known.restarts += 1

    return attempts


def _repeatable(argument: object) -> object:
    return list(argument) if isinstance(argument, Iterator) else argument


def may_start_again(key: Hashable) -> bool:
    """Whether `off_the_lock` would undo the running write for this key."""
    known = _worked_out.get()
    return known is not None and key not in known.results and known.restarts < _MOST_RESTARTS


def off_the_lock(key: Hashable, work: Callable[[], T]) -> T:
    """The result of slow work that stores nothing. The key names all that the result depends on.

    A `locked` write gives the lock up for it. Anywhere else it is simply done.
    """
    if may_start_again(key):
        raise _Wanted({key: work})
    known = (_worked_out.get() or _WorkedOut()).results
    return cast("T", known[key]) if key in known else work()


def side_by_side(parts: Iterable[Callable[[], T]]) -> list[T]:
    """Does parts of a write that do not depend on one another. It gives the lock up once for the slow work of all."""
    done, works = [], dict[Hashable, Callable[[], object]]()
    for part in parts:
        try:
            done.append(part())
        except _Wanted as wanted:
            works |= wanted.works
    if works:
        raise _Wanted(works)
    return done


def giving_way(steps: Iterable[T]) -> Iterator[T]:
    """For a long job that takes the lock once in each step: other writers get their turn between the steps.

    SQLite has no queue. A writer that waits tries again every tenth of a second, and must find the lock free.
    """
    rested = time.monotonic()
    for step in steps:
        if (
            time.monotonic() - rested > _STRETCH
            and connection.vendor == "sqlite"
            and not connection.in_atomic_block
        ):
            time.sleep(_PAUSE)
            rested = time.monotonic()
        yield step


class WritesCrossed(Exception):
    """This write and another cross. It is undone, and may be tried again."""


@contextmanager
def writing_after(insert: Callable[[], None]) -> Iterator[None]:
    """As `writing`, in one transaction with new rows, which PostgreSQL can take before the lock.

    The lock's holder may then be waiting for those rows. So this never queues for the lock, and gives way.
    """
    with transaction.atomic(), connection.cursor() as cursor:
        insert()
        if connection.vendor == "postgresql":
            connection.check_constraints()  # which would otherwise wait for the commit
            while True:
                cursor.execute(
                    "SELECT pg_try_advisory_xact_lock(%s), EXISTS (SELECT FROM pg_locks "
                    "WHERE NOT granted AND pg_backend_pid() = ANY(pg_blocking_pids(pid)))",
                    [_ADVISORY_KEY],
                )
                locked, blocking = cursor.fetchone()
                if locked:
                    break
                if blocking:
                    raise WritesCrossed
                time.sleep(0.005)
        with _accompanied():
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
