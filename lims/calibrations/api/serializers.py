from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from lims.calibrations.models import Reading, Session, Signature
from lims.calibrations.models.cell_paths import BEFORE
from lims.calibrations.models.contents import RecordContents
from lims.calibrations.selectors import signed_content
from lims.web.api.base import optional_reason
from lims.web.api.fields import ModelSerializer, StandingField
from standards.evaluation.engine_json import EvaluationJson
from standards.sheets.record import Record
from standards.sheets.values import MAX_TEXT


def component(name: str, *, nullable: bool = False) -> dict[str, Any]:
    """One of the schemas that `schema.add_procedures` puts in."""
    reference = {"$ref": f"#/components/schemas/{name}"}
    return {"oneOf": [reference, {"type": "null"}]} if nullable else reference


class AsGiven(serializers.Field):
    """JSON that the metrology itself checks, so that errors name the cell."""

    def to_internal_value(self, data: Any) -> Any:
        return data

    def to_representation(self, value: Any) -> Any:
        return value


@extend_schema_field(component("Readings"))
class ReadingsField(AsGiven):
    pass


@extend_schema_field(component("Options"))
class OptionsField(AsGiven):
    pass


@extend_schema_field(component("Evaluation"))
class EvaluationField(AsGiven):
    pass


def _justifications(**options: Any) -> serializers.DictField:
    return serializers.DictField(
        child=serializers.CharField(max_length=MAX_TEXT, allow_blank=True),
        help_text="A text for each deviation's code.",
        **options,
    )


class SignatureSerializer(ModelSerializer):
    means = serializers.SerializerMethodField()

    class Meta:
        model = Signature
        fields = ("step", "name", "title", "signed_at", "digest", "means", "token", "token_name")

    def get_means(self, signature: Signature) -> str:
        """`password`, `token` or `server`; `unknown` for a signature of version 1.0.0."""
        return signature.means or "unknown"


class MarkSerializer(serializers.Serializer):
    code = serializers.CharField()
    message = serializers.CharField()
    warning = serializers.BooleanField()


class MarkedSerializer(serializers.Serializer):
    signature = SignatureSerializer()
    marks = MarkSerializer(many=True)


_DETAILS = (
    "instrument",
    "samples",
    "equipment",
    "references",
    "performed_on",
    "received_on",
    "place",
    "next_due_agreed",
    "takes_corrections",
    "language",
    "options",
    "justifications",
    "remarks",
    "external_id",
)


class SessionSerializer(ModelSerializer):
    """For answers only."""

    number = serializers.CharField(read_only=True)
    options = OptionsField(read_only=True)
    evaluation = EvaluationField(read_only=True)
    evaluation_before = serializers.SerializerMethodField()
    readings = serializers.SerializerMethodField()
    readings_before = serializers.SerializerMethodField()
    justifications = serializers.SerializerMethodField()
    remarks = serializers.SerializerMethodField()
    signatures = serializers.SerializerMethodField()
    files = serializers.SerializerMethodField()
    certificate = serializers.SerializerMethodField()
    certificate_standing = StandingField("session_id", "pk")
    run = serializers.SerializerMethodField()

    class Meta:
        model = Session
        fields = (
            "id",
            "number",
            "standard",
            "procedure_version",
            "state",
            "version",
            "conclusion",
            "owner",
            "customer",
            *_DETAILS,
            "readings",
            "evaluation",
            "adjustment",
            "readings_before",
            "evaluation_before",
            "amends",
            "amendment_reason",
            "signatures",
            "files",
            "certificate",
            "certificate_standing",
            "run",
            "updated_at",
        )

    def to_representation(self, session: Session) -> Any:
        rows = sorted(session.readings.all(), key=lambda row: row.pk)
        self.written = RecordContents.from_rows((row.path, row.text, row.source) for row in rows)
        return super().to_representation(session)

    @extend_schema_field(component("Readings"))
    def get_readings(self, session: Session) -> Any:
        return Record(session.procedure.sheet, self.written.cells()).as_json()

    @extend_schema_field(component("Readings", nullable=True))
    def get_readings_before(self, session: Session) -> Any:
        return (
            Record(session.procedure.sheet, self.written.cells(BEFORE)).as_json()
            if session.adjustment
            else None
        )

    @extend_schema_field(component("Evaluation", nullable=True))
    def get_evaluation_before(self, session: Session) -> EvaluationJson | None:
        return session.evaluation_before

    def get_justifications(self, session: Session) -> dict[str, str]:
        return self.written.justifications

    def get_remarks(self, session: Session) -> str:
        return self.written.remarks

    @extend_schema_field(SignatureSerializer(many=True))
    def get_signatures(self, session: Session) -> Any:
        return SignatureSerializer(list(signed_content.signatures(session).values()), many=True).data

    def get_files(self, session: Session) -> list[int]:
        return [source.file_id for source in session.source_files.all()]

    def get_run(self, session: Session) -> int | None:
        return next((item.run_id for item in session.memberships.all() if not item.left), None)

    def get_certificate(self, session: Session) -> int | None:
        certificate = getattr(session, "certificate", None)
        return certificate.pk if certificate else None


class SessionChangeSerializer(ModelSerializer):
    options = OptionsField(required=False)
    justifications = _justifications(required=False)
    remarks = serializers.CharField(max_length=MAX_TEXT, allow_blank=True, required=False)
    reason = optional_reason()

    class Meta:
        model = Session
        fields: tuple[str, ...] = (*_DETAILS, "reason")


class NewSessionSerializer(SessionChangeSerializer):
    readings = ReadingsField(required=False)
    usual_values = serializers.BooleanField(
        default=False, help_text="Fill in usual values, as the entry page does."
    )

    class Meta:
        model = Session
        fields = ("standard", *_DETAILS, "readings", "usual_values")


class PhaseSerializer(serializers.Serializer):
    reason = optional_reason()
    phase = serializers.ChoiceField(
        ["before"], required=False, help_text="For the readings as found, before an adjustment."
    )


class ReadingsSerializer(PhaseSerializer):
    readings = ReadingsField()


class SheetUploadSerializer(PhaseSerializer):
    file = serializers.FileField()
    clear = serializers.BooleanField(
        default=False, help_text="Clear the readings that the sheet leaves empty."
    )
    other_item = serializers.BooleanField(
        default=False, help_text="Accept a sheet that was downloaded from another item's record."
    )


class StepSerializer(serializers.Serializer):
    reason = optional_reason()


class ReassignSerializer(ModelSerializer):
    reason = optional_reason()

    class Meta:
        model = Session
        fields = ("owner", "reason")


class SubmitSerializer(serializers.Serializer):
    justifications = _justifications(required=False)


class EvaluateSerializer(serializers.Serializer):
    readings = ReadingsField()
    options = OptionsField(required=False, allow_null=True)


class ReadingRowSerializer(ModelSerializer):
    recorded_by = serializers.CharField(source="recorder_name")

    class Meta:
        model = Reading
        fields = ("id", "path", "text", "source", "recorded_by", "recorded_at", "reason")


class FaultSerializer(serializers.Serializer):
    field = serializers.CharField(allow_blank=True)
    code = serializers.CharField()
    message = serializers.CharField()


class ChecksSerializer(serializers.Serializer):
    findings = serializers.ListField(
        child=serializers.DictField(), help_text="The evaluation's findings and the lab's own."
    )
    references = serializers.ListField(
        child=serializers.DictField(), help_text="As they stood on the day of use."
    )
    obstacles = FaultSerializer(many=True, help_text="What keeps the record from being submitted.")
