from django.urls import path

from lims.web.api.base import routes
from operations.upgrade import api, views

urlpatterns = [path("affected/", views.affected, name="affected")]
api_urls = routes(affected=api.AffectedDocuments)
