"""Setting up, requiring and resetting a second factor."""

from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from lims.accounts import second_factor
from lims.accounts.forms import ChangeSecondFactorForm, EnrolForm, SignInRuleForm
from lims.accounts.history import PASSWORD_RESET
from lims.accounts.models import SecondFactor, SignInRule, User
from lims.accounts.selectors import needs_second_factor
from lims.accounts.services import confirm_password, require_other_hand
from lims.audit.services import current
from lims.core.rights import Right, actor_of, requires
from lims.web.forms import ReasonForm, errors_on, form_page, sent, turned_back


def own(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)
    return _change(request, actor) if actor.second_factor_since else _enrol(request, actor)


def _enrol(request: HttpRequest, actor: User) -> HttpResponse:
    form = EnrolForm(*sent(request))
    # A page opened anew has a new secret, so no one can copy it beforehand at an unattended computer.
    if not form.is_bound or "new_factor" not in request.session:
        request.session["new_factor"] = (
            SecondFactor.cipher().encrypt(second_factor.new_secret().encode()).decode()
        )
    secret = SecondFactor.cipher().decrypt(request.session["new_factor"]).decode()
    if form.is_valid():
        with errors_on(form):
            confirm_password(request, form.cleaned_data["password"])
            codes = second_factor.enrol(actor, secret, form.cleaned_data["code"])
            del request.session["new_factor"]
            _stay_signed_in(request, actor)
            return render(request, "accounts/recovery_codes.html", {"codes": codes})
    context = {
        "form": form,
        "required": needs_second_factor(actor),
        "secret": " ".join(secret[start : start + 4] for start in range(0, len(secret), 4)),
    }
    return render(request, "accounts/enrol.html", context)


def _change(request: HttpRequest, actor: User) -> HttpResponse:
    form = ChangeSecondFactorForm(*sent(request))
    if form.is_valid():
        with errors_on(form):
            # The code first: a right password clears the count of wrong answers.
            second_factor.confirm_code(request, actor, form.cleaned_data["code"])
            confirm_password(request, form.cleaned_data["password"])
            if "remove" not in request.POST:
                codes = second_factor.renew_recovery_codes(actor)
                return render(request, "accounts/recovery_codes.html", {"codes": codes})
            second_factor.remove(actor)
            _stay_signed_in(request, actor)
            messages.success(request, _("The second factor is removed."))
            return redirect("second-factor")
    context = {"form": form, "left": len(actor.second_factor.recovery_hashes)}
    return render(request, "accounts/second_factor.html", context)


def _stay_signed_in(request: HttpRequest, actor: User) -> None:
    request.user = current(actor)
    update_session_auth_hash(request, request.user)


@requires(Right.MANAGE_PEOPLE)
def rule(request: HttpRequest) -> HttpResponse:
    form = SignInRuleForm(*sent(request), instance=SignInRule.load())

    def act() -> str:
        second_factor.require_of(actor_of(request), form.cleaned_data["roles"], form.reason)
        return reverse("people")

    intro = _(
        "People in these roles must set up an authenticator app before they go on. API tokens are not affected."
    )
    return form_page(request, form, _("Who needs a second factor"), act, intro=intro)


@requires(Right.MANAGE_PEOPLE)
def reset(request: HttpRequest, pk: int) -> HttpResponse:
    found, form = get_object_or_404(User, pk=pk), ReasonForm(*sent(request))
    if back := turned_back(
        request, lambda: require_other_hand(actor_of(request), found, PASSWORD_RESET), found
    ):
        return back

    def act() -> str:
        second_factor.reset(actor_of(request), found, form.cleaned_data["reason"])
        return found.get_absolute_url()

    intro = _(
        "For someone who has lost both their phone and their recovery codes. Their sign-ins and API tokens end, and their password stays."
    )
    return form_page(request, form, found, act, button=_("Reset second factor"), intro=intro)
