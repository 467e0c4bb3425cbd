"""A lab's own settings file, written for an earlier release, lacks the apps and settings that came later."""

from django.apps import AppConfig, apps
from django.conf import settings

from lims.settings import base


def add_what_came_later() -> None:
    """Call it while Django makes its apps, and before it imports their models."""
    for name in vars(base):
        if name.startswith("LIMS_") and not hasattr(settings, name):
            setattr(settings, name, getattr(base, name))
    listed = {entry.partition(".apps.")[0] for entry in settings.INSTALLED_APPS}
    for entry in base.INSTALLED_APPS:
        if entry.partition(".apps.")[0] not in listed:
            config = AppConfig.create(entry)
            config.apps, apps.app_configs[config.label] = apps, config
