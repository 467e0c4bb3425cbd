from django.urls import path

from lims.lab import api, views
from lims.lab.forms import CapabilityForm, OwnComponentForm, ScopeForm
from lims.web.api.base import routes

_CMC, _COMPONENT = {"form_class": CapabilityForm}, {"form_class": OwnComponentForm}
_SCOPE = {"form_class": ScopeForm}

urlpatterns = [
    path("lab/", views.settings, name="lab"),
    path("lab/set-up/", views.set_up, name="lab-set-up"),
    path("lab/citations/<slug:standard>/", views.citation, name="citation"),
    path("lab/scope/add/", views.budget_setting, _SCOPE, name="scope-add"),
    path("lab/scope/<int:pk>/", views.budget_setting, _SCOPE, name="scope-change"),
    path("lab/cmc/add/", views.budget_setting, _CMC, name="cmc-add"),
    path("lab/cmc/<int:pk>/", views.budget_setting, _CMC, name="cmc-change"),
    path("lab/components/add/", views.budget_setting, _COMPONENT, name="component-add"),
    path("lab/components/<int:pk>/", views.budget_setting, _COMPONENT, name="component-change"),
]

api_urls = routes(scope=api.AccreditedScope, cmc=api.Capabilities)
