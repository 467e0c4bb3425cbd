"""All that was issued or released before this migration is looked through for known faults."""

from typing import Any

from django.db import migrations
from django.db.models import Max


def begin(apps: Any, schema_editor: Any) -> None:
    released = apps.get_model("procedures", "ProcedureVersion").objects.filter(released_at__isnull=False)
    versions = list(released.order_by("-pk").values_list("pk", flat=True))
    last = apps.get_model("certificates", "Certificate").objects.aggregate(last=Max("pk"))["last"]
    if versions or last:
        apps.get_model("upgrade", "Survey").objects.create(versions=versions, next_certificate=last or 0)


class Migration(migrations.Migration):
    dependencies = [("upgrade", "0001_initial")]
    operations = [migrations.RunPython(begin, migrations.RunPython.noop)]
