from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.functional import Promise
from django.utils.translation import gettext as _

from lims.audit.timeline import timeline
from lims.checks import services
from lims.checks.forms import DecisionForm
from lims.checks.models import Failure
from lims.checks.selectors.failures import AffectedRecord, DaysInDoubt, cases
from lims.core.rights import Right, actor_of, require, requires
from lims.core.standing import with_standing
from lims.tables import writing
from lims.web import downloads
from lims.web.forms import errors_on, ids_in, sent


@requires(Right.VIEW)
def failure(request: HttpRequest, pk: int) -> HttpResponse:
    found, actor = get_object_or_404(Failure, pk=pk), actor_of(request)
    form = DecisionForm(*sent(request))
    ticked = ids_in(request.POST.getlist("sessions"))
    if request.method == "POST":
        require(actor, Right.APPROVE)
    if form.is_valid():
        with errors_on(form):
            services.decide(actor, found, ticked, **form.cleaned_data)
            messages.success(request, _("Saved."))
            return redirect(found)
    listed = cases(found)
    with_standing((case.session for case in listed), "session_id", "pk", staff=True)
    if request.GET.get("export") == "xlsx":
        return _export(found, listed)
    context = {
        "entry": found,
        "doubt": DaysInDoubt.of(found),
        "cases": listed,
        "form": form if Right.APPROVE in actor.rights and found.session.in_force and listed else None,
        "ticked": ticked,
        "timeline": timeline(found),
    }
    return render(request, "checks/failure.html", context)


def _export(found: Failure, listed: list[AffectedRecord]) -> HttpResponse:
    """With whom to call."""
    columns = {
        _("Record"): "session.number",
        _("Certificate number"): "certificate.number",
        _("Date of measurement"): "session.performed_on",
        _("Item"): "session.subject",
        _("Customer"): "session.customer.name",
        _("Contact person"): "session.customer.contact",
        _("Telephone"): "session.customer.phone",
        _("E-mail"): "session.customer.email",
        _("Decision"): "decision.outcome_label",
        _("Grounds"): "decision.grounds",
        _("The customer was told"): "decision.customer_told",
        _("Decided by"): "decision.decided_by.full_name",
        _("Standing of the certificate"): "session.certificate_standing.label",
    }

    def cell(value: object, path: str) -> object:
        for name in path.split("."):
            value = value and getattr(value, name)
        return str(value) if isinstance(value, Promise) else value

    rows = ([cell(case, path) for path in columns.values()] for case in listed)
    return downloads.download(
        writing.xlsx_bytes(list(columns), rows), downloads.XLSX, f"failed-check-{found.session.number}.xlsx"
    )
