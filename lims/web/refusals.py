"""A refusal as a response: a problem object for programs, a page for people."""

import sys
from http import HTTPStatus

from django.db import OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.template.loader import render_to_string
from django.utils.translation import gettext as _
from django_htmx.http import HttpResponseClientRefresh

from lims.core.errors import Forbidden, Refusal, as_refusal
from lims.web.unsent import note_unsent, referring_page

PROBLEM = "application/problem+json"


def wants_json(request: HttpRequest) -> bool:
    return request.path.startswith("/api/") or request.content_type == "application/json"


def problem_response(refusal: Refusal) -> JsonResponse:
    return JsonResponse(refusal.as_problem(), status=refusal.status, content_type=PROBLEM)


def respond(request: HttpRequest, refusal: Refusal) -> HttpResponse:
    if wants_json(request):
        return problem_response(refusal)
    # Rendered without the request, so that it shows when the database is the trouble.
    return HttpResponse(render_to_string("core/refusal.html", {"refusal": refusal}), status=refusal.status)


def _database_behind(error: BaseException | None) -> Refusal | None:
    """Django reports a sign-in that it could not save as a bad request, or as a crash."""
    while error and not isinstance(error, OperationalError):
        error = error.__context__
    return as_refusal(error) if error else None


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    return respond(
        request,
        _database_behind(exception)
        or Refusal(
            _("The request is malformed, or names an address other than LIMS_URL."), code="bad_request"
        ),
    )


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    return respond(request, Forbidden(_("Your roles do not allow this.")))


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return respond(
        request,
        Refusal(_("There is nothing at this address."), code="not_found", status=HTTPStatus.NOT_FOUND),
    )


def wrong_method(request: HttpRequest, allowed: str) -> HttpResponse:
    """Django's own answer is empty, which a browser shows as its error page."""
    message = _("This address belongs to a button, and has no page of its own.")
    response = respond(
        request, Refusal(message, code="method_not_allowed", status=HTTPStatus.METHOD_NOT_ALLOWED)
    )
    response["Allow"] = allowed
    return response


def server_error(request: HttpRequest) -> HttpResponse:
    message = _("Something went wrong on the server, and it has been logged.")
    crash = Refusal(message, code="server_error", status=HTTPStatus.INTERNAL_SERVER_ERROR)
    return respond(request, _database_behind(sys.exception()) or crash)


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    if not wants_json(request) and (page := referring_page(request)):
        note_unsent(request, _("The page was older than your sign-in, and has been loaded again."))
        return HttpResponseClientRefresh() if request.headers.get("HX-Request") else redirect(page)
    return respond(
        request,
        Forbidden(
            _("This page is older than your sign-in. Go back, reload it and send it again."), code="csrf"
        ),
    )
