from http import HTTPStatus
from typing import Any

from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from lims.batches import selectors, services
from lims.batches.models import Batch
from lims.core import limits
from lims.core.language import say
from lims.core.rights import Right
from lims.procedures.marking.reusing import alike
from lims.procedures.models import ProcedureVersion, State
from lims.web.api.base import Resource


class NeedSerializer(serializers.Serializer):
    code = serializers.CharField()
    message = serializers.CharField()


class BatchFileSerializer(serializers.Serializer):
    name = serializers.CharField(source="file.name")
    outcome = serializers.CharField(
        source="file.outcome", help_text="waiting, drafted, marked, twin or refused."
    )
    message = serializers.SerializerMethodField()
    procedure = serializers.IntegerField(source="file.version_id", allow_null=True)
    shape = serializers.IntegerField(allow_null=True, help_text="Shared by its books of the same shape.")
    needs = NeedSerializer(many=True)

    def get_message(self, row: selectors.Row) -> str:
        return say(row.file.message)


class BatchSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    name = serializers.CharField()
    state = serializers.CharField(help_text="pending, running, done or failed.")
    error = serializers.CharField(source="error_message")
    done = serializers.IntegerField()
    total = serializers.IntegerField()
    files = serializers.SerializerMethodField(help_text="Empty until it has ended.")

    @extend_schema_field(BatchFileSerializer(many=True))
    def get_files(self, batch: Batch) -> Any:
        return BatchFileSerializer([] if batch.unfinished else selectors.rows(batch), many=True).data


class ZipSerializer(serializers.Serializer):
    file = serializers.FileField(help_text="A ZIP of workbooks.")


class ReuseSerializer(serializers.Serializer):
    procedure = serializers.PrimaryKeyRelatedField(
        queryset=ProcedureVersion.objects.all(),
        pk_field=serializers.IntegerField(min_value=1, max_value=2**63 - 1),
        help_text="The version whose marking is taken.",
    )
    drafts = serializers.ListField(
        child=serializers.IntegerField(),
        max_length=limits.BATCH_FILES,
        required=False,
        help_text="Left out: all of the same shape that nobody has changed yet.",
    )


class Batches(mixins.RetrieveModelMixin, Resource):
    """Many workbooks at once. Poll until the `state` is `done`, and read the `files`."""

    queryset = selectors.batches()
    serializer_class, parser_classes = BatchSerializer, (MultiPartParser,)
    read_rights = write_rights = (Right.WRITE_PROCEDURES,)

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        """A request with an idempotency key runs whole under the write lock, so its ZIP is unpacked here."""
        super().initial(request, *args, **kwargs)
        if self.action == "create":
            file = self.given(ZipSerializer)["file"]
            self._received = services.receive(self.actor, file)
            file.seek(0)

    def _accepted(self, batch: Batch) -> Response:
        answer = BatchSerializer(self.get_queryset().get(pk=batch.pk)).data
        return Response(answer, HTTPStatus.ACCEPTED, headers={"Location": f"/api/v1/batches/{batch.pk}/"})

    @extend_schema(request=ZipSerializer, responses={202: BatchSerializer})
    def create(self, request: Request) -> Response:
        """Each workbook becomes a draft, unless the lab has it already."""
        return self._accepted(services.start(self.actor, self._received))

    @extend_schema(request=ReuseSerializer, responses={202: BatchSerializer})
    @action(["post"], detail=False, parser_classes=Resource.parser_classes)
    def reuse(self, request: Request) -> Response:
        """Drafts whose workbooks have the same shape take a version's marking, where it fits."""
        given = self.given(ReuseSerializer)
        untouched = (
            alike(given["procedure"]).filter(state=State.DRAFT, revision=1).values_list("pk", flat=True)
        )
        return self._accepted(services.reuse(self.actor, given["procedure"], given.get("drafts", untouched)))
