from datetime import date

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from lims.accounts import services, tokens
from lims.accounts.forms import AuthorisationForm, AuthoriseForm, PersonForm, TokenForm
from lims.accounts.history import SECOND_FACTOR_RESET, History
from lims.accounts.models import Authorisation, Token, User
from lims.accounts.sign_ins import signed_in_just_now
from lims.audit.timeline import timeline
from lims.core.errors import Forbidden
from lims.core.rights import Right, actor_of, require, requires
from lims.web.forms import errors_on, form_page, sent, turned_back
from lims.web.listing import Column, facts, field_column, list_page


@requires(Right.VIEW)
def people(request: HttpRequest) -> HttpResponse:
    columns = (
        field_column(User, "full_name", link=True),
        field_column(User, "username"),
        field_column(User, "title"),
        Column(_("Roles"), "role_names"),
        field_column(User, "customer"),
        field_column(User, "is_active"),
    )
    actions = (
        [
            (_("Add a person"), reverse("person-add")),
            (_("Add and authorise several"), reverse("first-people")),
            (_("Who needs a second factor"), reverse("sign-in-rule")),
        ]
        if Right.MANAGE_PEOPLE in actor_of(request).rights
        else []
    )
    return list_page(
        request, _("People"), "people", User.objects.select_related("customer"), columns, actions=actions
    )


@requires(Right.VIEW)
def person(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(User, pk=pk)
    history = History.of(found.pk)
    return render(
        request,
        "accounts/person.html",
        {
            "person": found,
            "facts": [
                *facts(found, "username", "title"),
                *(fact for fact in facts(found, "full_name_en", "title_en") if fact[1]),
                (_("Roles"), found.role_names),
                *facts(found, "customer", "is_active", "second_factor_since", "signature"),
            ],
            "authorisations": [
                (
                    item,
                    history.grant(item.pk, item.valid_from),
                    history.grant(item.pk, item.valid_until or date.max),
                )
                for item in found.authorisations.order_by("standard", "duty", "-valid_from")
            ],
            "timeline": timeline(found),
        },
    )


def _show_once(request: HttpRequest, title: object, secret: str, text: object, back: str) -> HttpResponse:
    return render(
        request, "accounts/secret.html", {"title": title, "secret": secret, "text": text, "back": back}
    )


def _show_password(request: HttpRequest, found: User, secret: str) -> HttpResponse:
    text = _("Give this password to the person. They choose their own at the first sign-in.")
    return _show_once(request, f"{found} ({found.username})", secret, text, found.get_absolute_url())


@requires(Right.MANAGE_PEOPLE)
def add_person(request: HttpRequest) -> HttpResponse:
    form = PersonForm(*sent(request))
    if form.is_valid():
        with errors_on(form):
            secret = services.generate_password()
            return _show_password(
                request, services.add_person(actor_of(request), form.values, secret), secret
            )
    return render(request, "core/form.html", {"form": form, "title": _("Add a person"), "button": _("Save")})


@requires(Right.MANAGE_PEOPLE)
def change_person(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(User, pk=pk)
    form = PersonForm(*sent(request), instance=found)
    return form_page(
        request,
        form,
        found,
        lambda: services.change_person(actor_of(request), found, form.values, form.reason).get_absolute_url(),
    )


@requires(Right.MANAGE_PEOPLE)
def reset_password(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(User, pk=pk)
    if request.method == "POST":
        return _show_password(request, found, services.reset_password(actor_of(request), found))
    if back := turned_back(
        request, lambda: services.require_other_hand(actor_of(request), found, SECOND_FACTOR_RESET), found
    ):
        return back
    intro = _(
        "The present password stops working, and the person's sign-ins, API tokens and any lockout end. The reset is shown beside what they sign afterwards."
    )
    return render(
        request,
        "core/form.html",
        {"form": forms.Form(), "title": found, "intro": intro, "button": _("Reset password")},
    )


@requires(Right.AUTHORISE)
def authorise(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(User, pk=pk)
    form = AuthoriseForm(
        *sent(request),
        initial={"duties": found.duties},
    )

    def act() -> str:
        services.authorise(actor_of(request), found, **form.cleaned_data)
        return found.get_absolute_url()

    return form_page(request, form, _("Authorise %(person)s") % {"person": found}, act)


@requires(Right.AUTHORISE)
def change_authorisation(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Authorisation, pk=pk)
    form = AuthorisationForm(*sent(request), instance=found)
    title = f"{found.user} · {found.get_duty_display()} · {found.get_standard_display()}"
    return form_page(
        request,
        form,
        title,
        lambda: services.change_authorisation(
            actor_of(request), found, form.values, form.reason
        ).user.get_absolute_url(),
    )


def token_list(request: HttpRequest, pk: int) -> HttpResponse:
    actor = actor_of(request)
    if pk != actor.pk:
        require(actor, Right.MANAGE_PEOPLE)
    owner = get_object_or_404(User, pk=pk)
    form = TokenForm(*sent(request), initial={"read_only": actor != owner})
    form.fields["read_only"].disabled = actor != owner
    if not signed_in_just_now(request):  # or anyone at an unattended computer could take a token away
        form.ask_for_password()
    if request.method == "POST" and not tokens.may_issue(actor, owner):
        raise Forbidden(_("People make their own tokens."))
    if form.is_valid():
        with errors_on(form):
            values = form.values
            if "password" in values:
                services.confirm_password(request, values.pop("password"))
            secret = tokens.issue(actor, owner, **values)
            return _show_once(
                request, _("API token"), secret, _("Copy it now: it cannot be shown again."), request.path
            )
    context = {
        "owner": owner,
        "tokens": owner.tokens.order_by("-pk"),
        "form": form if tokens.may_issue(actor, owner) else None,
    }
    return render(request, "accounts/tokens.html", context)


@require_POST
def revoke_token(request: HttpRequest, pk: int) -> HttpResponse:
    token = get_object_or_404(Token, pk=pk)
    tokens.revoke(actor_of(request), token)
    return redirect("tokens", token.user_id)
