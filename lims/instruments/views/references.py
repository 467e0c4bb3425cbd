from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext_lazy as _

from lims.audit.timeline import timeline
from lims.core.rights import Right, actor_of, requires
from lims.instruments import services
from lims.instruments.columns import entry_facts
from lims.instruments.forms import (
    MoveCorrectionForm,
    MoveForm,
    OutageCorrectionForm,
    ReferenceCertificateForm,
    ReferenceForm,
    ResumeForm,
    SuspendForm,
)
from lims.instruments.line_tables import in_columns
from lims.instruments.models import Move, Outage, Reference, ReferenceCertificate
from lims.web.forms import form_page, sent


@requires(Right.VIEW)
def reference(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(services.references(), pk=pk)
    certificates = found.certificates.order_by("-valid_from")
    return render(
        request,
        "instruments/reference.html",
        {
            "entry": found,
            "facts": entry_facts(found, *ReferenceForm.Meta.fields[1:]),
            "certificates": certificates,
            "tables": [(item, *in_columns(item.whole_lines)) for item in certificates if item.lines],
            "suspended": any(outage.back_on is None for outage in found.outages.all()),
            "timeline": timeline(found),
        },
    )


def _certificate_page(request: HttpRequest, certificate: ReferenceCertificate) -> HttpResponse:
    form = ReferenceCertificateForm(*sent(request), instance=certificate)

    def act() -> str:
        return services.save_certificate(
            actor_of(request), certificate, form.values, form.reason
        ).reference.get_absolute_url()

    return form_page(
        request, form, _("Certificate of %(reference)s") % {"reference": certificate.reference}, act
    )


@requires(Right.EDIT_REFERENCES)
def add_certificate(request: HttpRequest, pk: int) -> HttpResponse:
    return _certificate_page(request, ReferenceCertificate(reference=get_object_or_404(Reference, pk=pk)))


@requires(Right.EDIT_REFERENCES)
def change_certificate(request: HttpRequest, pk: int) -> HttpResponse:
    return _certificate_page(request, get_object_or_404(ReferenceCertificate, pk=pk))


@requires(Right.EDIT_REFERENCES)
def suspend(request: HttpRequest, pk: int) -> HttpResponse:
    found, form = get_object_or_404(Reference, pk=pk), SuspendForm(*sent(request))
    return form_page(
        request,
        form,
        found,
        lambda: services.suspend(actor_of(request), found, **form.cleaned_data).reference.get_absolute_url(),
        button=_("Take out of service"),
    )


@requires(Right.EDIT_REFERENCES)
def resume(request: HttpRequest, pk: int) -> HttpResponse:
    found, form = get_object_or_404(Reference, pk=pk), ResumeForm(*sent(request))
    return form_page(
        request,
        form,
        found,
        lambda: services.resume(actor_of(request), found, **form.cleaned_data).reference.get_absolute_url(),
        button=_("Return to service"),
    )


@requires(Right.EDIT_REFERENCES)
def correct_outage(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Outage, pk=pk)
    form = OutageCorrectionForm(*sent(request), instance=found)
    return form_page(
        request,
        form,
        found.reference,
        lambda: services.correct_outage(
            actor_of(request), found, form.values, form.reason
        ).reference.get_absolute_url(),
        button=_("Correct"),
        intro=_("Leave the end empty while it is out of service. If it never was, give the same day twice."),
    )


@requires(Right.EDIT_REFERENCES)
def move(request: HttpRequest, pk: int) -> HttpResponse:
    found, form = get_object_or_404(Reference, pk=pk), MoveForm(*sent(request))
    return form_page(
        request,
        form,
        found,
        lambda: services.record_move(
            actor_of(request), found, **form.cleaned_data
        ).reference.get_absolute_url(),
        button=_("Record a move"),
        intro=_(
            "Once it has been moved, taken apart or overhauled, its coefficients must be measured again."
        ),
    )


@requires(Right.EDIT_REFERENCES)
def correct_move(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Move, pk=pk)
    form = MoveCorrectionForm(*sent(request), instance=found)

    def act() -> str:
        services.correct_move(actor_of(request), found, form.values, form.reason)
        return found.reference.get_absolute_url()

    return form_page(request, form, found.reference, act)
