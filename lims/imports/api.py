from http import HTTPStatus

from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from lims.core.api.base import Resource
from lims.core.rights import Right
from lims.imports import services
from lims.imports.models import Import


class ImportSerializer(serializers.ModelSerializer):
    preview = serializers.DictField(
        allow_null=True, help_text="Counts, and the first 200 additions, changes and errors."
    )
    error = serializers.CharField(source="error_message")

    class Meta:
        model = Import
        fields = (
            "id",
            "register",
            "file",
            "state",
            "error",
            "rows_read",
            "rows_total",
            "preview",
            "accepted",
            "applied_at",
        )


class UploadSerializer(serializers.Serializer):
    register = serializers.ChoiceField(Import.Register.choices)
    file = serializers.FileField()


class Imports(mixins.RetrieveModelMixin, Resource):
    """Post a file, poll until its `state` is `done`, read the `preview`, then apply it and poll again."""

    queryset, serializer_class, parser_classes = Import.objects.all(), ImportSerializer, (MultiPartParser,)
    read_rights = write_rights = (Right.EDIT_REGISTERS,)

    @extend_schema(request=UploadSerializer, responses={202: ImportSerializer})
    def create(self, request: Request) -> Response:
        given = self.given(UploadSerializer)
        job = services.start(self.actor, given["register"], given["file"])
        return Response(
            ImportSerializer(job).data, HTTPStatus.ACCEPTED, headers={"Location": f"{request.path}{job.pk}/"}
        )

    @extend_schema(request=None, responses={202: ImportSerializer})
    @action(["post"], detail=True, parser_classes=Resource.parser_classes)
    def apply(self, request: Request, pk: str) -> Response:
        return Response(
            ImportSerializer(services.accept(self.actor, self.get_object())).data, HTTPStatus.ACCEPTED
        )
