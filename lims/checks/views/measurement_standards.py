from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from lims.audit.timeline import timeline
from lims.checks import services
from lims.checks.forms import AssessmentForm, MeasurementStandardForm
from lims.checks.models import Assessment, MeasurementStandard
from lims.checks.selectors.measurement_standards import with_fitness, yearly_tests
from lims.core.rights import Right, actor_of, requires
from lims.web.forms import form_page, sent
from lims.web.listing import Column, Filters, facts, field_column, list_page

_ADD = _("Add a measurement standard")
COLUMNS = (
    field_column(MeasurementStandard, "code", link=True),
    *(field_column(MeasurementStandard, name) for name in ("name", "measuring_range", "keeper")),
    Column(_("Assessment certificate"), lambda item: getattr(item.latest_assessment, "number", None)),
    Column(_("Valid until"), lambda item: getattr(item.latest_assessment, "valid_until", None)),
    Column(_("Today"), "fitness.label", badge="fitness.value"),
)


@requires(Right.VIEW)
def standards(request: HttpRequest) -> HttpResponse:
    may_add = Right.EDIT_REFERENCES in actor_of(request).rights
    return list_page(
        request,
        _("Measurement standards"),
        "measurement-standards",
        with_fitness(),
        COLUMNS,
        filters=Filters,
        when_empty=_(
            "No measurement standards yet. Add one to keep its references and assessments together."
        ),
        actions=[(_ADD, reverse("measurement-standard-add"))] if may_add else [],
    )


@requires(Right.VIEW)
def standard(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(with_fitness(), pk=pk)
    context = {
        "entry": found,
        "facts": [
            *facts(found, "measuring_range", "accuracy", "keeper", "procedures", "archived"),
            *(fact for fact in facts(found, "name_en", "accuracy_en") if fact[1]),
        ],
        "assessments": found.assessments.order_by("-valid_from"),
        "tests": yearly_tests(found),
        "timeline": timeline(found),
    }
    return render(request, "checks/measurement_standard.html", context)


@requires(Right.EDIT_REFERENCES)
def edit(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    entry = get_object_or_404(MeasurementStandard, pk=pk) if pk else MeasurementStandard()
    form = MeasurementStandardForm(*sent(request), instance=entry)

    def act() -> str:
        saved = services.save_standard(actor_of(request), entry, form.values, form.reason)
        return saved.get_absolute_url() if pk else reverse("measurement-standard-assess", args=[saved.pk])

    return form_page(request, form, entry if pk else _ADD, act)


def _assessment_page(request: HttpRequest, assessment: Assessment) -> HttpResponse:
    form, owner = AssessmentForm(*sent(request), instance=assessment), assessment.measurement_standard

    def act() -> str:
        services.save_assessment(actor_of(request), assessment, form.values, form.reason)
        return owner.get_absolute_url()

    return form_page(request, form, f"{owner} · {_('Assessment certificate')}", act)


@requires(Right.EDIT_REFERENCES)
def add_assessment(request: HttpRequest, pk: int) -> HttpResponse:
    return _assessment_page(
        request, Assessment(measurement_standard=get_object_or_404(MeasurementStandard, pk=pk))
    )


@requires(Right.EDIT_REFERENCES)
def change_assessment(request: HttpRequest, pk: int) -> HttpResponse:
    return _assessment_page(request, get_object_or_404(Assessment, pk=pk))
