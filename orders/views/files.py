from http import HTTPStatus

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django_htmx.http import HttpResponseClientRedirect

from lims.core.rights import Right, actor_of, requires
from orders import documents
from orders.views.orders import order_or_404


@requires(Right.VIEW_ISSUED)
def receipt(request: HttpRequest, pk: int) -> HttpResponse:
    edition = documents.edition_in(request.GET.get("edition"))
    return documents.receipt(order_or_404(request, pk), edition, actor_of(request))


@requires(Right.VIEW)
def tags(request: HttpRequest, pk: int) -> HttpResponse:
    start = request.GET.get("start") or "1"
    return documents.tags(
        order_or_404(request, pk), int(start) if start.isdecimal() and len(start) < 4 else 0
    )


@requires(Right.VIEW_ISSUED)
def slip(request: HttpRequest, pk: int, handover_id: int) -> HttpResponse:
    order = order_or_404(request, pk)
    return documents.slip(order, get_object_or_404(order.handovers, pk=handover_id))


@requires(Right.VIEW_ISSUED)
def certificates(request: HttpRequest, pk: int, form: str) -> HttpResponse:
    """The file, or until every PDF is made a page that shows how far that is and then fetches it."""
    bundle = documents.Bundle.of(order_or_404(request, pk), actor_of(request))
    polled = "HX-Request" in request.headers
    if bundle.complete and not polled:
        return bundle.download(form)
    if bundle.complete and "fetch" in request.GET:
        return HttpResponseClientRedirect(request.path)
    return render(request, "orders/waiting.html", {"bundle": bundle}, status=HTTPStatus.ACCEPTED)
