from typing import Any

import django_filters
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.calibrations.selectors.search import SearchHits
from lims.instruments.filters import exactly
from lims.web.listing import Filters, date_filter, id_filter, yes_or_no
from orders.models import OWED, Order, Progress, Stage
from orders.selectors.orders import matching


class OrderFilters(Filters):
    state = django_filters.ChoiceFilter(choices=Progress.choices, label=_("State"))
    late = yes_or_no(method="are_late", label=_("Late"))
    since = date_filter("received_on", "gte", _("From"))
    until = date_filter("received_on", "lte", _("To"))
    customer = id_filter("customer")
    number = exactly("number")
    external_id = exactly("external_id")

    def find(self, queryset: Any, name: str, value: str) -> Any:
        return matching(queryset, SearchHits.by(self.request, value))

    def are_late(self, queryset: Any, name: str, value: bool) -> Any:
        late = {"state__in": OWED, "promised_on__lt": timezone.localdate()}
        return queryset.filter(**late) if value else queryset.exclude(**late)


class ItemFilters(Filters):
    stage = django_filters.ChoiceFilter(choices=Stage.choices, label=_("Stage"))
    since = date_filter("order__received_on", "gte", _("From"))
    until = date_filter("order__received_on", "lte", _("To"))
    order = id_filter("order")
    customer = id_filter("order__customer")
    assignee = id_filter("assignee")

    def find(self, queryset: Any, name: str, value: str) -> Any:
        return queryset.filter(
            order__in=matching(Order.objects.all(), SearchHits.by(self.request, value)).values("pk")
        )
