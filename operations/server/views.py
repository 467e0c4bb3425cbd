from http import HTTPStatus

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, JsonResponse

from operations.server.health import health


@login_not_required
def health_check(request: HttpRequest) -> HttpResponse:
    state = health()
    return JsonResponse(
        state, status=HTTPStatus.OK if state["status"] == "ok" else HTTPStatus.SERVICE_UNAVAILABLE
    )
