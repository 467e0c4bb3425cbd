from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from lims.accounts.models import User
from lims.core.rights import Right, actor_of, require, requires
from lims.instruments.models import Customer
from lims.mail import selectors, services
from lims.mail.forms import AgreementForm, MailFilters, SubscriptionForm
from lims.mail.models import Mail
from lims.web.forms import form_page, sent
from lims.web.listing import facts, field_column, list_page

_OFF = _("Mail is off, as LIMS_SMTP_URL is not set.")
_COLUMNS = (
    field_column(Mail, "subject", link=True),
    field_column(Mail, "address"),
    field_column(Mail, "kind"),
    field_column(Mail, "state", badge="state"),
    field_column(Mail, "sent_at"),
)


@requires(Right.VIEW)
def subscription(request: HttpRequest, pk: int) -> HttpResponse:
    actor = actor_of(request)
    if pk != actor.pk:
        require(actor, Right.MANAGE_PEOPLE)
    person = get_object_or_404(User, pk=pk)
    stored = selectors.subscription_of(person)
    initial = {} if stored.pk else {"language": get_language()}
    form = SubscriptionForm(*sent(request), instance=stored, initial=initial)
    return form_page(
        request,
        form,
        _("Mail to %(reader)s") % {"reader": person},
        lambda: services.subscribe(actor, person, form.values).user.get_absolute_url(),
        intro="" if settings.LIMS_SMTP else _OFF,
    )


@requires(Right.EDIT_REGISTERS)
def agreement(request: HttpRequest, pk: int) -> HttpResponse:
    customer = get_object_or_404(Customer, pk=pk)
    form = AgreementForm(*sent(request), instance=selectors.agreement_of(customer))
    return form_page(
        request,
        form,
        _("Mail to %(reader)s") % {"reader": customer},
        lambda: services.agree(
            actor_of(request), customer, form.values, form.reason
        ).customer.get_absolute_url(),
        intro=(customer.email or _("Enter the customer's e-mail address first."))
        if settings.LIMS_SMTP
        else _OFF,
    )


@requires(Right.SET_UP_LAB)
def mails(request: HttpRequest) -> HttpResponse:
    rows = Mail.objects.defer("body")
    return list_page(
        request,
        _("Sent mail"),
        "mail",
        rows,
        _COLUMNS,
        filters=MailFilters,
        when_empty=_("No mail has been sent. Each person chooses what to receive under Mail settings."),
        template="mail/list.html",
        **selectors.mail_state(),
    )


@requires(Right.SET_UP_LAB)
def mail(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Mail, pk=pk)
    shown = facts(found, "address", "sender", "kind", "state", "sent_at")
    return render(request, "mail/mail.html", {"mail": found, "facts": shown})


@require_POST
@requires(Right.SET_UP_LAB)
def retry(request: HttpRequest, pk: int) -> HttpResponse:
    return redirect(services.retry(actor_of(request), get_object_or_404(Mail, pk=pk)))


@require_POST
@requires(Right.SET_UP_LAB)
def trial(request: HttpRequest) -> HttpResponse:
    return redirect(services.send_trial(actor_of(request)))


@require_POST
@requires(Right.MANAGE_PEOPLE)
def resume(request: HttpRequest) -> HttpResponse:
    services.resume(actor_of(request))
    return redirect("mails")
