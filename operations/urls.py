from django.urls import path

from operations import views

urlpatterns = [
    path("", views.home, name="home"),
    path("search/", views.search, name="search"),
    path("validation/", views.validation, name="validation"),
    path("health/", views.health_check, name="health"),
]
