from rest_framework import serializers

from lims.core.language import say
from lims.procedures.marking.review import BookReview, Finding, Undrawn


class WorkbookFindingSerializer(serializers.Serializer):
    cell = serializers.CharField(source="item.cell")
    code = serializers.CharField(source="item.code")
    message = serializers.SerializerMethodField()
    matters = serializers.BooleanField(help_text="Whether a result or a printed cell depends on it.")

    def get_message(self, finding: Finding) -> str:
        return say(finding.item.message)


class UndrawnSerializer(serializers.Serializer):
    cells = serializers.CharField(source="area")
    what = serializers.SerializerMethodField()
    printed = serializers.BooleanField(help_text="Whether it lies in the print range.")

    def get_what(self, undrawn: Undrawn) -> str:
        return say(undrawn.what)


class BookReviewSerializer(serializers.Serializer):
    name = serializers.CharField()
    sha256 = serializers.CharField()
    formulas = serializers.IntegerField(source="check.formulas", allow_null=True)
    agree = serializers.IntegerField(source="check.agree", allow_null=True)
    findings = WorkbookFindingSerializer(many=True)
    undrawn = UndrawnSerializer(many=True)
    constants = serializers.SerializerMethodField(
        help_text="Unmarked, and feeding a result or a printed cell."
    )

    def get_constants(self, review: BookReview) -> list[str]:
        elsewhere = (area for areas in review.constants.elsewhere.values() for area in areas)
        return [*(str(item.cell) for item in review.constants.near), *map(str, elsewhere)]
