from django.urls import path

from certificates.layouts import api, views
from lims.web.api.base import routes

urlpatterns = [
    path("lab/layouts/", views.layouts, name="layouts"),
    path("lab/layouts/new/", views.new, name="layout-new"),
    path("lab/layouts/<int:pk>/", views.layout, name="layout"),
    path("lab/layouts/<int:pk>/design/", views.design, name="layout-design"),
    path("lab/layouts/<int:pk>/preview/", views.preview, name="layout-preview"),
    path("lab/layouts/<int:pk>/specimen.pdf", views.specimen, name="layout-specimen"),
    path("lab/layouts/<int:pk>/release/", views.release, name="layout-release"),
    path("lab/layouts/<int:pk>/retire/", views.retire, name="layout-retire"),
    path("lab/layouts/rules/new/", views.new_rule, name="layout-rule-new"),
    path("lab/layouts/rules/<int:pk>/end/", views.end_rule, name="layout-rule-end"),
]
api_urls = routes(**{"layouts": api.Layouts, "layout-rules": api.LayoutRules})
