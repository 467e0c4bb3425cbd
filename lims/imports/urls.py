from django.urls import path

from lims.core.api.base import routes
from lims.imports import api, views

urlpatterns = [
    path("imports/<int:pk>/", views.status, name="import"),
    path("imports/<slug:register>/", views.start, name="import-start"),
]
api_urls = routes(imports=api.Imports)
