import base64
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from certificates.layout_shape import Design
from certificates.layouts import checks, services
from certificates.layouts.choosing import precedence, rules_in_force
from certificates.layouts.forms import DesignForm, NewLayoutForm, ReleaseForm, RuleForm, TrialForm
from certificates.layouts.models import Layout, Rule
from certificates.layouts.specimens import Trial, specimen_pdf
from certificates.pdf.page_images import page_count, page_png
from lims.accounts.services import confirm_password
from lims.audit.timeline import timeline
from lims.core.errors import Refusal
from lims.core.rights import Right, actor_of, requires
from lims.web import downloads
from lims.web.forms import ReasonForm, errors_on, form_page, sent, turned_back

_PREVIEW_DPI = 90
# Of a longer specimen, the preview shows these and the last.
_FIRST_PAGES = 3


@requires(Right.VIEW)
def layouts(request: HttpRequest) -> HttpResponse:
    context = {
        "layouts": Layout.objects.filter(built_in=False)
        .prefetch_related("versions")
        .order_by("retired", "name"),
        "rules": sorted(rules_in_force(), key=precedence, reverse=True),
    }
    return render(request, "certificates/layouts/list.html", context)


@requires(services.DESIGN)
def new(request: HttpRequest) -> HttpResponse:
    form = NewLayoutForm(*sent(request))

    def act() -> str:
        return reverse("layout-design", args=[services.create(actor_of(request), **form.cleaned_data).pk])

    return form_page(request, form, _("New layout"), act)


@requires(Right.VIEW)
def layout(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Layout.objects.prefetch_related("versions__released_by"), pk=pk)
    context = {
        "layout": found,
        "obstacles": checks.obstacles(found.draft),
        "warnings": checks.warnings(found.draft),
        "is_chosen": rules_in_force().filter(layout=found).exists(),
        "trials": Trial.choices,
        "timeline": timeline(found),
    }
    return render(request, "certificates/layouts/layout.html", context)


@requires(services.DESIGN)
def design(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Layout, pk=pk)
    if refused := turned_back(request, lambda: services.guard_changing(found), found):
        return refused
    form = DesignForm(*sent(request), layout=found)
    if form.is_valid():
        with errors_on(form):
            services.save_draft(
                actor_of(request), found, form.cleaned_data["seen"], form.design, form.uploads
            )
            messages.success(request, _("Saved."))
            return redirect("layout-design", pk)
        form.data = form.data.copy()
        form.data["seen"] = found.tag  # whoever was told of the other change may now save over it
    context = {"layout": found, "form": form, "trial": TrialForm()}
    return render(request, "certificates/layouts/designer.html", context)


def _pages(drawn: Design, trial: TrialForm) -> dict[str, Any]:
    pdf = specimen_pdf(drawn, *trial.chosen)
    count = page_count(pdf)
    shown = sorted({*range(min(count, _FIRST_PAGES)), count - 1})
    pages = [
        (index + 1, base64.b64encode(page_png(pdf, index, _PREVIEW_DPI) or b"").decode()) for index in shown
    ]
    return {"pages": pages, "count": count}


@require_POST
@requires(services.DESIGN)
def preview(request: HttpRequest, pk: int) -> HttpResponse:
    """Of the designer's inputs as they are. Nothing is stored."""
    form = DesignForm(request.POST, layout=get_object_or_404(Layout, pk=pk))
    context: dict[str, Any] = {"form": form}
    if form.is_valid():
        try:
            drawn = form.design
            context |= {"obstacles": checks.obstacles(drawn), "warnings": checks.warnings(drawn)}
            context |= _pages(drawn, TrialForm(request.POST))
        except Refusal as refusal:
            for fault in refusal.faults:
                form.add_error(None, fault.message)
    return render(request, "certificates/layouts/preview.html", context)


@requires(Right.VIEW)
def specimen(request: HttpRequest, pk: int) -> HttpResponse:
    pdf = specimen_pdf(get_object_or_404(Layout, pk=pk).draft, *TrialForm(request.GET).chosen)
    return downloads.download(pdf, downloads.PDF, "SPECIMEN.pdf", inline=True)


@requires(services.CONTROL)
def release(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Layout, pk=pk)
    if refused := turned_back(request, lambda: services.guard_release(found), found):
        return refused
    form = ReleaseForm(*sent(request), initial={"seen": found.tag})
    if not checks.has_background(found.draft):
        del form.fields["no_mark"]

    def act() -> str:
        given = form.cleaned_data
        confirm_password(request, given["password"])
        services.release(actor_of(request), found, given["seen"], no_mark=given.get("no_mark", False))
        return found.get_absolute_url()

    intro = _("Records that are submitted from now on get this version, where a rule chooses the layout.")
    return form_page(request, form, found, act, button=_("Release"), intro=intro)


@requires(services.CONTROL)
def retire(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Layout, pk=pk)
    if refused := turned_back(request, lambda: services.guard_changing(found), found):
        return refused
    form = ReasonForm(*sent(request))

    def act() -> str:
        return services.retire(actor_of(request), found, form.cleaned_data["reason"]).get_absolute_url()

    intro = _(
        "Its rules end. Records in review that were signed with it must be returned and submitted again."
    )
    return form_page(request, form, found, act, button=_("Retire"), intro=intro)


@requires(services.CONTROL)
def new_rule(request: HttpRequest) -> HttpResponse:
    form = RuleForm(*sent(request), initial={"layout": request.GET.get("layout")})

    def act() -> str:
        services.set_rule(actor_of(request), **form.cleaned_data)
        return reverse("layouts")

    intro = _("It holds for records that are submitted from now on.")
    return form_page(request, form, _("Choose a layout for documents"), act, intro=intro)


@require_POST
@requires(services.CONTROL)
def end_rule(request: HttpRequest, pk: int) -> HttpResponse:
    services.end_rule(actor_of(request), get_object_or_404(Rule, pk=pk))
    messages.success(request, _("Saved."))
    return redirect("layouts")
