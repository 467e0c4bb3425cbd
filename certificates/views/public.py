"""What a certificate's QR code leads to. Whoever has the address may see it, so it shows little."""

import hashlib
from contextlib import nullcontext
from http import HTTPStatus

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone
from django.utils.translation import get_language
from django.utils.translation import gettext as _
from django.views.decorators.csrf import csrf_exempt

from certificates.forms import CheckPdfForm
from certificates.models import Certificate
from certificates.standing import latest_of, standing_of
from lims.core.document_language import Language, language_of, printing_in, twin
from lims.core.errors import Refusal
from lims.web.forms import sent
from lims.web.rates import stranger_must_wait
from standards.evaluation.findings import Conclusion


@login_not_required
@csrf_exempt  # it changes nothing
def verify(request: HttpRequest, token: str) -> HttpResponse:
    if stranger_must_wait(request):
        raise Refusal(
            _("Too many requests. Try again in a minute."),
            code="throttled",
            status=HTTPStatus.TOO_MANY_REQUESTS,
        )
    certificate = get_object_or_404(
        Certificate.objects.select_related("document").defer("document__pdf", "document__dcc"), token=token
    )
    language = language_of(certificate.snapshot)
    # A document in both languages leaves the choice to the visitor.
    with nullcontext() if language == Language.BOTH else printing_in(language):
        response = _page(request, certificate)
        response["Content-Language"] = str(get_language())
    response["X-Robots-Tag"] = "noindex"
    return response


def _page(request: HttpRequest, certificate: Certificate) -> HttpResponse:
    form, matches = CheckPdfForm(*sent(request)), None
    if form.is_valid() and hasattr(certificate, "document"):
        matches = hashlib.sha256(form.cleaned_data["file"].read()).hexdigest() == certificate.document.sha256
    snapshot = certificate.snapshot
    shown = {key: snapshot[key] for key in ("title", "issued_on", "valid_until")} | {
        "language": language_of(snapshot),
        "item": twin(snapshot, "item"),
        "lab": twin(snapshot["lab"], "name"),
        "is_demo": snapshot["lab"]["is_demo"],
    }
    shown |= {"restriction": snapshot.get("restriction"), "statement": snapshot.get("statement")}
    shown["lapsed"] = (snapshot["valid_until"] or "9999") < timezone.localdate().isoformat()
    # Whoever scans a label takes "valid" to speak of the instrument.
    shown["failed"] = snapshot["verdict"] == Conclusion.FAIL
    latest = latest_of(certificate)
    shown["state"] = standing_of(certificate, staff=False).state
    if latest != certificate:
        shown |= {"latest": latest.number, "latest_state": standing_of(latest, staff=False).state}
    return render(
        request,
        "certificates/verify.html",
        {"certificate": certificate, "s": shown, "form": form, "matches": matches},
    )
