from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from lims.audit.models import Entry
from lims.web.api.base import Resource
from lims.web.api.pagination import PagedByTheView


class EventSerializer(serializers.ModelSerializer):
    number = serializers.IntegerField(source="id")

    class Meta:
        model = Entry
        fields = (
            "id",
            "number",
            "at",
            "actor_name",
            "action",
            "object_type",
            "object_id",
            "object_label",
            "timeline",
            "changes",
            "reason",
            "hash",
        )


class EventQuery(serializers.Serializer):
    after = serializers.IntegerField(
        min_value=0, max_value=2**63 - 1, default=0, help_text="The last number that the caller has seen."
    )
    page_size = serializers.IntegerField(min_value=1, max_value=1000, default=200)


class Events(Resource):
    serializer_class, pagination_class, filter_backends = EventSerializer, PagedByTheView, ()

    @extend_schema(parameters=[EventQuery])
    def list(self, request: Request) -> Response:
        """Every change, in commit order and numbered without gaps."""
        query = EventQuery(data=request.query_params)
        query.is_valid(raise_exception=True)
        size = query.validated_data["page_size"]
        entries = list(Entry.objects.filter(id__gt=query.validated_data["after"]).order_by("id")[: size + 1])
        following = (
            replace_query_param(request.build_absolute_uri(), "after", entries[size - 1].id)
            if entries[size:]
            else None
        )
        return Response(
            {"next": following, "previous": None, "results": EventSerializer(entries[:size], many=True).data}
        )
