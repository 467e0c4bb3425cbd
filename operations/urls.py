from django.urls import path

from operations.first_day import views as first_day
from operations.overview import views as overview
from operations.server import views as server
from operations.validation import views as validation

urlpatterns = [
    path("", overview.home, name="home"),
    path("search/", overview.search, name="search"),
    path("people/several/", first_day.people, name="first-people"),
    path("references/add/<str:reference_kind>/", first_day.reference, name="first-reference"),
    path("validation/", validation.validation, name="validation"),
    path("health/", server.health_check, name="health"),
]
