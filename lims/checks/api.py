from collections.abc import Callable
from http import HTTPStatus
from typing import Any, ClassVar

from django_filters import FilterSet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from lims.checks import serializers, services
from lims.checks.models import Assessment, Failure, Plan
from lims.checks.selectors.charts import control_series
from lims.checks.selectors.failures import cases
from lims.checks.selectors.measurement_standards import with_fitness
from lims.core.rights import Right
from lims.web.api.base import Resource
from lims.web.listing import Filters, id_filter


class OfAReference(FilterSet):
    reference = id_filter("reference")


class ReadOnlyResource(mixins.ListModelMixin, mixins.RetrieveModelMixin, Resource):
    pass


class EditableResource(ReadOnlyResource):
    write_rights = (Right.EDIT_REFERENCES,)
    service: ClassVar[Callable[..., Any]]

    def _save(self, entry: Any, status: int = HTTPStatus.OK) -> Response:
        values = self.given(self.get_serializer_class(), partial=entry.pk is not None)
        reason = values.pop("reason", None) or ""
        return Response(
            self.get_serializer(type(self).service(self.actor, entry, values, reason)).data, status
        )

    def create(self, request: Request) -> Response:
        response = self._save(self.get_queryset().model(), HTTPStatus.CREATED)
        response["Location"] = f"{request.path}{response.data['id']}/"
        return response

    def partial_update(self, request: Request, pk: str) -> Response:
        return self._save(self.get_object())


class Plans(EditableResource):
    """A plan is ended, never deleted. A change takes a `reason`."""

    queryset = Plan.objects.select_related("reference")
    serializer_class, filterset_class = serializers.PlanSerializer, OfAReference
    service = services.save_plan

    @extend_schema(responses=serializers.ChartSerializer(many=True), filters=False)
    @action(["get"], detail=True, pagination_class=None)
    def charts(self, request: Request, pk: str) -> Response:
        """Its approved checks, with the control limits and the marks."""
        return Response(serializers.ChartSerializer(control_series(self.get_object()), many=True).data)

    @extend_schema(request=serializers.BaselineSerializer)
    @action(["post"], detail=True)
    def baseline(self, request: Request, pk: str) -> Response:
        """Fixes the limits from the checks between two days. Replacing a baseline takes a `reason`."""
        values = self.given(serializers.BaselineSerializer)
        reason = values.pop("reason", None) or ""
        services.fix_limits(self.actor, self.get_object(), reason=reason, **values)
        return self.retrieve(request)


class Failures(ReadOnlyResource):
    """Approving a failed check adds one."""

    queryset = Failure.objects.select_related("session")
    serializer_class, filterset_class = serializers.FailureSerializer, OfAReference
    write_rights = (Right.APPROVE,)

    @extend_schema(responses=serializers.CaseSerializer(many=True), filters=False)
    @action(["get"], detail=True, pagination_class=None)
    def records(self, request: Request, pk: str) -> Response:
        """Every certificate and open record that relied on the reference since its last good check."""
        return Response(serializers.CaseSerializer(cases(self.get_object()), many=True).data)

    @extend_schema(
        request=serializers.NewDecisionSerializer,
        responses=serializers.DecisionSerializer(many=True),
        filters=False,
    )
    @action(["post"], detail=True, pagination_class=None)
    def decide(self, request: Request, pk: str) -> Response:
        made = services.decide(self.actor, self.get_object(), **self.given(serializers.NewDecisionSerializer))
        return Response(serializers.DecisionSerializer(made, many=True).data)


class MeasurementStandards(EditableResource):
    """Entries are archived, never deleted."""

    queryset = with_fitness()
    serializer_class, filterset_class = serializers.MeasurementStandardSerializer, Filters
    service = services.save_standard


class Assessments(EditableResource):
    """The certificates of measurement standards. A correction takes a `reason`."""

    queryset = Assessment.objects.all()
    serializer_class = serializers.AssessmentSerializer
    service = services.save_assessment
