import re
from typing import Any

import django_filters
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from lims.calibrations.models import Session, State
from lims.core.language import procedure_choices
from lims.core.listing import Filters, date_filter, id_filter
from lims.instruments.filters import exactly
from lims.instruments.models import Customer, Instrument, Reference, Sample
from standards.values import fold

_NUMBER = re.compile(r"r([0-9]{1,12})")


class SessionFilters(Filters):
    state = django_filters.ChoiceFilter(choices=State.choices, label=_("State"))
    standard = django_filters.ChoiceFilter(choices=procedure_choices, label=_("Procedure"))
    since = date_filter("performed_on", "gte", _("From"))
    until = date_filter("performed_on", "lte", _("To"))
    external_id = exactly("external_id")
    owner = id_filter("owner")
    customer = id_filter("customer")
    instrument = id_filter("instrument")
    equipment = id_filter("equipment")
    sample = id_filter("samples")
    reference = id_filter("references")

    def find(self, queryset: Any, name: str, value: str) -> Any:
        number = _NUMBER.fullmatch(fold(value))
        with_sample = Session.samples.through.objects.filter(
            sample__in=Sample.objects.matching(value)
        ).values("session")
        return queryset.filter(
            among(
                Q(pk=int(number[1])) if number else Q(external_id=value),
                customer=Customer.objects.matching(value).values("pk"),
                instrument=Instrument.objects.matching(value).values("pk"),
                equipment=Reference.objects.matching(value).values("pk"),
                pk=with_sample,
            )
        )


def among(condition: Q, **keys: Any) -> Q:
    """The condition, or any field among its keys. Few keys are written out, so that indexes serve the search."""
    for name, query in keys.items():
        found = [next(iter(row.values())) for row in query[:501]]
        condition |= Q(**{f"{name}__in": query if len(found) > 500 else found})
    return condition
