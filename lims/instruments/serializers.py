from django.utils import timezone
from rest_framework import serializers

from lims.core.api.base import Reason, optional_reason
from lims.core.api.fields import ModelSerializer
from lims.instruments.models import Customer, Instrument, Outage, Reference, ReferenceCertificate, Sample
from lims.instruments.models.references import CERTIFICATE_FIELDS


class RegisterSerializer(ModelSerializer):
    reason = optional_reason()


def _fields(names: str) -> tuple[str, ...]:
    return ("id", *names.split(), "external_id", "archived", "reason")


class CustomerSerializer(RegisterSerializer):
    class Meta:
        model = Customer
        fields = _fields("name address contact phone email")


class InstrumentSerializer(RegisterSerializer):
    class Meta:
        model = Instrument
        fields = _fields(
            "customer name model serial_number manufacturer asset_number measuring_range resolution interval_months due_on"
        )


class SampleSerializer(RegisterSerializer):
    class Meta:
        model = Sample
        fields = _fields("customer code name sampled_by sampled_place sampled_at received_at description")


class ReferenceCertificateSerializer(ModelSerializer):
    reason = optional_reason()

    class Meta:
        model = ReferenceCertificate
        fields = ("id", *CERTIFICATE_FIELDS, "scan", "reason")
        read_only_fields = ("scan",)


class ScanSerializer(serializers.Serializer):
    scan = serializers.FileField()
    reason = optional_reason()


class OutageSerializer(ModelSerializer):
    class Meta:
        model = Outage
        fields = ("since", "back_on", "cause")


class ReferenceSerializer(RegisterSerializer):
    unit = serializers.CharField(read_only=True, help_text="Of the values on its certificates.")
    fitness = serializers.ChoiceField(Reference.Fitness.choices, read_only=True, help_text="Today's.")
    certificates = ReferenceCertificateSerializer(many=True, read_only=True)
    outages = OutageSerializer(many=True, read_only=True)

    class Meta:
        model = Reference
        fields = _fields(
            "code kind name model serial_number manufacturer measuring_range unit fitness certificates outages"
        )


class SuspendSerializer(Reason):
    since = serializers.DateField(default=timezone.localdate)


class ResumeSerializer(Reason):
    back_on = serializers.DateField(default=timezone.localdate)
