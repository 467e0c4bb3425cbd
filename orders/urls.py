from django.urls import path, re_path

from lims.web.api.base import routes
from orders import api
from orders.views import files, orders, receiving, steps

urlpatterns = [
    path("orders/", orders.orders, name="orders"),
    path("orders/new/", receiving.receive, name="order-new"),
    path("orders/new/register/", receiving.register, name="order-register"),
    path("orders/<int:pk>/", orders.order, name="order"),
    path("orders/<int:pk>/change/", steps.change, name="order-change"),
    path("orders/<int:pk>/add/", receiving.add_items, name="order-add"),
    path("orders/<int:pk>/review/", steps.review, name="order-review"),
    path("orders/<int:pk>/assign/", steps.assign, name="order-assign"),
    path("orders/<int:pk>/start/", steps.start, name="order-start"),
    path("orders/<int:pk>/return/", steps.hand_back, name="order-return"),
    path("orders/<int:pk>/receipt.pdf", files.receipt, name="order-receipt"),
    path("orders/<int:pk>/receipt/correct/", steps.correct_receipt, name="order-receipt-correct"),
    path(
        "orders/<int:pk>/slips/<int:handover_id>/correct/",
        steps.correct_hand_back,
        name="order-return-correct",
    ),
    path("orders/<int:pk>/tags.pdf", files.tags, name="order-tags"),
    path("orders/<int:pk>/slips/<int:handover_id>.pdf", files.slip, name="order-slip"),
    re_path(
        r"^orders/(?P<pk>[0-9]{1,18})/certificates\.(?P<form>zip|pdf)$",
        files.certificates,
        name="order-certificates",
    ),
    path("orders/items/", orders.items, name="order-items"),
    path("orders/items/<int:pk>/", orders.item, name="order-item"),
    path("orders/items/<int:pk>/change/", steps.change_item, name="order-item-change"),
    path("orders/items/<int:pk>/cancel/", steps.drop_item, name="order-item-cancel"),
    path("orders/items/<int:pk>/restore/", steps.restore_item, name="order-item-restore"),
]
api_urls = routes(orders=api.Orders)
