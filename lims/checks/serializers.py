from datetime import date
from typing import Any

from django.utils import timezone
from rest_framework import serializers

from lims.checks.models import Assessment, Decision, Failure, MeasurementStandard, Plan
from lims.checks.selectors.charts import Series
from lims.checks.selectors.failures import DaysInDoubt
from lims.checks.selectors.plans import Progress
from lims.core.language import say
from lims.web.api.base import optional_reason
from lims.web.api.fields import ModelSerializer, StandingField
from lims.web.forms import REASON_LENGTH
from standards.metrology.rounding import brief


class PlanSerializer(ModelSerializer):
    standard = serializers.CharField(
        max_length=40, help_text="The code of an internal procedure with a verdict."
    )
    due_on = serializers.SerializerMethodField()
    reason = optional_reason()

    class Meta:
        model = Plan
        fields = (
            *(
                "id",
                "reference",
                "standard",
                "purpose",
                "interval_months",
                "criterion",
                "first_due_on",
                "due_on",
            ),
            *("run_length", "trend_length", "baseline_from", "baseline_until", "ended", "reason"),
        )
        read_only_fields = ("baseline_from", "baseline_until")

    def get_due_on(self, plan: Plan) -> date | None:
        return None if plan.ended else Progress.of(plan).due_on


class BaselineSerializer(serializers.Serializer):
    since = serializers.DateField()
    until = serializers.DateField(default=timezone.localdate)
    reason = optional_reason()


class ChartPointSerializer(serializers.Serializer):
    session = serializers.IntegerField()
    day = serializers.DateField()
    value = serializers.CharField()
    signals = serializers.ListField(child=serializers.CharField(), help_text="Of outside, run and trend.")
    failed = serializers.BooleanField()
    low = serializers.CharField(allow_null=True, help_text="With `high`, what its criterion permitted.")
    high = serializers.CharField(allow_null=True)


class ChartSerializer(serializers.Serializer):
    title = serializers.SerializerMethodField()
    unit = serializers.CharField()
    limits = serializers.SerializerMethodField(help_text="low, centre and high, once a baseline is chosen.")
    provisional = serializers.BooleanField(help_text="Whether the limits come from fewer than 20 checks.")
    points = ChartPointSerializer(many=True)

    def get_title(self, series: Series) -> str:
        return say(series.label)

    def get_limits(self, series: Series) -> dict[str, str] | None:
        if series.limits is None:
            return None
        return {name: brief(getattr(series.limits, name), 12) for name in ("low", "centre", "high")}


class FailureSerializer(ModelSerializer):
    stands = serializers.BooleanField(source="session.in_force", help_text="Its record is still in force.")
    since = serializers.SerializerMethodField(help_text="The first day in doubt.")
    until = serializers.SerializerMethodField(help_text="The last day in doubt.")

    class Meta:
        model = Failure
        fields = ("id", "reference", "session", "stands", "since", "until")

    def get_since(self, failure: Failure) -> date | None:
        return DaysInDoubt.of(failure).since

    def get_until(self, failure: Failure) -> date | None:
        return DaysInDoubt.of(failure).until


class DecisionSerializer(ModelSerializer):
    class Meta:
        model = Decision
        fields = ("session", "outcome", "grounds", "customer_told", "decided_by", "decided_at")


class CaseSerializer(serializers.Serializer):
    session = serializers.IntegerField(source="session.pk")
    certificate = serializers.IntegerField(source="certificate.pk", allow_null=True)
    certificate_standing = StandingField("session_id", "session_id")
    customer = serializers.IntegerField(source="session.customer_id", allow_null=True)
    decision = DecisionSerializer(allow_null=True)
    answered = serializers.BooleanField(help_text="It is an amendment that answers the failure.")
    waits = serializers.BooleanField(help_text="For a decision, or for it to be carried out.")


class NewDecisionSerializer(serializers.Serializer):
    sessions = serializers.ListField(
        child=serializers.IntegerField(min_value=1, max_value=2**63 - 1), max_length=1000
    )
    outcome = serializers.ChoiceField(Decision.Outcome.choices)
    grounds = serializers.CharField(max_length=REASON_LENGTH)
    customer_told = serializers.BooleanField()


class AssessmentSerializer(ModelSerializer):
    reason = optional_reason()

    class Meta:
        model = Assessment
        fields = (
            "id",
            "measurement_standard",
            "number",
            "issuer",
            "valid_from",
            "valid_until",
            "number_en",
            "issuer_en",
            "reason",
        )


class MeasurementStandardSerializer(ModelSerializer):
    procedures: Any = serializers.ListField(
        child=serializers.CharField(max_length=40),
        required=False,
        max_length=100,
        help_text="The codes of the verifications that are made with it.",
    )
    fitness = serializers.ChoiceField(
        MeasurementStandard.Fitness.choices, read_only=True, help_text="Today's."
    )
    assessments = AssessmentSerializer(many=True, read_only=True)
    reason = optional_reason()

    class Meta:
        model = MeasurementStandard
        fields = (
            *("id", "code", "name", "measuring_range", "accuracy", "keeper", "procedures"),
            *("name_en", "accuracy_en"),
            *("main_reference", "other_references", "assessments", "fitness", "archived", "reason"),
        )
