"""The way back to a form that could not be taken, because its sign-in or its CSRF token had lapsed.

The server keeps and replays nothing. It leads back to the form's page with a message tagged `unsent`, on
which static/accounts/kept-forms.js puts back what the same person had typed in that tab.
"""

from pathlib import PurePosixPath
from urllib.parse import urlsplit

from django.contrib import messages
from django.http import HttpRequest
from django.urls import is_valid_path
from django.utils.http import escape_leading_slashes, url_has_allowed_host_and_scheme


def note_unsent(request: HttpRequest, why: str) -> None:
    messages.warning(request, why, extra_tags="unsent", fail_silently=True)


def referring_page(request: HttpRequest) -> str | None:
    """The page of ours that sent the request. Many forms go to an address that has no page."""
    referrer = request.headers.get("Referer", "")
    if not url_has_allowed_host_and_scheme(referrer, {request.get_host()}):
        return None
    parts = urlsplit(referrer)
    if not is_valid_path(parts.path):
        return None
    return escape_leading_slashes(parts.path) + (f"?{parts.query}" if parts.query else "")


def page_above(path: str) -> str:
    """For a browser that names no referrer: the record's page lies above the address that signs it."""
    above = (f"{parent}/" for parent in PurePosixPath(path).parents)
    return next((page for page in above if is_valid_path(page)), "/")
