from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.cache import add_never_cache_headers
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from lims.audit.services import head
from lims.audit.timeline import timeline
from lims.core.rights import actor_of, requires
from lims.web.forms import errors_on, form_page, sent
from lims.web.listing import Column, facts, field_column, list_page
from lims.webhooks import selectors, services
from lims.webhooks.forms import ResumeForm, WebhookForm
from lims.webhooks.models import Delivery, Webhook

_WEBHOOKS = (
    Column(_("Webhook"), str, link=True),
    Column(_("Types of event"), lambda webhook: ", ".join(webhook.types) or str(_("Every event"))),
    Column(_("State"), lambda webhook: str(webhook.feed.state.label), badge="feed.colour"),
    Column(_("Sent up to event"), "feed.position"),
)
_DELIVERIES = (
    Column(_("Event"), "event_id"),
    Column(_("Type of event"), "type"),
    field_column(Delivery, "state", badge="state"),
    field_column(Delivery, "attempts"),
    field_column(Delivery, "attempted_at"),
    Column(_("Receiver's answer"), "answer"),
)


def _found(pk: int) -> Webhook:
    return get_object_or_404(selectors.webhooks(), pk=pk)


@requires(services.RIGHT)
def webhooks(request: HttpRequest) -> HttpResponse:
    actions = [(_("Add"), reverse("webhook-add"))]
    return list_page(
        request,
        _("Webhooks"),
        "webhooks",
        selectors.webhooks(),
        _WEBHOOKS,
        actions=actions,
        when_empty=_("No webhooks. Add one to tell another system of each change."),
    )


@requires(services.RIGHT)
def webhook(request: HttpRequest, pk: int) -> HttpResponse:
    found = _found(pk)
    return list_page(
        request,
        found,
        "deliveries",
        selectors.deliveries(found),
        _DELIVERIES,
        template="webhooks/webhook.html",
        webhook=found,
        actions=[
            (_("Edit"), reverse("webhook-change", args=[pk])),
            (_("Resume sending"), reverse("webhook-resume", args=[pk])),
            (_("New secret"), reverse("webhook-secret", args=[pk])),
            (_("Remove"), reverse("webhook-remove", args=[pk])),
        ],
        facts=[
            *facts(found, "url"),
            (_("Types of event"), ", ".join(found.types) or _("Every event")),
            (_("State"), found.feed.state.label),
            (_("Sent up to event"), f"{found.feed.position} / {head()[0]}"),
            (_("Next attempt"), found.feed.retry_at if found.enabled else None),
            (_("The earlier secret signs too until"), max(found.feed.overlapping.values(), default=None)),
        ],
        timeline=timeline(found),
    )


def _show_secret(request: HttpRequest, found: Webhook, secret: str) -> HttpResponse:
    context = {
        "title": _("Signing secret"),
        "text": _("Copy it now: it cannot be shown again."),
        "secret": secret,
        "back": found.get_absolute_url(),
    }
    response = render(request, "accounts/secret.html", context)
    add_never_cache_headers(response)
    return response


@requires(services.RIGHT)
def add(request: HttpRequest) -> HttpResponse:
    form = WebhookForm(*sent(request))
    if form.is_valid():
        with errors_on(form):
            return _show_secret(request, *services.add(actor_of(request), form.values))
    intro = _("From now on each change in the lab is posted to this address, signed and in order.")
    return render(
        request, "core/form.html", {"form": form, "title": _("Webhook"), "intro": intro, "button": _("Add")}
    )


@requires(services.RIGHT)
def change(request: HttpRequest, pk: int) -> HttpResponse:
    found = _found(pk)
    form = WebhookForm(*sent(request), instance=found)
    return form_page(
        request,
        form,
        found,
        lambda: services.change(actor_of(request), found, form.values, form.reason).get_absolute_url(),
    )


@requires(services.RIGHT)
def resume(request: HttpRequest, pk: int) -> HttpResponse:
    found, form = _found(pk), ResumeForm(*sent(request))
    return form_page(
        request,
        form,
        found,
        lambda: services.resume(actor_of(request), found, **form.cleaned_data).get_absolute_url(),
        button=_("Resume sending"),
        intro=_("It has got as far as event %(number)d.") % {"number": found.feed.position},
    )


@requires(services.RIGHT)
def secret(request: HttpRequest, pk: int) -> HttpResponse:
    found = _found(pk)
    if request.method == "POST":
        return _show_secret(request, found, services.renew_secret(actor_of(request), found))
    intro = _(
        "For a day, each message is signed with the present secret as well as the new one. Give the receiver the new one in that time."
    )
    return render(
        request,
        "core/form.html",
        {"form": forms.Form(), "title": found, "intro": intro, "button": _("New secret")},
    )


@requires(services.RIGHT)
def remove(request: HttpRequest, pk: int) -> HttpResponse:
    found = _found(pk)

    def act() -> str:
        services.remove(actor_of(request), found)
        return reverse("webhooks")

    intro = _("Nothing more is sent to this address. This cannot be undone.")
    return form_page(request, forms.Form(*sent(request)), found, act, button=_("Remove"), intro=intro)


@require_POST
@requires(services.RIGHT)
def resend(request: HttpRequest, pk: int, delivery_id: int) -> HttpResponse:
    found = _found(pk)
    services.resend(actor_of(request), get_object_or_404(found.deliveries, pk=delivery_id))
    messages.success(request, _("It will be sent again in a moment."))
    return redirect(found)
