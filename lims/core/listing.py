"""A list page: filters, pages that cost the same however long the list is, and exports."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import django_filters
from django import forms
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from lims import limits
from lims.core import downloads
from lims.core.batching import batches
from lims.core.errors import TooLarge
from lims.core.forms import DateInput
from lims.tables import writing

PAGE = 50
_EXPORT_BATCH = 2000
# Turns a batch of rows into what the columns read.
Prepare = Callable[[Sequence[Any]], list[Any]]


@dataclass(frozen=True)
class Column:
    label: Any
    # An attribute's dotted name, or a function of the row's object.
    source: str | Callable[[Any], Any]
    link: bool = False
    # The attribute that picks the colour of a state.
    badge: str = ""
    on_page: bool = True
    exported: bool = True

    def value(self, item: Any) -> Any:
        value = attrgetter(self.source)(item) if isinstance(self.source, str) else self.source(item)
        return value() if callable(value) else value


class Filters(django_filters.FilterSet):
    """Shared by a list's page and its API route."""

    search = django_filters.CharFilter(method="find", label=gettext_lazy("Search"), max_length=200)

    def find(self, queryset: Any, name: str, value: str) -> Any:
        return queryset.matching(value)


def date_filter(field: str, lookup: str, label: Any) -> django_filters.DateFilter:
    return django_filters.DateFilter(field, lookup, label=label, widget=DateInput())


class IdFilter(django_filters.Filter):
    field_class = forms.IntegerField


def id_filter(field: str) -> django_filters.Filter:
    """For the API and for links; a page has no box for it."""
    return IdFilter(field, widget=forms.HiddenInput, min_value=1, max_value=2**63 - 1)


def list_page(
    request: HttpRequest,
    title: object,
    name: str,
    rows: QuerySet[Any],
    columns: Sequence[Column],
    *,
    filters: type[django_filters.FilterSet] | None = None,
    template: str = "core/list.html",
    prepare: Prepare = list,
    **context: Any,
) -> HttpResponse:
    if filters is not None:
        chosen = filters(request.GET, rows, request=request)
        rows, context["filters"] = chosen.qs if chosen.is_valid() else rows.none(), chosen.form
    rows = rows.order_by("-pk")
    if (kind := request.GET.get("export")) in ("csv", "xlsx"):
        return _export(
            f"{name}-{timezone.localdate()}.{kind}",
            rows,
            [column for column in columns if column.exported],
            prepare,
        )
    before = request.GET.get("before", "")
    items = list(
        (rows.filter(pk__lt=int(before)) if before.isdecimal() and len(before) < 19 else rows)[: PAGE + 1]
    )
    shown = [column for column in columns if column.on_page]
    table = [
        (
            item,
            [
                (column, column.value(item), attrgetter(column.badge)(item) if column.badge else "")
                for column in shown
            ],
        )
        for item in prepare(items[:PAGE])
    ]
    older = items[PAGE - 1].pk if len(items) > PAGE else None
    return render(
        request, template, {"title": title, "columns": shown, "table": table, "older": older, **context}
    )


def _export(filename: str, rows: QuerySet[Any], columns: Sequence[Column], prepare: Prepare) -> HttpResponse:
    if rows[limits.TABLE_ROWS :].exists():
        raise TooLarge(
            _("An export holds at most %(rows)d rows. Narrow the list with its filters.")
            % {"rows": limits.TABLE_ROWS}
        )
    header = [str(column.label) for column in columns]
    stream = rows.iterator(chunk_size=_EXPORT_BATCH)
    items = (item for batch in batches(stream, _EXPORT_BATCH) for item in prepare(batch))
    values = ([column.value(item) for column in columns] for item in items)
    if filename.endswith(".csv"):
        return downloads.download(writing.csv_bytes(header, values), downloads.CSV, filename)
    return downloads.download(writing.xlsx_bytes(header, values), downloads.XLSX, filename)


def facts(item: Any, *names: str) -> list[tuple[Any, Any]]:
    """Labels and values of a model's fields, for a detail page."""
    return [
        (
            item._meta.get_field(name).verbose_name,
            getattr(item, f"get_{name}_display", lambda name=name: getattr(item, name))(),
        )
        for name in names
    ]


def field_column(model: Any, name: str, **options: Any) -> Column:
    source = f"get_{name}_display" if hasattr(model, f"get_{name}_display") else name
    return Column(model._meta.get_field(name).verbose_name, source, **options)
