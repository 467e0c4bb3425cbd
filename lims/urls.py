"""Every app has `urls` for its pages and, where it has an API, `api_urls` beside them."""

from importlib import import_module
from importlib.util import find_spec

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.urls import include, path
from django.views.generic import TemplateView
from django.views.i18n import set_language
from drf_spectacular.views import SpectacularAPIView

_modules = [
    import_module(f"{app}.urls")
    for app in settings.INSTALLED_APPS
    if app.partition(".")[0] in ("lims", "certificates", "orders", "operations") and find_spec(f"{app}.urls")
]
_api = [
    *(route for module in _modules for route in getattr(module, "api_urls", ())),
    path("schema/", SpectacularAPIView.as_view(), name="schema"),
    path("docs/", login_not_required(TemplateView.as_view(template_name="core/api_docs.html")), name="docs"),
]

urlpatterns = [
    *(route for module in _modules for route in module.urlpatterns),
    path("language/", login_not_required(set_language), name="set-language"),
    path("api/v1/", include((_api, "api"))),
]

handler400 = "lims.web.refusals.bad_request"
handler403 = "lims.web.refusals.forbidden"
handler404 = "lims.web.refusals.not_found"
handler500 = "lims.web.refusals.server_error"
