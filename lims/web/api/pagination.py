from typing import Any

from django.core.exceptions import ValidationError
from rest_framework.exceptions import NotFound
from rest_framework.filters import OrderingFilter
from rest_framework.pagination import CursorPagination

from lims.core.sorting import NaturalOrder, sort_key, usual_order


class Cursor(CursorPagination):
    page_size, max_page_size, page_size_query_param = 50, 200, "page_size"
    ordering = "-id"
    # Rows with equal sort keys are paged by offset; past DRF's usual 1000 they would repeat for ever.
    offset_cutoff = 10**9

    def paginate_queryset(self, queryset: Any, request: Any, view: Any = None) -> Any:
        try:
            return super().paginate_queryset(queryset, request, view)
        except (ValueError, OverflowError, ValidationError):  # a cursor from another ordering
            raise NotFound(self.invalid_cursor_message) from None


class PagedByTheView(Cursor):
    """Declares the usual shape for a list that takes no cursor."""

    def get_schema_operation_parameters(self, view: Any) -> list[Any]:
        return []


class StableOrdering(OrderingFilter):
    """As the pages sort. A text's key is an annotation, so that the cursor can hold it."""

    def _texts(self, request: Any, queryset: Any, view: Any) -> dict[str, Any]:
        names = [term.lstrip("-") for term in super().get_ordering(request, queryset, view) or ()]
        return {
            name: key for name in names if isinstance(key := sort_key(queryset.model, name), NaturalOrder)
        }

    def get_ordering(self, request: Any, queryset: Any, view: Any) -> list[str]:
        texts = self._texts(request, queryset, view)
        ordering = [
            f"{term}_key" if term.lstrip("-") in texts else term
            for term in super().get_ordering(request, queryset, view) or usual_order(queryset)
        ]
        return ordering if ordering[-1].lstrip("-") == "id" else [*ordering, "id"]

    def filter_queryset(self, request: Any, queryset: Any, view: Any) -> Any:
        keys = {f"{name}_key": key for name, key in self._texts(request, queryset, view).items()}
        return super().filter_queryset(request, queryset.annotate(**keys), view)
