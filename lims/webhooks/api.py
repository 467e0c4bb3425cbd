from http import HTTPStatus
from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from lims.web.api.base import Resource
from lims.webhooks import selectors, services
from lims.webhooks.models import MOST_TYPES, Delivery, Webhook


class WebhookSerializer(serializers.ModelSerializer):
    types = serializers.ListField(
        child=serializers.CharField(max_length=100),
        max_length=MOST_TYPES,
        required=False,
        help_text="Such as `certificates.certificate.issued` or `instruments.*`. Empty for every event.",
    )
    state = serializers.CharField(
        source="feed.state", read_only=True, help_text="`working`, `failing`, `held` or `off`."
    )
    position = serializers.IntegerField(
        source="feed.position", read_only=True, help_text="The number of the last event dealt with."
    )
    retry_at = serializers.DateTimeField(source="feed.retry_at", read_only=True, allow_null=True)
    gone = serializers.BooleanField(
        source="feed.gone", read_only=True, help_text="It is off because the receiver answered 410."
    )

    class Meta:
        model = Webhook
        fields: tuple[str, ...] = (
            "id",
            "url",
            "name",
            "types",
            "enabled",
            "state",
            "position",
            "retry_at",
            "gone",
        )


class WebhookWithSecretSerializer(WebhookSerializer):
    secret = serializers.CharField(
        required=False, help_text="Shown this once. The answer to a repeated request lacks it."
    )

    class Meta(WebhookSerializer.Meta):
        fields = (*WebhookSerializer.Meta.fields, "secret")


class ResumeWebhookSerializer(serializers.Serializer):
    after = serializers.IntegerField(
        min_value=0, required=False, help_text="Go on after this event, and not where it stopped."
    )


class DeliverySerializer(serializers.ModelSerializer):
    event = serializers.IntegerField(source="event_id")
    type = serializers.CharField()
    state = serializers.CharField(help_text="`done`, `failed`, or `pending` for a resend.")
    answer = serializers.CharField()

    class Meta:
        model = Delivery
        fields = ("id", "event", "type", "state", "attempts", "attempted_at", "status", "answer")


class Webhooks(mixins.ListModelMixin, mixins.RetrieveModelMixin, Resource):
    """The event feed, pushed by the Standard Webhooks specification: signed, in order and at least once."""

    queryset, serializer_class = selectors.webhooks(), WebhookSerializer
    read_rights = write_rights = (services.RIGHT,)
    secret_fields = ("secret",)

    def _with_secret(self, webhook: Webhook, secret: str, status: int = HTTPStatus.OK) -> Response:
        data = {**WebhookSerializer(webhook).data, "secret": secret}
        return Response(data, status, headers={"Cache-Control": "no-store"})

    @extend_schema(responses={201: WebhookWithSecretSerializer})
    def create(self, request: Request) -> Response:
        webhook, secret = services.add(self.actor, self.given(WebhookSerializer))
        response = self._with_secret(webhook, secret, HTTPStatus.CREATED)
        response["Location"] = f"{request.path}{webhook.pk}/"
        return response

    def partial_update(self, request: Request, pk: str) -> Response:
        changed = services.change(self.actor, self.get_object(), self.given(WebhookSerializer, partial=True))
        return Response(WebhookSerializer(changed).data)

    def destroy(self, request: Request, pk: str) -> Response:
        services.remove(self.actor, self.get_object())
        return Response(status=HTTPStatus.NO_CONTENT)

    @extend_schema(request=None, responses=WebhookWithSecretSerializer)
    @action(["post"], detail=True)
    def secret(self, request: Request, pk: str) -> Response:
        """A new secret. For a day the old one signs too."""
        webhook = self.get_object()
        return self._with_secret(webhook, services.renew_secret(self.actor, webhook))

    @extend_schema(request=ResumeWebhookSerializer)
    @action(["post"], detail=True)
    def resume(self, request: Request, pk: str) -> Response:
        """Go on at once: after failures, a restore or being switched off."""
        resumed = services.resume(self.actor, self.get_object(), **self.given(ResumeWebhookSerializer))
        return Response(WebhookSerializer(resumed).data)

    @extend_schema(responses=DeliverySerializer(many=True))
    @action(["get"], detail=True)
    def deliveries(self, request: Request, pk: str) -> Response:
        page: Any = self.paginate_queryset(selectors.deliveries(self.get_object()))
        return self.get_paginated_response(DeliverySerializer(page, many=True).data)

    @extend_schema(
        request=None,
        responses={202: DeliverySerializer},
        parameters=[OpenApiParameter("delivery_id", int, "path")],
    )
    @action(["post"], detail=True, url_path=r"deliveries/(?P<delivery_id>[0-9]{1,18})/resend")
    def resend(self, request: Request, pk: str, delivery_id: str) -> Response:
        delivery = get_object_or_404(selectors.deliveries(self.get_object()), pk=delivery_id)
        return Response(DeliverySerializer(services.resend(self.actor, delivery)).data, HTTPStatus.ACCEPTED)
