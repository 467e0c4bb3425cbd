"""A lab's own settings file, written for an earlier release, lacks the apps and settings that came later."""

from pathlib import Path
from typing import Any

from django.apps import AppConfig, apps
from django.conf import settings

from lims.settings import base


def add_what_came_later() -> None:
    """Call it while Django makes its apps, and before it imports their models."""
    for name in vars(base):
        if name.startswith("LIMS_") and not hasattr(settings, name):
            setattr(settings, name, getattr(base, name))
    entries, place = list(settings.INSTALLED_APPS), 0
    for entry in base.INSTALLED_APPS:
        listed = [item.partition(".apps.")[0] for item in entries]
        if entry in listed:
            place = listed.index(entry)
        else:
            entries.insert(place := place + 1, entry)
            config = AppConfig.create(entry)
            config.apps, apps.app_configs[config.label] = apps, config
    settings.INSTALLED_APPS = entries
    engine: dict[str, Any] = settings.TEMPLATES[0]
    if (retired := Path(__file__).resolve().with_name("templates")) not in engine.get("DIRS", ()):
        engine["DIRS"] = [*engine.get("DIRS", ()), retired]
