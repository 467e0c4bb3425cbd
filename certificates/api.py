from collections.abc import Callable
from functools import cached_property
from http import HTTPStatus
from typing import Any

from django.conf import settings
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from certificates import downloads, services
from certificates.doubts import Doubt, Outcome
from certificates.filters import CertificateFilters
from certificates.models import Certificate, Rendering, Status
from certificates.standing import CertificateStanding, StandingState, standings
from lims.accounts.models import User
from lims.calibrations.api.serializers import SessionSerializer
from lims.calibrations.api.sessions import SessionResource, session_response, step
from lims.core import limits
from lims.core.errors import OutOfOrder
from lims.core.language import say
from lims.core.rights import Right
from lims.core.standing import is_staff
from lims.web.api.base import Reason, Resource
from lims.web.downloads import PDF


class RenderingSerializer(serializers.ModelSerializer):
    error = serializers.CharField(source="error_message", allow_blank=True)

    class Meta:
        model = Rendering
        fields = ("state", "attempts", "error")


class RulingSerializer(serializers.Serializer):
    outcome = serializers.ChoiceField(Outcome.choices)
    grounds = serializers.CharField()
    by = serializers.CharField()
    at = serializers.DateTimeField()


class DoubtSerializer(serializers.Serializer):
    key = serializers.CharField()
    reason = serializers.SerializerMethodField()
    decision = RulingSerializer(source="ruling", allow_null=True)
    answered = serializers.BooleanField(help_text="An amendment was approved as its answer.")
    open = serializers.BooleanField(source="is_open")

    def get_reason(self, doubt: Doubt) -> str:
        return say(doubt.reason)


class CertificateSerializer(serializers.ModelSerializer):
    standard = serializers.CharField(source="session.standard")
    performed_on = serializers.DateField(source="session.performed_on")
    status = serializers.ChoiceField(Status.choices, help_text="It knows of no doubt; see `standing`.")
    standing = serializers.ChoiceField(StandingState.choices, source="standing.state")
    doubts = DoubtSerializer(source="standing.doubts", many=True, help_text="Empty for a customer.")
    sha256 = serializers.CharField(
        source="document.sha256", allow_null=True, help_text="Of the PDF; null until it is rendered."
    )
    replaced_by = serializers.IntegerField(source="replacement.pk", allow_null=True)
    withdrawal_reason = serializers.CharField(source="withdrawal.reason", allow_null=True)
    rendering = RenderingSerializer()
    verification_url = serializers.SerializerMethodField()

    class Meta:
        model = Certificate
        fields = (
            "id",
            "number",
            "kind",
            "status",
            "standing",
            "doubts",
            "standard",
            "session",
            "customer",
            "instrument",
            "item",
            "performed_on",
            "issued_at",
            "sha256",
            "rendering",
            "replaces",
            "replaced_by",
            "withdrawal_reason",
            "verification_url",
        )

    @cached_property
    def _standings(self) -> dict[int, CertificateStanding]:
        """Of the whole answer at once."""
        rows: Any = self.root.instance if self.parent else [self.instance]
        return standings(rows, staff=is_staff(getattr(self.context.get("request"), "user", None)))

    def to_representation(self, certificate: Any) -> Any:
        certificate.standing = self._standings[certificate.pk]
        return super().to_representation(certificate)

    def get_verification_url(self, certificate: Certificate) -> str:
        return f"{settings.LIMS_URL}/v/{certificate.token}/"


class Approval(serializers.Serializer):
    answers = serializers.ListField(
        child=serializers.CharField(max_length=200),
        required=False,
        max_length=100,
        help_text="For an amendment: the `key` of each of the certificate's `doubts` that it answers.",
    )


class Selection(serializers.Serializer):
    id = serializers.ListField(
        child=serializers.IntegerField(min_value=1, max_value=2**63 - 1),
        min_length=1,
        max_length=limits.BATCH,
    )


class LabelSelection(Selection):
    start = serializers.IntegerField(
        min_value=1,
        default=1,
        help_text="The first free position on the sheet, counted along its rows. A roll ignores it.",
    )


def _file(media_type: str, *, may_wait: bool = False, **more: Any) -> Any:
    responses: dict[Any, Any] = {(200, media_type): OpenApiTypes.BINARY}
    return extend_schema(responses=responses | ({202: CertificateSerializer} if may_wait else {}), **more)


class Certificates(mixins.ListModelMixin, mixins.RetrieveModelMixin, Resource):
    queryset, serializer_class, filterset_class = (
        Certificate.objects.none(),
        CertificateSerializer,
        CertificateFilters,
    )
    ordering_fields = ("id", "number", "issued_at")
    read_rights, write_rights = (Right.VIEW_ISSUED,), (Right.APPROVE,)
    action_rights = {"retry": (Right.APPROVE, Right.SET_UP_LAB)}

    def get_queryset(self) -> Any:
        return (
            self.queryset
            if getattr(self, "swagger_fake_view", False)
            else services.visible_certificates(self.actor)
        )

    def _when_rendered(self, serve: Callable[[Certificate, User], HttpResponse | None]) -> HttpResponse:
        certificate = self.get_object()
        if response := serve(certificate, self.actor):
            return response
        if certificate.rendering.state == Rendering.State.FAILED:
            raise OutOfOrder(certificate.rendering.error_message, code="render_failed")
        return Response(
            self.get_serializer(certificate).data, HTTPStatus.ACCEPTED, headers={"Retry-After": "1"}
        )

    def _selection(self, shape: type[Selection] = Selection) -> dict[str, Any]:
        query = shape(data=self.request.query_params)
        query.is_valid(raise_exception=True)
        return dict(query.validated_data)

    @_file(PDF, may_wait=True)
    @action(["get"], detail=True)
    def pdf(self, request: Request, pk: str) -> HttpResponse:
        """202 with `Retry-After` until it is rendered; 409 with the cause if rendering has failed."""
        return self._when_rendered(downloads.pdf)

    @_file("application/xml", may_wait=True)
    @action(["get"], detail=True)
    def dcc(self, request: Request, pk: str) -> HttpResponse:
        """Only a calibration certificate has one."""
        return self._when_rendered(downloads.dcc)

    @_file("application/zip", parameters=[Selection], filters=False)
    @action(["get"], detail=False)
    def archive(self, request: Request) -> HttpResponse:
        return downloads.archive(self.actor, self._selection()["id"])

    @_file(PDF, parameters=[LabelSelection], filters=False)
    @action(["get"], detail=False)
    def labels(self, request: Request) -> HttpResponse:
        chosen = self._selection(LabelSelection)
        return downloads.labels(self.actor, chosen["id"], chosen["start"])

    @extend_schema(request=Reason, responses={201: SessionSerializer})
    @action(["post"], detail=True)
    def amend(self, request: Request, pk: str) -> Response:
        """Answers with the new draft."""
        return session_response(
            services.amend(self.actor, self.get_object(), self.given(Reason)["reason"]).pk, HTTPStatus.CREATED
        )

    @extend_schema(request=Reason)
    @action(["post"], detail=True)
    def withdraw(self, request: Request, pk: str) -> Response:
        services.withdraw(self.actor, self.get_object(), self.given(Reason)["reason"])
        return self.retrieve(request)

    @extend_schema(request=None)
    @action(["post"], detail=True)
    def retry(self, request: Request, pk: str) -> Response:
        services.retry(self.actor, self.get_object())
        return self.retrieve(request)


class SessionDocuments(SessionResource):
    """The routes of a session that make a document."""

    write_rights = (Right.APPROVE,)

    @step(Approval)
    @action(["post"], detail=True)
    def approve(self, request: Request, pk: str) -> Response:
        version = self.seen_version()
        # Programs send bodies of their own here, which have always been ignored.
        given = self.given(Approval) if "answers" in request.data else {}
        return session_response(services.approve(self.actor, *version, **given).session_id)

    @_file(PDF)
    @action(["get"], detail=True)
    def preview(self, request: Request, pk: str) -> HttpResponse:
        """The document as it would be issued, marked DRAFT."""
        return downloads.preview(self.get_object())

    @_file(PDF)
    @action(["get"], detail=True)
    def record(self, request: Request, pk: str) -> HttpResponse:
        """The raw record, with corrections and budgets."""
        return downloads.raw_record(self.get_object())
