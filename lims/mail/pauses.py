"""Leaving the server alone after trouble that any mail would meet. The waiting mails carry its cause and time."""

from datetime import timedelta
from typing import NamedTuple

from django.db.models import Min, QuerySet
from django.utils import timezone
from django.utils.translation import gettext_noop

from lims.jobs import services as jobs
from lims.mail.models import Mail
from lims.mail.smtp import Cause
from standards.sheets.values import storable


class SendingPause(NamedTuple):
    message: str
    shortest: timedelta
    longest: timedelta


# Providers lock an account that keeps knocking.
_LONG = timedelta(seconds=30), timedelta(minutes=30)
RESTS = {
    Cause.DOWN: SendingPause(
        gettext_noop("The mail server takes no mail at present. It follows as soon as it does:"),
        jobs.REQUEUE_SOONEST,
        jobs.REQUEUE_LATEST,
    ),
    Cause.TOO_OFTEN: SendingPause(
        gettext_noop(
            "The mail server limits how much may be sent. It is tried again later; LIMS_MAIL_PER_MINUTE sets the pace:"
        ),
        *_LONG,
    ),
    Cause.ACCOUNT: SendingPause(
        gettext_noop(
            "The mail server refuses the user name or password in LIMS_SMTP_URL. Many providers want an authorisation code (授权码) in place of the password:"
        ),
        *_LONG,
    ),
    Cause.SENDER: SendingPause(
        gettext_noop(
            "The mail server refuses the sender. LIMS_MAIL_FROM must usually be the account's own address:"
        ),
        *_LONG,
    ),
}
_BY_MESSAGE = {rest.message: rest for rest in RESTS.values()}


def _waiting() -> QuerySet[Mail]:
    return Mail.objects.filter(state=Mail.State.PENDING)


def _troubled() -> QuerySet[Mail]:
    return _waiting().filter(error__in=_BY_MESSAGE)


def begin(rest: SendingPause, detail: str) -> None:
    _waiting().update(error=rest.message, error_detail=storable(detail[:1000]), queued_at=timezone.now())


def goes_on() -> bool:
    """The longer mail has waited, the longer the rest. Mail written meanwhile joins it, and so says why."""
    if (last := _troubled().defer("body").order_by("queued_at").last()) is None:
        return False
    rest, since = _BY_MESSAGE[last.error], _troubled().aggregate(first=Min("requested_at"))["first"]
    length = min(max((last.queued_at - since) / 4, rest.shortest), rest.longest)
    # Before its beginning: the clock has been put back.
    if not last.queued_at <= timezone.now() < last.queued_at + length:
        return False
    if (new := _waiting().filter(error="")).exists():
        new.update(error=last.error, error_detail=last.error_detail, queued_at=last.queued_at)
    return True


def end() -> None:
    """Someone may have mended the cause."""
    _troubled().update(error="", error_detail="")
