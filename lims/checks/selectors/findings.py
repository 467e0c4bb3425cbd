"""What plans, failed checks and measurement standards have to say about a record."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction

from django.db.models import QuerySet

from lims.calibrations.models import Session
from lims.checks.models import Plan
from lims.checks.models.plans import CRITERION
from lims.checks.selectors import measurement_standards as standards
from lims.checks.selectors.failures import DaysInDoubt, cases, cleared_of, failures_near, records, relying_on
from lims.checks.selectors.plans import Progress, approved_checks, planned_cells, running_plans
from lims.core.document_language import without_english
from lims.instruments.models import Reference
from lims.instruments.used_references import UsedStandard
from standards.evaluation.findings import Conclusion, Finding, Severity
from standards.sheets.record import Record
from standards.text import Text

_CHECKS, _NONCONFORMING, _STANDARDS = "ISO/IEC 17025 6.4.10", "ISO/IEC 17025 7.10", "JJF 1033"


def _on_references(code: str, severity: Severity, clause: str, message: Text) -> Finding:
    return Finding(code, severity, clause, "references", message)


def control_findings(session: Session) -> Iterator[Finding]:
    """Those that do not depend on its readings."""
    references = list(session.references.order_by("pk"))
    if references:
        yield from _plan_findings(session, references)
        yield from _failure_findings(session, references)
    yield from _standard_findings(session, references)
    if session.equipment and any(need.any_kind for need in session.procedure.needs):
        yield from _chosen_standard_findings(session.equipment, references)


def _chosen_standard_findings(examined: Reference, references: list[Reference]) -> Iterator[Finding]:
    for item in references:
        if item == examined:
            message = Text(
                "被核查的设备不能作为自身的标准。", "A reference cannot be checked against itself."
            )
            yield _on_references("checked_against_itself", Severity.BLOCKING, _CHECKS, message)
        elif item.unit and examined.unit and item.unit != examined.unit:
            message = Text(
                "{name} 的证书以 {theirs} 为单位，而被核查的设备以 {ours} 为单位；数值不会自动换算。",
                "{name} is certified in {theirs}, and the examined reference in {ours}. No value is converted.",
            ).format(name=str(item), theirs=item.unit, ours=examined.unit)
            yield _on_references("other_unit", Severity.DEVIATION, _CHECKS, message)


def _plan_findings(session: Session, references: list[Reference]) -> Iterator[Finding]:
    day = session.performed_on
    for plan in running_plans().filter(reference__in=references, entered_on__lte=day):
        progress = Progress.of(plan, day)
        if progress.failed:
            others = approved_checks(plan.reference, plan.standard).exclude(
                pk__in=[item.pk for item in cleared_of(session)]
            )
            progress = Progress(plan, day, others.filter(performed_on__lte=day).first())
        if progress.last and progress.failed:
            problem = Text("{on} 不合格，此后未再合格", "it failed on {on}, and has not passed since").format(
                on=progress.last.performed_on
            )
        elif progress.overdue:
            problem = Text("已超期，应于 {on} 前完成", "it is overdue; it was due by {on}").format(
                on=progress.due_on
            )
        else:
            continue
        message = Text("{name} 的{check}：{problem}。", "{check}, {name}: {problem}.").format(
            name=str(plan.reference), check=plan.procedure.title, problem=problem
        )
        yield _on_references("intermediate_check", Severity.DEVIATION, _CHECKS, message)


def blocks_its_reference(check: Session) -> bool:
    """Whether this record puts its equipment in doubt.

    Poor repeatability calls for a new budget instead. A procedure's own periodic check keeps its own
    finding until a plan takes it over.
    """
    if check.equipment_id is None or check.conclusion != Conclusion.FAIL:
        return False
    plan = running_plans().filter(reference=check.equipment_id, standard=check.standard).first()
    if plan is None and check.procedure.equipment is not None:
        return False
    return (plan or Plan(standard=check.standard)).serves != Plan.Purpose.REPEATABILITY


def _failure_findings(session: Session, references: list[Reference]) -> Iterator[Finding]:
    itself = records().filter(pk=session.pk)
    for failure in failures_near(itself):
        for case in cases(failure, itself):
            if not case.cleared and case.session.state != "cancelled":
                message = Text(
                    "{name} 在 {on} 的核查不合格（{check}），本记录的结果存疑。负责人确认结果有效之前不能签发。",
                    "{name} failed its check on {on} ({check}), which puts this record in doubt. It cannot be issued unless a manager decides that its results stand.",
                ).format(
                    name=str(failure.reference), on=failure.session.performed_on, check=failure.session.number
                )
                yield _on_references("check_failed", Severity.BLOCKING, _NONCONFORMING, message)
    for check, relying in failing_in_review(itself):
        if relying and check.pk != session.pk:
            message = Text(
                "{name} 有一次不合格的核查（{check}）正待审批。",
                "{name} has a failed check that awaits approval ({check}).",
            ).format(name=str(check.equipment), check=check.number)
            yield _on_references("check_failed", Severity.BLOCKING, _NONCONFORMING, message)


def failing_in_review(among: QuerySet[Session]) -> Iterator[tuple[Session, list[int]]]:
    """Each failed check that awaits approval, with those of these records that it would put in doubt."""
    in_review = records().filter(conclusion=Conclusion.FAIL, state__in=("submitted", "checked"), amends=None)
    for check in in_review.select_related("equipment"):
        if check.equipment_id and blocks_its_reference(check):
            doubt = DaysInDoubt.after(check)
            relying = relying_on(among, check.equipment_id, doubt.since, doubt.until)
            yield check, list(relying.values_list("pk", flat=True))


def _stated(used: Mapping[int, UsedStandard]) -> dict[int, object]:
    return {main: without_english(standard) for main, standard in used.items()}


def _standard_findings(session: Session, references: list[Reference]) -> Iterator[Finding]:
    copied = session.traceability["references"] if session.traceability else []
    signed = {item["id"]: item["measurement_standard"] for item in copied if "measurement_standard" in item}
    keys = {item.pk for item in references}
    if signed and _stated(signed) != _stated(standards.as_printed(session, keys)):
        message = Text(
            "提交之后，计量标准或其考核证书已变更。",
            "The measurement standard or its certificate has changed since submission.",
        )
        yield _on_references("measurement_standard_changed", Severity.BLOCKING, _STANDARDS, message)
    possible = standards.standards_for(session)
    standard = standards.standard_used(session, possible, keys)
    if standard and not standards.is_valid_for(standard, session):
        message = Text(
            "计量标准 {name} 在 {day} 没有有效的考核证书，或已归档。",
            "The measurement standard {name} had no valid certificate on {day}, or is archived.",
        ).format(name=str(standard), day=session.performed_on)
        yield _on_references("measurement_standard_lapsed", Severity.BLOCKING, _STANDARDS, message)
    if not possible or (copied and not signed):  # or it was submitted before the standard was entered
        return
    if standard is None:
        message = Text(
            "检定须使用计量标准。请选择其主标准器：{names}。",
            "A verification is made with a measurement standard. Choose its main reference: {names}.",
        ).format(names=", ".join(dict.fromkeys(str(item.main_reference) for item in possible)))
        yield _on_references("measurement_standard_missing", Severity.BLOCKING, _STANDARDS, message)
        return
    members = standard.members
    for item in references:
        if item not in members and any(member.kind == item.kind for member in members):
            message = Text(
                "{name} 不属于计量标准 {standard}。",
                "{name} is no part of the measurement standard {standard}.",
            ).format(name=str(item), standard=str(standard))
            yield _on_references("outside_measurement_standard", Severity.DEVIATION, _STANDARDS, message)


def _keeps_to(key: str, typed: object, planned: str) -> bool:
    if not isinstance(typed, Fraction):
        return key != "unit" or typed == planned
    return key == "unit" or typed == Fraction(planned) or (typed < Fraction(planned) and key != "previous")


def planned_value_findings(check: Session, record: Record) -> Iterator[Finding]:
    """A check is judged by its plan's criterion, or by a stricter one."""
    for path, planned in planned_cells(check).items():
        place, typed = record.sheet.locate(path), record.values.get(path)
        if place is None or typed is None or _keeps_to(place.field.key, typed, planned):
            continue
        # An amendment may keep the criterion of its day.
        blocks = place.field.key == CRITERION and check.amends_id is None
        message = Text(
            "{label}填为 {typed}，但核查计划或档案给出 {planned}。",
            "{label} is {typed}, but the plan or the reference's file gives {planned}.",
        ).format(label=place.field.label, typed=typed, planned=planned)
        severity = Severity.BLOCKING if blocks else Severity.DEVIATION
        yield Finding("criterion_differs" if blocks else "planned_value", severity, _CHECKS, path, message)
