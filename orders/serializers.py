from typing import Any

from rest_framework import serializers

from lims.accounts.models import User
from lims.core.rights import Right
from lims.web.api.base import Reason, optional_reason
from lims.web.api.fields import Key, ModelSerializer, StandingField
from orders.models import MOST_ITEMS, Handover, Item, Order, Paper, Progress, Review

_ASKED = ("contact", "phone", "place", "received_on", "promised_on", "notes", "language", "external_id")
_ITEM = ("instrument", "sample", "standard", "condition", "accessories")


def _item_key() -> serializers.IntegerField:
    return serializers.IntegerField(min_value=1, max_value=2**63 - 1)


def _person(**options: Any) -> Key:
    return Key(queryset=User.objects.all(), allow_null=True, **options)


class ForStaff(ModelSerializer):
    """A customer's account gets the fields in `internal` empty."""

    internal: dict[str, Any] = {}

    def to_representation(self, instance: Any) -> dict[str, Any]:
        shown = super().to_representation(instance)
        return shown if Right.VIEW in self.context["request"].user.rights else shown | self.internal


class OrderItemSerializer(ForStaff):
    internal = {"assignee": None, "session": None, "photos": []}

    state = serializers.ChoiceField(Progress.choices)
    name = serializers.CharField(
        source="subject_name",
        help_text="Of one that is now another customer's, as the order's papers have it.",
    )
    awaits_return = serializers.BooleanField(help_text="It is ready or was refused, and is still in the lab.")
    assignee = serializers.IntegerField(source="technician.pk", allow_null=True)
    certificate = serializers.IntegerField(source="certificate.pk", allow_null=True)
    certificate_standing = StandingField(
        "session_id", "session_id", lambda row: row.items.all() if isinstance(row, Order) else [row]
    )
    photos = serializers.SerializerMethodField(help_text="Keys of `files/`.")

    class Meta:
        model = Item
        fields = (
            "id",
            "position",
            *_ITEM,
            "name",
            "awaits_return",
            "state",
            "stage",
            "since",
            "options",
            "next_due_agreed",
            "assignee",
            "session",
            "certificate",
            "certificate_standing",
            "handover",
            "reason",
            "photos",
        )

    def to_representation(self, instance: Item) -> dict[str, Any]:
        shown = super().to_representation(instance)
        hidden = self.context["request"].user.customer_id and instance.is_anothers
        return shown | {"instrument": None, "sample": None} if hidden else shown

    def get_photos(self, item: Item) -> list[int]:
        return [photo.file_id for photo in item.shown_photos]


class OrderReviewSerializer(ModelSerializer):
    class Meta:
        model = Review
        fields = ("id", "revision", "name", "reviewed_at", "checks", "agreed", "remarks")


class ReceiptSerializer(ModelSerializer):
    class Meta:
        model = Paper
        fields = ("edition", "made_at", "reprint")


class HandoverSerializer(ModelSerializer):
    handed_on = serializers.DateField(source="day")

    class Meta:
        model = Handover
        fields = ("id", "handed_at", "handed_on", "taken_by", "waybill", "certificates", "corrects", "reason")


class OrderSerializer(ForStaff):
    internal = {"reviews": []}

    late = serializers.BooleanField()
    items = OrderItemSerializer(many=True)
    reviews = OrderReviewSerializer(many=True)
    handovers = HandoverSerializer(many=True)
    receipts = ReceiptSerializer(many=True)

    class Meta:
        model = Order
        fields = (
            "id",
            "number",
            "customer",
            *_ASKED,
            "state",
            "late",
            "revision",
            "reviewed",
            "returned_on",
            "items",
            "reviews",
            "handovers",
            "receipts",
        )


class NewOrderItemSerializer(ModelSerializer):
    class Meta:
        model = Item
        fields = _ITEM


class OrderItemChangeSerializer(NewOrderItemSerializer):
    reason = optional_reason()

    class Meta:
        model = Item
        fields = (*_ITEM, "reason")


def _new_items() -> serializers.ListField:
    return serializers.ListField(child=NewOrderItemSerializer(), min_length=1, max_length=MOST_ITEMS)


class MoreItemsSerializer(serializers.Serializer):
    items = _new_items()


class NewOrderSerializer(ModelSerializer):
    items = _new_items()

    class Meta:
        model = Order
        fields = ("customer", *_ASKED, "items")


class OrderChangeSerializer(ModelSerializer):
    reason = optional_reason()

    class Meta:
        model = Order
        fields = ("customer", *_ASKED, "reason")


class TermsSerializer(serializers.Serializer):
    id = _item_key()
    options = serializers.DictField(
        required=False,
        help_text="Of a session's options: `decision_rule`, `lower_limit`, `upper_limit`, `limits`.",
    )
    next_due_agreed = serializers.BooleanField(required=False)
    assignee = _person(required=False)


class NewReviewSerializer(serializers.Serializer):
    items = serializers.ListField(child=TermsSerializer(), required=False, max_length=MOST_ITEMS)
    remarks = serializers.CharField(max_length=1000, required=False, allow_blank=True)
    revision = serializers.IntegerField(
        required=False, help_text="The one that was reviewed; 412 if it is stale."
    )


class AssignmentSerializer(serializers.Serializer):
    assignee = _person()


class DropSerializer(Reason):
    refused = serializers.BooleanField(
        default=False, help_text="By the lab; otherwise the customer took it back."
    )


class WrongPhotoSerializer(Reason):
    file = serializers.IntegerField(min_value=1, max_value=10**18, help_text="One of the item's `photos`.")


class PhotoSerializer(serializers.Serializer):
    file = serializers.FileField()


class ReturnSerializer(serializers.Serializer):
    items = serializers.ListField(child=_item_key(), min_length=1, max_length=MOST_ITEMS)
    taken_by = serializers.CharField(max_length=100, required=False, allow_blank=True)
    waybill = serializers.CharField(max_length=100, required=False, allow_blank=True)
    handed_on = serializers.DateField(required=False, help_text="By default, now.")


class ReturnCorrectionSerializer(ReturnSerializer, Reason):
    items = serializers.ListField(child=_item_key(), required=False, max_length=MOST_ITEMS)
