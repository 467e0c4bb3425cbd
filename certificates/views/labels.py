"""The size of the lab's labels, beside a preview."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.http import urlencode
from django.utils.translation import gettext as _

from certificates import label_stock
from certificates.forms import LabelStockForm
from certificates.models import LabelStock
from certificates.pdf.page_images import page_png
from lims.core.errors import Invalid
from lims.core.rights import Right, actor_of, requires
from lims.web import downloads
from lims.web.forms import errors_on, form_page, sent


def _tried(form: LabelStockForm) -> LabelStock | None:
    if form.is_valid():
        with errors_on(form):
            return label_stock.checked(form.values)
    return None


def _preview(typed: Any) -> dict[str, Any]:
    form = LabelStockForm(typed)
    if stock := _tried(form):
        return {"tried": stock, "query": urlencode(form.values)}
    named = [
        (form[name].label if name in form.fields else "", errors[0]) for name, errors in form.errors.items()
    ]
    return {"problems": named}


@requires(Right.SET_UP_LAB)
def stock(request: HttpRequest) -> HttpResponse:
    if request.headers.get("HX-Request"):
        return render(request, "certificates/label_preview.html", _preview(request.POST))
    stored = LabelStock.load()
    shown = {name: getattr(stored, name) for name in LabelStockForm.Meta.fields}
    form = LabelStockForm(*sent(request), initial=shown)

    def act() -> str:
        label_stock.choose(actor_of(request), form.values)
        return reverse("label-stock")

    template = "certificates/label_stock.html"
    return form_page(request, form, _("Labels"), act, template=template, **_preview(request.POST or shown))


@requires(Right.SET_UP_LAB)
def trial(request: HttpRequest, picture: bool = False) -> HttpResponse:
    """Of the size in the address, or else of the lab's."""
    form = LabelStockForm(request.GET)
    if (tried := _tried(form) if request.GET else LabelStock.load()) is None:
        name, errors = next(iter(form.errors.items()))
        raise Invalid.field(name, "invalid", str(errors[0]))
    pdf = label_stock.trial_pdf(tried)
    if picture:
        return HttpResponse(page_png(pdf, 0, dpi=300 if tried.roll else 110), content_type="image/png")
    return downloads.download(pdf, downloads.PDF, "labels-trial.pdf", inline=True)
