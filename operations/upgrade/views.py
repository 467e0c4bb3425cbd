from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from lims.core.language import say
from lims.core.rights import Right, actor_of, require, requires
from lims.web.forms import errors_on, ids_in, sent
from lims.web.listing import Column, field_column, list_page
from operations.upgrade import selectors, services
from operations.upgrade.filters import AffectedFilters
from operations.upgrade.forms import DecisionForm
from operations.upgrade.models import Affected

_COLUMNS = (
    Column(gettext_lazy("Certificate or procedure"), str, link=True),
    Column(gettext_lazy("Customer"), lambda row: row.certificate and row.certificate.customer),
    Column(gettext_lazy("Reason"), lambda row: say(row.reason)),
    field_column(Affected, "may_be_false"),
    field_column(Affected, "outcome"),
    field_column(Affected, "grounds"),
    field_column(Affected, "customer_told", on_page=False),
    field_column(Affected, "decided_by"),
    field_column(Affected, "decided_at", on_page=False),
)


@requires(Right.VIEW)
def affected(request: HttpRequest) -> HttpResponse:
    actor, form = actor_of(request), DecisionForm(*sent(request))
    ticked = ids_in(request.POST.getlist("ids"))
    if request.method == "POST":
        require(actor, Right.APPROVE)
    if form.is_valid():
        with errors_on(form):
            services.decide(actor, ticked, **form.cleaned_data)
            messages.success(request, _("Saved."))
            return redirect(request.get_full_path())
    return list_page(
        request,
        _("Review after the upgrade"),
        "affected",
        selectors.listed(),
        _COLUMNS,
        filters=AffectedFilters,
        template="upgrade/affected.html",
        form=form if Right.APPROVE in actor.rights else None,
        ticked=ticked,
        progress=selectors.progress(),
        when_empty=_("No known fault touches this lab's certificates or procedures."),
    )
