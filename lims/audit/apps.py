from django.apps import AppConfig
from django.db.models.signals import post_migrate


class AuditConfig(AppConfig):
    name = "lims.audit"

    def ready(self) -> None:
        from lims.audit import guards

        post_migrate.connect(guards.after_migrate, sender=self)
