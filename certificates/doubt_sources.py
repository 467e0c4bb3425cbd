"""The doubts that come from the apps below: failed checks, and corrections to a run."""

from collections.abc import Iterator

from django.db.models import QuerySet

from certificates.doubts import Doubt, OnAmendment, Outcome, Ruling
from lims.calibrations.models import Membership, Session
from lims.checks.selectors import failures
from lims.checks.selectors.findings import failing_in_review
from standards.text import Text


def failed_checks(records: QuerySet[Session]) -> Iterator[Doubt]:
    for failure in failures.failures_near(records):
        check = failure.session
        reason = Text(
            "{name} 在 {on} 的核查不合格（{check}）。", "{name} failed its check on {on} ({check})."
        ).format(name=str(failure.reference), on=check.performed_on, check=check.number)
        for case in failures.cases(failure, records):
            made = case.decision
            yield Doubt(
                case.session.pk,
                failure.key,
                reason,
                failure.get_absolute_url(),
                Ruling(Outcome(made.outcome), made.grounds, str(made.decided_by), made.decided_at)
                if made
                else None,
                case.answered,
                OnAmendment.NEEDS_ANSWER,
            )


def failed_checks_in_review(records: QuerySet[Session]) -> Iterator[Doubt]:
    for check, relying in failing_in_review(records):
        reason = Text(
            "{name} 有一次不合格的核查（{check}）正待审批。",
            "{name} has a failed check that awaits approval ({check}).",
        ).format(name=str(check.equipment), check=check.number)
        for pk in relying:
            key = f"check_in_review:{check.pk}"
            yield Doubt(pk, key, reason, check.get_absolute_url(), on_amendment=OnAmendment.ENDS)


def corrected_runs(records: QuerySet[Session]) -> Iterator[Doubt]:
    flagged = Membership.objects.filter(missed__isnull=False, left=False, session__in=records.values("pk"))
    for item in flagged.filter(session__in_force=True).select_related("run"):
        reason = Text(
            "同批测量 {run} 的共用读数在签发后被更正。",
            "Shared readings of the run {run} were corrected after issue.",
        ).format(run=item.run.number)
        key = f"run_corrected:{item.run_id}"
        yield Doubt(item.session_id, key, reason, item.run.get_absolute_url(), on_amendment=OnAmendment.ENDS)
