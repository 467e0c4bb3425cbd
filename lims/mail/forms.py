from typing import Any

import django_filters
from django.db.models import Q

from lims.core.rights import Right
from lims.mail.models import Agreement, Kind, Mail, Subscription
from lims.web.forms import EditForm
from lims.web.listing import Filters, id_filter


class SubscriptionForm(EditForm):
    class Meta:
        model = Subscription
        fields = ("address", "language", "digest", "returned", "failures")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields.pop("reason", None)
        if Right.MANAGE_PEOPLE not in self.instance.user.rights:
            del self.fields["failures"]


class AgreementForm(EditForm):
    class Meta:
        model = Agreement
        fields = ("order_ready", "instruments_due", "language")


class MailFilters(Filters):
    kind = django_filters.ChoiceFilter(choices=Kind.choices)
    state = django_filters.ChoiceFilter(choices=Mail.State.choices)
    customer = id_filter("agreement__customer")

    class Meta:
        model = Mail
        fields = ()

    def find(self, queryset: Any, name: str, value: str) -> Any:
        return queryset.filter(Q(address__icontains=value) | Q(subject__icontains=value))
