"""What goes out of the lab has threads beside the sweep, so that it needs no broker and no PDF worker."""

import fcntl
import logging
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from django.conf import settings
from django.db import Error as DatabaseError
from django.db import connection

from lims.webhooks.courier import deliver_until
from operations.notices.rounds import mail_until

logger = logging.getLogger(__name__)

Work = Callable[[threading.Event], None]
_PAUSE_SECONDS = 2
_GRACE_SECONDS = 5
_NICENESS = 5


@contextmanager
def couriers() -> Iterator[None]:
    stop = threading.Event()
    work: dict[str, Work] = {"webhooks": deliver_until}
    if settings.LIMS_SMTP:
        work["mail"] = mail_until
    threads = [
        threading.Thread(target=_keep_at, args=(name, job, stop), name=name, daemon=True)
        for name, job in work.items()
    ]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        stop.set()
        for thread in threads:
            thread.join(_GRACE_SECONDS)


def _keep_at(name: str, work: Work, stop: threading.Event) -> None:
    """Of two sweeps in one data folder, one does the work and the other stands by."""
    with suppress(OSError):  # on Linux a thread has a priority of its own, and a backlog must not slow people
        os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), _NICENESS)
    while not stop.is_set():
        try:
            with suppress(BlockingIOError), (settings.DATA_DIR / f"{name}.lock").open("w") as lock:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                work(stop)
        except DatabaseError as error:
            logger.warning(
                "Sending %s cannot reach the database (%s); it will try again.", name, str(error).strip()
            )
        except Exception:  # nothing else would start it again
            logger.exception("Sending %s failed; it will try again.", name)
        connection.close()
        stop.wait(_PAUSE_SECONDS)
