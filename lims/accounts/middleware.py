import time
from collections.abc import Callable
from http import HTTPStatus
from typing import Any

from django.conf import settings
from django.contrib.auth.middleware import LoginRequiredMiddleware
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django_htmx.http import HttpResponseClientRefresh

from lims.accounts.selectors import lacks_second_factor
from lims.core.errors import Refusal
from lims.core.rights import actor_of
from lims.web.refusals import problem_response, wants_json
from lims.web.unsent import note_unsent, page_above, referring_page


class SignInMiddleware(LoginRequiredMiddleware):
    """Every page needs a sign-in unless it says otherwise, and a sign-in lasts while it is used."""

    def process_view(
        self,
        request: HttpRequest,
        view_func: Callable[..., HttpResponseBase],
        view_args: Any,
        view_kwargs: Any,
    ) -> Any:
        if not getattr(view_func, "login_required", True):
            return None
        if not request.user.is_authenticated:
            return self._not_signed_in(request, view_func)
        # Saving the session moves its expiry; doing so on every request would double the writes.
        if time.time() - request.session.get("active_at", 0) > settings.SESSION_COOKIE_AGE / 30:
            request.session["active_at"] = time.time()
        actor, page = actor_of(request), request.resolver_match and request.resolver_match.url_name
        actor.proof = None
        if page in ("password", "sign-out"):
            return None
        if actor.must_change_password:
            return redirect("password")
        if page not in ("second-factor", "signed") and lacks_second_factor(actor):
            return self._lacks_second_factor(request)
        return None

    def _lacks_second_factor(self, request: HttpRequest) -> HttpResponse:
        if wants_json(request):  # the entry page keeps what was typed, as when a sign-in expires
            message = _("Your role needs a second factor. Set it up to go on.")
            return problem_response(
                Refusal(message, code="not_authenticated", status=HTTPStatus.UNAUTHORIZED)
            )
        if request.headers.get("HX-Request"):
            return HttpResponseClientRefresh()
        return redirect("second-factor")

    def _not_signed_in(self, request: HttpRequest, view: Callable[..., HttpResponseBase]) -> HttpResponse:
        if wants_json(request):
            return problem_response(
                Refusal(
                    _("Your sign-in has expired."), code="not_authenticated", status=HTTPStatus.UNAUTHORIZED
                )
            )
        if request.path == reverse("sign-out"):
            return redirect_to_login(reverse("home"))
        in_page = request.headers.get("HX-Request")
        if not in_page and request.method != "POST":
            return self.handle_no_permission(request, view)
        note_unsent(request, _("Your sign-in has expired. Sign in again to return to what you typed."))
        if in_page:
            return HttpResponseClientRefresh()
        return redirect_to_login(referring_page(request) or page_above(request.path))
