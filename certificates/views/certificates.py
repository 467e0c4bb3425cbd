from collections.abc import Callable
from functools import partial
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import cache_control
from django.views.decorators.http import require_POST

from certificates import downloads, services
from certificates.filters import STATUS_ORDER, ListedCertificateFilters
from certificates.forms import WithdrawForm
from certificates.models import Certificate
from certificates.pdf.page_images import page_count, page_png
from certificates.validity import with_validity
from lims.accounts.models import User
from lims.accounts.services import confirm_password
from lims.audit.timeline import timeline
from lims.calibrations.models import State
from lims.core.errors import OutOfOrder
from lims.core.rights import Right, actor_of, requires
from lims.instruments.models import Reference
from lims.web.forms import ReasonForm, form_page, ids_in, sent
from lims.web.listing import Column, field_column, list_page


def _of_customer(name: str) -> Callable[[Certificate], str]:
    return lambda certificate: getattr(certificate.customer.kept, name) if certificate.customer else ""


COLUMNS = (
    field_column(Certificate, "number", link=True),
    field_column(Certificate, "kind"),
    field_column(Certificate, "item"),
    field_column(Certificate, "customer"),
    Column(_("Date of measurement"), "session.performed_on"),
    field_column(Certificate, "issued_at", on_page=False),
    Column(
        _("Status"), "validity.label", badge="validity.value", sort=STATUS_ORDER, sort_name="status.label"
    ),
    Column("PDF", "rendering.get_state_display", badge="rendering.state"),
)
_CONTACT = (
    Column(_("Contact person"), _of_customer("contact")),
    Column(_("Telephone"), _of_customer("phone")),
    Column(_("E-mail"), _of_customer("email"), on_page=False),
    Column(_("Address"), _of_customer("address"), on_page=False),
)


def _visible(request: HttpRequest, pk: int) -> Certificate:
    return get_object_or_404(services.visible_certificates(actor_of(request)), pk=pk)


@requires(Right.VIEW_ISSUED)
def certificates(request: HttpRequest) -> HttpResponse:
    rows = services.visible_certificates(actor_of(request))
    return list_page(
        request,
        _("Certificates"),
        "certificates",
        rows,
        COLUMNS,
        filters=ListedCertificateFilters,
        prepare=partial(with_validity, viewer=actor_of(request)),
        template="certificates/list.html",
        when_empty=_("No certificates yet. One appears here when a manager approves a record."),
    )


@requires(Right.VIEW)
def recall(request: HttpRequest, pk: int) -> HttpResponse:
    reference = get_object_or_404(Reference, pk=pk)
    query = request.GET.copy()
    query["reference"] = str(pk)
    request.GET = query  # type: ignore[assignment]
    rows = services.visible_certificates(actor_of(request))
    chosen = ListedCertificateFilters(query, rows, request=request)
    customers = (
        chosen.qs.exclude(customer=None)
        .order_by("customer__name")
        .values_list("customer", "customer__name")
        .distinct()
        if chosen.is_valid()
        else ()
    )
    return list_page(
        request,
        _("Certificates that relied on %(reference)s") % {"reference": reference},
        f"recall-{reference.pk}",
        rows,
        (*COLUMNS[:-1], *_CONTACT),
        filters=ListedCertificateFilters,
        prepare=partial(with_validity, viewer=actor_of(request)),
        template="certificates/recall.html",
        customers=customers,
    )


@requires(Right.VIEW_ISSUED)
def certificate(request: HttpRequest, pk: int) -> HttpResponse:
    found = _visible(request, pk)
    context = {"certificate": with_validity([found], actor_of(request))[0], **_pages(found)}
    if request.headers.get("HX-Request"):
        return render(request, "certificates/progress.html", context)
    context["s"] = found.snapshot
    if Right.VIEW in actor_of(request).rights:
        context |= {
            "timeline": timeline(found),
            "amendment": found.session.amendments.exclude(
                state__in=(State.CANCELLED, State.APPROVED)
            ).first(),
        }
    return render(request, "certificates/certificate.html", context)


def _pages(certificate: Certificate) -> dict[str, Any]:
    if not hasattr(certificate, "document"):
        return {}
    try:
        return {"pages": range(page_count(downloads.stored_pdf(certificate)))}
    except OutOfOrder as refusal:
        return {"damage": refusal.messages}


@cache_control(private=True)
@requires(Right.VIEW_ISSUED)
def page(request: HttpRequest, pk: int, index: int) -> HttpResponse:
    found = _visible(request, pk)
    if not hasattr(found, "document") or (png := page_png(downloads.stored_pdf(found), index)) is None:
        raise Http404
    return HttpResponse(png, content_type="image/png")


@requires(Right.VIEW_ISSUED)
def file(
    request: HttpRequest, pk: int, serve: Callable[[Certificate, User], HttpResponse | None]
) -> HttpResponse:
    found = _visible(request, pk)
    return serve(found, actor_of(request)) or redirect(found)


@requires(Right.VIEW_ISSUED)
def archive(request: HttpRequest) -> HttpResponse:
    return downloads.archive(actor_of(request), ids_in(request.GET.getlist("id")))


@requires(Right.VIEW_ISSUED)
def labels(request: HttpRequest) -> HttpResponse:
    (start,) = ids_in([request.GET.get("start") or "1"]) or [0]  # what is no number is out of range
    return downloads.labels(actor_of(request), ids_in(request.GET.getlist("id")), start)


@require_POST
@requires(Right.APPROVE, Right.SET_UP_LAB)
def retry(request: HttpRequest, pk: int) -> HttpResponse:
    found = _visible(request, pk)
    services.retry(actor_of(request), found)
    return redirect(found)


@requires(Right.APPROVE)
def amend(request: HttpRequest, pk: int) -> HttpResponse:
    found, form = _visible(request, pk), ReasonForm(*sent(request))
    intro = _(
        "The technician gets an editable copy without signatures. This certificate stays valid until the copy is approved; the new one prints this reason."
    )
    return form_page(
        request,
        form,
        found,
        lambda: reverse(
            "session", args=[services.amend(actor_of(request), found, form.cleaned_data["reason"]).pk]
        ),
        button=_("Open an amendment"),
        intro=intro,
    )


@requires(Right.APPROVE)
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    found, form = _visible(request, pk), WithdrawForm(*sent(request))

    def act() -> str:
        confirm_password(request, form.cleaned_data["password"])
        return services.withdraw(actor_of(request), found, form.cleaned_data["reason"]).get_absolute_url()

    return form_page(
        request,
        form,
        found,
        act,
        button=_("Withdraw"),
        intro=_(
            "Its QR code will say that it is withdrawn, and an open amendment of it is cancelled. This cannot be undone."
        ),
    )
