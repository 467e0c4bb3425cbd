"""Telling a customer, once for each due date, which instruments fall due."""

from datetime import date, timedelta

from django.db.models import Exists, OuterRef, QuerySet
from django.utils.translation import gettext as _

from lims.audit.models import digest
from lims.core.locking import writing
from lims.instruments.models import Instrument
from lims.mail.models import Agreement, Kind, Reminder
from lims.mail.services import write
from operations.notices.lines import line
from operations.overview.selectors import NOTICE

# What falls due soon after goes into the same mail, so that a large customer does not get one daily.
_GATHERED = timedelta(days=14)


def _untold(today: date, ahead: timedelta) -> QuerySet[Instrument]:
    told = Reminder.objects.filter(
        instrument=OuterRef("pk"), due_on=OuterRef("due_on"), mail__agreement__customer=OuterRef("customer")
    )
    rows: QuerySet[Instrument] = Instrument.objects.filter(archived=False, out_of_use=False)
    return rows.filter(~Exists(told), due_on__range=(today, today + ahead))


def _remind(reader: Agreement, today: date) -> None:
    due = list(_untold(today, NOTICE + _GATHERED).filter(customer=reader.customer).order_by("due_on", "pk"))

    def words() -> tuple[str, list[str]]:
        return str(Kind.INSTRUMENTS_DUE.label), [
            _("To %(customer)s:") % {"customer": reader.customer},
            _("By our records these instruments fall due for calibration or verification:"),
            "\n".join(line(item.due_on, item, item.asset_number) for item in due),
        ]

    occasion = digest([[item.pk, str(item.due_on)] for item in due])
    if due and (mail := write(reader, Kind.INSTRUMENTS_DUE, occasion, words)):
        Reminder.objects.bulk_create(
            Reminder(instrument=item, due_on=item.due_on, mail=mail) for item in due if item.due_on
        )


def write_reminders(today: date) -> None:
    soon = _untold(today, NOTICE).values("customer")
    for reader in Agreement.objects.filter(instruments_due=True, customer__in=soon).select_related(
        "customer"
    ):
        if reader.wants(Kind.INSTRUMENTS_DUE):
            with writing():
                _remind(reader, today)
