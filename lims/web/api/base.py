"""What every route of the API shares."""

from collections.abc import Mapping
from typing import Any, ClassVar

from django.utils.translation import gettext as _
from rest_framework import serializers, viewsets
from rest_framework.request import Request
from rest_framework.routers import SimpleRouter

from lims.core.errors import Fault, Invalid
from lims.core.rights import Right, actor_of
from lims.web.api import idempotency
from lims.web.forms import REASON_LENGTH
from standards.sheets.values import storable


class Resource(viewsets.GenericViewSet):
    read_rights: ClassVar[tuple[Right, ...]] = (Right.VIEW,)
    write_rights: ClassVar[tuple[Right, ...]] = ()
    action_rights: ClassVar[Mapping[str, tuple[Right, ...]]] = {}
    # POSTs that store nothing.
    computing_actions: ClassVar[tuple[str, ...]] = ()
    # Parts of an answer that are shown once, and so are not stored for a repeated request.
    secret_fields: ClassVar[tuple[str, ...]] = ()
    lookup_value_regex = "[0-9]{1,18}"
    ordering_fields: ClassVar[tuple[str, ...]] = ("id",)
    metadata_class = None

    @property
    def actor(self) -> Any:
        return actor_of(self.request)

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if (
            request.method == "POST"
            and request.headers.get(idempotency.HEADER)
            and self.action
            and self.action not in self.computing_actions
        ):
            self.post: Any = idempotency.once(self.post, self.secret_fields)

    def given(
        self, serializer: type[serializers.BaseSerializer[Any]], *, partial: bool = False
    ) -> dict[str, Any]:
        """The request's body, checked for its shape. The service checks its sense."""
        body: Any = serializer(data=self.request.data, partial=partial, context=self.get_serializer_context())
        if unknown := [key for key in self.request.data if key not in body.fields]:
            raise Invalid.of(
                Fault(storable(str(key)[:80]), "unknown_field", _("There is no such field."))
                for key in unknown[:20]
            )
        body.is_valid(raise_exception=True)
        return dict(body.validated_data)


class Reason(serializers.Serializer):
    reason = serializers.CharField(max_length=REASON_LENGTH)


def optional_reason() -> serializers.CharField:
    return serializers.CharField(
        max_length=REASON_LENGTH, required=False, allow_blank=True, allow_null=True, write_only=True
    )


def routes(**resources: type[Resource]) -> list[Any]:
    router = SimpleRouter()
    for prefix, resource in resources.items():
        router.register(prefix, resource, basename=prefix)
    return list(router.urls)
