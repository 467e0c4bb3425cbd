from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from lims.checks import services
from lims.checks.forms import BaselineForm, OpeningForm, PlanForm
from lims.checks.models import Plan
from lims.checks.models.plans import check_procedures
from lims.checks.selectors.measurement_standards import YEARLY_TESTS
from lims.checks.selectors.plans import approved_checks
from lims.core.rights import Right, actor_of, requires
from lims.instruments.models import Reference
from lims.web.forms import form_page, sent


def _plan_page(request: HttpRequest, plan: Plan, title: str, **initial: object) -> HttpResponse:
    form = PlanForm(*sent(request), instance=plan, initial=initial)
    return form_page(
        request,
        form,
        title,
        lambda: services.save_plan(actor_of(request), plan, form.values, form.reason).get_absolute_url(),
        template="checks/plan_form.html",
        no_method=not plan.pk and not check_procedures(plan.reference),
    )


@requires(Right.EDIT_REFERENCES)
def add(request: HttpRequest, pk: int) -> HttpResponse:
    reference, purpose = get_object_or_404(Reference, pk=pk), request.GET.get("purpose")
    title = _("Check plan of %(reference)s") % {"reference": reference}
    yearly = {"purpose": purpose, "standard": f"{purpose}_test", "interval_months": 12}
    return _plan_page(
        request, Plan(reference=reference), title, **(yearly if purpose in YEARLY_TESTS else {})
    )


@requires(Right.EDIT_REFERENCES)
def change(request: HttpRequest, pk: int) -> HttpResponse:
    plan = get_object_or_404(Plan, pk=pk)
    return _plan_page(request, plan, f"{plan.reference} · {plan.method}")


@requires(Right.EDIT_REFERENCES)
def baseline(request: HttpRequest, pk: int) -> HttpResponse:
    plan = get_object_or_404(Plan, pk=pk)
    first = approved_checks(plan.reference, plan.standard).last()
    form = BaselineForm(*sent(request), plan=plan, initial={"since": first and first.performed_on})
    return form_page(
        request,
        form,
        f"{plan.reference} · {plan.method}",
        lambda: services.fix_limits(actor_of(request), plan, **form.cleaned_data).get_absolute_url(),
        button=_("Fix the limits"),
        about=plan.reference,
        intro=_(
            "Choose a time in which the reference was stable, with 20 checks or more if there are so many. The limits then stay until you choose another."
        ),
    )


@requires(Right.RECORD, Right.EDIT_REFERENCES)
def opening(request: HttpRequest, pk: int) -> HttpResponse:
    reference, form = get_object_or_404(Reference, pk=pk), OpeningForm(*sent(request))
    return form_page(
        request,
        form,
        reference,
        lambda: services.record_opening(actor_of(request), reference, **form.cleaned_data).get_absolute_url(),
        button=_("Record its opening"),
    )
