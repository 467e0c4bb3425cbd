"""Serializer fields that take what the exact JSON parser gives."""

from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from typing import Any

from rest_framework import serializers
from rest_framework.validators import UniqueValidator

from lims.core.fields import NumberText
from lims.core.standing import By, StandingState, is_staff, standings_by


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


class StandingField(serializers.ChoiceField):
    """Of the certificate that a row names by its attribute `key`. It is worked out once for a whole answer.

    `rows_in` finds such rows in each object of the answer, where they are nested.
    """

    def __init__(
        self, by: By, key: str, rows_in: Callable[[Any], Iterable[Any]] = lambda row: [row], **options: Any
    ) -> None:
        super().__init__(StandingState.choices, read_only=True, allow_null=True, **options)
        self.by, self.key, self.rows_in = by, key, rows_in
        self.found: Mapping[Any, StandingState] | None = None

    def get_attribute(self, instance: Any) -> Any:
        if self.found is None:
            root, request = self.root, self.context.get("request")
            answered: Any = root.instance if isinstance(root, serializers.ListSerializer) else [root.instance]
            keys = (getattr(row, self.key) for item in answered for row in self.rows_in(item))
            # Only routes for the staff leave the request out.
            self.found = standings_by(self.by, keys, staff=request is None or is_staff(request.user))
        return self.found.get(getattr(instance, self.key))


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
