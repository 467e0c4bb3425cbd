"""Writing plans, failures, decisions and measurement standards."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from datetime import date
from fractions import Fraction
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from lims.accounts.models import User
from lims.audit import services as audit
from lims.calibrations.models import Session
from lims.checks.models import Assessment, Decision, Failure, MeasurementStandard, Plan
from lims.checks.selectors.charts import control_series
from lims.checks.selectors.failures import affected
from lims.checks.selectors.findings import blocks_its_reference
from lims.checks.selectors.plans import approved_checks
from lims.core.errors import Invalid, OutOfOrder, require_reason
from lims.core.language import say
from lims.core.locking import writing
from lims.core.own_reasons import FAILED_CHECK
from lims.core.rights import Right, require
from lims.instruments.models import Outage, Reference
from standards import procedures
from standards.evaluation.findings import Conclusion
from standards.evaluation.procedure import Activity
from standards.metrology.control import control_limits

LEAST_BASELINE = 5


def save_plan(actor: User, plan: Plan, values: Mapping[str, Any], reason: str = "") -> Plan:
    """A change takes a reason, since it could make an overdue check look timely."""
    require(actor, Right.EDIT_REFERENCES)
    with writing():
        plan = audit.current(plan)
        if plan.pk:
            for name in ("reference", "standard"):
                if values.get(name, getattr(plan, name)) != getattr(plan, name):
                    raise Invalid.field(
                        name, "fixed", _("This cannot change. End the plan, and add another.")
                    )
            require_reason(reason)
        return audit.save(actor, plan, values, reason=reason)


def fix_limits(actor: User, plan: Plan, *, since: date, until: date, reason: str = "") -> Plan:
    """The checks between the two days become the baseline of the plan's charts."""
    require(actor, Right.EDIT_REFERENCES)
    with writing():
        plan = audit.current(plan)
        if plan.baseline:
            require_reason(reason)
        chosen = {
            series.key: [point.value for point in series.points if since <= point.day <= until]
            for series in control_series(plan)
            if series.controlled
        }
        baseline = {key: values for key, values in chosen.items() if len(values) >= LEAST_BASELINE}
        if not baseline:
            message = _("A baseline needs at least %(count)d approved checks between the two days.")
            raise Invalid.field("until", "too_few", message % {"count": LEAST_BASELINE})
        if not any(control_limits(list(map(Fraction, values))) for values in baseline.values()):
            raise Invalid.field(
                "until", "no_scatter", _("These checks all agree exactly, so they give no limits.")
            )
        values = {"baseline_from": since, "baseline_until": until, "baseline": baseline}
        return audit.save(actor, plan, values, reason=reason)


def act_on_check(actor: User, check: Session) -> None:
    """Part of approving a record: a failed check takes its reference out of service. The caller holds the lock."""
    reference = check.equipment
    if reference is None or check.conclusion != Conclusion.FAIL:
        return
    if check.amends_id and (
        known := Failure.objects.filter(session=check.amends_id, reference=reference).first()
    ):
        audit.save(actor, known, {"session": check}, reason=check.amendment_reason)
        return
    if not blocks_its_reference(check):
        return
    audit.save(actor, Failure(reference=reference, session=check))
    passed_since = approved_checks(reference, check.standard).filter(
        conclusion=Conclusion.PASS, performed_on__gt=check.performed_on
    )
    if not passed_since.exists() and not reference.outages.filter(back_on=None).exists():
        cause = _(FAILED_CHECK) % {"record": check.number}
        audit.save(actor, Outage(reference=reference, since=check.performed_on, cause=cause), reason=cause)


def decide(
    actor: User,
    failure: Failure,
    sessions: Collection[int],
    *,
    outcome: str,
    grounds: str,
    customer_told: bool,
) -> list[Decision]:
    """One decision for each of these records. A later one takes its place, and the trail keeps both."""
    require(actor, Right.APPROVE)
    with writing():
        failure = audit.current(failure)
        if not failure.session.in_force:
            raise OutOfOrder(_("This check has been replaced or withdrawn."))
        chosen = list(affected(failure).filter(pk__in=sessions).only("state"))
        if not chosen or len(chosen) != len(set(sessions)):
            raise Invalid.field(
                "sessions", "invalid_choice", _("Choose records from this failed check's list.")
            )
        if outcome == Decision.Outcome.AMEND and any(item.state != "approved" for item in chosen):
            raise Invalid.field("outcome", "not_issued", _("An open record has no certificate to amend."))
        earlier = {item.session_id: item for item in failure.decisions.all()}
        values = {
            "outcome": outcome,
            "grounds": grounds.strip(),
            "customer_told": customer_told,
            "decided_by": actor,
            "decided_at": timezone.now(),
        }
        return [
            audit.save(actor, earlier.get(item.pk) or Decision(failure=failure, session=item), values)
            for item in chosen
        ]


def verification_choices() -> list[tuple[str, str]]:
    return [(item.code, say(item.title)) for item in procedures() if item.activity is Activity.VERIFICATION]


def save_standard(
    actor: User, standard: MeasurementStandard, values: Mapping[str, Any], reason: str = ""
) -> MeasurementStandard:
    require(actor, Right.EDIT_REFERENCES)
    allowed = {*dict(verification_choices()), *standard.procedures}
    if unknown := [code for code in values.get("procedures", ()) if code not in allowed]:
        message = _("“%(code)s” is not a verification.") % {"code": unknown[0]}
        raise Invalid.field("procedures", "invalid_choice", message)
    if (
        (keeper := values.get("keeper"))
        and keeper != getattr(standard, "keeper", None)
        and Right.VIEW not in keeper.rights
    ):
        raise Invalid.field("keeper", "invalid_choice", _("The keeper is one of the lab's own people."))
    with writing():
        return audit.save(actor, audit.current(standard), values, reason=reason)


def save_assessment(
    actor: User, assessment: Assessment, values: Mapping[str, Any], reason: str = ""
) -> Assessment:
    """A renewal is added beside the old ones. Correcting one takes a reason."""
    require(actor, Right.EDIT_REFERENCES)
    with writing():
        if assessment.pk:
            require_reason(reason)
        return audit.save(actor, audit.current(assessment), values, reason=reason)


def record_opening(actor: User, reference: Reference, *, opened_on: date) -> Reference:
    """Whoever opens a material notes the day, once. Only a manager can correct it."""
    require(actor, Right.RECORD, Right.EDIT_REFERENCES)
    with writing():
        reference = audit.current(reference)
        if reference.opened_on:
            raise OutOfOrder(
                _("Its opening is recorded already. Register a new bottle as a reference of its own.")
            )
        return audit.save(actor, reference, {"opened_on": opened_on})
