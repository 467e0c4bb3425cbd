"""The settings of backups, read from the environment. An empty value means the default."""

import os
import re
from datetime import time
from pathlib import Path

from django.core.exceptions import ImproperlyConfigured

SHORTEST_PASSPHRASE = 12


def _text(name: str) -> str:
    return os.environ.get(name, "").strip()


def folder(data_dir: Path) -> Path:
    return Path(_text("LIMS_BACKUP_DIR") or data_dir / "backups").expanduser().absolute()


def keep() -> int:
    text = _text("LIMS_BACKUP_KEEP") or "14"
    if not re.fullmatch(r"[0-9]{1,6}", text) or int(text) < 1:
        raise ImproperlyConfigured(f"LIMS_BACKUP_KEEP must be a number of backups, 1 or more, not {text}")
    return int(text)


def hour() -> time | None:
    text = _text("LIMS_BACKUP_AT") or "02:00"
    if text.lower() == "off":
        return None
    if not (match := re.fullmatch(r"([01]?[0-9]|2[0-3])[:：]([0-5][0-9])", text)):
        raise ImproperlyConfigured(f"LIMS_BACKUP_AT must be a time such as 02:00, or off, not {text}")
    return time(int(match[1]), int(match[2]))


def passphrase() -> str:
    text = os.environ.get("LIMS_BACKUP_PASSPHRASE", "")
    if 0 < len(text) < SHORTEST_PASSPHRASE:
        raise ImproperlyConfigured(f"LIMS_BACKUP_PASSPHRASE needs at least {SHORTEST_PASSPHRASE} characters")
    return text
