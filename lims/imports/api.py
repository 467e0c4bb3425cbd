from http import HTTPStatus

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from lims.core.rights import Right
from lims.imports import listing, services
from lims.imports.models import Import
from lims.imports.views import page_number, refused_download
from lims.web.api.base import Resource


class ImportSerializer(serializers.ModelSerializer):
    preview = serializers.DictField(
        source="shown_preview",
        allow_null=True,
        help_text="Counts, the columns' meanings, and the first 200 additions, changes, errors, warnings and skipped rows.",
    )
    choices = serializers.DictField(help_text="What was sent to `choose/`.")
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
            "choices",
            "accepted",
            "applied_at",
        )


class UploadSerializer(serializers.Serializer):
    register = serializers.ChoiceField(Import.Register.choices)
    file = serializers.FileField()


class ImportChoicesSerializer(serializers.Serializer):
    columns = serializers.DictField(
        child=serializers.CharField(allow_blank=True),
        required=False,
        help_text="By a column's title: a field's name, `own.NAME`, `new` for a new field of the lab's own, or nothing.",
    )
    customer = serializers.CharField(
        required=False, allow_blank=True, max_length=200, help_text="For sheets with no such column."
    )
    hidden_rows = serializers.BooleanField(required=False, help_text="Import them too.")
    overwrite = serializers.BooleanField(
        required=False, help_text="Take the file's values even where the register's are newer."
    )


class Imports(mixins.RetrieveModelMixin, Resource):
    """Post a file, poll until its `state` is `done`, read the `preview`, then apply it and poll again."""

    queryset = Import.objects.defer("listing")
    serializer_class, parser_classes = ImportSerializer, (MultiPartParser,)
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

    @extend_schema(request=ImportChoicesSerializer, responses={202: ImportSerializer})
    @action(["post"], detail=True, parser_classes=Resource.parser_classes)
    def choose(self, request: Request, pk: str) -> Response:
        """Say what columns mean, which the lab remembers, and preview the file again."""
        job = services.choose(self.actor, self.get_object(), **self.given(ImportChoicesSerializer))
        return Response(ImportSerializer(job).data, HTTPStatus.ACCEPTED)

    @extend_schema(responses={200: OpenApiTypes.OBJECT}, parameters=[OpenApiParameter("page", int)])
    @action(["get"], detail=True)
    def rows(self, request: Request, pk: str) -> Response:
        """The preview's lists in full, 200 lines of each on a page."""
        return Response(listing.page_of(self.get_object(), page_number(request)))

    @extend_schema(responses={(200, "*/*"): OpenApiTypes.BINARY})
    @action(["get"], detail=True)
    def refused(self, request: Request, pk: str) -> HttpResponse:
        """The refused rows as a workbook, each with its cause."""
        return refused_download(self.get_object())
