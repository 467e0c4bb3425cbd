"""What a browser's session knows of its sign-in."""

import time
from typing import Any

from django.contrib.auth import SESSION_KEY
from django.contrib.sessions.models import Session
from django.http import HttpRequest
from django.utils import timezone

from lims.accounts.models import User, folded
from lims.accounts.selectors import person_named

_FRESH_SECONDS = 5 * 60


def lockout_name(request: HttpRequest, credentials: dict[str, Any] | None) -> str:
    """For django-axes: wrong passwords count against the account, however its name was spelt."""
    typed = str((credentials or request.POST).get("username") or "")
    person = person_named(typed)
    return person.username if person else folded(typed)


def note_time(request: HttpRequest, **signal: Any) -> None:
    request.session["signed_in_at"] = time.time()


def signed_in_just_now(request: HttpRequest) -> bool:
    return bool(time.time() - request.session.get("signed_in_at", 0) < _FRESH_SECONDS)


def end_all(person: User) -> None:
    """In every browser, also where only the code is still awaited."""
    for session in Session.objects.filter(expire_date__gt=timezone.now()):
        data = session.get_decoded()
        if data.get(SESSION_KEY) == str(person.pk) or data.get("awaited", [0])[0] == person.pk:
            session.delete()


def await_code(request: HttpRequest, person: User) -> None:
    """The password was right. No one is signed in until the code is, too."""
    request.session["awaited"] = [person.pk, person.get_session_auth_hash(), time.time()]


def awaited(request: HttpRequest) -> User | None:
    """Whose code is awaited, unless that took too long or the account was reset meanwhile."""
    pk, state, since = request.session.get("awaited", (0, "", 0))
    person = User.objects.filter(pk=pk, is_active=True).first()
    fresh = time.time() - since < _FRESH_SECONDS
    return person if person and fresh and person.get_session_auth_hash() == state else None
