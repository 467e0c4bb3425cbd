from contextlib import suppress
from dataclasses import asdict
from http import HTTPStatus
from typing import Any

from django.http import Http404, HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from lims.core.errors import Fault, Refusal
from lims.core.language import say
from lims.core.rights import Right
from lims.procedures import comparing, history, selectors, services
from lims.procedures.forms import VersionFilters
from lims.procedures.marking import files
from lims.procedures.marking import services as marking
from lims.procedures.marking.review import review
from lims.procedures.marking.serializers import BookReviewSerializer
from lims.procedures.marking.views import workbook_of
from lims.procedures.models import EarlierState, ProcedureVersion
from lims.procedures.views import file_of
from lims.web import downloads
from lims.web.api.base import Reason, Resource
from lims.web.api.etags import IF_MATCH, seen_tag
from lims.web.api.fields import ModelSerializer
from lims.web.api.idempotency import HEADER
from lims.web.forms import REASON_LENGTH
from standards import InvalidInput
from standards.formulas import starting_points
from standards.formulas.upgrading import Change


class ProcedureVersionSerializer(ModelSerializer):
    state = serializers.CharField(help_text="draft, released, superseded, retired or discarded.")
    means = serializers.CharField(help_text="What its release was signed with.")

    class Meta:
        model = ProcedureVersion
        fields: tuple[str, ...] = (
            *("id", "code", "number", "state", "title_zh", "title_en", "starting_point"),
            *("written_by", "authors", "released_by", "released_at", "means", "review"),
        )


class WholeProcedureVersionSerializer(ProcedureVersionSerializer):
    digest = serializers.CharField(help_text="The SHA-256 of the definition.")
    obstacles = serializers.SerializerMethodField(help_text="What keeps a draft from release.")
    differences = serializers.SerializerMethodField(help_text="From the version before it.")

    class Meta(ProcedureVersionSerializer.Meta):
        fields = (*ProcedureVersionSerializer.Meta.fields, "definition", "digest", "obstacles", "differences")

    def get_obstacles(self, version: ProcedureVersion) -> list[dict[str, str]]:
        return [asdict(fault) for fault in selectors.obstacles(version)] if version.is_draft else []

    def get_differences(self, version: ProcedureVersion) -> list[dict[str, str]]:
        changes = selectors.changes(version, selectors.predecessor(version))
        return [{"path": item.path, "message": say(item.message)} for item in changes]


class DefinitionSerializer(serializers.Serializer):
    definition = serializers.CharField(trim_whitespace=False, help_text="The procedure's file, as TOML text.")


class ProcedureFileSerializer(serializers.Serializer):
    file = serializers.FileField(help_text="A .toml file, or a ZIP of one with its workbook.")
    workbook = serializers.FileField(required=False, help_text="The workbook that a .toml file names.")


class WorkbookFileSerializer(serializers.Serializer):
    file = serializers.FileField(help_text="An .xlsx or .xlsm file.")


class StartingPointSerializer(serializers.Serializer):
    name = serializers.CharField(max_length=40, help_text="The code of one of the library's procedures.")


class ProcedureCopySerializer(serializers.Serializer):
    code = serializers.RegexField(
        r"^[a-z][a-z0-9_-]*$",
        max_length=40,
        required=False,
        help_text="Left out, the copy is its next version.",
    )


class ReleaseSerializer(serializers.Serializer):
    review = serializers.CharField(max_length=REASON_LENGTH, allow_blank=True, default="")


class EarlierStateSerializer(serializers.Serializer):
    revision = serializers.IntegerField()
    changes = serializers.SerializerMethodField(help_text="What the change after this state did.")

    def get_changes(self, state: EarlierState) -> list[str]:
        return history.words_of(state)


class RestoreSerializer(serializers.Serializer):
    revision = serializers.IntegerField(min_value=1, max_value=2**31 - 1, help_text="One of its `states`.")


class ResultChangeSerializer(serializers.Serializer):
    result = serializers.SerializerMethodField()
    was = serializers.SerializerMethodField()
    now = serializers.SerializerMethodField()

    def get_result(self, change: Change) -> str:
        return say(change.label)

    def get_was(self, change: Change) -> str:
        return say(change.was)

    def get_now(self, change: Change) -> str:
        return say(change.now)


class ComparedCaseSerializer(serializers.Serializer):
    name = serializers.CharField(help_text="A worked example, or a record's number.")
    changes = ResultChangeSerializer(many=True)


class ResultComparisonSerializer(serializers.Serializer):
    obstacles = serializers.SerializerMethodField(help_text="The later version's errors.")
    cases = ComparedCaseSerializer(many=True)
    complete = serializers.BooleanField(help_text="Whether every example and record could be computed.")

    def get_obstacles(self, comparison: comparing.Comparison) -> list[dict[str, str]]:
        return [asdict(Fault(item.path, item.code, item.sentence)) for item in comparison.errors]


def _makes(request: Any) -> Any:
    return extend_schema(request=request, responses={201: WholeProcedureVersionSerializer})


def _changes(request: Any) -> Any:
    return extend_schema(request=request, responses=WholeProcedureVersionSerializer, parameters=[IF_MATCH])


def _content(file: Any) -> bytes:
    """A request with an idempotency key reads it twice."""
    content: bytes = file.read()
    file.seek(0)
    return content


def _answer(version: ProcedureVersion, status: int = HTTPStatus.OK) -> Response:
    headers = {"ETag": f'"{version.tag}"'}
    if status == HTTPStatus.CREATED:
        headers["Location"] = f"/api/v1/procedures/{version.pk}/"
    return Response(WholeProcedureVersionSerializer(version).data, status, headers=headers)


class Procedures(mixins.ListModelMixin, Resource):
    """The versions of the lab's own procedures. `standards` has those in force, with their sheets."""

    queryset = ProcedureVersion.objects.defer("outline").prefetch_related("authors")
    serializer_class, filterset_class = ProcedureVersionSerializer, VersionFilters
    write_rights = (Right.WRITE_PROCEDURES,)
    action_rights = dict.fromkeys(("release", "retire"), (Right.RELEASE_PROCEDURES,))

    def get_queryset(self) -> Any:
        rows = super().get_queryset()
        return rows.defer("definition") if self.action == "list" else rows

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        """A request with an idempotency key runs whole under the write lock, so its costly part is done here."""
        super().initial(request, *args, **kwargs)
        if request.method == "POST" and HEADER in request.headers:
            with suppress(Refusal, InvalidInput, serializers.ValidationError):  # the action says so itself
                if (definition := self._coming()) is not None:
                    services.prepare(definition, self.get_object() if self.action == "restore" else None)

    def _coming(self) -> services.Definition | None:
        match self.action:
            case "create":
                return str(self.given(DefinitionSerializer)["definition"])
            case "import_file":
                return self._imported()
            case "upload":
                return marking.first_definition(self.actor, *self._workbook())
            case "library":
                return starting_points().get(self.given(StartingPointSerializer)["name"])
            case "copy":
                return services.copied(self.get_object(), self.given(ProcedureCopySerializer).get("code"))
            case "upgrade":
                return services.in_new_format(self.get_object())
            case "restore":
                state = self.get_object().earlier_states.filter(**self.given(RestoreSerializer)).first()
                return state.definition if state else None
        return str(self.get_object().definition)

    def _imported(self) -> str:
        given = self.given(ProcedureFileSerializer)
        workbook = given.get("workbook")
        return files.definition_in(self.actor, _content(given["file"]), workbook and _content(workbook))

    def _workbook(self) -> tuple[str, bytes]:
        file = self.given(WorkbookFileSerializer)["file"]
        return file.name, _content(file)

    def _seen(self) -> tuple[ProcedureVersion, str]:
        version: ProcedureVersion = self.get_object()
        return version, seen_tag(self.request, version.tag)

    @extend_schema(responses=WholeProcedureVersionSerializer)
    def retrieve(self, request: Request, pk: str) -> Response:
        return _answer(self.get_object())

    @_makes(DefinitionSerializer)
    def create(self, request: Request) -> Response:
        """A draft. It may hold errors, which `obstacles` lists."""
        return _answer(services.new_draft(self.actor, **self.given(DefinitionSerializer)), HTTPStatus.CREATED)

    @_changes(DefinitionSerializer)
    def update(self, request: Request, pk: str) -> Response:
        version, seen = self._seen()
        return _answer(
            services.save_draft(self.actor, version, seen=seen, **self.given(DefinitionSerializer))
        )

    @_makes(ProcedureFileSerializer)
    @action(["post"], detail=False, url_path="import", parser_classes=[MultiPartParser])
    def import_file(self, request: Request) -> Response:
        return _answer(services.import_file(self.actor, self._imported()), HTTPStatus.CREATED)

    @_makes(WorkbookFileSerializer)
    @action(["post"], detail=False, parser_classes=[MultiPartParser])
    def upload(self, request: Request) -> Response:
        """A draft from a workbook, with the suggested marks, and last time's readings as its worked example."""
        return _answer(marking.start_from_workbook(self.actor, *self._workbook()), HTTPStatus.CREATED)

    @extend_schema(responses={(200, downloads.XLSX): OpenApiTypes.BINARY})
    @action(["get"], detail=True, parser_classes=[MultiPartParser])
    def workbook(self, request: Request, pk: str) -> HttpResponse:
        return workbook_of(self.get_object())

    @_changes(WorkbookFileSerializer)
    @workbook.mapping.put
    def replace_workbook(self, request: Request, pk: str) -> Response:
        """The marks keep their addresses."""
        version, seen = self._seen()
        return _answer(marking.replace_workbook(self.actor, version, *self._workbook(), seen))

    @extend_schema(responses=BookReviewSerializer)
    @action(["get"], detail=True, url_path="workbook/check")
    def workbook_check(self, request: Request, pk: str) -> Response:
        """What whoever releases it must know of its workbook."""
        if (found := review(self.get_object())) is None:
            raise Http404
        return Response(BookReviewSerializer(found).data)

    @_makes(StartingPointSerializer)
    @action(["post"], detail=False)
    def library(self, request: Request) -> Response:
        draft = services.start_from_library(self.actor, **self.given(StartingPointSerializer))
        return _answer(draft, HTTPStatus.CREATED)

    @extend_schema(responses={(200, kind): OpenApiTypes.BINARY for kind in ("application/toml", files.ZIP)})
    @action(["get"], detail=True)
    def file(self, request: Request, pk: str) -> HttpResponse:
        """With a workbook, a ZIP of both files."""
        return file_of(self.get_object())

    @_makes(ProcedureCopySerializer)
    @action(["post"], detail=True)
    def copy(self, request: Request, pk: str) -> Response:
        draft = services.copy(self.actor, self.get_object(), **self.given(ProcedureCopySerializer))
        return _answer(draft, HTTPStatus.CREATED)

    @_makes(None)
    @action(["post"], detail=True)
    def upgrade(self, request: Request, pk: str) -> Response:
        """A draft of its next version, in format 2. That draft's `comparison` tells what changes."""
        return _answer(services.upgrade(self.actor, self.get_object()), HTTPStatus.CREATED)

    @extend_schema(responses=ResultComparisonSerializer)
    @action(["get"], detail=True)
    def comparison(self, request: Request, pk: str) -> Response:
        """What it makes of the examples and latest records of the version before it. The first has no cases."""
        version = self.get_object()
        earlier = selectors.predecessor(version)
        found = (
            comparing.compare(earlier, version.document) if earlier else comparing.Comparison([], [], True)
        )
        return Response(ResultComparisonSerializer(found).data)

    @_changes(ReleaseSerializer)
    @action(["post"], detail=True)
    def release(self, request: Request, pk: str) -> Response:
        """The token's owner signs. They must be none of its authors."""
        return _answer(services.release(self.actor, *self._seen(), **self.given(ReleaseSerializer)))

    @_changes(Reason)
    @action(["post"], detail=True)
    def retire(self, request: Request, pk: str) -> Response:
        version, seen = self._seen()
        return _answer(services.retire(self.actor, version, seen=seen, **self.given(Reason)))

    @extend_schema(responses=EarlierStateSerializer(many=True))
    @action(["get"], detail=True)
    def states(self, request: Request, pk: str) -> Response:
        """The states that its draft has been in."""
        page = self.paginate_queryset(self.get_object().earlier_states.defer("packed"))
        return self.get_paginated_response(EarlierStateSerializer(page, many=True).data)

    @_changes(RestoreSerializer)
    @action(["post"], detail=True)
    def restore(self, request: Request, pk: str) -> Response:
        version, seen = self._seen()
        return _answer(services.restore(self.actor, version, seen=seen, **self.given(RestoreSerializer)))

    @_changes(None)
    @action(["post"], detail=True)
    def discard(self, request: Request, pk: str) -> Response:
        return _answer(services.discard(self.actor, *self._seen()))
