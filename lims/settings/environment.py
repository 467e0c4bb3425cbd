"""Where a lab keeps its state. Settled before Django's settings are read."""

import os
import secrets
from contextlib import suppress
from pathlib import Path

from django.core.exceptions import ImproperlyConfigured

CHECKOUT = Path(__file__).resolve().parents[2]
# Where templates/ and static/ are. A wheel carries them inside this package.
ASSETS = CHECKOUT / "lims" if (CHECKOUT / "lims" / "templates" / "core").is_dir() else CHECKOUT
DATABASE_FILE = "lims.sqlite3"
# Marks a folder into which a backup of the demo was restored.
RESTORED_DEMO = "restored-demo"
_SECRET_FILE = "secret.key"


def data_dir() -> Path:
    """The demo lab has a folder of its own. A command uses it only where there is no real lab."""
    return _choose()[0]


def is_demo() -> bool:
    chosen, demo = _choose()
    return chosen == demo


def _choose() -> tuple[Path, Path]:
    """The folder to use, and the demo's."""
    default = CHECKOUT / "data" if (CHECKOUT / "manage.py").exists() else Path.home() / ".lims"
    try:
        real = Path(os.environ.get("LIMS_DATA_DIR") or default).expanduser().resolve()
    except (RuntimeError, OSError) as error:
        raise ImproperlyConfigured(f"LIMS_DATA_DIR names no folder: {error}") from None
    demo = real if _readable(real / RESTORED_DEMO) else real / "demo"
    if chosen := os.environ.get("LIMS_DEMO"):
        if chosen not in ("0", "1"):
            raise ImproperlyConfigured(f"LIMS_DEMO must be 1 or 0, not {chosen!r}.")
        return demo if chosen == "1" else real, demo
    holds_a_lab = any(_readable(real / name) for name in (DATABASE_FILE, _SECRET_FILE))
    return demo if _readable(demo) and not holds_a_lab else real, demo


def _readable(path: Path) -> bool:
    """`Path.exists` raises in another user's folder, which must not stop a command that stores nothing."""
    return os.access(path, os.R_OK)


def prepare() -> None:
    """Make the data folder and, unless one is set, a secret key."""
    folder = data_dir()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    if os.environ.get("LIMS_SECRET_KEY"):
        return
    if (folder / _SECRET_FILE).exists():
        (folder / _SECRET_FILE).read_bytes()  # raises if it is another user's
    else:
        # Linked into place when whole, so that two processes starting at once end with one key.
        draft = folder / f"{_SECRET_FILE}.{os.getpid()}"
        write_private(draft, secrets.token_urlsafe(50))
        try:
            os.link(draft, folder / _SECRET_FILE)
        except FileExistsError:
            pass
        finally:
            draft.unlink()


def secret_key() -> str:
    """A command that stores nothing, and so prepares nothing, gets a key that lasts for its run."""
    if key := os.environ.get("LIMS_SECRET_KEY"):
        return key
    path = data_dir() / _SECRET_FILE
    if not _readable(path):
        return secrets.token_urlsafe(50)
    with suppress(UnicodeError, OSError):
        if key := path.read_text().strip():
            return key
    raise ImproperlyConfigured(
        f"{path} is damaged. Put a copy back or set LIMS_SECRET_KEY; or delete it, and install the sealing key again."
    )


def write_private(path: Path, text: str) -> None:
    path.touch(mode=0o600)
    with path.open("w", encoding="utf-8") as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
