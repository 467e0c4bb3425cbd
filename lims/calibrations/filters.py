from typing import Any

import django_filters
from django.utils.translation import gettext_lazy as _

from lims.calibrations.models import State
from lims.calibrations.selectors.search import SearchHits
from lims.core.language import procedure_choices
from lims.instruments.filters import exactly, family_filter
from lims.instruments.models import Customer, Instrument
from lims.web.listing import Filters, date_filter, id_filter
from lims.web.pickers import SearchedSelect


class SessionFilters(Filters):
    state = django_filters.ChoiceFilter(choices=State.choices, label=_("State"))
    standard = django_filters.ChoiceFilter(
        choices=procedure_choices, label=_("Procedure"), widget=SearchedSelect
    )
    since = date_filter("performed_on", "gte", _("From"))
    until = date_filter("performed_on", "lte", _("To"))
    external_id = exactly("external_id")
    owner = id_filter("owner")
    customer = family_filter("customer", Customer)
    instrument = family_filter("instrument", Instrument)
    equipment = id_filter("equipment")
    sample = id_filter("samples")
    reference = id_filter("references")

    def find(self, queryset: Any, name: str, value: str) -> Any:
        return SearchHits(value).sessions(queryset)
