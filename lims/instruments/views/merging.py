from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from lims.accounts.models import User
from lims.core.rights import actor_of, requires
from lims.core.sorting import best_first
from lims.instruments import merging
from lims.instruments.models import Customer, Instrument
from lims.instruments.search import Search
from lims.instruments.services import require_unmerged
from lims.instruments.twins import likely_twins
from lims.web.forms import ReasonForm, form_page, sent
from lims.web.listing import facts

_OFFERED = 20
_COMPARED = {
    Customer: ("name", "address", "contact", "phone", "email"),
    Instrument: (
        "customer",
        "name",
        "model",
        "serial_number",
        "asset_number",
        "lab_number",
        "manufacturer",
        "procedures",
        "due_on",
    ),
}


@requires(merging.RIGHT)
def merge(request: HttpRequest, model: Any, pk: int) -> HttpResponse:
    """First the one to keep is chosen, and then the two are seen side by side."""
    twin, into = get_object_or_404(model, pk=pk), request.GET.get("into", "")
    require_unmerged(twin)
    title = _("Merge %(entry)s") % {"entry": twin}
    if not (into.isdecimal() and len(into) < 19):
        search = Search(request.GET.get("search", "")[:200])
        found = (
            best_first(search.entries(model.objects.exclude(pk=pk)))[:_OFFERED]
            if search.terms
            else likely_twins(twin)
        )
        return render(
            request, "instruments/merge_choice.html", {"title": title, "words": search.words, "found": found}
        )
    kept, form = get_object_or_404(model, pk=int(into)), ReasonForm(*sent(request))
    pairs = zip(facts(twin, *_COMPARED[model]), facts(kept, *_COMPARED[model]), strict=True)
    return form_page(
        request,
        form,
        title,
        lambda: merging.merge(actor_of(request), twin, into=kept, **form.cleaned_data).get_absolute_url(),
        template="instruments/merge.html",
        compared=[(label, one, other) for (label, one), (_label, other) in pairs if one or other],
        accounts=User.objects.filter(customer__in=[twin, kept], is_active=True) if model is Customer else (),
        twin=twin,
        kept=kept,
        merge_route=f"{model._meta.model_name}-merge",
    )
