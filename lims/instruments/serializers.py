from typing import Any

from django.utils import timezone
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from lims.core.language import say
from lims.core.own_reasons import retold
from lims.instruments.models import (
    Customer,
    Instrument,
    Move,
    Outage,
    OwnField,
    Reference,
    ReferenceCertificate,
    Sample,
)
from lims.instruments.models.points import COLUMNS
from lims.instruments.models.references import CERTIFICATE_FIELDS
from lims.web.api.base import Reason, optional_reason
from lims.web.api.fields import ModelSerializer, StandingField
from standards.evaluation.schema import lines_schema


class OwnFieldSerializer(ModelSerializer):
    reason = optional_reason()

    class Meta:
        model = OwnField
        fields = ("id", "register", "name", "archived", "reason")


class RegisterSerializer(ModelSerializer):
    reason = optional_reason()
    own = serializers.DictField(
        child=serializers.CharField(allow_blank=True, allow_null=True),
        required=False,
        help_text="The lab's own fields, by name. Those left out stay as they are; an empty text clears one.",
    )


def _fields(names: str) -> tuple[str, ...]:
    return ("id", *names.split(), "remarks", "own", "external_id", "archived", "reason")


class CustomerSerializer(RegisterSerializer):
    class Meta:
        model = Customer
        fields = _fields("name address contact phone email name_en address_en language merged_into")


class InstrumentSerializer(RegisterSerializer):
    procedures = serializers.ListField(
        child=serializers.CharField(max_length=40),
        required=False,
        max_length=100,
        help_text="The codes of the procedures that apply. Where none was given, those of its records.",
    )
    certificate_standing = StandingField(
        "number", "last_certificate", help_text="Of its last certificate, if this lab issued that."
    )

    class Meta:
        model = Instrument
        fields = _fields(
            "customer name model serial_number manufacturer asset_number lab_number department location measuring_range "
            "resolution interval_months last_calibrated_on last_certificate due_on out_of_use procedures merged_into "
            "certificate_standing name_en manufacturer_en"
        )

    def to_representation(self, instrument: Instrument) -> Any:
        shown = super().to_representation(instrument) | {"procedures": instrument.known_procedures()}
        if getattr(getattr(self.context.get("request"), "user", None), "customer_id", None):
            shown |= {name: {} if name == "own" else "" for name in Instrument.internal}
        return shown


class SampleSerializer(RegisterSerializer):
    class Meta:
        model = Sample
        fields = _fields(
            "customer code name sampled_by sampled_place sampled_at received_at description "
            "name_en sampled_by_en sampled_place_en description_en"
        )


@extend_schema_field(
    {
        "type": "array",
        "items": {
            "type": "object",
            "properties": {key: {"type": "string"} for key in COLUMNS},
            "required": ["point"],
        },
    }
)
class PointsField(serializers.Field):
    """The model checks it, and names the row."""

    def to_internal_value(self, data: Any) -> Any:
        return data

    def to_representation(self, value: Any) -> Any:
        return value


@extend_schema_field(lines_schema())
class LinesField(PointsField):
    pass


class ReferenceCertificateSerializer(ModelSerializer):
    lines = LinesField(required=False, help_text="Its quantities, coefficients, channels and specifications.")
    points = PointsField(required=False, help_text="Its table: each point with its correction and its U.")
    reason = optional_reason()
    doubts = serializers.SerializerMethodField(help_text="For each implausible figure, the question.")

    class Meta:
        model = ReferenceCertificate
        fields = ("id", *CERTIFICATE_FIELDS, "points", "lines", "scan", "doubts", "reason")
        read_only_fields = ("scan",)

    def get_doubts(self, certificate: ReferenceCertificate) -> dict[str, str]:
        return {name: say(question) for name, question in certificate.doubts.items()}


class ScanSerializer(serializers.Serializer):
    scan = serializers.FileField()
    reason = optional_reason()


class OutageSerializer(ModelSerializer):
    reason = optional_reason()

    class Meta:
        model = Outage
        fields = ("id", "since", "back_on", "cause", "reason")
        read_only_fields = ("cause",)

    def to_representation(self, outage: Outage) -> Any:
        return super().to_representation(outage) | {"cause": retold(outage.cause)}


class MoveSerializer(ModelSerializer):
    reason = optional_reason()

    class Meta:
        model = Move
        fields = ("id", "moved_on", "cause", "in_error", "reason")
        read_only_fields = ("cause",)


class ReferenceSerializer(RegisterSerializer):
    unit = serializers.CharField(read_only=True, help_text="Of the values on its certificates.")
    fitness = serializers.ChoiceField(Reference.Fitness.choices, read_only=True, help_text="Today's.")
    certificates = ReferenceCertificateSerializer(many=True, read_only=True)
    outages = OutageSerializer(many=True, read_only=True)
    moves = MoveSerializer(many=True, read_only=True)

    class Meta:
        model = Reference
        fields = _fields(
            "code kind name model serial_number manufacturer measuring_range days_once_open opened_on name_en "
            "unit fitness certificates outages moves"
        )


class MergeSerializer(Reason):
    into = serializers.IntegerField(min_value=1, max_value=2**63 - 1, help_text="The id of the one to keep.")


class SuspendSerializer(Reason):
    since = serializers.DateField(default=timezone.localdate)


class ResumeSerializer(Reason):
    back_on = serializers.DateField(default=timezone.localdate)


class NewMoveSerializer(Reason):
    moved_on = serializers.DateField(default=timezone.localdate)
