"""Signing in, and choosing a password."""

from http import HTTPStatus
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login, update_session_auth_hash
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.forms import AuthenticationForm
from django.contrib.auth.views import LoginView
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from lims.accounts import second_factor, services, sign_ins
from lims.accounts.forms import CodeForm, PasswordForm
from lims.accounts.history import RECENT
from lims.accounts.models import User
from lims.accounts.selectors import resets_of
from lims.core import limits
from lims.core.errors import Refusal
from lims.core.rights import actor_of
from lims.web.forms import errors_on, form_page, sent
from lims.web.refusals import respond


class SignInForm(AuthenticationForm):
    @property
    def error_messages(self) -> dict[str, Any]:  # type: ignore[override]
        """Django's own words say that the user name's case matters."""
        return AuthenticationForm.error_messages | {
            "invalid_login": _("The user name or the password is wrong.")
        }


class SignIn(LoginView):
    template_name, form_class = "accounts/sign_in.html", SignInForm

    def form_valid(self, form: AuthenticationForm) -> HttpResponse:
        person: Any = form.get_user()
        if person.second_factor_since is None:
            return _let_in(self.request, person, self.get_success_url())
        sign_ins.await_code(self.request, person)
        self.request.session["next"] = self.get_success_url()
        return redirect("sign-in-code")


@login_not_required
def code(request: HttpRequest) -> HttpResponse:
    if (person := sign_ins.awaited(request)) is None:
        return redirect("sign-in")
    form = CodeForm(*sent(request))
    form.fields["code"].widget.attrs["autofocus"] = True
    if form.is_valid():
        with errors_on(form):
            second_factor.confirm_code(request, person, form.cleaned_data["code"])
            del request.session["awaited"]
            return _let_in(request, person, request.session.pop("next"))
    return render(request, "accounts/sign_in.html", {"form": form})


def _let_in(request: HttpRequest, person: User, target: str) -> HttpResponse:
    last_time = person.last_login
    login(request, person, settings.AUTHENTICATION_BACKENDS[-1])
    # No one can dismiss this: whoever made the reset may have been in the account first.
    if (reset := resets_of(person).last()) and not person.must_change_password:
        if last_time is None or last_time < reset.at:
            return redirect("signed", person.pk)
        if timezone.now() - reset.at < RECENT:
            text = _("Your account was reset on %(day)s. See “Signed in my name”, under your name above.")
            messages.warning(request, text % {"day": timezone.localdate(reset.at).isoformat()})
    return redirect(target)


def locked_out(request: HttpRequest, *args: Any) -> HttpResponse:
    message, status = services.lockout_message(), HTTPStatus.TOO_MANY_REQUESTS
    page = request.resolver_match and request.resolver_match.url_name
    if page == "sign-in-code":
        message = _(
            "Too many wrong one-time codes. Wait %(minutes)d minutes, and sign in again. Check that your phone shows the right time, or use a recovery code. If you have lost both, an administrator can reset your second factor."
        ) % {"minutes": limits.LOCKOUT.seconds // 60}
    elif page != "sign-in":
        return respond(request, Refusal(message, code="locked_out", status=status))
    context = {"form": SignInForm(), "locked_out": message, "next": request.POST.get("next", "")}
    return render(request, "accounts/sign_in.html", context, status=status)


def password(request: HttpRequest) -> HttpResponse:
    form, actor = PasswordForm(*sent(request)), actor_of(request)

    def act() -> str:
        services.confirm_password(request, form.cleaned_data["password"])
        request.user = services.change_password(actor, form.cleaned_data["new_password"])
        update_session_auth_hash(request, request.user)
        return reverse("signed", args=[actor.pk]) if resets_of(actor).exists() else reverse("home")

    intro = (
        _("Choose a password that only you know: it is your signature.") if actor.must_change_password else ""
    )
    return form_page(request, form, _("Change password"), act, intro=intro)
