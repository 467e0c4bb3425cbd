"""The order of lists: best matches first, or by a column with N2 before N10 and Chinese by its pinyin."""

import re
import unicodedata
from contextlib import suppress
from functools import lru_cache
from typing import Any

from django.core.exceptions import FieldDoesNotExist
from django.db import DatabaseError, connection, transaction
from django.db.models import Case, CharField, F, Func, Q, TextField, When

from lims.core.spelling import pinyin

RANK = "search_rank"
_DIGITS = re.compile("0*([0-9]+)")


def ranked(rows: Any, *best: Q) -> Any:
    """Marks the rows that meet the first condition to come first, then those of the second."""
    cases = [When(condition, then=rank) for rank, condition in enumerate(best) if condition]
    return rows.annotate(**{RANK: Case(*cases, default=len(best))}) if cases else rows


def usual_order(rows: Any) -> list[str]:
    return [RANK, "-id"] if RANK in rows.query.annotations else ["-id"]


def best_first(rows: Any) -> Any:
    return rows.order_by(*usual_order(rows))


@lru_cache(maxsize=2**14)
def natural_key(text: str | None) -> str | None:
    if text is None:
        return None
    if not text.isascii():
        text = pinyin(unicodedata.normalize("NFKC", text))
    return _DIGITS.sub(lambda number: f"{len(number[1]):03d}{number[1]}", text.casefold())


class NaturalOrder(Func):
    """A text as it sorts. PostgreSQL has ICU for that; SQLite calls `natural_key`."""

    function, output_field = "lims_natural", TextField()

    def as_postgresql(self, compiler: Any, connection: Any, **context: Any) -> Any:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1 FROM pg_collation WHERE collname = 'lims_natural'")
            template = (
                "((%(expressions)s) COLLATE lims_natural)" if cursor.fetchone() else "lower(%(expressions)s)"
            )
        return self.as_sql(compiler, connection, template=template, **context)


def teach_sqlite(connection: Any, **kwargs: Any) -> None:
    if connection.vendor == "sqlite":
        connection.connection.create_function("lims_natural", 1, natural_key, deterministic=True)


def teach_postgresql(**kwargs: Any) -> None:
    if connection.vendor == "postgresql":
        with (
            suppress(DatabaseError),
            transaction.atomic(),
            connection.cursor() as cursor,
        ):  # built without ICU
            cursor.execute(
                "CREATE COLLATION IF NOT EXISTS lims_natural (provider = icu, locale = 'zh-u-kn-true')"
            )


def sort_key(model: Any, path: str) -> Any:
    """What to sort by for a field's dotted path, a relation standing for its name. None if it is no field."""
    field: Any = None
    for name in path.split("."):
        try:
            field = (field.related_model if field else model)._meta.get_field(name)
        except (FieldDoesNotExist, AttributeError):
            return None
        if field.many_to_many or field.one_to_many:
            return None
    if field.is_relation:
        keys = (sort_key(model, f"{path}.{name}") for name in ("name", "full_name", "number"))
        return next((key for key in keys if key is not None), None)
    if field.get_internal_type() == "JSONField":
        return None
    column = F(path.replace(".", "__"))
    return NaturalOrder(column) if isinstance(field, CharField | TextField) and not field.choices else column
