from http import HTTPStatus
from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from lims.calibrations.api.serializers import ReadingsField, component
from lims.calibrations.api.sessions import SessionResource, session_response, step
from lims.calibrations.models import Run, Session
from lims.calibrations.models.runs import SHARED_DETAILS
from lims.calibrations.selectors import runs as selectors
from lims.calibrations.services import runs
from lims.core.locking import one_moment
from lims.core.rights import Right
from lims.web.api.base import Reason, Resource, optional_reason
from lims.web.api.etags import IF_MATCH, seen_tag
from lims.web.api.fields import ModelSerializer
from standards.evaluation.sharing import is_shared
from standards.sheets.record import Record


class MissedSerializer(serializers.Serializer):
    path = serializers.CharField(help_text="A cell, or `performed_on`, `place` or `references`.")
    own = serializers.CharField(allow_blank=True, help_text="What the session holds.")
    text = serializers.CharField(allow_blank=True, help_text="What the run holds.")
    by = serializers.CharField(allow_blank=True)
    reason = serializers.CharField(allow_blank=True)


class MemberSerializer(serializers.Serializer):
    id = serializers.IntegerField(source="session_id")
    state = serializers.CharField(source="session.state")
    instrument = serializers.IntegerField(source="session.instrument_id")
    missed = serializers.SerializerMethodField()

    @extend_schema_field(MissedSerializer(many=True))
    def get_missed(self, membership: Any) -> Any:
        return MissedSerializer(selectors.missed_corrections(membership), many=True).data


class RunSerializer(ModelSerializer):
    """For answers only."""

    number = serializers.CharField(read_only=True)
    shared_fields = serializers.SerializerMethodField()
    readings = serializers.SerializerMethodField()
    sessions = serializers.SerializerMethodField()

    class Meta:
        model = Run
        fields = ("id", "number", "standard", *SHARED_DETAILS, "shared_fields", "readings", "sessions")

    def get_shared_fields(self, run: Run) -> list[str]:
        procedure = run.procedure
        return [
            f"{section.key}.{field.key}"
            for section in procedure.sheet
            for field in section.fields
            if is_shared(procedure, section, field)
        ]

    @extend_schema_field(component("Readings"))
    def get_readings(self, run: Run) -> Any:
        return Record(run.procedure.sheet, {path: text for path, text in run.cells.items() if text}).as_json()

    @extend_schema_field(MemberSerializer(many=True))
    def get_sessions(self, run: Run) -> Any:
        return MemberSerializer(selectors.members(run), many=True).data


class JoinSerializer(ModelSerializer):
    sessions = ModelSerializer.serializer_related_field(queryset=Session.objects.all(), many=True)

    class Meta:
        model = Run
        fields = ("sessions",)


class RunChangeSerializer(ModelSerializer):
    reason = optional_reason()

    class Meta:
        model = Run
        fields = (*SHARED_DETAILS, "reason")


class SharedReadingsSerializer(serializers.Serializer):
    readings = ReadingsField()
    reason = optional_reason()


def _run_response(pk: int, status: int = HTTPStatus.OK) -> Response:
    with one_moment():
        run = Run.objects.get(pk=pk)
        response = Response(RunSerializer(run).data, status, headers={"ETag": f'"{selectors.run_tag(run)}"'})
    if status == HTTPStatus.CREATED:
        response["Location"] = f"/api/v1/runs/{pk}/"
    return response


class Runs(mixins.ListModelMixin, Resource):
    queryset, serializer_class = Run.objects.prefetch_related("references"), RunSerializer
    write_rights = (Right.RECORD,)

    def _seen_version(self) -> tuple[Run, str]:
        run = self.get_object()
        return run, seen_tag(self.request, selectors.run_tag(run), _("Send the run's ETag in If-Match."))

    def retrieve(self, request: Request, pk: str) -> Response:
        return _run_response(self.get_object().pk)

    @extend_schema(request=JoinSerializer, responses={201: RunSerializer})
    def create(self, request: Request) -> Response:
        """Make drafts of one procedure a run."""
        return _run_response(
            runs.join(self.actor, self.given(JoinSerializer)["sessions"]).pk, HTTPStatus.CREATED
        )

    @extend_schema(request=RunChangeSerializer, responses=RunSerializer, parameters=[IF_MATCH])
    def partial_update(self, request: Request, pk: str) -> Response:
        version, given = self._seen_version(), self.given(RunChangeSerializer, partial=True)
        return _run_response(runs.change_details(self.actor, *version, given, given.get("reason") or "").pk)

    @extend_schema(request=SharedReadingsSerializer, responses=RunSerializer, parameters=[IF_MATCH])
    @action(["put"], detail=True, url_path="readings")
    def replace_readings(self, request: Request, pk: str) -> Response:
        """Make the shared readings exactly these. They reach every draft, and flag every signed session."""
        version, given = self._seen_version(), self.given(SharedReadingsSerializer)
        reason = given.get("reason") or ""
        return _run_response(runs.replace_shared(self.actor, *version, given["readings"], reason=reason).pk)


class SessionsInRuns(SessionResource):
    write_rights = (Right.RECORD,)
    action_rights = {"let_stand": (Right.APPROVE,)}

    @step()
    @action(["post"], detail=True, url_path="take-corrections")
    def take_corrections(self, request: Request, pk: str) -> Response:
        """A returned or amending draft takes over what was corrected in its run meanwhile."""
        return session_response(runs.take_corrections(self.actor, *self.seen_version()).pk)

    @step(Reason)
    @action(["post"], detail=True, url_path="leave-run")
    def leave_run(self, request: Request, pk: str) -> Response:
        return session_response(runs.leave(self.actor, *self.seen_version(), self.given(Reason)["reason"]).pk)

    @step(Reason)
    @action(["post"], detail=True, url_path="let-stand")
    def let_stand(self, request: Request, pk: str) -> Response:
        """Decide that the corrections to its run do not affect an issued certificate."""
        return session_response(
            runs.let_stand(self.actor, *self.seen_version(), self.given(Reason)["reason"]).pk
        )
