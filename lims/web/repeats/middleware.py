"""Every form is safe to send twice.

`{% csrf_token %}` gives each form that is drawn a random key. The same key with the same content is a
repetition; with other content it is another action. Only a request that changed something is remembered,
so a refused one can be tried again. The form's key is never stored, and the answer cannot be read without it.
"""

import logging
import time
from collections.abc import Callable
from datetime import timedelta
from http import HTTPStatus
from typing import Any

from django.conf import settings
from django.db import Error as DatabaseError
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _

from lims.core.errors import OutOfOrder, as_refusal
from lims.core.locking import at_each_write, writing
from lims.core.models import IdempotencyKey
from lims.web.refusals import respond
from lims.web.repeats import keys
from lims.web.repeats.answers import Answer

logger = logging.getLogger(__name__)

FIELD = "form_key"
# How long a request may run before its repetition stops waiting for it.
PATIENCE = timedelta(seconds=90)
# How long a page, which may show a secret, or a new sign-in is given out again. Other answers last as the key.
FRESH = timedelta(minutes=10)


class Sending:
    """One sending of a form."""

    def __init__(self, request: HttpRequest) -> None:
        self.request = request
        self.claimed: IdempotencyKey | None = None
        self.cookies: list[str] = []
        self.session = request.COOKIES.get(settings.SESSION_COOKIE_NAME, "")

    def begin(self) -> HttpResponse | None:
        """The earlier answer, or None if this request is to do the work."""
        request = self.request
        typed = {name: values for name, values in request.POST.lists() if name != "csrfmiddlewaretoken"}
        content: dict[str, object] = {
            "typed": typed,
            "files": dict(request.FILES),
            "in_page": "HX-Request" in request.headers,
        }
        content["key"] = _key_of(request)
        if request.content_type == "application/json":
            content["json"] = request.body.hex()
        self.digest = keys.digest_of(request.get_full_path(), content)
        # Signing in or changing a password replaces the cookie, and the repetition may still carry the old one.
        self.browser = self._derived("browser", self.session or request.META.get("CSRF_COOKIE", "")).hex()
        while True:
            row, mine = keys.claim(self._derived("key").hex(), request.user.pk, browser=self.browser)
            if mine:
                self.claimed = row
                return None
            if earlier := _awaited(row):
                return self._again(earlier)

    def _derived(self, purpose: str, more: str = "") -> bytes:
        return salted_hmac(f"lims.repeats.{purpose}", self.digest + more, algorithm="sha256").digest()

    def _again(self, row: IdempotencyKey) -> HttpResponse | None:
        answer = Answer.unsealed(row.body, self._derived("answer")) if row.body else None
        fresh = timezone.now() - row.created_at < FRESH
        same_browser = fresh and row.browser == self.browser
        if not (self.request.user.is_authenticated or (same_browser and answer and answer.signs_in)):
            return None  # the sign-in has ended, and the request is turned away as any other
        if answer is None or (answer.content and not fresh):
            raise _sent_already()
        own = (settings.SESSION_COOKIE_NAME, settings.CSRF_COOKIE_NAME)
        self.cookies = [text for name, text in answer.cookies.items() if same_browser or name not in own]
        return answer.as_response()

    def note_effect(self) -> None:
        if self.claimed and not keys.note_effect(self.claimed):
            raise _sent_already()

    def end(self, response: HttpResponse) -> None:
        for text in self.cookies:
            response.cookies.load(text)
        if (row := self.claimed) is None:
            return
        cookie = response.cookies.get(settings.SESSION_COOKIE_NAME)
        person = self.request.user.pk
        signs_in = bool(person and cookie and cookie.value not in ("", self.session))
        whole = not response.streaming and response.status_code < HTTPStatus.INTERNAL_SERVER_ERROR
        body = Answer.of(response, signs_in=signs_in).sealed(self._derived("answer")) if whole else ""
        with writing():
            if signs_in:
                IdempotencyKey.objects.filter(user=person, key=row.key).exclude(pk=row.pk).delete()
                IdempotencyKey.objects.filter(pk=row.pk).update(user=person, had_effect=True)
            if not (person or row.user_id):  # nothing is kept for someone who is not signed in
                row.delete()
            elif not keys.give_up(row):
                keys.keep(row, response.status_code, body)


def _key_of(request: HttpRequest) -> str:
    """A page's script that posts JSON gives its key as a program does. The API itself looks after its own."""
    if request.method != "POST" or request.path.startswith("/api/"):
        return ""
    return request.POST.get(FIELD) or request.headers.get(keys.HEADER, "")


def _awaited(row: IdempotencyKey) -> IdempotencyKey | None:
    """The row once its request has ended. None if that changed nothing."""
    while row.status is None:
        if timezone.now() - row.created_at > PATIENCE:
            return None if keys.give_up(row) else row
        time.sleep(0.05)
        if (latest := IdempotencyKey.objects.filter(pk=row.pk).first()) is None:
            return None
        row = latest
    return row


def _sent_already() -> OutOfOrder:
    return OutOfOrder(
        _("This form was sent already, and is not acted on twice. Open its page again to see what it did."),
        code="sent_already",
    )


class SendOnceMiddleware:
    """Stands outside the session's middleware, so that the answer which it keeps has all its cookies."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: Any) -> HttpResponse:
        if not _key_of(request):
            return self.get_response(request)
        request.sending = Sending(request)
        with at_each_write(request.sending.note_effect):
            response = self.get_response(request)
        try:
            request.sending.end(response)
        except DatabaseError as error:  # the work is done, and its sender must still hear so
            logger.error("The answer to %s could not be kept: %s", request.path, error)
        return response

    def process_view(self, request: Any, *view: Any) -> HttpResponse | None:
        try:
            return request.sending.begin() if hasattr(request, "sending") else None
        except Exception as error:  # Django shows process_exception only what the view itself raises
            if (refusal := as_refusal(error)) is None:
                raise
            return respond(request, refusal)
