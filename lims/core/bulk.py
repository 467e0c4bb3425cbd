"""Very many rows under a short lock: they wait in a temporary table, from which SQL moves them."""

import dataclasses
import io
import json
from collections import namedtuple
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any
from uuid import uuid4

from django.db import connection, models

from lims.core.batching import batches
from lims.core.locking import writing

# No stored text holds a control character, so these can stand for COPY's marks until it has been escaped.
_END, _NULL, _BETWEEN = "\x1d", "\x1e", "\x1f"
_CACHE_KIB = 16 * 1024
_AT_ONCE = 5000


def _names(columns: Iterable[str]) -> str:
    return ", ".join(map(connection.ops.quote_name, columns))


@dataclass(frozen=True)
class StagedRows:
    table: str
    waiting: str
    columns: Sequence[str]
    # The columns that were not staged, with the one value that every row has.
    alike: Mapping[str, Any] = dataclasses.field(default_factory=dict)

    def insert(self, **computed: tuple[str, Any]) -> None:
        """`computed` gives a column by SQL with one parameter."""
        computed |= {column: ("%s", value) for column, value in self.alike.items()}
        copied = [column for column in self.columns if column not in computed]
        values = ", ".join([_names(copied), *(sql for sql, _value in computed.values())])
        move = (
            f"INSERT INTO {self.table} ({_names([*copied, *computed])}) SELECT {values} FROM {self.waiting}"
        )
        with connection.cursor() as cursor:
            for part in self._parts(cursor):
                cursor.execute(move + part, [value for _sql, value in computed.values()])

    def _parts(self, cursor: Any) -> list[str]:
        """Where the table has triggers, SQLite first copies all of a statement's rows into memory."""
        if connection.vendor != "sqlite":
            return [""]
        (count,) = cursor.execute(f"SELECT count(*) FROM {self.waiting}").fetchone()
        return [f" WHERE rowid > {n} AND rowid <= {n + _AT_ONCE}" for n in range(0, count, _AT_ONCE)]

    def update(self) -> None:
        names = _names(column for column in self.columns if column != "id")
        with connection.cursor() as cursor:
            cursor.execute(
                f"UPDATE {self.table} SET ({names}) = (SELECT {names} FROM {self.waiting} WHERE id = {self.table}.id) "
                f"WHERE id IN (SELECT id FROM {self.waiting})"
            )


@contextmanager
def staged(model: Any, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> Iterator[StagedRows]:
    """Takes no lock. The first column is `id`."""
    result = StagedRows(model._meta.db_table, f"staged_{uuid4().hex}", columns)
    with connection.cursor() as cursor:
        cursor.execute(
            f"CREATE TEMPORARY TABLE {result.waiting} AS SELECT {_names(columns)} FROM {result.table} WHERE FALSE"
        )
        try:
            (_copy if connection.vendor == "postgresql" else _insert)(cursor, result.waiting, rows)
            yield result
        finally:
            cursor.execute(f"DROP TABLE {result.waiting}")


def _copy(cursor: Any, table: str, rows: Iterable[Sequence[Any]]) -> None:
    """The server reads one batch while the next is made."""
    statement = f"COPY {table} FROM STDIN (DELIMITER '{_BETWEEN}', NULL '{_NULL}')"
    with ThreadPoolExecutor(1) as sender:
        sent: Future[None] = sender.submit(lambda: None)
        for batch in batches(rows):
            text = "".join(
                _BETWEEN.join([_NULL if cell is None else str(cell) for cell in row]) + _END for row in batch
            )
            text = text.replace("\\", "\\\\").replace("\n", "\\n").replace("\r", "\\r").replace(_END, "\n")
            sent.result()
            sent = sender.submit(cursor.copy_expert, statement, io.StringIO(text), len(text))
        sent.result()


def _insert(cursor: Any, table: str, rows: Iterable[Sequence[Any]]) -> None:
    for batch in batches(rows):
        cursor.execute("SAVEPOINT staging")  # atomic() would take the write lock
        try:
            cursor.executemany(f"INSERT INTO {table} VALUES ({', '.join(['%s'] * len(batch[0]))})", batch)
        finally:
            cursor.execute("RELEASE staging")


def bare_values(model: Any) -> Callable[[Any], Any]:
    """Makes of an object all that `staged_objects` needs, in far less memory."""
    names = [field.attname for field in model._meta.concrete_fields]
    values: Any = namedtuple("Values", names)  # type: ignore[misc]
    read = attrgetter(*names)
    return lambda item: values._make(read(item))


def _columns(fields: Sequence[Any], items: Iterable[Any]) -> Iterator[tuple[str, Sequence[Any]]]:
    """Each field's column, with its values as both databases take them."""
    read = attrgetter(*(field.attname for field in fields))
    for field, values in zip(fields, zip(*map(read, items), strict=True), strict=True):
        column = field.column
        if isinstance(field, models.JSONField | models.DateField):
            spell: Any = json.dumps if isinstance(field, models.JSONField) else str
            yield (
                column,
                [None if value is None else spell(value) if value else str(value) for value in values],
            )
        else:
            yield column, values


@contextmanager
def staged_objects(
    model: Any, items: Iterable[Any], only: Iterable[str] | None = None
) -> Iterator[StagedRows]:
    """One or more objects that have their keys, with fields of text, numbers, flags, dates and JSON."""
    wanted = None if only is None else {"id", *only}
    fields = [field for field in model._meta.concrete_fields if wanted is None or field.name in wanted]
    columns = dict(_columns(fields, items))
    # Most fields are empty in every new row, and need not be staged.
    alike = {
        name: columns.pop(name)[0]
        for name in (list(columns)[1:] if only is None else ())
        if columns[name].count(columns[name][0]) == len(columns[name])
    }
    with staged(model, list(columns), zip(*columns.values(), strict=True)) as result:
        columns.clear()
        if only is not None:  # `update` looks each row up
            with connection.cursor() as cursor:
                cursor.execute(f"CREATE UNIQUE INDEX {result.waiting}_id ON {result.waiting} (id)")
        yield replace(result, alike=alike)


def reserve_keys(model: Any, count: int) -> Sequence[int]:
    """Keys that no other row will be given. Those left unused are only a gap."""
    table = model._meta.db_table
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SELECT pg_get_serial_sequence(%s, 'id')", [table])
            cursor.execute("SELECT nextval(%s) FROM generate_series(1, %s)", [cursor.fetchone()[0], count])
            return [key for (key,) in cursor.fetchall()]
        with writing():
            cursor.execute("SELECT coalesce(max(seq), 0) FROM sqlite_sequence WHERE name = %s", [table])
            (last,) = cursor.fetchone()
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
            cursor.execute("INSERT INTO sqlite_sequence VALUES (%s, %s)", [table, last + count])
        return range(last + 1, last + count + 1)


@contextmanager
def room_for_indexes() -> Iterator[None]:
    """With its usual 2 MB of cache, SQLite would write each page of an index many times over."""
    if connection.vendor != "sqlite":
        yield
        return
    with connection.cursor() as cursor:
        (usual,) = cursor.execute("PRAGMA cache_size").fetchone()
        cursor.execute(f"PRAGMA cache_size = -{_CACHE_KIB}")
        try:
            yield
        finally:
            cursor.execute(f"PRAGMA cache_size = {usual}")
