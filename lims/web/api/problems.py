"""Every error of the API in one shape."""

from collections.abc import Iterator
from http import HTTPStatus
from typing import Any

from django.http import Http404, HttpResponse
from django.utils.translation import gettext as _
from rest_framework import exceptions

from lims.core.errors import Fault, Invalid, Refusal
from lims.web.refusals import problem_response


def handle(error: Exception, context: dict[str, Any]) -> HttpResponse | None:
    """DRF's own errors. The services' refusals pass on to `RefusalMiddleware`."""
    if isinstance(error, Http404):
        return problem_response(
            Refusal(_("There is nothing at this address."), code="not_found", status=HTTPStatus.NOT_FOUND)
        )
    if isinstance(error, exceptions.ValidationError):
        return problem_response(Invalid.of(_faults(error.detail, "")))
    if not isinstance(error, exceptions.APIException):
        return None
    response = problem_response(Refusal(error.detail, code=error.default_code, status=error.status_code))
    if challenge := getattr(error, "auth_header", None):
        response["WWW-Authenticate"] = challenge
    if wait := getattr(error, "wait", None):
        response["Retry-After"] = str(int(wait))
    return response


def _faults(detail: Any, path: str) -> Iterator[Fault]:
    if isinstance(detail, dict):
        for key, child in detail.items():
            yield from _faults(child, path if key == "non_field_errors" else f"{path}.{key}".lstrip("."))
    elif isinstance(detail, list):
        for child in detail:
            yield from _faults(child, path)
    else:
        yield Fault(path, getattr(detail, "code", None) or "invalid", str(detail))
