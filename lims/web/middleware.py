import logging
from collections.abc import Callable

from django.http import HttpRequest, HttpResponse, HttpResponseNotAllowed
from django.utils.cache import add_never_cache_headers
from django.utils.translation import gettext as _

from lims.core import limits
from lims.core.errors import Refusal, TooLarge, as_refusal
from lims.web.refusals import respond, wrong_method

logger = logging.getLogger(__name__)


class RefusalMiddleware:
    """Refuses an oversized request before it is read, and shows the refusals that views let through."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        most = limits.body_bytes(request.content_type, request.path)
        length = request.META.get("CONTENT_LENGTH") or "0"
        if str(length).isdecimal() and int(length) > most:
            return respond(
                request,
                TooLarge(_("The request is larger than %(size)d MB.") % {"size": most // limits.MEGABYTE}),
            )
        if "\0" in request.path or "%00" in request.META.get(
            "QUERY_STRING", ""
        ):  # PostgreSQL cannot be asked about it
            return respond(request, Refusal(_("The address holds a null character."), code="bad_request"))
        response = self.get_response(request)
        if isinstance(response, HttpResponseNotAllowed) and request.method == "GET":
            response = wrong_method(request, response["Allow"])
        add_never_cache_headers(response)  # records stay out of a shared computer's cache
        return response

    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse | None:
        if (refusal := as_refusal(exception)) is None:
            return None
        if refusal.status >= 500:
            logger.error("%s %s: %s", request.method, request.path, exception)
        return respond(request, refusal)
