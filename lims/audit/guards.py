"""Triggers that refuse to update or delete what must not change.

They are put in place after every `migrate` and not by one migration, because SQLite drops a table's
triggers whenever a later migration rebuilds the table.
"""

from typing import Any

from django.apps import apps
from django.db import connection

_POSTGRESQL_FUNCTION = """
CREATE OR REPLACE FUNCTION lims_append_only() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION USING MESSAGE = TG_TABLE_NAME || ' is append-only', ERRCODE = 'restrict_violation';
END $$"""


def guarded_tables() -> list[str]:
    return [model._meta.db_table for model in apps.get_models() if getattr(model, "append_only", False)]


def _triggers(table: str) -> dict[str, str]:
    if connection.vendor == "postgresql":
        refuse = "EXECUTE FUNCTION lims_append_only()"
        return {
            f"{table}_no_change": f"BEFORE UPDATE OR DELETE ON {table} FOR EACH ROW {refuse}",
            f"{table}_no_truncate": f"BEFORE TRUNCATE ON {table} FOR EACH STATEMENT {refuse}",
        }
    refuse = f"BEGIN SELECT RAISE(ABORT, '{table} is append-only'); END"
    return {
        f"{table}_no_update": f"BEFORE UPDATE ON {table} {refuse}",
        f"{table}_no_delete": f"BEFORE DELETE ON {table} {refuse}",
        # INSERT OR REPLACE deletes without firing the delete trigger.
        f"{table}_no_replace": f"BEFORE INSERT ON {table} WHEN EXISTS (SELECT 1 FROM {table} WHERE id = NEW.id) {refuse}",
    }


def _freezing_triggers(model: Any) -> dict[str, str]:
    """For rows that may change until their `frozen_by` is set, and then only in their `never_frozen`."""
    table, frozen = model._meta.db_table, f"OLD.{model.frozen_by} IS NOT NULL"
    columns = [field.column for field in model._meta.concrete_fields if field.name not in model.never_frozen]
    old, new = (", ".join(f'{row}."{column}"' for column in columns) for row in ("OLD", "NEW"))
    if connection.vendor == "postgresql":
        refuse, differs = "EXECUTE FUNCTION lims_append_only()", "IS DISTINCT FROM"
    else:
        refuse, differs = f"BEGIN SELECT RAISE(ABORT, '{table} is append-only'); END", "IS NOT"
    return {
        f"{table}_frozen": f"BEFORE UPDATE ON {table} FOR EACH ROW WHEN ({frozen} AND ({old}) {differs} ({new})) {refuse}",
        f"{table}_kept": f"BEFORE DELETE ON {table} FOR EACH ROW WHEN ({frozen}) {refuse}",
    }


def _wanted() -> dict[str, dict[str, str]]:
    freezing = [model for model in apps.get_models() if getattr(model, "frozen_by", "")]
    return {table: _triggers(table) for table in guarded_tables()} | {
        model._meta.db_table: _freezing_triggers(model) for model in freezing
    }


def missing() -> dict[str, tuple[str, str]]:
    """Each trigger that is absent or switched off, with its table and definition."""
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SELECT tgname FROM pg_trigger WHERE tgenabled IN ('O', 'A')")
        else:
            cursor.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'")
        active = {name for (name,) in cursor.fetchall()}
    wanted = _wanted()
    tables = set(connection.introspection.table_names()).intersection(wanted)
    return {
        name: (table, body)
        for table in sorted(tables)
        for name, body in wanted[table].items()
        if name not in active
    }


def install() -> None:
    with connection.cursor() as cursor:
        for name, (table, body) in missing().items():
            if connection.vendor == "postgresql":
                cursor.execute(_POSTGRESQL_FUNCTION)
                cursor.execute(f"DROP TRIGGER IF EXISTS {name} ON {table}")
            cursor.execute(f"CREATE TRIGGER {name} {body}")


def remove() -> None:
    """Before a migration is undone: SQLite drops no column that a trigger names."""
    tables = set(connection.introspection.table_names())
    with connection.cursor() as cursor:
        for table, triggers in _wanted().items():
            for name in triggers if table in tables else ():
                on = f" ON {table}" if connection.vendor == "postgresql" else ""
                cursor.execute(f"DROP TRIGGER IF EXISTS {name}{on}")


def after_migrate(**kwargs: Any) -> None:
    install()
