from typing import Any

from django.db import migrations, models

from lims.core.encryption import cipher


def overwrite_what_is_freed(apps: Any, editor: Any) -> None:
    """Or SQLite's file would keep the plain secrets in its unused pages."""
    if editor.connection.vendor == "sqlite":
        editor.execute("PRAGMA secure_delete = ON")


def encrypt(apps: Any, editor: Any) -> None:
    for factor in apps.get_model("accounts", "SecondFactor").objects.all():
        factor.encrypted = cipher("second factor").encrypt(factor.encrypted.encode()).decode()
        factor.save()


def decrypt(apps: Any, editor: Any) -> None:
    for factor in apps.get_model("accounts", "SecondFactor").objects.all():
        factor.encrypted = cipher("second factor").decrypt(factor.encrypted).decode()
        factor.save()


class Migration(migrations.Migration):
    dependencies = [("accounts", "0002_second_factor")]

    operations = [
        migrations.RunPython(overwrite_what_is_freed, migrations.RunPython.noop),
        migrations.RenameField("secondfactor", "secret", "encrypted"),
        migrations.AlterField("secondfactor", "encrypted", models.TextField()),
        migrations.RunPython(encrypt, decrypt),
    ]
