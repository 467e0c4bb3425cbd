from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from lims.audit.timeline import timeline
from lims.core.rights import Right, actor_of, requires
from lims.lab import reach, services
from lims.lab.forms import CitationForm, LaboratoryForm
from lims.lab.models import Capability, Citation, Laboratory, OwnComponent, Reach, Scope
from lims.web.forms import EditForm, form_page, sent
from lims.web.listing import facts
from standards.evaluation.registry import installed


@requires(Right.VIEW)
def settings(request: HttpRequest) -> HttpResponse:
    lab = Laboratory.load()
    return render(
        request,
        "lab/settings.html",
        {
            "facts": facts(lab, *LaboratoryForm.Meta.fields, "logo", "seal"),
            "reach": reach.advice(lab),
            "citations": [
                (procedure, services.cited(procedure))
                for procedure in installed()
                if procedure.source.editable
            ],
            "scope": Scope.objects.order_by("standard", "quantity", "pk"),
            "capabilities": Capability.objects.order_by("measurand", "pk"),
            "components": OwnComponent.objects.order_by("measurand", "pk"),
            "timeline": timeline(lab),
        },
    )


@requires(Right.SET_UP_LAB)
def set_up(request: HttpRequest) -> HttpResponse:
    form = LaboratoryForm(*sent(request), instance=Laboratory.load())

    def act() -> str:
        lab = services.set_up(actor_of(request), form.values, form.reason)
        if lab.reach == Reach.COMPUTER and not form.editing:  # the one answer that leaves nothing to do
            messages.info(request, _("Customers do not reach the lab, so certificates carry no QR code."))
            return reverse("home")
        return reverse("lab" if form.editing or lab.reach else "home")

    return form_page(
        request,
        form,
        _("Set up the laboratory"),
        act,
        intro=_("These go on every certificate. One that is already issued never changes."),
    )


def _setting_page(request: HttpRequest, form: EditForm) -> HttpResponse:
    def act() -> str:
        services.save_setting(actor_of(request), form.instance, form.values, form.reason)
        return reverse("lab")

    return form_page(request, form, capfirst(form.instance._meta.verbose_name), act)


@requires(Right.SET_UP_LAB)
def citation(request: HttpRequest, standard: str) -> HttpResponse:
    source = next(
        (item.source for item in installed() if item.code == standard and item.source.editable), None
    )
    if source is None:
        raise Http404
    usual = Citation(standard=standard, number=source.number, title=source.title.zh, title_en=source.title.en)
    return _setting_page(
        request,
        CitationForm(*sent(request), instance=Citation.objects.filter(standard=standard).first() or usual),
    )


@requires(Right.SET_UP_LAB)
def budget_setting(request: HttpRequest, form_class: Any, pk: int | None = None) -> HttpResponse:
    instance = get_object_or_404(form_class.Meta.model, pk=pk) if pk else None
    return _setting_page(request, form_class(*sent(request), instance=instance))
