"""The measurement standard with which a verification is made."""

from __future__ import annotations

from collections.abc import Collection

from django.db.models import Prefetch, QuerySet

from lims.calibrations.models import Session
from lims.checks.models import MeasurementStandard, Plan
from lims.checks.selectors.plans import Progress, running_plans
from lims.core.document_language import english_of
from lims.instruments.used_references import UsedStandard
from standards.evaluation.procedure import Activity

YEARLY_TESTS = (Plan.Purpose.REPEATABILITY, Plan.Purpose.STABILITY)


def measurement_standards() -> QuerySet[MeasurementStandard]:
    rows: QuerySet[MeasurementStandard] = MeasurementStandard.objects.select_related(
        "keeper", "main_reference"
    ).prefetch_related("assessments", "other_references")
    return rows


def with_fitness() -> QuerySet[MeasurementStandard]:
    """With all that `fitness` reads, for lists."""
    checks = Session.objects.filter(in_force=True)
    return measurement_standards().prefetch_related(
        *(
            f"{member}__{name}"
            for member in ("main_reference", "other_references")
            for name in ("certificates", "outages")
        ),
        "main_reference__plans",
        Prefetch(
            "main_reference__examinations", checks.defer("evaluation", "evaluation_before", "traceability")
        ),
    )


def standards_for(session: Session) -> list[MeasurementStandard]:
    """Those for its procedure. Work from before a standard was entered is held to it only from its first certificate on."""
    if session.procedure.activity is not Activity.VERIFICATION:
        return []
    return [
        item
        for item in measurement_standards().order_by("pk")
        if session.standard in item.procedures
        and session.performed_on
        >= min([item.entered_on, *(each.valid_from for each in item.assessments.all())])
    ]


def is_valid_for(standard: MeasurementStandard, session: Session) -> bool:
    in_use = not standard.archived or session.amends_id is not None
    return in_use and standard.assessment_on(session.performed_on) is not None


def standard_used(
    session: Session, standards: list[MeasurementStandard], references: Collection[int]
) -> MeasurementStandard | None:
    """Of those whose main reference it uses, the one in use that has most of its other references."""
    return max(
        (item for item in standards if item.main_reference_id in references),
        key=lambda item: (
            not item.archived,
            sum(member.pk in references for member in item.members),
            is_valid_for(item, session),
        ),
        default=None,
    )


def as_printed(session: Session, references: Collection[int]) -> dict[int, UsedStandard]:
    """Plain data for the record's copy, under the id of the main reference."""
    standard = standard_used(session, standards_for(session), references)
    if standard is None or (assessment := standard.assessment_on(session.performed_on)) is None:
        return {}
    return {
        standard.main_reference_id: {
            "id": standard.pk,
            "name": standard.name,
            "measuring_range": standard.measuring_range,
            "accuracy": standard.accuracy,
            "number": assessment.number,
            "issuer": assessment.issuer,
            "valid_until": assessment.valid_until.isoformat(),
        }
        | english_of(standard, "name", "accuracy")
        | english_of(assessment, "number", "issuer")
    }


def yearly_tests(standard: MeasurementStandard) -> list[tuple[Plan.Purpose, Progress | None]]:
    """None for a test that has no plan."""
    plans = list(running_plans().filter(reference=standard.main_reference))
    tests: list[tuple[Plan.Purpose, Progress | None]] = []
    for purpose in YEARLY_TESTS:
        tests += [(purpose, Progress.of(plan)) for plan in plans if plan.serves == purpose]
        if all(plan.serves != purpose for plan in plans):
            tests.append((purpose, None))
    return tests
