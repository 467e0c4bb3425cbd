"""What a first start leaves in a database, and a restore may clear away: one account, and no lab."""

from django.apps import apps
from django.db import connection


def is_all_there_is() -> bool:
    """In SQL, since the tables may be those of an earlier version."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT (SELECT count(*) FROM accounts_user), "
            "EXISTS (SELECT 1 FROM audit_entry WHERE substr(object_type, 1, 9) <> 'accounts.')"
        )
        people, anything_else = cursor.fetchone()
    return people == 1 and not anything_else


def clear() -> None:
    """By dropping the tables, as the trail's rows cannot be deleted."""
    with connection.schema_editor() as editor, connection.cursor() as cursor:
        if connection.vendor == "sqlite":  # a virtual table has no root page, and must go before its parts
            cursor.execute(
                "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT GLOB 'sqlite_*' ORDER BY rootpage"
            )
            tables, cascade = [name for (name,) in cursor.fetchall()], ""
        else:  # the database may hold tables that are not ours
            ours = ("django_", *(f"{app.label}_" for app in apps.get_app_configs()))
            tables = [name for name in connection.introspection.table_names() if name.startswith(ours)]
            cascade = "CASCADE"
        for table in tables:
            cursor.execute(f"DROP TABLE IF EXISTS {editor.quote_name(table)} {cascade}")
