"""Issuing, amending and withdrawing."""

import secrets
from collections.abc import Collection, Iterable

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from certificates import numbering, snapshots
from certificates.doubts import Doubt
from certificates.models import Certificate, Rendering, Status, Withdrawal
from certificates.pdf.printable import require_printable
from certificates.standing import to_answer
from lims.accounts.models import User
from lims.audit import services as audit
from lims.calibrations.models import OPEN_STATES, Session
from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.calibrations.services import workflow
from lims.calibrations.services.amendments import open_amendment
from lims.checks.models import Answer
from lims.core.errors import Fault, Invalid, OutOfOrder, require_reason
from lims.core.language import say
from lims.core.locking import locked, writing
from lims.core.rights import Right, require
from lims.instruments.due_dates import last_calibration
from lims.instruments.models import Customer
from lims.jobs import services as jobs
from lims.lab.models import Laboratory


def visible_certificates(actor: User) -> QuerySet[Certificate]:
    """With what lists show, and without snapshots or files."""
    rows = Certificate.objects.select_related(
        "customer", "rendering", "document", "withdrawal", "replacement", "session"
    ).defer(
        "snapshot",
        "replacement__snapshot",
        "document__pdf",
        "document__dcc",
        "session__evaluation",
        "session__evaluation_before",
        "session__traceability",
    )
    return rows.filter(customer__in=Customer.family_of(actor.customer_id)) if actor.customer_id else rows


@locked
def approve(actor: User, session: Session, seen: str | None, answers: Collection[str] = ()) -> Certificate:
    """Sign, take the next number and freeze the snapshot, in one transaction. The PDF follows.

    `answers` has the keys of the doubts that the approver states an amendment to answer.
    """
    doubts = to_answer(audit.current(session))
    session = workflow.approve(actor, session, seen)
    if session.amends and Withdrawal.objects.filter(certificate__session=session.amends).exists():
        # Version 1.1.0 left such an amendment open.
        message = _("The certificate that this record amends was withdrawn. Cancel the record.")
        raise OutOfOrder(message, code="withdrawn")
    _record_answers(actor, session, doubts, answers)
    if not Laboratory.load().name:
        raise OutOfOrder(_("Set up the laboratory's name and address first."), code="lab_not_set_up")
    now, token = timezone.now(), secrets.token_urlsafe(16)
    kind = snapshots.kind_of(session, session.conclusion)
    series, serial, number = numbering.take_number(actor, kind, timezone.localdate(now).year)
    snapshot = snapshots.take(session, EvaluatedRecord.of(session), number=number, token=token, issued_at=now)
    require_printable(snapshot)
    certificate = Certificate(
        session=session,
        kind=kind.value,
        series=series,
        serial=serial,
        number=number,
        token=token,
        issued_at=now,
        snapshot=snapshot,
        customer=session.customer,
        instrument=session.instrument,
        item=snapshot["item"],
        replaces=Certificate.objects.get(session=session.amends) if session.amends else None,
    )
    audit.save(actor, certificate, action="issued")
    if certificate.replaces:
        audit.record(
            actor, "replaced", certificate.replaces, reason=f"{number}: {session.amendment_reason}"[:1000]
        )
    _refresh_due_date(actor, certificate)
    jobs.enqueue(Rendering(certificate=certificate))
    return certificate


def unanswered(doubts: Iterable[Doubt], answers: Collection[str] = ()) -> list[Fault]:
    """What keeps an amendment of a doubted certificate from being approved."""
    to_withdraw = _("It was decided to withdraw the certificate. Withdraw it, or change the decision.")
    to_state = _("The approver must state on the record's own page that this amendment answers it.")
    return [
        Fault("answers", "answer_required", f"{say(doubt.reason)} {to_state}")
        if doubt.can_be_answered
        else Fault("answers", "decided_to_withdraw", f"{say(doubt.reason)} {to_withdraw}")
        for doubt in doubts
        if not doubt.can_be_answered or (doubt.must_be_answered and doubt.key not in answers)
    ]


def _record_answers(actor: User, amendment: Session, doubts: list[Doubt], answers: Collection[str]) -> None:
    if not set(answers) <= {doubt.key for doubt in doubts}:
        raise Invalid.field("answers", "invalid_choice", _("This record has no such doubt to answer."))
    if faults := unanswered(doubts, answers):
        raise OutOfOrder(_("The certificate that this record amends is in doubt."), faults, code="in_doubt")
    for doubt in doubts:
        if doubt.key in answers:
            answer = Answer(session=amendment, doubt=doubt.key, stated_by=actor)
            audit.save(actor, answer, reason=say(doubt.reason)[:1000])


@locked
def amend(actor: User, certificate: Certificate, reason: str) -> Session:
    """The certificate stays valid until its amendment is approved."""
    return open_amendment(actor, Session.objects.get(pk=certificate.session_id), reason)


def withdraw(actor: User, certificate: Certificate, reason: str) -> Certificate:
    require(actor, Right.APPROVE)
    with writing():
        certificate = audit.current(certificate)
        if certificate.status != Status.VALID:
            raise OutOfOrder(_("This certificate has been replaced or withdrawn."))
        audit.save(
            actor,
            Withdrawal(certificate=certificate, user=actor, reason=require_reason(reason)),
            action="withdrawn",
            reason=reason,
        )
        for amendment in certificate.session.amendments.filter(state__in=OPEN_STATES):
            workflow.cancel(actor, amendment, None, reason)
        workflow.end_force(actor, certificate.session, "withdrawn", reason)
        _refresh_due_date(actor, certificate)
        return certificate


def retry(actor: User, certificate: Certificate) -> None:
    require(actor, Right.APPROVE, Right.SET_UP_LAB)
    with writing():
        rendering = Rendering.objects.get(certificate=certificate)
        if rendering.state != Rendering.State.FAILED:
            raise OutOfOrder(_("Only a failed rendering can be retried."))
        audit.record(actor, "retried", certificate)
        jobs.enqueue(rendering)


def _refresh_due_date(actor: User, certificate: Certificate) -> None:
    if certificate.instrument is None:
        return
    instrument = audit.current(certificate.instrument).kept
    audit.save(actor, instrument, last_calibration(instrument), reason=certificate.number)
