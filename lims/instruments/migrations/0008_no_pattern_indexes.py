"""On PostgreSQL, Django doubles each index of a text for LIKE. Search goes by trigrams, so these only slow an import."""

from typing import Any

from django.db import migrations


def drop(apps: Any, editor: Any) -> None:
    if editor.connection.vendor != "postgresql":
        return
    table = apps.get_model("instruments", "Instrument")._meta.db_table
    with editor.connection.cursor() as cursor:
        for name in editor.connection.introspection.get_constraints(cursor, table):
            if name.endswith("_like"):
                editor.execute(f"DROP INDEX {editor.quote_name(name)}")


class Migration(migrations.Migration):
    dependencies = [("instruments", "0007_opened_materials")]
    operations = [migrations.RunPython(drop, migrations.RunPython.noop)]
