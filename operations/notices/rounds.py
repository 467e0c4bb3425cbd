"""Writing what is called for, and sending it. All of it follows from the database, and is safe to repeat."""

import logging
import threading
from collections.abc import Callable
from datetime import time
from itertools import count

from django.db import InterfaceError, OperationalError
from django.utils import timezone

from lims.mail import pauses
from lims.mail.sending import send_waiting
from lims.mail.services import mailroom
from operations.notices.digest import write_digests
from operations.notices.events import write_news
from operations.notices.failures import write_failures
from operations.notices.reminders import write_reminders

logger = logging.getLogger(__name__)

MORNING = time(7)
_EVERY_SECONDS = 1
_WHOLE_EVERY = 10


def make_round(*, whole: bool = True, stop: threading.Event | None = None) -> None:
    """One that is not whole looks only at the trail and the outbox."""
    room, now = mailroom(), timezone.localtime()
    if room.held:
        return
    steps: list[Callable[[], None]] = [lambda: write_news(room)]
    if whole:
        steps.append(write_failures)
    if whole and now.time() >= MORNING:  # from then on, so a PC that was off catches up
        steps += [lambda: write_digests(now.date()), lambda: write_reminders(now.date())]
    for step in steps:
        try:
            step()
        except (OperationalError, InterfaceError):
            raise
        except Exception:  # one kind of mail must not stop the others
            logger.exception("A mail could not be written.")
    send_waiting(stop)


def mail_until(stop: threading.Event) -> None:
    pauses.end()  # a setting is mended by a restart
    for turn in count():
        make_round(whole=turn % _WHOLE_EVERY == 0, stop=stop)
        if stop.wait(_EVERY_SECONDS):
            return
