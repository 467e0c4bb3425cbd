from django.urls import path

from lims.batches import api, views
from lims.web.api.base import routes

urlpatterns = [
    path("batches/", views.start, name="batch-start"),
    path("batches/<int:pk>/", views.batch, name="batch"),
    path("procedures/<int:pk>/workbook/reuse/", views.reuse, name="procedure-workbook-reuse"),
]
api_urls = routes(batches=api.Batches)
