"""Any table's rows as JSON lines and back, a bounded number of bytes at a time."""

import base64
import json
from collections.abc import Iterable, Iterator
from datetime import date, time, timedelta
from typing import Any

from django.core.management.color import no_style
from django.db import DEFAULT_DB_ALIAS, connection, connections, models, transaction
from django.utils.duration import duration_iso_string

from lims.audit.verification import rows_at_once

_AS_TEXT = (
    models.BinaryField,
    models.DateField,
    models.DecimalField,
    models.DurationField,
    models.TimeField,
    models.UUIDField,
)
_STATEMENT_BYTES = 2**20


def columns(model: Any) -> list[str]:
    return [field.attname for field in model._meta.local_concrete_fields if not field.generated]


def dump(model: Any) -> Iterator[bytes]:
    encode = json.JSONEncoder(default=_as_text).encode
    for row in model._base_manager.order_by("pk").values_list(*columns(model)).iterator(rows_at_once(model)):
        yield f"{encode(row)}\n".encode()


def _as_text(value: object) -> str:
    if isinstance(value, bytes | memoryview):
        return base64.b64encode(value).decode()
    if isinstance(value, date | time):
        return value.isoformat()
    return duration_iso_string(value) if isinstance(value, timedelta) else str(value)


def load(tables: Iterable[tuple[Any, list[str], Iterable[bytes]]]) -> None:
    """Each is a model, its columns and its lines. Plain SQL, so that no field stamps a row with today."""
    loaded = []
    # Foreign keys are checked at commit, so the order of tables is free.
    with transaction.atomic(), connection.cursor() as cursor:
        for model, names, lines in tables:
            table = connection.ops.quote_name(model._meta.db_table)
            cursor.execute(f"DELETE FROM {table}")  # what a migration put there is in the backup too
            by_name = {field.attname: field for field in model._meta.concrete_fields}
            fields = [by_name[name] for name in names]
            listed = ", ".join(connection.ops.quote_name(field.column) for field in fields)
            one_row = f"({', '.join(['%s'] * len(fields))})"
            for count, values in _statements(fields, lines):
                cursor.execute(
                    f"INSERT INTO {table} ({listed}) VALUES {', '.join([one_row] * count)}", values
                )
            loaded.append(model)
        for statement in connection.ops.sequence_reset_sql(no_style(), loaded):
            cursor.execute(statement)


def _statements(fields: list[Any], lines: Iterable[bytes]) -> Iterator[tuple[int, list[Any]]]:
    """The number of rows and the parameters of each INSERT."""
    database = connections[DEFAULT_DB_ALIAS]  # the proxy is slow to ask for every value
    most = (database.features.max_query_params or 5000) - len(fields)
    parsed = [isinstance(field, _AS_TEXT) for field in fields]
    values: list[Any] = []
    size = 0
    for line in lines:
        for field, parse, value in zip(fields, parsed, json.loads(line), strict=True):
            values.append(field.get_db_prep_save(field.to_python(value) if parse else value, database))
        size += len(line)
        if len(values) > most or size > _STATEMENT_BYTES:
            yield len(values) // len(fields), values
            values, size = [], 0
    if values:
        yield len(values) // len(fields), values
