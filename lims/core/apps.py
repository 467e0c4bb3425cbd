from importlib import import_module
from types import ModuleType

from django.apps import AppConfig
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate

from compatibility import own_settings
from lims.core import sorting
from standards import register


class CoreConfig(AppConfig):
    name = "lims.core"

    def __init__(self, app_name: str, app_module: ModuleType | None) -> None:
        """Every release's list of apps has this one."""
        super().__init__(app_name, app_module)
        own_settings.add_what_came_later()

    def ready(self) -> None:
        connection_created.connect(sorting.teach_sqlite)
        post_migrate.connect(sorting.teach_postgresql, sender=self)
        for module in settings.LIMS_PROCEDURES:
            try:
                for procedure in import_module(module).PROCEDURES:
                    register(procedure)
            except Exception as error:  # a lab's own code can fail in any way
                raise ImproperlyConfigured(
                    f"LIMS_PROCEDURES names {module!r}, which cannot be used ({type(error).__name__}: {error})."
                ) from error
