"""Draft → submitted → checked → approved, with return and cancel. Each step has one guard."""

from collections.abc import Mapping
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from lims.accounts.models import Authorisation, Duty, User
from lims.accounts.services import require_authorisation, require_proof
from lims.audit import services as audit
from lims.calibrations import providers, signals
from lims.calibrations.models import OPEN_STATES, Session, Signature, State
from lims.calibrations.models.contents import RecordContents
from lims.calibrations.models.records import Traceability
from lims.calibrations.selectors import book_pages
from lims.calibrations.selectors.assessment import EvaluatedRecord, references_and_options
from lims.calibrations.selectors.authors import authors
from lims.calibrations.selectors.corrections import recorders
from lims.calibrations.selectors.etags import reread
from lims.calibrations.selectors.measurers import measurers
from lims.calibrations.selectors.owners import possible_owners
from lims.calibrations.selectors.runs import membership_of, missed_corrections, run_recorders
from lims.calibrations.selectors.signed_content import content_digest, signatures
from lims.calibrations.selectors.usual_values import outdated_values
from lims.calibrations.services import drafts, readings
from lims.core.document_language import without_english
from lims.core.errors import Forbidden, Invalid, OutOfOrder, require_reason
from lims.core.locking import locked, writing
from lims.core.rights import Right, require
from lims.lab.models import Laboratory


@locked
def submit(
    actor: User, session: Session, seen: str | None, justifications: Mapping[str, str] | None = None
) -> Session:
    draft = readings.open_draft(actor, session, seen)
    if justifications:
        draft = drafts.change_details(actor, draft, None, {"justifications": justifications})
    rightful = {
        "customer": draft.rightful_customer,
        "instrument": draft.instrument and draft.instrument.kept,
    }
    if any(getattr(draft, name) != entry for name, entry in rightful.items()):  # sold or merged meanwhile
        audit.save(actor, draft, rightful)
    evaluated = EvaluatedRecord.computed(draft)
    guard_submission(draft, evaluated)
    traceability: Traceability = {"references": evaluated.references, "checks": evaluated.checks}
    if cells := book_pages.to_sign(draft, evaluated.results(draft)):
        traceability["workbook"] = cells
    _move(
        actor,
        draft,
        State.SUBMITTED,
        evaluated.stored | {"traceability": traceability, "submissions": draft.submissions + 1},
    )
    for act in providers.on_submission:
        act(actor, draft)
    return _sign(
        actor,
        draft,
        require_authorisation(actor, draft.standard, Duty.PERFORM, draft.day_of_work),
        evaluated.written,
    )


def guard_submission(draft: Session, standing: EvaluatedRecord) -> None:
    if missed_corrections(membership_of(draft), standing.written):
        raise OutOfOrder(
            _("Shared readings of its run were corrected. Take the corrections over first."),
            code="run_corrected",
        )
    if outdated_values(draft, standing.written, references_and_options(draft)[0]):
        raise OutOfOrder(
            _("A reference's value has changed. Open the record's readings, and they will follow it."),
            code="reference_changed",
        )
    if obstacles := standing.obstacles:
        raise OutOfOrder(_("The record is not ready to be submitted."), obstacles, code="not_ready")
    _require_authorised_measurers(draft)


def _require_authorised_measurers(draft: Session) -> None:
    """The date may have been changed since they wrote."""
    if draft.amends and draft.performed_on == draft.amends.performed_on:
        return
    for person in User.objects.filter(pk__in=measurers(draft)):
        require_authorisation(person, draft.standard, Duty.PERFORM, draft.performed_on)


def guard_review(actor: User, session: Session, duty: Duty) -> Authorisation:
    """Refuses anyone who may not check, or approve, this record."""
    require(actor, Right.CHECK if duty == Duty.CHECK else Right.APPROVE)
    signed = signatures(session)
    if actor.pk in recorders(session) or actor.pk == signed[State.SUBMITTED].user_id:
        raise Forbidden(
            _("You recorded or submitted this record, so you can neither check nor approve it."),
            code="not_independent",
        )
    if actor.pk in authors(session):
        raise Forbidden(
            _(
                "You opened, changed or submitted this record, or one that it amends, so you can neither check nor approve it."
            ),
            code="not_independent",
        )
    if actor.pk in run_recorders(session):
        raise Forbidden(
            _("You recorded in this record's run, so you can neither check nor approve it."),
            code="not_independent",
        )
    if (
        duty == Duty.APPROVE
        and actor.pk == signed[State.CHECKED].user_id
        and not Laboratory.load().checker_may_approve
    ):
        raise Forbidden(
            _("You checked this record, so someone else must approve it."), code="not_independent"
        )
    return require_authorisation(actor, session.standard, duty)


@locked
def check(actor: User, session: Session, seen: str | None) -> Session:
    require(actor, Right.CHECK)
    return _review(actor, reread(session, seen, State.SUBMITTED), Duty.CHECK, State.CHECKED)


def approve(actor: User, session: Session, seen: str | None) -> Session:
    """Only for `certificates.services.approve`, which issues the document in the same transaction."""
    require(actor, Right.APPROVE)
    with writing():
        approved = _review(actor, reread(session, seen, State.CHECKED), Duty.APPROVE, State.APPROVED)
        if approved.amends:
            end_force(actor, approved.amends, "replaced", approved.amendment_reason)
        for act in providers.on_approval:
            act(actor, approved)
        return approved


def _review(actor: User, session: Session, duty: Duty, state: State) -> Session:
    authorisation = guard_review(actor, session, duty)
    signed = EvaluatedRecord.of(session)
    if content_digest(session, signed.written) != signatures(session)[State.SUBMITTED].digest:
        raise OutOfOrder(_("The record is not what was submitted. Have verify_records run."), code="altered")
    guard_grounds(session, signed)
    _move(actor, session, state, {"in_force": state == State.APPROVED})
    return _sign(actor, session, authorisation, signed.written)


def guard_grounds(session: Session, signed: EvaluatedRecord) -> None:
    """Since submission a reference may have been found faulty, or a formula corrected."""
    if session.amends and (session.customer and session.customer.kept) != session.rightful_customer:
        raise OutOfOrder(
            _("An amendment stays with its certificate's customer. Return the record to its technician."),
            code="other_customer",
        )
    if missed_corrections(membership_of(session), signed.written):
        raise OutOfOrder(
            _(
                "Shared readings of its run were corrected after it was signed. Return the record to its technician."
            ),
            code="run_corrected",
        )
    now = EvaluatedRecord.computed(session, signed.written, options=session.evaluation["options"])
    if obstacles := now.obstacles:
        raise OutOfOrder(
            _("Something has changed since submission. Return the record to its technician."),
            obstacles,
            code="not_ready",
        )
    if _grounds(now) != _grounds(signed):
        raise OutOfOrder(
            _(
                "A formula or a reference's certificate has changed since submission. Return the record to its technician."
            ),
            code="outdated",
        )
    book_pages.require_as_signed(session, now.results(session))


def _grounds(evaluated: EvaluatedRecord) -> list[Any]:
    evaluation = evaluated.evaluation
    return [
        evaluation["version"],
        evaluation["results"],
        set(evaluated.deviations),
        [without_english(item["certificate"]) for item in evaluated.references],
    ]


def guard_returning(actor: User, session: Session, seen: str | None) -> Session:
    require(actor, Right.CHECK, Right.APPROVE)
    return reread(session, seen, State.SUBMITTED, State.CHECKED)


@locked
def send_back(actor: User, session: Session, seen: str | None, reason: str) -> Session:
    session = guard_returning(actor, session, seen)
    return _move(
        actor,
        session,
        State.DRAFT,
        {"traceability": None},
        action="returned",
        reason=require_reason(reason),
    )


def guard_cancelling(actor: User, session: Session, seen: str | None) -> Session:
    require(actor, Right.RECORD, Right.APPROVE)
    session = reread(session, seen, *OPEN_STATES)
    if session.state != State.DRAFT:
        require(actor, Right.APPROVE)
    return session


def cancel(actor: User, session: Session, seen: str | None, reason: str = "") -> Session:
    """A technician cancels drafts, and a manager any open record. It stays on file, readings and all."""
    with writing():
        session = guard_cancelling(actor, session, seen)
        return _move(
            actor,
            session,
            State.CANCELLED,
            {},
            reason=require_reason(reason) if session.needs_reasons else reason,
        )


def reassign(actor: User, session: Session, seen: str | None, owner: User, reason: str = "") -> Session:
    """Put a draft on another technician's desk. Each reading stays its recorder's."""
    require(actor, Right.RECORD, Right.APPROVE)
    with writing():
        draft, owner = reread(session, seen, State.DRAFT), audit.current(owner)
        if owner not in possible_owners(draft):
            message = _("%(person)s is not a technician who is authorised for this work.")
            raise Invalid.field("owner", "not_authorised", message % {"person": owner})
        if owner == draft.owner:
            return draft
        return _move(actor, draft, State.DRAFT, {"owner": owner}, action="reassigned", reason=reason)


def end_force(actor: User, session: Session, action: str, reason: str) -> None:
    """Its certificate was replaced or withdrawn. The caller holds the right and the lock."""
    session = audit.current(session)
    audit.save(
        actor, session, {"in_force": False, "version": session.version + 1}, action=action, reason=reason
    )
    signals.moved.send(Session, session=session, actor=actor)


def _move(
    actor: User,
    session: Session,
    state: State,
    values: Mapping[str, Any],
    *,
    action: str = "",
    reason: str = "",
) -> Session:
    moved = {"state": state.value, "version": session.version + 1, "updated_at": timezone.now()}
    audit.save(actor, session, {**values, **moved}, action=action or state.value, reason=reason)
    signals.moved.send(Session, session=session, actor=actor)
    return session


def _sign(actor: User, session: Session, authorisation: Authorisation, contents: RecordContents) -> Session:
    proof = require_proof(actor)
    audit.save(
        actor,
        Signature(
            session=session,
            submission=session.submissions,
            step=session.state,
            user=actor,
            name=actor.full_name,
            title=actor.title,
            authorisation=authorisation,
            digest=content_digest(session, contents),
            means=proof.means,
            token=proof.token,
            token_name=proof.token.name if proof.token else "",
        ),
    )
    return session
