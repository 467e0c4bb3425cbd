from django.urls import path, re_path

from lims.calibrations.api.runs import Runs, SessionsInRuns
from lims.calibrations.api.sessions import Sessions
from lims.calibrations.api.standards import Standards
from lims.calibrations.views import entry, reassigning, review, runs, signed, signing, start
from lims.web.api.base import routes

urlpatterns = [
    path("sessions/", review.sessions, name="sessions"),
    path("sessions/new/", start.choose_procedure, name="session-new"),
    path("sessions/new/<slug:standard>/", start.choose_subject, name="session-subject"),
    path("sessions/new/<slug:standard>/details/", start.open_session, name="session-open"),
    re_path(
        r"^sheets/(?P<standard>[a-z0-9_-]+)\.(?P<extension>xlsx|csv)$", start.blank_sheet, name="blank-sheet"
    ),
    path("sessions/<int:pk>/", review.session, name="session"),
    path("sessions/<int:pk>/entry/", entry.entry, name="session-entry"),
    path("sessions/<int:pk>/cells/", entry.save_cells, name="session-cells"),
    path("sessions/<int:pk>/details/", entry.details, name="session-details"),
    path("sessions/<int:pk>/adjust/", entry.adjust, name="session-adjust"),
    path("sessions/<int:pk>/import/", entry.import_sheet, name="session-import"),
    re_path(
        r"^sessions/(?P<pk>[0-9]{1,18})/sheet\.(?P<extension>xlsx|csv)$", entry.sheet, name="session-sheet"
    ),
    path("sessions/<int:pk>/budgets/", review.budgets, name="session-budgets"),
    path(
        "sessions/<int:pk>/budgets/<int:index>/monte-carlo/", review.monte_carlo, name="session-monte-carlo"
    ),
    path("sessions/<int:pk>/submit/", review.submit, name="session-submit"),
    path("sessions/<int:pk>/check/", review.check, name="session-check"),
    path("sessions/<int:pk>/return/", review.send_back, name="session-return"),
    path("sessions/<int:pk>/cancel/", review.cancel, name="session-cancel"),
    path("sessions/<int:pk>/reassign/", reassigning.reassign, name="session-reassign"),
    path("sessions/submit/", signing.submit_several, name="submit-several"),
    path("sessions/check/", signing.check_several, name="check-several"),
    path("sessions/new/<slug:standard>/run/", runs.open_run, name="run-open"),
    path("sessions/runs/<int:pk>/", runs.entry, name="run"),
    path("sessions/runs/<int:pk>/cells/", runs.save_cells, name="run-cells"),
    path("sessions/runs/<int:pk>/details/", runs.details, name="run-details"),
    path("sessions/<int:pk>/take-corrections/", runs.take_corrections, name="session-take-corrections"),
    path("sessions/<int:pk>/leave-run/", runs.leave, name="session-leave-run"),
    path("sessions/<int:pk>/let-stand/", runs.let_stand, name="session-let-stand"),
    path("people/<int:pk>/signed/", signed.signed, name="signed"),
]
api_urls = routes(standards=Standards, sessions=Sessions, runs=Runs) + routes(sessions=SessionsInRuns)
