from http import HTTPStatus
from typing import Any

from django.db.models import Prefetch
from django.http import HttpResponse
from django.utils.translation import gettext as _
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from lims.calibrations.api import serializers
from lims.calibrations.api.serializers import SessionSerializer, component
from lims.calibrations.filters import SessionFilters
from lims.calibrations.models import Reading, Session
from lims.calibrations.models.cell_paths import BEFORE
from lims.calibrations.models.contents import RecordContents
from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.calibrations.selectors.corrections import with_recorders
from lims.calibrations.selectors.etags import tag
from lims.calibrations.selectors.records import monte_carlo_check
from lims.calibrations.selectors.signature_marks import marked_signatures
from lims.calibrations.services import drafts, readings, workflow
from lims.calibrations.sheet_files.writer import sheet_download
from lims.core.locking import one_moment, writing
from lims.core.rights import Right
from lims.web.api import etags
from lims.web.api.base import Reason, Resource
from lims.web.api.etags import IF_MATCH

SHEET_FORMAT = OpenApiParameter("extension", str, "path", enum=["xlsx", "csv"])
SHEET_ROUTE = r"sheet/(?P<extension>xlsx|csv)"


def step(request: Any = None) -> Any:
    """The schema of a write to a session."""
    return extend_schema(request=request, responses=SessionSerializer, parameters=[IF_MATCH])


def in_full() -> Any:
    rows = Prefetch("readings", Reading.objects.only("session", "path", "text", "source"))
    return (
        Session.objects.select_related("certificate")
        .defer("certificate__snapshot")
        .prefetch_related(rows, "samples", "references", "signatures", "source_files", "memberships")
    )


def session_response(pk: int, status: int = HTTPStatus.OK) -> Response:
    with one_moment():  # the ETag must name exactly what the body shows
        session = in_full().get(pk=pk)
        response = Response(SessionSerializer(session).data, status, headers={"ETag": f'"{tag(session)}"'})
    if status == HTTPStatus.CREATED:
        response["Location"] = f"/api/v1/sessions/{pk}/"
    return response


class SessionResource(Resource):
    queryset, serializer_class = Session.objects.all(), SessionSerializer

    def seen_version(self) -> tuple[Session, str]:
        session = self.get_object()
        return session, etags.seen_tag(self.request, tag(session), _("Send the session's ETag in If-Match."))


class Sessions(mixins.ListModelMixin, SessionResource):
    filterset_class = SessionFilters
    ordering_fields = ("id", "performed_on", "updated_at")
    write_rights = (Right.RECORD,)
    action_rights = {
        "check": (Right.CHECK,),
        "send_back": (Right.CHECK, Right.APPROVE),
        "reassign": (Right.RECORD, Right.APPROVE),
        "cancel": (Right.RECORD, Right.APPROVE),
    }

    def get_queryset(self) -> Any:
        return in_full() if self.action == "list" else super().get_queryset()

    def retrieve(self, request: Request, pk: str) -> Response:
        return session_response(self.get_object().pk)

    @extend_schema(request=serializers.NewSessionSerializer, responses={201: SessionSerializer})
    def create(self, request: Request) -> Response:
        details = self.given(serializers.NewSessionSerializer)
        standard, given, guided = (
            details.pop("standard"),
            details.pop("readings", None),
            details.pop("usual_values"),
        )
        with writing():
            session = drafts.open_session(self.actor, standard, details, guided=guided)
            if given is not None:
                readings.replace_readings(self.actor, session, None, given)
        return session_response(session.pk, HTTPStatus.CREATED)

    @step(serializers.SessionChangeSerializer)
    def partial_update(self, request: Request, pk: str) -> Response:
        version, details = self.seen_version(), self.given(serializers.SessionChangeSerializer, partial=True)
        reason = details.pop("reason", None) or ""
        return session_response(drafts.change_details(self.actor, *version, details, reason).pk)

    @step(serializers.ReadingsSerializer)
    @action(["put"], detail=True, url_path="readings")
    def replace_readings(self, request: Request, pk: str) -> Response:
        """Make the sheet exactly these readings. After the first submission a change needs a `reason`."""
        version, given = self.seen_version(), self.given(serializers.ReadingsSerializer)
        return session_response(
            readings.replace_readings(self.actor, *version, given["readings"], **_reason_and_phase(given)).pk
        )

    @extend_schema(responses=serializers.ReadingRowSerializer(many=True), filters=False)
    @action(["get"], detail=True)
    def history(self, request: Request, pk: str) -> Response:
        """Every value ever written, as typed, newest first."""
        page: Any = (
            self.paginator.paginate_queryset(with_recorders(self.get_object()), request)
            if self.paginator
            else None
        )
        return self.get_paginated_response(serializers.ReadingRowSerializer(page, many=True).data)

    @extend_schema(responses=serializers.MarkedSerializer(many=True))
    @action(["get"], detail=True, pagination_class=None, filter_backends=())
    def signatures(self, request: Request, pk: str) -> Response:
        """The signatures that stand, each with what a reviewer should know of it."""
        session = self.get_object()
        return Response(
            serializers.MarkedSerializer(marked_signatures([session])[session.pk], many=True).data
        )

    @extend_schema(responses=serializers.ChecksSerializer)
    @action(["get"], detail=True)
    def checks(self, request: Request, pk: str) -> Response:
        session = self.get_object()
        evaluated = EvaluatedRecord.of(session).with_document_findings(session)
        return Response(serializers.ChecksSerializer(evaluated).data)

    @extend_schema(
        responses={200: component("MonteCarlo")},
        parameters=[OpenApiParameter("index", int, "path")],
    )
    @action(["get"], detail=True, url_path=r"budgets/(?P<index>[0-9]{1,4})/monte-carlo")
    def monte_carlo(self, request: Request, pk: str, index: str) -> Response:
        return Response(monte_carlo_check(self.get_object(), int(index)))

    @extend_schema(responses={(200, "*/*"): OpenApiTypes.BINARY}, parameters=[SHEET_FORMAT])
    @action(["get"], detail=True, url_path=SHEET_ROUTE)
    def sheet(self, request: Request, pk: str, extension: str) -> HttpResponse:
        session = self.get_object()
        return sheet_download(session.procedure, RecordContents.of(session).cells(), extension, session)

    @step(serializers.SheetUploadSerializer)
    @action(["post"], detail=True, url_path="import", parser_classes=[MultiPartParser])
    def import_sheet(self, request: Request, pk: str) -> Response:
        version, given = self.seen_version(), self.given(serializers.SheetUploadSerializer)
        return session_response(
            readings.import_sheet(
                self.actor,
                *version,
                given["file"].name,
                given["file"].read(),
                other_item=given["other_item"],
                clear=given["clear"],
                **_reason_and_phase(given),
            ).pk
        )

    @step(Reason)
    @action(["post"], detail=True)
    def adjust(self, request: Request, pk: str) -> Response:
        """Keep the present readings as found. The `reason` says what was adjusted."""
        return session_response(
            readings.record_adjustment(self.actor, *self.seen_version(), self.given(Reason)["reason"]).pk
        )

    @extend_schema(request=None, responses={201: SessionSerializer})
    @action(["post"], detail=True)
    def again(self, request: Request, pk: str) -> Response:
        """A new draft with this one's set-up and none of its readings."""
        return session_response(drafts.calibrate_again(self.actor, self.get_object()).pk, HTTPStatus.CREATED)

    @step(serializers.SubmitSerializer)
    @action(["post"], detail=True)
    def submit(self, request: Request, pk: str) -> Response:
        return session_response(
            workflow.submit(self.actor, *self.seen_version(), **self.given(serializers.SubmitSerializer)).pk
        )

    @step()
    @action(["post"], detail=True)
    def check(self, request: Request, pk: str) -> Response:
        return session_response(workflow.check(self.actor, *self.seen_version()).pk)

    @step(Reason)
    @action(["post"], detail=True, url_path="return")
    def send_back(self, request: Request, pk: str) -> Response:
        return session_response(workflow.send_back(self.actor, *self.seen_version(), self._reason()).pk)

    @step(serializers.StepSerializer)
    @action(["post"], detail=True)
    def cancel(self, request: Request, pk: str) -> Response:
        """Needs a `reason` once the record has been submitted."""
        return session_response(workflow.cancel(self.actor, *self.seen_version(), self._reason()).pk)

    @step(serializers.ReassignSerializer)
    @action(["post"], detail=True)
    def reassign(self, request: Request, pk: str) -> Response:
        """Give a draft to another technician. Each reading stays its recorder's."""
        version, given = self.seen_version(), self.given(serializers.ReassignSerializer)
        reason = given.get("reason") or ""
        return session_response(workflow.reassign(self.actor, *version, given["owner"], reason).pk)

    def _reason(self) -> str:
        return self.given(serializers.StepSerializer).get("reason") or ""


def _reason_and_phase(given: dict[str, Any]) -> dict[str, Any]:
    return {"reason": given.get("reason") or "", "phase": BEFORE if given.get("phase") else ""}
