from typing import Any

from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from lims.web.listing import Filters, id_filter, yes_or_no
from operations.upgrade import selectors


class AffectedFilters(Filters):
    id = id_filter("id")
    waiting = yes_or_no(method="still_waiting", label=_("Still to be dealt with"))
    may_be_false = yes_or_no(label=_("May be false"))

    def find(self, queryset: Any, name: str, value: str) -> Any:
        fields = ("certificate__number", "certificate__item", "certificate__customer__name", "version__code")
        return queryset.filter(Q(*((f"{field}__icontains", value) for field in fields), _connector=Q.OR))

    def still_waiting(self, queryset: Any, name: str, value: bool) -> Any:
        return queryset.filter(selectors.waiting()) if value else queryset.exclude(selectors.waiting())
