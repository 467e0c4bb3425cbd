from datetime import date
from typing import Any

import django_filters
from django import forms
from django.utils.translation import gettext_lazy as _

from lims.core.language import reference_kind_choices
from lims.instruments.models import Customer
from lims.instruments.search import Search
from lims.instruments.twins import with_twins
from lims.web.forms import DateInput
from lims.web.listing import Filters, IdFilter, yes_or_no


def exactly(field: str) -> django_filters.CharFilter:
    return django_filters.CharFilter(field, widget=forms.HiddenInput)


def family_filter(field: str, model: Any) -> django_filters.Filter:
    """By a customer's or an instrument's id, with what stands under the twins merged into it."""

    def method(rows: Any, name: str, value: int) -> Any:
        return rows.filter(**{f"{name}__in": model.family_of(value)})

    return IdFilter(field, method=method, widget=forms.HiddenInput, min_value=1, max_value=2**63 - 1)


def _twins_filter() -> django_filters.Filter:
    def method(rows: Any, name: str, value: bool) -> Any:
        return with_twins(rows) if value else rows.exclude(pk__in=with_twins(rows.model.objects))

    return yes_or_no(method=method, label=_("Has a likely twin"))


class RegisterFilters(Filters):
    external_id = exactly("external_id")
    archived = yes_or_no(label=_("Archived"))


class CustomerFilters(RegisterFilters):
    twins = _twins_filter()


class CustomersOwnFilters(RegisterFilters):
    customer = family_filter("customer", Customer)

    def find(self, queryset: Any, name: str, value: str) -> Any:
        return Search.by(self.request, value).entries(queryset)


def matching_with_customer(rows: Any, words: str) -> Any:
    """Each word in the entry itself or in its customer's name."""
    return Search(words).entries(rows)


class InstrumentFilters(CustomersOwnFilters):
    serial_number = exactly("serial_number")
    asset_number = exactly("asset_number")
    due_before = django_filters.DateFilter(method="due_by", label=_("Due by"), widget=DateInput())
    out_of_use = yes_or_no(label=_("Out of use"))

    twins = _twins_filter()

    def due_by(self, queryset: Any, name: str, value: date) -> Any:
        due = queryset.filter(due_on__lte=value, merged_into=None)
        return due if self.form.cleaned_data.get("out_of_use") else due.filter(out_of_use=False)


class SampleFilters(CustomersOwnFilters):
    code = exactly("code")


class ReferenceFilters(RegisterFilters):
    code = exactly("code")
    kind = django_filters.ChoiceFilter(choices=reference_kind_choices, label=_("Kind"))
