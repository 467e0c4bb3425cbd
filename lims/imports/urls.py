from django.urls import path

from lims.imports import api, views
from lims.web.api.base import routes

urlpatterns = [
    path("imports/<int:pk>/", views.status, name="import"),
    path("imports/<slug:register>/", views.start, name="import-start"),
]
api_urls = routes(imports=api.Imports)
