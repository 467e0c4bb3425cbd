from typing import Any

from django.core.exceptions import ValidationError
from rest_framework.exceptions import NotFound
from rest_framework.filters import OrderingFilter
from rest_framework.pagination import CursorPagination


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
    def get_ordering(self, request: Any, queryset: Any, view: Any) -> list[str]:
        ordering = list(super().get_ordering(request, queryset, view) or ["-id"])
        return ordering if ordering[-1].lstrip("-") == "id" else [*ordering, "id"]
