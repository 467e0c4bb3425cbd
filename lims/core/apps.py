from importlib import import_module

from django.apps import AppConfig
from django.conf import settings

from standards import register


class CoreConfig(AppConfig):
    name = "lims.core"

    def ready(self) -> None:
        for module in settings.LIMS_PROCEDURES:
            for procedure in import_module(module).PROCEDURES:
                register(procedure)
