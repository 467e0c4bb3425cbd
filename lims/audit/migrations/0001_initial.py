import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Entry",
            fields=[
                ("id", models.BigIntegerField(primary_key=True, serialize=False)),
                ("at", models.DateTimeField(verbose_name="time")),
                ("actor_name", models.CharField(blank=True, max_length=200, verbose_name="person")),
                ("action", models.CharField(max_length=40)),
                ("object_type", models.CharField(max_length=60)),
                ("object_id", models.BigIntegerField()),
                ("object_label", models.CharField(max_length=200)),
                ("timeline", models.CharField(max_length=80)),
                ("changes", models.JSONField(help_text="Each changed field with its old and new value.")),
                ("reason", models.TextField(blank=True, verbose_name="reason")),
                ("hash", models.CharField(max_length=64)),
                (
                    "actor",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["timeline", "id"], name="entry_timeline"),
                    models.Index(fields=["object_type", "object_id", "id"], name="entry_object"),
                ],
            },
        ),
    ]
