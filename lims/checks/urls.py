from django.urls import path

from lims.checks import api
from lims.checks.views import failures, measurement_standards, plans
from lims.web.api.base import routes

urlpatterns = [
    path("references/<int:pk>/plans/add/", plans.add, name="reference-plan-add"),
    path("references/<int:pk>/opening/", plans.opening, name="reference-opening"),
    path("check-plans/<int:pk>/", plans.change, name="check-plan-change"),
    path("check-plans/<int:pk>/baseline/", plans.baseline, name="check-plan-baseline"),
    path("failed-checks/<int:pk>/", failures.failure, name="failed-check"),
    path("measurement-standards/", measurement_standards.standards, name="measurement-standards"),
    path("measurement-standards/add/", measurement_standards.edit, name="measurement-standard-add"),
    path("measurement-standards/<int:pk>/", measurement_standards.standard, name="measurement-standard"),
    path(
        "measurement-standards/<int:pk>/change/",
        measurement_standards.edit,
        name="measurement-standard-change",
    ),
    path(
        "measurement-standards/<int:pk>/assessments/add/",
        measurement_standards.add_assessment,
        name="measurement-standard-assess",
    ),
    path("assessments/<int:pk>/", measurement_standards.change_assessment, name="assessment-change"),
]
api_urls = routes(
    **{
        "check-plans": api.Plans,
        "failed-checks": api.Failures,
        "measurement-standards": api.MeasurementStandards,
        "assessments": api.Assessments,
    }
)
