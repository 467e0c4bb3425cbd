from typing import Any

from django.db import migrations

from lims.core.batching import batches
from lims.instruments.search_text import search_text

_SEARCHED = {
    "customer": "name contact",
    "instrument": "serial_number asset_number lab_number name model department location manufacturer",
    "sample": "code name sampled_place",
    "reference": "code name model serial_number manufacturer",
}


def derive(apps: Any, schema_editor: Any) -> None:
    for name, searched in _SEARCHED.items():
        model, names = apps.get_model("instruments", name), (*searched.split(), "external_id")
        for keys in batches(list(model.objects.values_list("pk", flat=True))):
            entries = model.objects.filter(pk__in=keys)
            rows = [
                (text, item.pk) for item in entries if (text := search_text(item, names)) != item.search_text
            ]
            with schema_editor.connection.cursor() as cursor:
                cursor.executemany(f"UPDATE {model._meta.db_table} SET search_text = %s WHERE id = %s", rows)


class Migration(migrations.Migration):
    dependencies = [("instruments", "0008_no_pattern_indexes")]

    operations = [migrations.RunPython(derive, migrations.RunPython.noop)]
