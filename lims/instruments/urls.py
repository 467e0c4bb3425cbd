from django.urls import path

from lims.instruments import api
from lims.instruments.models import Customer, Instrument
from lims.instruments.views import merging, own_fields, references, registers
from lims.web.api.base import routes

urlpatterns = [
    path("customers/names/", registers.customer_names, name="customer-names"),
    path("customers/<int:pk>/", registers.customer, name="customer"),
    path("customers/<int:pk>/merge/", merging.merge, {"model": Customer}, name="customer-merge"),
    path("instruments/<int:pk>/merge/", merging.merge, {"model": Instrument}, name="instrument-merge"),
    path("own-fields/", own_fields.own_fields, name="own-fields"),
    path("own-fields/add/", own_fields.edit, name="own-field-add"),
    path("own-fields/<int:pk>/", own_fields.edit, name="own-field-change"),
    path("samples/<int:pk>/", registers.sample, name="sample"),
    path("references/<int:pk>/", references.reference, name="reference"),
    path(
        "references/<int:pk>/certificates/add/", references.add_certificate, name="reference-certificate-add"
    ),
    path(
        "references/certificates/<int:pk>/",
        references.change_certificate,
        name="reference-certificate-change",
    ),
    path("references/<int:pk>/suspend/", references.suspend, name="reference-suspend"),
    path("references/<int:pk>/resume/", references.resume, name="reference-resume"),
    path("references/outages/<int:pk>/", references.correct_outage, name="outage-change"),
    path("references/<int:pk>/move/", references.move, name="reference-move"),
    path("references/moves/<int:pk>/", references.correct_move, name="move-change"),
]
for register in registers.REGISTERS:
    name, which = register.name, {"register": register}
    urlpatterns += [
        path(f"{name}s/", registers.entries, which, name=f"{name}s"),
        path(f"{name}s/add/", registers.edit, which, name=f"{name}-add"),
        path(f"{name}s/<int:pk>/change/", registers.edit, which, name=f"{name}-change"),
    ]

api_urls = routes(
    customers=api.Customers,
    instruments=api.Instruments,
    samples=api.Samples,
    references=api.References,
    **{"own-fields": api.OwnFields},
)
