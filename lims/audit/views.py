import re

import django_filters
from django import forms
from django.http import HttpRequest, HttpResponse
from django.utils.text import Truncator
from django.utils.translation import gettext_lazy as _

from lims.audit.models import Entry
from lims.audit.timeline import Event, describe
from lims.core.own_reasons import retold
from lims.core.rights import Right, requires
from lims.web.listing import Column, date_filter, list_page
from lims.web.templatetags.common import shown


class EntryFilters(django_filters.FilterSet):
    timeline = django_filters.CharFilter(widget=forms.HiddenInput)
    person = django_filters.CharFilter("actor_name", "icontains", label=_("Person"))
    since = date_filter("at", "date__gte", _("From"))
    until = date_filter("at", "date__lte", _("To"))


def _changes(event: Event) -> str:
    return "; ".join(
        f"{label}: {shown(new)}" if old in (None, "") else f"{label}: {shown(old)} → {shown(new)}"
        for label, old, new in event.changes
    )


def _in_brief(event: Event) -> str:
    return Truncator(re.sub(r"([0-9a-f]{12})[0-9a-f]{52}", r"\1…", _changes(event))).chars(600)


_COLUMNS = (
    Column(_("No."), "entry.id", sort="id"),
    Column(_("Time"), "entry.at", sort="id"),
    Column(_("Person"), lambda event: event.entry.actor_name or str(_("the system")), sort="actor_name"),
    Column(_("Action"), lambda event: str(event.action), sort="action"),
    Column(_("Object"), lambda event: f"{event.kind} {event.entry.object_label}", sort="object_label"),
    Column(_("Changes"), _in_brief, exported=False),
    Column(_("Changes"), _changes, on_page=False),
    Column(_("Reason"), lambda event: retold(event.entry.reason), sort="reason", exported=False),
    # As it was hashed.
    Column(_("Reason"), "entry.reason", on_page=False),
    Column(_("Hash"), "entry.hash", on_page=False),
)


@requires(Right.VIEW)
def trail(request: HttpRequest) -> HttpResponse:
    return list_page(
        request,
        _("Audit trail"),
        "audit-trail",
        Entry.objects.all(),
        _COLUMNS,
        filters=EntryFilters,
        prepare=describe,
    )
