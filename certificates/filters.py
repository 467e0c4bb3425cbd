import re
from datetime import date
from itertools import chain
from typing import Any

import django_filters
from django.db.models import Case, Q, When
from django.utils.translation import gettext_lazy as _

from certificates.models import Kind, Status
from certificates.standing import StandingState, questioned
from certificates.validity import Validity, in_force_with
from lims.calibrations.models import Session, State
from lims.calibrations.selectors.search import SearchHits
from lims.checks.selectors import failures
from lims.core.language import procedure_choices
from lims.core.standing import is_staff
from lims.instruments.filters import exactly, family_filter
from lims.instruments.models import Customer, Instrument
from lims.web.listing import Filters, date_filter, id_filter
from lims.web.pickers import SearchedSelect
from standards.sheets.values import fold, storable

_STATUS: dict[str, Q] = {
    Status.VALID: Q(withdrawal=None, replacement=None),
    Status.REPLACED: Q(withdrawal=None, replacement__isnull=False),
    Status.WITHDRAWN: Q(withdrawal__isnull=False),
}
STATUS_ORDER = Case(*(When(condition, then=n) for n, condition in enumerate(_STATUS.values())))


def matching(certificates: Any, found: SearchHits) -> Any:
    """By whole number or its running part, or by serial number, sample or customer."""

    def numbered(text: str) -> Q:
        typed = [word for word in storable(found.words).split() if fold(word) == text]
        running = re.fullmatch(r"(?:[0-9]{4}-)?([0-9]{1,8})", text)
        return Q(number__in={*typed, storable(text).upper()}) | (
            Q(serial=int(running[1]), number__contains=text) if running else Q()
        )

    return found.work(certificates, numbered, "session")


def relying_on(certificates: Any, reference: int, since: date | None, until: date | None) -> Any:
    """Those that used it between the dates, and those that used a coefficient or check made with it then."""
    approved = Session.objects.filter(state=State.APPROVED)
    return certificates.filter(
        session__in=failures.relying_on(approved, reference, since, until).values("pk")
    )


class CertificateFilters(Filters):
    kind = django_filters.ChoiceFilter(choices=Kind.choices, label=_("Kind"))
    status = django_filters.ChoiceFilter(choices=Status.choices, method="with_status", label=_("Status"))
    standing = django_filters.ChoiceFilter(
        choices=StandingState.choices, method="with_standing", label=_("Standing of the certificate")
    )
    standard = django_filters.ChoiceFilter(
        "session__standard", choices=procedure_choices, label=_("Procedure"), widget=SearchedSelect
    )
    since = date_filter("session__performed_on", "gte", _("Measured from"))
    until = date_filter("session__performed_on", "lte", _("Measured to"))
    number = exactly("number")
    session = id_filter("session")
    customer = family_filter("customer", Customer)
    instrument = family_filter("instrument", Instrument)
    reference = id_filter("session__references")

    def find(self, queryset: Any, name: str, value: str) -> Any:
        return matching(queryset, SearchHits.by(self.request, value))

    def with_status(self, queryset: Any, name: str, value: str) -> Any:
        return queryset.filter(_STATUS[value])

    def with_standing(self, queryset: Any, name: str, value: str) -> Any:
        if value in (StandingState.REPLACED, StandingState.WITHDRAWN):
            return queryset.filter(_STATUS[value])
        found = questioned(staff=is_staff(getattr(self.request, "user", None)))
        if value == StandingState.IN_FORCE:
            return queryset.filter(_STATUS[Status.VALID]).exclude(session__in=list(chain(*found.values())))
        return queryset.filter(session__in=found.get(StandingState(value), []))

    def filter_queryset(self, queryset: Any) -> Any:
        chosen = self.form.cleaned_data
        if reference := chosen.pop("reference", None):  # the dates then say when the reference was used
            queryset = relying_on(queryset, reference, chosen.pop("since", None), chosen.pop("until", None))
        return super().filter_queryset(queryset)


class ListedCertificateFilters(CertificateFilters):
    """A page tells the expired and the failed from the valid, which API v1's `status` does not."""

    status = django_filters.ChoiceFilter(choices=Validity.choices, method="with_status", label=_("Status"))
    standing = None  # its status has these too

    def with_status(self, queryset: Any, name: str, value: str) -> Any:
        if value in StandingState.values:
            return self.with_standing(queryset, name, value)
        return in_force_with(self.with_standing(queryset, name, StandingState.IN_FORCE), value)
