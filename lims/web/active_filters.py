"""What a list is narrowed by, in words. A link may set a filter that has no box, such as a customer's."""

from dataclasses import dataclass
from typing import Any

from django import forms
from django.http import HttpRequest
from django.utils.choices import flatten_choices
from django_filters import FilterSet
from django_filters.utils import get_model_field

from lims.core.rights import Right, actor_of


@dataclass(frozen=True)
class ActiveFilter:
    label: Any
    value: Any
    # The same list without this filter.
    without: str


def narrowed_by(request: HttpRequest, filters: FilterSet) -> list[ActiveFilter]:
    filters.is_valid()
    chosen = []
    for box in filters.form:
        value = filters.form.cleaned_data.get(box.name, request.GET.get(box.name))
        if value in (None, ""):
            continue
        label = box.label
        if box.is_hidden:
            field = get_model_field(filters.queryset.model, filters.filters[box.name].field_name)
            label = getattr(field, "verbose_name", label)
            # A customer's account must not learn another's name by trying numbers.
            if field and field.is_relation and not box.errors and Right.VIEW in actor_of(request).rights:
                value = field.related_model._base_manager.filter(pk=value).first() or value
        elif isinstance(box.field, forms.ChoiceField):
            choices: Any = box.field.choices  # django-filter's have no length where they come from a function
            value = dict(flatten_choices(iter(choices))).get(value, value)
        query = request.GET.copy()
        for name in (box.name, "before"):
            query.pop(name, None)
        chosen.append(ActiveFilter(label, value, f"{request.path}?{query.urlencode()}"))
    return chosen
