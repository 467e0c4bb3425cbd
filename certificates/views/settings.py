"""The lab's number series, sealing key and timestamp server."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from certificates import keys, numbering, timestamps
from certificates.forms import SealKeyForm, SeriesForm, TimestampForm
from certificates.models import Kind
from lims.accounts.services import confirm_password
from lims.core.rights import Right, actor_of, requires
from lims.web.forms import form_page, sent


@requires(Right.VIEW)
def issuing(request: HttpRequest) -> HttpResponse:
    year = timezone.localdate().year
    return render(
        request,
        "certificates/issuing.html",
        {
            "series": [numbering.series_for(kind, year) for kind in Kind.values],
            "key": keys.newest(),
            "key_warning": keys.warning(),
            "timestamp_url": timestamps.server().url,
        },
    )


@requires(Right.SET_UP_LAB)
def series(request: HttpRequest, kind: str) -> HttpResponse:
    if kind not in Kind.values:
        raise Http404
    year = timezone.localdate().year
    form = SeriesForm(*sent(request), instance=numbering.series_for(kind, year))
    form.fields.pop("reason", None)

    def act() -> str:
        numbering.start_series(actor_of(request), kind, year, form.values)
        return reverse("issuing")

    return form_page(request, form, f"{Kind(kind).label} {year}", act)


@requires(Right.SET_UP_LAB)
def seal_key(request: HttpRequest) -> HttpResponse:
    form = SealKeyForm(*sent(request))

    def act() -> str:
        given = form.cleaned_data
        confirm_password(request, given["password"])
        if given["file"]:
            keys.install(actor_of(request), given["file"].read(), given["key_password"])
        else:
            keys.generate(actor_of(request))
        return reverse("issuing")

    return form_page(
        request,
        form,
        _("Install a sealing key"),
        act,
        intro=_("It seals every PDF from now on. Those already issued keep their seal."),
    )


@requires(Right.SET_UP_LAB)
def timestamp_server(request: HttpRequest) -> HttpResponse:
    form = TimestampForm(*sent(request), instance=timestamps.server())

    def act() -> str:
        timestamps.set_address(actor_of(request), form.cleaned_data["url"], form.reason)
        return reverse("issuing")

    return form_page(
        request,
        form,
        _("Timestamps"),
        act,
        intro=_(
            "Saving asks the address for a trial timestamp. Only a hash is sent, never a document. While the server is down, new PDFs wait."
        ),
    )
