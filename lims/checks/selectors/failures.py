"""What relied on a reference that failed its check, and how far each record has been dealt with."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet, Subquery, Value
from django.db.models.functions import Coalesce

from lims.calibrations.models import Session
from lims.checks.models import Decision, Failure
from lims.checks.selectors.amendments import Amendments
from lims.checks.selectors.plans import approved_checks
from standards.evaluation.findings import Conclusion
from standards.sheets.record import Record


def records() -> QuerySet[Session]:
    return Session.objects.all()


def relying_on(
    among: QuerySet[Session], reference: int, since: date | None, until: date | None
) -> QuerySet[Session]:
    """Those that used it between the dates, and those that used a coefficient or check made with it then."""
    since = since or date.min
    used = records().filter(references=reference, performed_on__range=(since, until or date.max))
    checks = list(
        used.filter(state="approved")
        .exclude(equipment=None)
        .only("equipment", "standard", "performed_on", "in_force")
    )
    later = among.filter(references__in={check.equipment_id for check in checks}, performed_on__gte=since)
    through_a_check = [
        record.pk
        for record in later.defer("evaluation", "evaluation_before").iterator()
        if _takes_from(record, checks)
    ]
    return among.filter(Q(pk__in=used.values("pk")) | Q(pk__in=through_a_check))


def _takes_from(record: Session, checks: list[Session]) -> bool:
    if record.traceability:
        taken = (check for item in record.traceability["references"] for check in item["checks"].values())
        return not {check["session"] for check in taken if check}.isdisjoint(check.pk for check in checks)
    # A draft has copied nothing yet, and would take the latest of each that its method calls for.
    procedure, texts = record.procedure, dict(record.readings.order_by("pk").values_list("path", "text"))
    filled = Record(
        procedure.sheet, {path: text for path, text in texts.items() if text and procedure.sheet.locate(path)}
    )
    asked = [(need, code) for need in procedure.needs if filled.applies(need.when) for code in need.checks]
    return any(
        approved_checks(reference, code).filter(performed_on__lte=record.performed_on).first() in checks
        for reference in record.references.filter(pk__in={check.equipment_id for check in checks})
        for need, code in asked
        if need.takes(reference.kind)
    )


def _begun_before(failed: int | OuterRef) -> Q:
    """A good check that is written up after a failure lifts no doubt. That takes a manager's decision."""
    return Q(pk__lt=failed) | Q(amends__lt=failed)


@dataclass(frozen=True)
class DaysInDoubt:
    """The days on which a reference may have been wrong, both ends included."""

    last_good: Session | None
    since: date | None
    until: date | None

    @classmethod
    def after(cls, failed: Session, approved_on: date | None = None) -> DaysInDoubt:
        """With no good check before it, the doubt goes back to the reference's calibration."""
        reference: Any = failed.equipment
        day, first = failed.performed_on, failed.original.pk
        good = approved_checks(reference, failed.standard).filter(conclusion=Conclusion.PASS)
        before = Q(performed_on__lt=day) | Q(performed_on=day, pk__lt=first)
        last = good.filter(before, _begun_before(failed.pk)).first()
        following = good.exclude(before).last()
        certificate = reference.certificate_on(day)
        since = last.performed_on if last else certificate.valid_from if certificate else None
        ends = [end for end in (approved_on, following and following.performed_on) if end]
        return cls(last, since, min(ends, default=None))

    @classmethod
    def of(cls, failure: Failure) -> DaysInDoubt:
        return cls.after(failure.session, failure.approved_on)


def standing_failures() -> QuerySet[Failure]:
    return (
        Failure.objects.filter(session__in_force=True)
        .select_related("reference", "session")
        .defer("session__evaluation", "session__evaluation_before", "session__traceability")
        .order_by("pk")
    )


def failures_near(among: QuerySet[Session]) -> QuerySet[Failure]:
    """In one query, the standing failures that may touch these records, so that all others cost nothing."""
    good = records().filter(
        _begun_before(OuterRef("session")),
        equipment=OuterRef("reference"),
        standard=OuterRef("session__standard"),
        in_force=True,
        conclusion=Conclusion.PASS,
        performed_on__lt=OuterRef("session__performed_on"),
    )
    last_good = Subquery(good.order_by("-performed_on").values("performed_on")[:1])
    used = records().filter(
        references=OuterRef("reference"),
        performed_on__gte=OuterRef("good_on"),
        performed_on__lte=OuterRef("approved_on"),
    )
    keys = among.values("pk")
    return (
        standing_failures()
        .annotate(good_on=Coalesce(last_good, Value(date.min)))
        .filter(
            Exists(used.filter(Q(pk__in=keys) | Q(equipment__in=among.values("references"))))
            | Exists(Decision.objects.filter(failure=OuterRef("pk"), session__in=keys))
        )
    )


def affected(failure: Failure, among: QuerySet[Session] | None = None) -> QuerySet[Session]:
    """A record that has a decision stays on the list, whatever becomes of it."""
    among, doubt = records() if among is None else among, DaysInDoubt.of(failure)
    found = relying_on(among.exclude(state="cancelled"), failure.reference_id, doubt.since, doubt.until)
    return among.filter(Q(pk__in=found.values("pk")) | Q(pk__in=failure.decisions.values("session")))


@dataclass(frozen=True)
class AffectedRecord:
    """One record that relied on the reference."""

    session: Session
    # Its own, or that of a certificate which it amends.
    decision: Decision | None
    # It is an amendment that answers the failure, or follows one.
    answered: bool = False

    @property
    def session_id(self) -> int:
        return self.session.pk

    @property
    def certificate(self) -> Any:
        return getattr(self.session, "certificate", None)

    @property
    def is_live(self) -> bool:
        return self.session.in_force or self.session.state not in ("approved", "cancelled")

    @property
    def cleared(self) -> bool:
        """Its results may go out, or stay out."""
        if self.answered or self.decision is None:
            return self.answered
        # An open amendment goes on, and its approver must then state that it answers the failure.
        amends_it = self.decision.session_id != self.session.pk and self.session.state != "approved"
        outcome = self.decision.outcome
        return outcome == Decision.Outcome.STANDS or (outcome == Decision.Outcome.AMEND and amends_it)

    @property
    def waits(self) -> bool:
        """For a decision, or for it to be carried out. A withdrawn certificate's customer is still to be thought of."""
        if self.decision is None and not self.answered:
            return self.is_live or not self.session.amendments.filter(state="approved").exists()
        return self.is_live and not self.cleared


def cases(failure: Failure, among: QuerySet[Session] | None = None) -> list[AffectedRecord]:
    decisions = {item.session_id: item for item in failure.decisions.select_related("decided_by")}
    rows = (
        affected(failure, among)
        .select_related("customer", "instrument", "equipment", "certificate")
        .prefetch_related("samples")
        .defer("evaluation", "evaluation_before", "traceability", "certificate__snapshot")
    )
    amendments = Amendments.load()

    def case_of(session: Session) -> AffectedRecord:
        line = amendments.lineage(session.pk)
        decision = next((decisions[pk] for pk in line if pk in decisions), None)
        answered = amendments.answer(failure.key, session.pk, decision.session_id if decision else line[-1])
        return AffectedRecord(
            session, decision, answered or (decision is not None and _mended(session, decision))
        )

    return [case_of(session) for session in rows.order_by("performed_on", "pk")]


def _mended(session: Session, decision: Decision) -> bool:
    """Version 1.1.0 asked for no statement. Its amendments count if they followed the decision and changed a result."""
    certificate = getattr(session, "certificate", None)
    return (
        decision.outcome == Decision.Outcome.AMEND
        and certificate is not None
        and certificate.issued_at > decision.decided_at
        and session.evaluation["results"] != decision.session.evaluation["results"]
    )


def cleared_of(session: Session) -> list[Session]:
    """The failed checks that no longer count against this record, since a manager has decided on it."""
    itself = records().filter(pk=session.pk)
    return [
        failure.session
        for failure in failures_near(itself)
        if session.performed_on <= failure.approved_on
        and any(case.cleared for case in cases(failure, itself))
    ]


def waiting(failure: Failure) -> int:
    if not failure.session.in_force:
        return 0
    settled = failure.decisions.filter(outcome=Decision.Outcome.STANDS).values("session")
    return sum(case.waits for case in cases(failure, records().exclude(pk__in=settled)))
