from typing import Any

from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _

from certificates import filters as certificate_filters
from certificates.layouts.models import Layout
from certificates.services import visible_certificates
from lims.accounts.models import User
from lims.calibrations.models import Run
from lims.calibrations.selectors.records import listed_sessions
from lims.calibrations.selectors.search import SearchHits
from lims.checks.models import MeasurementStandard
from lims.core.rights import Right, actor_of, requires
from lims.core.sorting import RANK, best_first
from lims.core.standing import with_standing
from lims.instruments.models import Customer, Reference, Sample
from lims.instruments.services import visible_instruments
from lims.lab.models import Laboratory
from lims.procedures.selectors import OUT_OF_SIGHT, listed_versions
from lims.webhooks.selectors import in_trouble
from operations.overview.selectors import overview
from orders.models import UNRETURNED
from orders.selectors import orders

_FOUND = 10
_HEADINGS = {
    "customers": _("Customers"),
    "instruments": _("Instruments"),
    "orders": _("Orders"),
    "certificates": _("Certificates"),
    "sessions": _("Records"),
    "runs": _("Runs"),
    "samples": _("Samples"),
    "references": _("References"),
    "procedures": _("Procedures"),
    "measurement-standards": _("Measurement standards"),
    "layouts": _("Layouts"),
}


@requires(Right.VIEW_ISSUED)
def home(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)
    if Right.VIEW not in actor.rights:
        return redirect(
            "orders" if orders.visible_orders(actor).filter(state__in=UNRETURNED).exists() else "certificates"
        )
    if Right.SET_UP_LAB in actor.rights and not Laboratory.objects.exists():
        return redirect("lab-set-up")
    return render(request, "operations/home.html", overview(actor) | {"troubled_webhooks": in_trouble()})


@requires(Right.VIEW_ISSUED)
def search(request: HttpRequest) -> HttpResponse:
    actor, words = actor_of(request), request.GET.get("search", "").strip()[:200]
    found = SearchHits.by(request, words)
    sections: list[dict[str, Any]] = [
        {"list": name, "heading": _HEADINGS[name], "rows": list(best_first(rows)[:_FOUND])}
        for name, rows in (_found(actor, found) if found.terms else {}).items()
    ]
    sections = [section for section in sections if section["rows"]]
    for section in sections:
        if section["list"] == "sessions":
            with_standing(section["rows"], "session_id", "pk", staff=True)
    sections.sort(key=lambda section: getattr(section["rows"][0], RANK, 1) != 0)  # exact numbers first
    return render(request, "operations/search.html", {"words": words, "sections": sections, "most": _FOUND})


def _found(actor: User, found: SearchHits) -> dict[str, Any]:
    issued = {
        "instruments": found.entries(visible_instruments(actor)),
        "orders": orders.matching(orders.visible_orders(actor), found),
        "certificates": certificate_filters.matching(visible_certificates(actor), found),
    }
    if Right.VIEW not in actor.rights:
        return issued
    return {
        "customers": found.entries(Customer.objects.all()),
        **issued,
        "sessions": found.sessions(listed_sessions()),
        "runs": Run.objects.filter(pk__in=[found.run]),
        "samples": found.entries(Sample.objects.select_related("customer")),
        "references": found.entries(Reference.objects.all()),
        "procedures": listed_versions().exclude(state__in=OUT_OF_SIGHT).matching(" ".join(found.terms)),
        "measurement-standards": MeasurementStandard.objects.matching(found.words),
        "layouts": Layout.objects.filter(*(Q(name__icontains=term) for term in found.terms), built_in=False),
    }
