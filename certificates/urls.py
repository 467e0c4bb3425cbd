from django.urls import path

from certificates import api, downloads
from certificates.views import (
    approval,
    certificates,
    instruments,
    labels,
    measurement_standards,
    public,
    settings,
)
from lims.web.api.base import routes

urlpatterns = [
    path("sessions/approve/", approval.approve_several, name="approve-several"),
    path("sessions/<int:pk>/approve/", approval.approve, name="session-approve"),
    path("sessions/<int:pk>/printable/", approval.printable, name="session-printable"),
    path("sessions/<int:pk>/preview.pdf", approval.preview, name="session-preview"),
    path("sessions/<int:pk>/record.pdf", approval.raw_record, name="session-record"),
    path("certificates/", certificates.certificates, name="certificates"),
    path("certificates/archive/", certificates.archive, name="certificate-archive"),
    path("certificates/labels/", certificates.labels, name="certificate-labels"),
    path("certificates/<int:pk>/", certificates.certificate, name="certificate"),
    path("certificates/<int:pk>/pdf/", certificates.file, {"serve": downloads.pdf}, name="certificate-pdf"),
    path("certificates/<int:pk>/dcc/", certificates.file, {"serve": downloads.dcc}, name="certificate-dcc"),
    path("certificates/<int:pk>/pages/<int:index>.png", certificates.page, name="certificate-page"),
    path("certificates/<int:pk>/retry/", certificates.retry, name="certificate-retry"),
    path("certificates/<int:pk>/amend/", certificates.amend, name="certificate-amend"),
    path("certificates/<int:pk>/withdraw/", certificates.withdraw, name="certificate-withdraw"),
    path("references/<int:pk>/recall/", certificates.recall, name="reference-recall"),
    path("instruments/<int:pk>/", instruments.instrument, name="instrument"),
    path(
        "measurement-standards/<int:pk>/file.pdf",
        measurement_standards.file,
        name="measurement-standard-file",
    ),
    path("lab/issuing/", settings.issuing, name="issuing"),
    path("lab/issuing/series/<slug:kind>/", settings.series, name="series"),
    path("lab/issuing/key/", settings.seal_key, name="seal-key"),
    path("lab/issuing/timestamps/", settings.timestamp_server, name="timestamp-server"),
    path("lab/labels/", labels.stock, name="label-stock"),
    path("lab/labels/trial.pdf", labels.trial, name="label-trial"),
    path("lab/labels/trial.png", labels.trial, {"picture": True}, name="label-trial-picture"),
    # Printed on issued certificates, so it can never move.
    path("v/<slug:token>/", public.verify, name="verify"),
]
api_urls = routes(certificates=api.Certificates, sessions=api.SessionDocuments)
