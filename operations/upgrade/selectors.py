from collections.abc import Iterator
from dataclasses import dataclass

from django.db.models import Q, QuerySet

from certificates import doubts
from certificates.models import Certificate
from certificates.standing import doubts_on, questioned
from lims.calibrations.models import Session
from lims.procedures.models import State
from operations.upgrade.models import Affected, Outcome, Survey


def listed() -> QuerySet[Affected]:
    related = ("certificate__customer", "version", "decided_by")
    return Affected.objects.select_related(*related).defer("certificate__snapshot", "version__definition")


def doubts_from_faults(records: QuerySet[Session]) -> Iterator[doubts.Doubt]:
    """A fault of print alone raises no doubt until a manager takes it up."""
    rows = listed().filter(
        Q(may_be_false=True) | ~Q(outcome=""), certificate__session__in=records.values("pk")
    )
    for row in rows:
        ruling = None
        if row.decided_at:
            ruling = doubts.Ruling(
                doubts.Outcome(row.outcome), row.grounds, str(row.decided_by), row.decided_at
            )
        if row.certificate:
            yield doubts.Doubt(row.certificate.session_id, row.key, row.reason, row.decision_url, ruling)


def waiting() -> Q:
    """What is not yet decided, and what is decided and not yet carried out."""
    if not Affected.objects.exists():
        return Q(pk__in=[])
    sessions = [pk for found in questioned(staff=True).values() for pk in found]
    keys = {doubt.key for found in doubts_on(sessions).values() for doubt in found if doubt.is_open}
    ids = [int(key.partition(":")[2]) for key in keys if key.startswith("upgrade:")]
    in_use = Q(outcome__in=(Outcome.REVISE, Outcome.RETIRE), version__state=State.RELEASED)
    return Q(outcome="") | Q(pk__in=ids) | in_use


@dataclass(frozen=True)
class Progress:
    waiting: int
    # Certificates and procedures that are still to be looked through.
    unchecked: int


def progress() -> Progress:
    unchecked = sum(
        len(survey.versions) + Certificate.objects.filter(pk__lte=survey.next_certificate).count()
        for survey in Survey.objects.all()
    )
    return Progress(Affected.objects.filter(waiting()).count(), unchecked)
