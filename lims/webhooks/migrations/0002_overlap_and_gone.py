from typing import Any

from django.db import migrations, models


def mark_the_gone(apps: Any, editor: Any) -> None:
    for feed in apps.get_model("webhooks", "Feed").objects.filter(
        webhook__enabled=False, webhook__removed=False
    ):
        last = feed.webhook.deliveries.order_by("attempted_at").last()
        if last and last.status == 410:
            feed.gone = True
            feed.save()


class Migration(migrations.Migration):
    dependencies = [("webhooks", "0001_initial")]

    operations = [
        migrations.AddField("feed", "earlier_secrets", models.JSONField(default=dict)),
        migrations.AddField("feed", "gone", models.BooleanField(default=False)),
        migrations.RunPython(mark_the_gone, migrations.RunPython.noop),
    ]
