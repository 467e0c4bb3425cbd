from http import HTTPStatus
from typing import Any

from django.db.models import Prefetch
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from lims.calibrations.api.serializers import SessionSerializer
from lims.calibrations.api.sessions import session_response
from lims.core.errors import Fault, Invalid
from lims.core.rights import Right
from lims.web.api.base import Reason, Resource
from lims.web.downloads import PDF
from orders import documents, serializers
from orders.filters import OrderFilters
from orders.models import Item, Order, Paper
from orders.selectors.orders import visible_orders, with_items
from orders.serializers import OrderSerializer
from orders.services import handing_back, papers, receiving, reviewing, work
from standards.sheets.values import storable

_ITEM = r"items/(?P<item_id>[0-9]{1,18})"

_PDF = {(200, PDF): OpenApiTypes.BINARY}


def _on_item(request: Any, responses: Any = OrderSerializer) -> Any:
    return extend_schema(
        request=request, responses=responses, parameters=[OpenApiParameter("item_id", int, "path")]
    )


def _items(order: Order, keys: list[int]) -> list[Item]:
    if len(items := list(order.items.filter(pk__in=keys))) != len(set(keys)):
        raise Invalid.field("items", "invalid_choice", _("Choose among this order's items."))
    return items


class Orders(mixins.ListModelMixin, mixins.RetrieveModelMixin, Resource):
    queryset, serializer_class, filterset_class = Order.objects.none(), OrderSerializer, OrderFilters
    ordering_fields = ("id", "received_on", "promised_on")
    read_rights, write_rights = (Right.VIEW_ISSUED,), (Right.EDIT_REGISTERS,)
    action_rights = {
        "review": (Right.APPROVE,),
        "assign": (Right.APPROVE,),
        "start": (Right.RECORD,),
        "tags": (Right.VIEW,),
    }

    def get_queryset(self) -> Any:
        if getattr(self, "swagger_fake_view", False):
            return self.queryset
        return with_items(visible_orders(self.actor)).prefetch_related(
            "reviews", "handovers", Prefetch("papers", Paper.objects.defer("snapshot").order_by("pk"))
        )

    def _with_items(self, serializer: Any) -> dict[str, Any]:
        """A misspelt key inside an item is refused too: it could be a limit that was agreed."""
        values, known = self.given(serializer), serializer().fields["items"].child.fields
        body: Any = self.request.data
        unknown = [
            Fault(f"items.{index}.{storable(key[:80])}", "unknown_field", _("There is no such field."))
            for index, item in enumerate(body.get("items", ()))
            for key in item
            if key not in known
        ]
        if unknown:
            raise Invalid.of(unknown[:20])
        return values

    def _item(self, item_id: str) -> Item:
        order: Order = self.get_object()
        return get_object_or_404(order.items, pk=item_id)

    def _answer(self, pk: int | str, status: int = HTTPStatus.OK) -> Response:
        return Response(self.get_serializer(self.get_queryset().get(pk=pk)).data, status)

    @extend_schema(request=serializers.NewOrderSerializer, responses={201: OrderSerializer})
    def create(self, request: Request) -> Response:
        values = self._with_items(serializers.NewOrderSerializer)
        items = values.pop("items")
        order = receiving.receive(self.actor, values, items)
        response = self._answer(order.pk, HTTPStatus.CREATED)
        response["Location"] = f"{request.path}{order.pk}/"
        return response

    @extend_schema(request=serializers.OrderChangeSerializer)
    def partial_update(self, request: Request, pk: str) -> Response:
        """Any change but of `contact`, `phone` or `external_id` must be reviewed again. Another `customer` needs a `reason`."""
        values = self.given(serializers.OrderChangeSerializer, partial=True)
        reason = values.pop("reason", None) or ""
        return self._answer(receiving.change(self.actor, self.get_object(), values, reason).pk)

    @extend_schema(request=serializers.NewReviewSerializer)
    @action(["post"], detail=True)
    def review(self, request: Request, pk: str) -> Response:
        """An item that is not named keeps its terms. Where a reference or a person is lacking, `remarks` must say what will be done."""
        order, values = self.get_object(), self._with_items(serializers.NewReviewSerializer)
        terms = {item.pop("id"): item for item in values.pop("items", ())}
        return self._answer(reviewing.review(self.actor, order, terms, **values).pk)

    @extend_schema(request=serializers.MoreItemsSerializer)
    @action(["post"], detail=True, url_path="items")
    def add_items(self, request: Request, pk: str) -> Response:
        receiving.add_items(
            self.actor, self.get_object(), self._with_items(serializers.MoreItemsSerializer)["items"]
        )
        return self._answer(pk)

    @_on_item(serializers.OrderItemChangeSerializer)
    @action(["patch"], detail=True, url_path=_ITEM)
    def change_item(self, request: Request, pk: str, item_id: str) -> Response:
        values = self.given(serializers.OrderItemChangeSerializer, partial=True)
        reason = values.pop("reason", None) or ""
        receiving.change_item(self.actor, self._item(item_id), values, reason)
        return self._answer(pk)

    @_on_item(serializers.PhotoSerializer)
    @action(["post"], detail=True, url_path=f"{_ITEM}/photos", parser_classes=[MultiPartParser])
    def add_photo(self, request: Request, pk: str, item_id: str) -> Response:
        receiving.add_photos(
            self.actor, self._item(item_id), [self.given(serializers.PhotoSerializer)["file"]]
        )
        return self._answer(pk)

    @_on_item(serializers.WrongPhotoSerializer)
    @action(["post"], detail=True, url_path=f"{_ITEM}/photos/remove")
    def remove_photo(self, request: Request, pk: str, item_id: str) -> Response:
        """For one that was added by mistake. The trail keeps it."""
        given = self.given(serializers.WrongPhotoSerializer)
        photo = get_object_or_404(self._item(item_id).photos, file=given["file"])
        receiving.remove_photo(self.actor, photo, given["reason"])
        return self._answer(pk)

    @_on_item(serializers.AssignmentSerializer)
    @action(["post"], detail=True, url_path=f"{_ITEM}/assign")
    def assign(self, request: Request, pk: str, item_id: str) -> Response:
        work.assign(
            self.actor, [self._item(item_id)], self.given(serializers.AssignmentSerializer)["assignee"]
        )
        return self._answer(pk)

    @_on_item(None, {201: SessionSerializer})
    @action(["post"], detail=True, url_path=f"{_ITEM}/start")
    def start(self, request: Request, pk: str, item_id: str) -> Response:
        """Answers with the new draft."""
        return session_response(work.start(self.actor, [self._item(item_id)])[0].pk, HTTPStatus.CREATED)

    @_on_item(serializers.DropSerializer)
    @action(["post"], detail=True, url_path=f"{_ITEM}/cancel")
    def cancel_item(self, request: Request, pk: str, item_id: str) -> Response:
        receiving.drop(self.actor, self._item(item_id), **self.given(serializers.DropSerializer))
        return self._answer(pk)

    @_on_item(Reason)
    @action(["post"], detail=True, url_path=f"{_ITEM}/restore")
    def restore_item(self, request: Request, pk: str, item_id: str) -> Response:
        """For one that was cancelled by mistake, and has not been handed back."""
        receiving.restore(self.actor, self._item(item_id), **self.given(Reason))
        return self._answer(pk)

    @extend_schema(request=serializers.ReturnSerializer)
    @action(["post"], detail=True, url_path="return")
    def hand_back(self, request: Request, pk: str) -> Response:
        """Takes `taken_by`, `waybill` or both."""
        order, values = self.get_object(), self.given(serializers.ReturnSerializer)
        handing_back.hand_back(self.actor, order, _items(order, values.pop("items")), **values)
        return self._answer(pk)

    @extend_schema(
        request=serializers.ReturnCorrectionSerializer,
        parameters=[OpenApiParameter("handover_id", int, "path")],
    )
    @action(["post"], detail=True, url_path=r"slips/(?P<handover_id>[0-9]{1,18})/correct")
    def correct_hand_back(self, request: Request, pk: str, handover_id: str) -> Response:
        """Another hand-back takes its place. What is not given stays. Its items that are not in `items` are in the lab again."""
        order, values = self.get_object(), self.given(serializers.ReturnCorrectionSerializer)
        handover = get_object_or_404(order.handovers, pk=handover_id)
        items = _items(order, values.pop("items")) if "items" in values else list(handover.items.all())
        values = {"taken_by": handover.taken_by, "waybill": handover.waybill} | values
        handing_back.correct(self.actor, handover, items, **values)
        return self._answer(pk)

    @extend_schema(
        responses=_PDF, parameters=[OpenApiParameter("edition", int, description="By default the latest.")]
    )
    @action(["get"], detail=True)
    def receipt(self, request: Request, pk: str) -> HttpResponse:
        edition = documents.edition_in(request.query_params.get("edition"))
        return documents.receipt(self.get_object(), edition, self.actor)

    @extend_schema(request=Reason)
    @action(["post"], detail=True, url_path="receipt/correct")
    def correct_receipt(self, request: Request, pk: str) -> Response:
        """A new edition, from the order and the registers as they are."""
        papers.correct_receipt(self.actor, self.get_object(), **self.given(Reason))
        return self._answer(pk)

    @extend_schema(responses=_PDF)
    @action(["get"], detail=True)
    def tags(self, request: Request, pk: str) -> HttpResponse:
        return documents.tags(self.get_object())

    @extend_schema(responses=_PDF, parameters=[OpenApiParameter("handover_id", int, "path")])
    @action(["get"], detail=True, url_path=r"slips/(?P<handover_id>[0-9]{1,18})")
    def slip(self, request: Request, pk: str, handover_id: str) -> HttpResponse:
        order: Order = self.get_object()
        return documents.slip(order, get_object_or_404(order.handovers, pk=handover_id))

    @extend_schema(
        responses={**_PDF, (200, "application/zip"): OpenApiTypes.BINARY, 202: OrderSerializer},
        parameters=[OpenApiParameter("form", str, "path", enum=["zip", "pdf"])],
    )
    @action(["get"], detail=True, url_path=r"certificates/(?P<form>zip|pdf)")
    def certificates(self, request: Request, pk: str, form: str) -> HttpResponse:
        """Those in force: the sealed files, or their pages as one PDF to print. 202 with `Retry-After` until all are rendered."""
        if (bundle := documents.Bundle.of(self.get_object(), self.actor)).complete:
            return bundle.download(form)
        response = self._answer(pk, HTTPStatus.ACCEPTED)
        response["Retry-After"] = "1"
        return response
