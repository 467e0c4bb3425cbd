from http import HTTPStatus
from typing import Any

from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from lims.core.errors import Invalid
from lims.core.rights import Right
from lims.instruments import filters, merging, serializers, services
from lims.instruments.models import Customer, Instrument, OwnField, Reference, ReferenceCertificate, Sample
from lims.instruments.models.procedures import with_history
from lims.instruments.serializers import ReferenceCertificateSerializer, ReferenceSerializer
from lims.web.api.base import Resource

_CERTIFICATE = r"certificates/(?P<certificate_id>[0-9]{1,18})"
_CERTIFICATE_ID = OpenApiParameter("certificate_id", int, "path")


class Register(mixins.ListModelMixin, mixins.RetrieveModelMixin, Resource):
    """Entries are archived, never deleted."""

    write_rights = (Right.EDIT_REGISTERS,)
    store: Any = staticmethod(services.save)

    def _save(self, entry: Any, *, partial: bool = False, status: int = HTTPStatus.OK) -> Response:
        values = self.given(self.get_serializer_class(), partial=partial)
        reason = values.pop("reason", None) or ""
        return Response(self.get_serializer(self.store(self.actor, entry, values, reason)).data, status)

    def create(self, request: Request) -> Response:
        response = self._save(self.get_queryset().model(), status=HTTPStatus.CREATED)
        response["Location"] = f"{request.path}{response.data['id']}/"
        return response

    def update(self, request: Request, pk: str) -> Response:
        return self._save(self.get_object())

    def partial_update(self, request: Request, pk: str) -> Response:
        return self._save(self.get_object(), partial=True)


class OwnFields(Register):
    """Fields that the lab adds to a register. Their values are in each entry's `own`."""

    queryset = OwnField.objects.all()
    serializer_class = serializers.OwnFieldSerializer
    write_rights = (Right.SET_UP_LAB,)
    store = staticmethod(services.save_own_field)


class MergingRegister(Register):
    action_rights = {"merge": (merging.RIGHT,)}

    @extend_schema(request=serializers.MergeSerializer)
    @action(["post"], detail=True)
    def merge(self, request: Request, pk: str) -> Response:
        """Merges this entry into another, and answers with that one. It cannot be undone."""
        twin, given = self.get_object(), self.given(serializers.MergeSerializer)
        if (into := self.get_queryset().filter(pk=given["into"]).first()) is None:
            raise Invalid.field("into", "does_not_exist", _("The register has no such entry."))
        merging.merge(self.actor, twin, into=into, reason=given["reason"])
        return Response(self.get_serializer(self.get_queryset().get(pk=into.pk)).data)


class Customers(MergingRegister):
    queryset = Customer.objects.all()
    serializer_class, filterset_class = serializers.CustomerSerializer, filters.CustomerFilters
    ordering_fields = ("id", "name")


class Instruments(MergingRegister):
    queryset = Instrument.objects.none()
    serializer_class, filterset_class = serializers.InstrumentSerializer, filters.InstrumentFilters
    ordering_fields = ("id", "name", "serial_number", "asset_number", "model")
    read_rights = (Right.VIEW_ISSUED,)

    def get_queryset(self) -> Any:
        return (
            self.queryset
            if getattr(self, "swagger_fake_view", False)
            else with_history(services.visible_instruments(self.actor))
        )

    def given(self, serializer: Any, *, partial: bool = False) -> dict[str, Any]:
        values = super().given(serializer, partial=partial)
        # A program that puts back what it read has stated nothing.
        if self.action == "update" and values.get("procedures") == self.get_object().known_procedures():
            del values["procedures"]
        return values


class Samples(Register):
    queryset = Sample.objects.all()
    serializer_class, filterset_class = serializers.SampleSerializer, filters.SampleFilters
    ordering_fields = ("id", "code", "sampled_at")


class References(Register):
    queryset = services.references()
    serializer_class, filterset_class = ReferenceSerializer, filters.ReferenceFilters
    ordering_fields = ("id", "code", "name")
    write_rights = (Right.EDIT_REFERENCES,)

    def _save_certificate(
        self, certificate: ReferenceCertificate, values: dict[str, Any], status: int = HTTPStatus.OK
    ) -> Response:
        reason = values.pop("reason", None) or ""
        return Response(
            ReferenceCertificateSerializer(
                services.save_certificate(self.actor, certificate, values, reason)
            ).data,
            status,
        )

    def _certificate(self, certificate_id: str) -> ReferenceCertificate:
        reference: Reference = self.get_object()
        return get_object_or_404(reference.certificates, pk=certificate_id)

    @extend_schema(request=ReferenceCertificateSerializer, responses={201: ReferenceCertificateSerializer})
    @action(["post"], detail=True, url_path="certificates")
    def add_certificate(self, request: Request, pk: str) -> Response:
        return self._save_certificate(
            ReferenceCertificate(reference=self.get_object()),
            self.given(ReferenceCertificateSerializer),
            HTTPStatus.CREATED,
        )

    @extend_schema(
        request=ReferenceCertificateSerializer,
        responses=ReferenceCertificateSerializer,
        parameters=[_CERTIFICATE_ID],
    )
    @action(["patch"], detail=True, url_path=_CERTIFICATE)
    def correct_certificate(self, request: Request, pk: str, certificate_id: str) -> Response:
        """Takes a `reason`."""
        return self._save_certificate(
            self._certificate(certificate_id), self.given(ReferenceCertificateSerializer, partial=True)
        )

    @extend_schema(
        request=serializers.ScanSerializer,
        responses=ReferenceCertificateSerializer,
        parameters=[_CERTIFICATE_ID],
    )
    @action(["post"], detail=True, url_path=f"{_CERTIFICATE}/scan", parser_classes=[MultiPartParser])
    def scan(self, request: Request, pk: str, certificate_id: str) -> Response:
        return self._save_certificate(
            self._certificate(certificate_id), self.given(serializers.ScanSerializer)
        )

    @extend_schema(request=serializers.SuspendSerializer)
    @action(["post"], detail=True)
    def suspend(self, request: Request, pk: str) -> Response:
        services.suspend(self.actor, self.get_object(), **self.given(serializers.SuspendSerializer))
        return self.retrieve(request)

    @extend_schema(request=serializers.ResumeSerializer)
    @action(["post"], detail=True)
    def resume(self, request: Request, pk: str) -> Response:
        services.resume(self.actor, self.get_object(), **self.given(serializers.ResumeSerializer))
        return self.retrieve(request)

    @extend_schema(
        request=serializers.OutageSerializer,
        responses=serializers.OutageSerializer,
        parameters=[OpenApiParameter("outage_id", int, "path")],
    )
    @action(["patch"], detail=True, url_path=r"outages/(?P<outage_id>[0-9]{1,18})")
    def correct_outage(self, request: Request, pk: str, outage_id: str) -> Response:
        """Takes a `reason`."""
        outage = get_object_or_404(self.get_object().outages, pk=outage_id)
        values = self.given(serializers.OutageSerializer, partial=True)
        outage = services.correct_outage(self.actor, outage, values, values.pop("reason", None) or "")
        return Response(serializers.OutageSerializer(outage).data)

    @extend_schema(request=serializers.NewMoveSerializer, responses={201: serializers.MoveSerializer})
    @action(["post"], detail=True, url_path="moves")
    def move(self, request: Request, pk: str) -> Response:
        """It was moved, taken apart or overhauled. Coefficients measured before no longer count."""
        move = services.record_move(
            self.actor, self.get_object(), **self.given(serializers.NewMoveSerializer)
        )
        return Response(serializers.MoveSerializer(move).data, HTTPStatus.CREATED)

    @extend_schema(
        request=serializers.MoveSerializer,
        responses=serializers.MoveSerializer,
        parameters=[OpenApiParameter("move_id", int, "path")],
    )
    @action(["patch"], detail=True, url_path=r"moves/(?P<move_id>[0-9]{1,18})")
    def correct_move(self, request: Request, pk: str, move_id: str) -> Response:
        """Takes a `reason`."""
        reference: Reference = self.get_object()
        move = get_object_or_404(reference.moves, pk=move_id)
        values = self.given(serializers.MoveSerializer, partial=True)
        reason = values.pop("reason", None) or ""
        return Response(
            serializers.MoveSerializer(services.correct_move(self.actor, move, values, reason)).data
        )
