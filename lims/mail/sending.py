"""From the outbox to the SMTP server."""

import threading
import time
from contextlib import closing
from email.utils import formatdate

from django.conf import settings
from django.core.mail import EmailMessage
from django.db.models import Max
from django.utils import timezone
from django.utils.translation import gettext_noop

from lims.jobs import services as jobs
from lims.lab.models import Laboratory
from lims.mail import pauses
from lims.mail.models import Kind, Mail, Subscription
from lims.mail.selectors import NEWS_FOR
from lims.mail.smtp import Cause, Connection, NotSent
from lims.settings.mail import Server

_BATCH_SECONDS = 60
# Kept for examples and tests by RFC 2606, so that nobody has an address there.
_NOBODYS = (".example", ".test", ".invalid", ".localhost", ".example.com", ".example.net", ".example.org")

_UNWANTED = gettext_noop("Not sent: the reader has turned this mail off, or has another address now.")
_OUTDATED = gettext_noop("Not sent: it waited so long that it is out of date.")
_STRANGER = gettext_noop("Not sent: a demo lab mails only its own people, and example addresses.")
_REFUSED = gettext_noop("The mail server refused it:")
_NOT_TAKEN = gettext_noop("The mail server has not taken it. It follows as soon as it does:")


def send_waiting(stop: threading.Event | None = None) -> None:
    assert settings.LIMS_SMTP is not None
    if not pauses.goes_on():
        batch = _Batch(settings.LIMS_SMTP, stop or threading.Event())
        with closing(batch.connection):
            jobs.run_waiting(Mail, batch.send, batch.wait_for_turn)


def _is_stranger(address: str) -> bool:
    nobodys = f".{address.rpartition('@')[2].lower()}".endswith(_NOBODYS)
    return not nobodys and not Subscription.objects.filter(address__iexact=address).exists()


def _obstacle(mail: Mail) -> str:
    reader = mail.reader
    if not reader or not reader.wants(mail.kind) or reader.address != mail.address:
        return _UNWANTED
    if mail.kind == Kind.DIGEST and timezone.localdate(mail.requested_at) < timezone.localdate():
        return _OUTDATED
    if timezone.now() - mail.requested_at > NEWS_FOR:
        return _OUTDATED
    return _STRANGER if Laboratory.load().is_demo and _is_stranger(mail.address) else ""


class _Batch:
    """The mails that go out over one connection."""

    def __init__(self, server: Server, stop: threading.Event) -> None:
        self.connection, self.stop = Connection(server), stop
        self.ends, self.troubled = time.monotonic() + _BATCH_SECONDS, False

    def wait_for_turn(self) -> bool:
        """False once the batch is over."""
        if self.troubled or time.monotonic() > self.ends:
            return False
        gap = 60 / settings.LIMS_MAIL_PER_MINUTE
        last = Mail.objects.aggregate(tried=Max("heartbeat_at"))["tried"]
        passed = max((timezone.now() - last).total_seconds(), 0) if last else gap
        return not self.stop.wait(gap - passed)

    def send(self, mail: Mail) -> None:
        if obstacle := _obstacle(mail):
            raise jobs.JobFailure(obstacle)
        mail.sender = settings.LIMS_MAIL_FROM  # it may have been mended since the mail was written
        mail.save(update_fields=["sender"])
        try:
            self.connection.send(_message(mail))
        except NotSent as problem:
            raise self._failure(problem) from None
        except Exception:
            self.troubled = True  # the connection is in no known state
            raise
        jobs.finish(mail, sent_at=timezone.now())

    def _failure(self, problem: NotSent) -> jobs.JobFailure:
        """Only a refusal of this very mail is final."""
        if problem.cause is Cause.REFUSED:
            return jobs.JobFailure(_REFUSED, problem.detail)
        if problem.cause is Cause.PUT_OFF:
            return jobs.JobDelay(_NOT_TAKEN, problem.detail)
        self.troubled, rest = True, pauses.RESTS[problem.cause]
        pauses.begin(rest, problem.detail)
        # This one goes to the end of the line, in case the trouble is its own after all.
        return jobs.JobDelay(rest.message, problem.detail)


def _message(mail: Mail) -> EmailMessage:
    headers = {
        "Message-ID": mail.message_id,  # the same each time, by which a mailbox drops a repeat after a crash
        "Date": formatdate(mail.requested_at.timestamp(), localtime=True),
        "Content-Language": mail.language,
        "Auto-Submitted": "auto-generated",
    }
    return EmailMessage(mail.subject, mail.body, mail.sender, [mail.address], headers=headers)
