"""A list page: filters, pages that cost the same however long the list is, and exports."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import django_filters
from django import forms
from django.db.models import F, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django_filters.widgets import BooleanWidget

from lims.core import limits
from lims.core.batching import batches
from lims.core.errors import TooLarge
from lims.core.sorting import RANK, sort_key
from lims.tables import writing
from lims.web import downloads
from lims.web.active_filters import narrowed_by
from lims.web.forms import DateInput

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
    # A field's dotted path or an expression, where `source` names no field.
    sort: Any = None
    # Needed only where neither of those is a name.
    sort_name: str = ""

    @property
    def name(self) -> str:
        """As `?sort=` has it."""
        named = self.sort_name or (self.source if isinstance(self.source, str) else self.sort)
        return re.sub(r"get_(\w+)_display$", r"\1", named) if isinstance(named, str) else ""

    def sort_key(self, model: Any) -> Any:
        by = self.name if self.sort is None else self.sort
        return sort_key(model, by) if isinstance(by, str) else by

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


class _YesOrNo(forms.NullBooleanSelect):
    """Left open like the other filters, where Django's says "Unknown"."""

    def __init__(self) -> None:
        super().__init__()
        self.choices = [
            ("unknown", gettext_lazy("All")),
            ("true", gettext_lazy("Yes")),
            ("false", gettext_lazy("No")),
        ]

    def value_from_datadict(self, data: Any, files: Any, name: str) -> Any:
        """Programs also send 1 and 0."""
        return BooleanWidget().value_from_datadict(data, files, name)


def yes_or_no(**options: Any) -> django_filters.Filter:
    return django_filters.BooleanFilter(widget=_YesOrNo, **options)


class IdFilter(django_filters.Filter):
    field_class = forms.IntegerField


def id_filter(field: str) -> django_filters.Filter:
    """For the API and for links; a page has no box for it."""
    return IdFilter(field, widget=forms.HiddenInput, min_value=1, max_value=2**63 - 1)


@dataclass(frozen=True)
class _Order:
    """By one key and then by id, so that the next page begins after a known row instead of at an offset."""

    key: Any = None
    descending: bool = True
    newest_first: bool = True

    def of(self, rows: Any) -> Any:
        by_id = "-pk" if self.newest_first else "pk"
        if self.key is None:
            return rows.order_by(by_id)
        direction = F("sort_key").desc if self.descending else F("sort_key").asc
        return rows.alias(sort_key=self.key).order_by(direction(nulls_last=True), by_id)

    def after(self, rows: Any, pk: int) -> Any:
        later = Q(pk__lt=pk) if self.newest_first else Q(pk__gt=pk)
        if self.key is None:
            return rows.filter(later)
        # The row may have left a filtered list since its page was shown.
        source = rows if RANK in rows.query.annotations else rows.model._base_manager
        last = source.filter(pk=pk).annotate(last_key=self.key).values_list("last_key", flat=True).first()
        empty = Q(sort_key__isnull=True)
        if last is None:
            return rows.filter(empty & later)
        beyond = Q(sort_key__lt=last) if self.descending else Q(sort_key__gt=last)
        return rows.filter(beyond | Q(sort_key=last) & later | empty)


def _order(rows: Any, columns: Sequence[Column], sort: str) -> _Order:
    descending = sort.startswith("-")
    for column in columns:
        if column.name == sort.removeprefix("-") != "" and (key := column.sort_key(rows.model)) is not None:
            return _Order(None if key == F("id") else key, descending, descending)
    return _Order(F(RANK), descending=False) if RANK in rows.query.annotations else _Order()


def _heading(column: Column, model: Any, sort: str) -> dict[str, Any]:
    state = {column.name: "ascending", f"-{column.name}": "descending"}.get(sort, "") if sort else ""
    sortable = column.name and column.sort_key(model) is not None
    return {
        "label": column.label,
        "link": column.link,
        "sort": sortable and (f"-{column.name}" if state == "ascending" else column.name),
        "state": sortable and state,
    }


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
    """`when_empty`, in the context, says what to do next while the list has no rows."""
    if filters is not None:
        chosen = filters(request.GET, rows, request=request)
        context["narrowed"] = narrowed_by(request, chosen)
        rows, context["filters"] = chosen.qs if chosen.is_valid() else rows.none(), chosen.form
    sort = request.GET.get("sort", "")
    order = _order(rows, columns, sort)
    rows = order.of(rows)
    if (kind := request.GET.get("export")) in ("csv", "xlsx"):
        return _export(
            f"{name}-{timezone.localdate()}.{kind}",
            rows,
            [column for column in columns if column.exported],
            prepare,
        )
    before = request.GET.get("before", "")
    items = list(
        (order.after(rows, int(before)) if before.isdecimal() and len(before) < 19 else rows)[: PAGE + 1]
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
    context |= {
        "headings": [_heading(column, rows.model, sort) for column in shown],
        "by_age": order == _Order(),
    }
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
