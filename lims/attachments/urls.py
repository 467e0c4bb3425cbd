from django.urls import path

from lims.attachments import views
from lims.web.api.base import routes

urlpatterns = [path("files/<int:pk>/", views.attachment, name="attachment")]
api_urls = routes(files=views.Files)
