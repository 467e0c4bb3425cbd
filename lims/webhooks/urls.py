from django.urls import path

from lims.web.api.base import routes
from lims.webhooks import api, views

urlpatterns = [
    path("webhooks/", views.webhooks, name="webhooks"),
    path("webhooks/add/", views.add, name="webhook-add"),
    path("webhooks/<int:pk>/", views.webhook, name="webhook"),
    path("webhooks/<int:pk>/change/", views.change, name="webhook-change"),
    path("webhooks/<int:pk>/resume/", views.resume, name="webhook-resume"),
    path("webhooks/<int:pk>/secret/", views.secret, name="webhook-secret"),
    path("webhooks/<int:pk>/remove/", views.remove, name="webhook-remove"),
    path("webhooks/<int:pk>/deliveries/<int:delivery_id>/resend/", views.resend, name="webhook-resend"),
]
api_urls = routes(webhooks=api.Webhooks)
