from typing import Any

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from lims.calibrations.api.serializers import EvaluateSerializer, component
from lims.calibrations.api.sessions import SHEET_FORMAT, SHEET_ROUTE
from lims.calibrations.selectors.records import procedure_or_404
from lims.calibrations.selectors.usual_values import blank_cells
from lims.calibrations.sheet_files.writer import sheet_download
from lims.core.rights import Right
from lims.lab.services import cited
from lims.web.api.base import Resource
from lims.web.api.pagination import PagedByTheView
from standards import evaluate, procedures
from standards.evaluation.procedure import Procedure
from standards.evaluation.schema import readings_schema, results_schema
from standards.sheets.declaration import Field

_CODE = OpenApiParameter("code", str, "path")  # `schema.add_procedures` lists the codes


def _words(**options: Any) -> serializers.DictField:
    return serializers.DictField(child=serializers.CharField(), **options)


class StandardSerializer(serializers.Serializer):
    code = serializers.CharField()
    version = serializers.CharField()
    title = _words()
    number = serializers.CharField()
    status = _words(allow_null=True)
    subject = serializers.CharField()
    activity = serializers.CharField()
    needs = serializers.ListField(child=serializers.DictField())
    measurands = serializers.ListField(child=serializers.DictField())


class SheetSerializer(StandardSerializer):
    sections = serializers.ListField(child=serializers.DictField())
    readings_schema = serializers.DictField()
    results_schema = serializers.DictField()


def _outline(procedure: Procedure) -> dict[str, Any]:
    source = cited(procedure)
    return {
        "code": procedure.code,
        "version": procedure.version,
        "title": procedure.title.as_json(),
        "number": source.number,
        "status": source.status and source.status.as_json(),
        "subject": procedure.subject,
        "activity": procedure.activity,
        "needs": [
            {
                "kind": need.kind.code,
                "least": need.least,
                "clause": need.clause,
                "when": need.when and vars(need.when),
            }
            for need in procedure.needs
        ],
        "measurands": [{"quantity": item.key, "unit": item.unit} for item in procedure.measurands],
    }


def _field(field: Field) -> dict[str, Any]:
    return {
        "key": field.key,
        "label": field.label.as_json(),
        "kind": field.kind,
        "unit": field.unit,
        "unit_from": field.unit_from or None,
        "needed": field.needed,
        "count": field.count and [field.count.least, field.count.most],
        "choices": list(field.choices),
        "when": field.when and vars(field.when),
    }


class Standards(Resource):
    serializer_class, pagination_class, filter_backends = StandardSerializer, PagedByTheView, ()
    lookup_field, lookup_value_regex = "code", "[a-z0-9_-]+"
    write_rights, computing_actions = (Right.VIEW,), ("evaluate",)

    def list(self, request: Request) -> Response:
        return Response(
            {"next": None, "previous": None, "results": [_outline(procedure) for procedure in procedures()]}
        )

    @extend_schema(responses=SheetSerializer, parameters=[_CODE])
    def retrieve(self, request: Request, code: str) -> Response:
        procedure = procedure_or_404(code)
        sections = [
            {
                "key": section.key,
                "title": section.title.as_json(),
                "clause": section.clause,
                "rows": section.rows and [section.rows.least, section.rows.most],
                "fields": [_field(field) for field in section.fields],
            }
            for section in procedure.sheet
        ]
        return Response(
            _outline(procedure)
            | {
                "sections": sections,
                "readings_schema": readings_schema(procedure.sheet),
                "results_schema": results_schema(procedure.sheet),
            }
        )

    @extend_schema(request=EvaluateSerializer, responses={200: component("Evaluation")}, parameters=[_CODE])
    @action(["post"], detail=True)
    def evaluate(self, request: Request, code: str) -> Response:
        """A pure function of the body: it stores nothing, and the lab's own options do not enter."""
        body: Any = request.data
        return Response(evaluate(procedure_or_404(code).code, body.get("readings"), body.get("options")))

    @extend_schema(responses={(200, "*/*"): OpenApiTypes.BINARY}, parameters=[_CODE, SHEET_FORMAT])
    @action(["get"], detail=True, url_path=SHEET_ROUTE)
    def sheet(self, request: Request, code: str, extension: str) -> HttpResponse:
        procedure = procedure_or_404(code)
        return sheet_download(procedure, blank_cells(procedure), extension)
