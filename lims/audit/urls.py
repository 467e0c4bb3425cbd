from django.urls import path

from lims.audit import api, views
from lims.web.api.base import routes

urlpatterns = [path("trail/", views.trail, name="trail")]
api_urls = routes(events=api.Events)
