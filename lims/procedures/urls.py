from django.urls import path

from lims.procedures import views
from lims.procedures.api import Procedures
from lims.procedures.editor import questions
from lims.procedures.editor import views as editor
from lims.procedures.marking import views as marking
from lims.web.api.base import routes

urlpatterns = [
    path("procedures/", views.versions, name="procedures"),
    path("procedures/new/", views.start, name="procedure-start"),
    path("procedures/new/questions/", questions.ask, name="procedure-questions"),
    path("procedures/import/", views.import_file, name="procedure-import"),
    path("procedures/upload/", marking.upload, name="procedure-upload"),
    path("procedures/<int:pk>/", views.version, name="procedure-version"),
    path("procedures/<int:pk>/file/", views.export, name="procedure-export"),
    path("procedures/<int:pk>/copy/", views.copy, name="procedure-copy"),
    path("procedures/<int:pk>/revise/", views.revise, name="procedure-revise"),
    path("procedures/<int:pk>/upgrade/", views.upgrade, name="procedure-upgrade"),
    path("procedures/<int:pk>/comparison/", views.comparison, name="procedure-comparison"),
    path("procedures/<int:pk>/release/", views.release, name="procedure-release"),
    path("procedures/<int:pk>/retire/", views.retire, name="procedure-retire"),
    path("procedures/<int:pk>/history/", views.whole_history, name="procedure-history"),
    path("procedures/<int:pk>/history/<int:revision>/", views.restore, name="procedure-restore"),
    path("procedures/<int:pk>/discard/", views.discard, name="procedure-discard"),
    path("procedures/<int:pk>/edit/", editor.edit, name="procedure-edit"),
    path("procedures/<int:pk>/edit/change/", editor.change, name="procedure-change"),
    path("procedures/<int:pk>/edit/certificate/", editor.trial_pdf, name="procedure-trial-pdf"),
    path("procedures/<int:pk>/workbook/", marking.workbook, name="procedure-workbook"),
    path("procedures/<int:pk>/workbook/file/", marking.download, name="procedure-workbook-file"),
    path("procedures/<int:pk>/workbook/replace/", marking.replace, name="procedure-workbook-replace"),
]
api_urls = routes(procedures=Procedures)
