from http import HTTPStatus

from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from lims.core.rights import Right
from lims.instruments.models import Customer
from lims.mail import selectors, services
from lims.mail.forms import MailFilters
from lims.mail.models import Agreement, Mail
from lims.web.api.base import Resource


class MailSerializer(serializers.ModelSerializer):
    kind = serializers.CharField()
    state = serializers.CharField(help_text="`pending`, `running`, `done` or `failed`.")
    error = serializers.CharField(source="error_message")

    class Meta:
        model = Mail
        fields = (
            "id",
            "kind",
            "sender",
            "address",
            "language",
            "subject",
            "body",
            "state",
            "error",
            "sent_at",
        )


class MailAgreementSerializer(serializers.ModelSerializer):
    class Meta:
        model = Agreement
        fields = ("order_ready", "instruments_due", "language")


class Mails(mixins.ListModelMixin, mixins.RetrieveModelMixin, Resource):
    """Every mail, as it was sent."""

    queryset, serializer_class, filterset_class = Mail.objects.all(), MailSerializer, MailFilters
    read_rights = write_rights = (Right.SET_UP_LAB,)

    @extend_schema(request=None, responses={202: MailSerializer})
    @action(["post"], detail=True)
    def retry(self, request: Request, pk: str) -> Response:
        return Response(
            MailSerializer(services.retry(self.actor, self.get_object())).data, HTTPStatus.ACCEPTED
        )


class Agreements(Resource):
    queryset, serializer_class = Customer.objects.all(), MailAgreementSerializer
    write_rights = (Right.EDIT_REGISTERS,)

    @action(["get"], detail=True)
    def mail(self, request: Request, pk: str) -> Response:
        """Which mail the customer has agreed to."""
        return Response(MailAgreementSerializer(selectors.agreement_of(self.get_object())).data)

    @mail.mapping.patch
    def agree(self, request: Request, pk: str) -> Response:
        values = self.given(MailAgreementSerializer, partial=True)
        return Response(MailAgreementSerializer(services.agree(self.actor, self.get_object(), values)).data)
