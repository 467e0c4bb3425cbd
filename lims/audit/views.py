import django_filters
from django import forms
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy as _

from lims.audit.models import Entry
from lims.audit.timeline import ACTIONS
from lims.core.listing import Column, date_filter, list_page
from lims.core.rights import Right, requires
from lims.core.templatetags.common import shown


class EntryFilters(django_filters.FilterSet):
    timeline = django_filters.CharFilter(widget=forms.HiddenInput)
    person = django_filters.CharFilter("actor_name", "icontains", label=_("Person"))
    since = date_filter("at", "date__gte", _("From"))
    until = date_filter("at", "date__lte", _("To"))


def _changes(entry: Entry) -> str:
    return "; ".join(
        f"{name}: {new}" if old is None else f"{name}: {shown(old)} → {shown(new)}"
        for name, (old, new) in entry.changes.items()
        if old or new
    )


_COLUMNS = (
    Column(_("No."), "id"),
    Column(_("Time"), "at"),
    Column(_("Person"), "actor_name"),
    Column(_("Action"), lambda entry: str(ACTIONS.get(entry.action, entry.action))),
    Column(_("Object"), "object_label"),
    Column(_("Changes"), _changes),
    Column(_("Reason"), "reason"),
    Column(_("Hash"), "hash", on_page=False),
)


@requires(Right.VIEW)
def trail(request: HttpRequest) -> HttpResponse:
    return list_page(
        request, _("Audit trail"), "audit-trail", Entry.objects.all(), _COLUMNS, filters=EntryFilters
    )
