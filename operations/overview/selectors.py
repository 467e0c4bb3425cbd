"""What waits, what is due and what has failed. Each part reads a bounded number of rows."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from typing import Any

from django.db.models import Exists, OuterRef, Q
from django.utils import timezone

from certificates import keys, rendering
from certificates.models import Rendering
from lims.accounts.models import Authorisation, User
from lims.calibrations.models import State
from lims.calibrations.selectors.records import listed_sessions, unattended_drafts
from lims.calibrations.selectors.references import latest_check
from lims.checks.selectors.due import due_plans, due_standards, open_failures
from lims.core.language import say
from lims.instruments.models import Instrument, Reference
from lims.instruments.services import references
from lims.mail.selectors import mail_state
from lims.procedures.selectors import waiting_for
from operations.backup.selectors import backup_state
from operations.first_day.checklist import checklist_for
from orders.selectors.overview import order_overview
from standards.evaluation.findings import Conclusion
from standards.evaluation.registry import outlines

SHOWN = 8
NOTICE = timedelta(days=30)
# A check that recurs every two months would otherwise be due half of the time.
CHECK_NOTICE = timedelta(days=14)
LAPSED_SHOWN_FOR = timedelta(days=90)


@dataclass(frozen=True)
class DueItem:
    label: str
    detail: object
    url: str
    # None where it has never been done, or has failed.
    day: date | None

    @property
    def overdue(self) -> bool:
        return self.day is None or self.day < timezone.localdate()


def overview(actor: User) -> dict[str, Any]:
    today = timezone.localdate()
    sessions = listed_sessions()
    failed = (
        Rendering.objects.filter(state=Rendering.State.FAILED)
        .select_related("certificate")
        .defer("certificate__snapshot")
    )
    queues = {
        "mine": sessions.filter(owner=actor, state=State.DRAFT).order_by("-pk"),
        "unattended": unattended_drafts().order_by("pk"),
        "to_check": sessions.filter(state=State.SUBMITTED).order_by("pk"),
        "to_approve": sessions.filter(state=State.CHECKED).order_by("pk"),
        "to_release": waiting_for(actor),
    }
    due = Instrument.objects.filter(archived=False, out_of_use=False, due_on__lte=today + NOTICE)
    return {
        **{name: rows[: SHOWN + 1] for name, rows in queues.items()},
        # Counted once, and only where the page shows it.
        "totals": {name: cache(rows.count) for name, rows in (queues | {"due": due}).items()},
        "failed": failed.order_by("pk")[:SHOWN],
        "stalled": Rendering.objects.filter(
            state=Rendering.State.PENDING, requested_at__lt=timezone.now() - timedelta(minutes=5)
        ).exists(),
        "due_instruments": list(_instruments(today)),
        "due_references": sorted(_references(today), key=lambda due: due.day or date.min),
        "due_checks": list(_checks(today)),
        "due_authorisations": list(_authorisations(today)),
        "key_warning": keys.warning(),
        "waiting_for_timestamp": rendering.waiting_for_timestamp(),
        "backups": backup_state(),
        "checklist": checklist_for(actor),
        "horizon": today + NOTICE,
        "shown": SHOWN,
        **order_overview(actor),
        **mail_state(),
    }


def _instruments(today: date) -> Iterator[DueItem]:
    """Those nearest to today, so that instruments long out of use do not crowd out the rest."""
    rows = Instrument.objects.filter(archived=False, out_of_use=False).select_related("customer")
    overdue = rows.filter(due_on__lt=today).order_by("-due_on")[: SHOWN // 2]
    coming = rows.filter(due_on__range=(today, today + NOTICE)).order_by("due_on")[: SHOWN // 2]
    for item in [*reversed(list(overdue)), *coming]:
        yield DueItem(str(item), item.customer, item.get_absolute_url(), item.due_on)


def _references(today: date) -> Iterator[DueItem]:
    for item in references().filter(archived=False):
        until = item.usable_until
        if item.fitness_on(today) != Reference.Fitness.FIT or (until and until <= today + NOTICE):
            in_service = item.fitness_on(today) != Reference.Fitness.OUT_OF_SERVICE
            yield DueItem(
                str(item),
                item.fitness.label,
                item.get_absolute_url(),
                until if in_service else None,
            )
    yield from (DueItem(*row) for row in due_standards(today))


def _checks(today: date) -> Iterator[DueItem]:
    yield from (DueItem(*row) for row in (*open_failures(), *due_plans(today, CHECK_NOTICE)))
    for procedure in outlines():
        if procedure.equipment and procedure.interval_months:
            for item in Reference.objects.filter(kind=procedure.equipment.code, archived=False):
                check = latest_check(item, procedure.code, today)
                until = (
                    date.fromisoformat(check["valid_until"])
                    if check and check["valid_until"] and check["conclusion"] != Conclusion.FAIL
                    else None
                )
                if until is None or until <= today + CHECK_NOTICE:
                    yield DueItem(str(item), say(procedure.title), item.get_absolute_url(), until)
        elif procedure.equipment and procedure.voided_by_move:
            for item in references().filter(kind=procedure.equipment.code, archived=False):
                if item.last_move(today) and latest_check(item, procedure.code, today) is None:
                    yield DueItem(str(item), say(procedure.title), item.get_absolute_url(), None)


def _authorisations(today: date) -> Iterator[DueItem]:
    same = {name: OuterRef(name) for name in ("user", "standard", "duty")}
    renewed = Authorisation.objects.filter(
        Q(valid_until=None) | Q(valid_until__gt=OuterRef("valid_until")), **same
    )
    ending = Authorisation.objects.filter(
        ~Exists(renewed), valid_until__range=(today - LAPSED_SHOWN_FOR, today + NOTICE), user__is_active=True
    )
    for item in ending.select_related("user").order_by("valid_until")[: 3 * SHOWN]:
        yield DueItem(
            str(item.user),
            f"{item.get_duty_display()} · {item.get_standard_display()}",
            item.user.get_absolute_url(),
            item.valid_until,
        )
