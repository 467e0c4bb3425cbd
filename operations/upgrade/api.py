from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from lims.core.rights import Right
from lims.web.api.base import Resource
from lims.web.forms import REASON_LENGTH
from operations.upgrade import services
from operations.upgrade.filters import AffectedFilters
from operations.upgrade.models import Affected, Outcome


class KnownFaultSerializer(serializers.Serializer):
    code = serializers.CharField()
    zh = serializers.CharField()
    en = serializers.CharField()


class AffectedSerializer(serializers.ModelSerializer):
    reasons = KnownFaultSerializer(many=True)

    class Meta:
        model = Affected
        fields = (
            *("id", "certificate", "version", "reasons", "may_be_false"),
            *("outcome", "grounds", "customer_told", "decided_by", "decided_at"),
        )


class AffectedDecisionSerializer(serializers.Serializer):
    ids = serializers.ListField(
        child=serializers.IntegerField(min_value=1, max_value=2**63 - 1),
        max_length=services.MOST_DECIDED_AT_ONCE,
    )
    outcome = serializers.ChoiceField(Outcome.choices)
    grounds = serializers.CharField(max_length=REASON_LENGTH)
    customer_told = serializers.BooleanField(required=False)


class AffectedDocuments(mixins.ListModelMixin, Resource):
    """Certificates and released procedures that a known fault of an earlier version touches."""

    queryset = Affected.objects.all()
    serializer_class, filterset_class = AffectedSerializer, AffectedFilters
    write_rights = (Right.APPROVE,)

    @extend_schema(request=AffectedDecisionSerializer, responses=AffectedSerializer(many=True), filters=False)
    @action(["post"], detail=False, pagination_class=None)
    def decide(self, request: Request) -> Response:
        made = services.decide(self.actor, **self.given(AffectedDecisionSerializer))
        return Response(AffectedSerializer(made, many=True).data)
