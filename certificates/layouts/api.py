from dataclasses import asdict
from http import HTTPStatus
from typing import Any

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from certificates.layouts import checks, services
from certificates.layouts.built_in import BuiltIn
from certificates.layouts.choosing import rules_in_force
from certificates.layouts.models import Layout, LayoutVersion, Rule
from certificates.layouts.reading import DesignSerializer
from certificates.layouts.specimens import Trial, specimen_pdf
from lims.core.document_language import Language
from lims.web import downloads
from lims.web.api.base import Reason, Resource
from lims.web.api.etags import IF_MATCH, seen_tag
from lims.web.api.fields import Key, ModelSerializer


@extend_schema_field(DesignSerializer)
class DesignField(serializers.JSONField):
    """The service reads it, so that pages and programs get the same answers."""


@extend_schema_field({"oneOf": [{"type": "integer"}, {"type": "string", "enum": BuiltIn.values}]})
class LayoutKey(Key):
    """A layout's id, or a built-in one's name."""

    def to_internal_value(self, data: Any) -> Any:
        return data if data in BuiltIn.values else super().to_internal_value(data)


class LayoutVersionSerializer(ModelSerializer):
    design = DesignField()
    means = serializers.CharField(help_text="What its release was signed with.")

    class Meta:
        model = LayoutVersion
        fields = ("number", "released_by", "released_at", "means", "design")


class LayoutSerializer(ModelSerializer):
    class Meta:
        model = Layout
        fields: tuple[str, ...] = ("id", "name", "built_in", "retired")


class WholeLayoutSerializer(LayoutSerializer):
    design = DesignField(source="draft", help_text="The draft. Documents get the last of `versions`.")
    versions = LayoutVersionSerializer(many=True)
    obstacles = serializers.SerializerMethodField(help_text="What keeps the draft from release.")
    warnings = serializers.SerializerMethodField()

    class Meta(LayoutSerializer.Meta):
        fields = (*LayoutSerializer.Meta.fields, "design", "versions", "obstacles", "warnings")

    def get_obstacles(self, layout: Layout) -> list[dict[str, str]]:
        return [asdict(fault) for fault in checks.obstacles(layout.draft)]

    def get_warnings(self, layout: Layout) -> list[str]:
        return checks.warnings(layout.draft)


class NewLayoutSerializer(serializers.Serializer):
    name = serializers.CharField(max_length=80)
    start = LayoutKey(queryset=Layout.objects.all(), required=False)


class LayoutDraftSerializer(serializers.Serializer):
    design = DesignField()


class LayoutUploadSerializer(serializers.Serializer):
    use = serializers.ChoiceField(services.UPLOADS)
    file = serializers.FileField()


class LayoutReleaseSerializer(serializers.Serializer):
    no_mark = serializers.BooleanField(
        default=False, help_text="The backgrounds show no accreditation mark or number, and no verdict."
    )


class SpecimenQuery(serializers.Serializer):
    trial = serializers.ChoiceField(Trial.values, default=Trial.USUAL.value)
    language = serializers.ChoiceField(Language.values, default=Language.BOTH.value)


def _answer(layout: Layout, status: int = HTTPStatus.OK) -> Response:
    headers = {"ETag": f'"{layout.tag}"'}
    if status == HTTPStatus.CREATED:
        headers["Location"] = f"/api/v1/layouts/{layout.pk}/"
    return Response(WholeLayoutSerializer(layout).data, status, headers=headers)


def _changes(request: Any) -> Any:
    return extend_schema(request=request, responses=WholeLayoutSerializer, parameters=[IF_MATCH])


class Layouts(mixins.ListModelMixin, Resource):
    """The layouts of certificates. `layout-rules` says which documents get which."""

    queryset, serializer_class = Layout.objects.all(), LayoutSerializer
    write_rights = (services.DESIGN,)
    action_rights = dict.fromkeys(("release", "retire"), (services.CONTROL,))

    def _seen(self) -> tuple[Layout, str]:
        layout: Layout = self.get_object()
        return layout, seen_tag(self.request, layout.tag)

    @extend_schema(responses=WholeLayoutSerializer)
    def retrieve(self, request: Request, pk: str) -> Response:
        return _answer(self.get_object())

    @extend_schema(request=NewLayoutSerializer, responses={201: WholeLayoutSerializer})
    def create(self, request: Request) -> Response:
        return _answer(services.create(self.actor, **self.given(NewLayoutSerializer)), HTTPStatus.CREATED)

    @_changes(LayoutDraftSerializer)
    def update(self, request: Request, pk: str) -> Response:
        """The draft may have faults, which `obstacles` lists."""
        return _answer(services.save_draft(self.actor, *self._seen(), **self.given(LayoutDraftSerializer)))

    @_changes(LayoutUploadSerializer)
    @action(["post"], detail=True, parser_classes=[MultiPartParser])
    def pictures(self, request: Request, pk: str) -> Response:
        """Puts a background or an accreditation mark into the draft."""
        (layout, seen), given = self._seen(), self.given(LayoutUploadSerializer)
        return _answer(services.save_draft(self.actor, layout, seen, uploads={given["use"]: given["file"]}))

    @extend_schema(parameters=[SpecimenQuery], responses={(200, downloads.PDF): OpenApiTypes.BINARY})
    @action(["get"], detail=True)
    def specimen(self, request: Request, pk: str) -> HttpResponse:
        """The draft, tried on an invented document."""
        layout, query = self.get_object(), SpecimenQuery(data=request.query_params)
        query.is_valid(raise_exception=True)
        return downloads.download(
            specimen_pdf(layout.draft, **query.validated_data), downloads.PDF, "SPECIMEN.pdf"
        )

    @_changes(LayoutReleaseSerializer)
    @action(["post"], detail=True)
    def release(self, request: Request, pk: str) -> Response:
        """The token's owner signs."""
        version = services.release(self.actor, *self._seen(), **self.given(LayoutReleaseSerializer))
        return _answer(version.layout)

    @extend_schema(request=Reason, responses=WholeLayoutSerializer)
    @action(["post"], detail=True)
    def retire(self, request: Request, pk: str) -> Response:
        return _answer(services.retire(self.actor, self.get_object(), **self.given(Reason)))


class LayoutRuleSerializer(ModelSerializer):
    layout = LayoutKey(queryset=Layout.objects.all())
    kind = serializers.CharField(max_length=12, required=False, allow_blank=True, help_text="Of document.")
    standard = serializers.CharField(max_length=40, required=False, allow_blank=True)

    class Meta:
        model = Rule
        fields = ("id", "layout", "kind", "standard", "customer")

    def to_representation(self, rule: Rule) -> dict[str, Any]:
        shown: dict[str, Any] = super().to_representation(rule)
        if rule.layout is None or rule.layout.built_in:
            shown["layout"] = rule.layout.name if rule.layout else BuiltIn.STANDARD.value
        return shown | {"customer": rule.customer.kept.pk if rule.customer else None}


class LayoutRules(mixins.ListModelMixin, mixins.RetrieveModelMixin, Resource):
    """The rules in force. One for a customer wins over one for a procedure, and that over one for a kind."""

    queryset, serializer_class = rules_in_force(), LayoutRuleSerializer
    write_rights = (services.CONTROL,)

    @extend_schema(responses={201: LayoutRuleSerializer})
    def create(self, request: Request) -> Response:
        rule = services.set_rule(self.actor, **self.given(LayoutRuleSerializer))
        headers = {"Location": f"/api/v1/layout-rules/{rule.pk}/"}
        return Response(LayoutRuleSerializer(rule).data, HTTPStatus.CREATED, headers=headers)

    def destroy(self, request: Request, pk: str) -> Response:
        services.end_rule(self.actor, self.get_object())
        return Response(status=HTTPStatus.NO_CONTENT)
