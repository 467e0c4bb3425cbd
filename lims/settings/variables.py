"""Reading a lab's settings from the environment. A bad one is refused in a line that names it."""

import os
import re
import warnings
import zoneinfo
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

import environ
from django.core.exceptions import ImproperlyConfigured
from kombu.transport import TRANSPORT_ALIASES

_ENGINES = ("django.db.backends.postgresql", "django.db.backends.sqlite3")


def forget_blanks() -> None:
    """A blank setting is no setting. Compose passes on a blank for each that .env leaves out."""
    for name, value in list(os.environ.items()):
        if name.startswith(("LIMS_", "DATABASE_URL", "CELERY_BROKER_URL", "WEB_CONCURRENCY")) and not value:
            del os.environ[name]


def refusal(name: str, wanted: str) -> ImproperlyConfigured:
    return ImproperlyConfigured(f"{name} must {wanted}, not {os.environ.get(name, '')!r:.200}.")


def whole_number(name: str, default: int, *, least: int = 1, most: int = 10**9) -> int:
    with suppress(ValueError):
        if least <= (number := int(os.environ.get(name, default))) <= most:
            return number
    raise refusal(name, f"be a whole number from {least} to {most}")


def address(name: str, default: str) -> str:
    text = os.environ.get(name, default).strip().rstrip("/")
    with suppress(ValueError):
        if (
            re.fullmatch(r"https?://([\w.-]+|\[[0-9a-f:.]+\])(:\d+)?", text, re.I)
            and urlsplit(text).port != 0
        ):
            return text
    raise refusal(name, "look like https://lims.example.org or http://lab-pc:8000")


def time_zone(name: str, default: str) -> str:
    try:
        return zoneinfo.ZoneInfo(os.environ.get(name, default)).key
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        raise refusal(name, "be a time zone such as Asia/Shanghai") from None


def database(name: str) -> dict[str, Any] | None:
    if name not in os.environ:
        return None
    with suppress(ValueError, ImproperlyConfigured), warnings.catch_warnings(action="ignore"):
        found: dict[str, Any] = environ.Env.db_url_config(os.environ[name])
        if found.get("ENGINE") in _ENGINES and found.get("NAME"):
            return found
    # Without the value, which holds a password.
    raise ImproperlyConfigured(
        f"{name} must look like postgres://lims:PASSWORD@host/lims, with signs in the password percent-encoded."
    )


def broker(name: str, default: str) -> str:
    text = os.environ.get(name, default)
    with suppress(ValueError):
        choices = [urlsplit(choice) for choice in text.split(";")]
        if all(
            "://" in text and choice.scheme.partition("+")[0] in TRANSPORT_ALIASES and choice.port != 0
            for choice in choices
        ):
            return text
    raise ImproperlyConfigured(f"{name} must look like redis://host:6379/0 or amqp://lims:PASSWORD@host/.")
