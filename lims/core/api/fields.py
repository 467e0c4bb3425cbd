"""Serializer fields that take what the exact JSON parser gives."""

from decimal import Decimal
from typing import Any

from rest_framework import serializers
from rest_framework.validators import UniqueValidator

from lims.core.fields import NumberText


class NumberAsText(serializers.CharField):
    """A decimal string, or a JSON number with its digits."""

    def to_internal_value(self, data: Any) -> str:
        return super().to_internal_value(str(data) if isinstance(data, Decimal) else data)


class Key(serializers.PrimaryKeyRelatedField):
    """An id. Django would read 1.5 as 1."""

    def to_internal_value(self, data: Any) -> Any:
        if not (
            isinstance(data, int)
            or (isinstance(data, str) and data.isascii() and data.isdecimal() and len(data) < 19)
        ):
            self.fail("incorrect_type", data_type=type(data).__name__)
        return super().to_internal_value(data)


class ModelSerializer(serializers.ModelSerializer):
    """Uniqueness is left to the services, which check it under the lock."""

    serializer_related_field = Key
    serializer_field_mapping = {
        **serializers.ModelSerializer.serializer_field_mapping,
        NumberText: NumberAsText,
    }

    def build_standard_field(self, field_name: str, model_field: Any) -> Any:
        field_class, kwargs = super().build_standard_field(field_name, model_field)
        kwargs["validators"] = [
            item for item in kwargs.get("validators", ()) if not isinstance(item, UniqueValidator)
        ]
        return field_class, kwargs
