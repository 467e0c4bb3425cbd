"""A record's references as they stood on the day of use."""

from collections.abc import Iterator, Sequence
from datetime import date
from fractions import Fraction

from django.db.models import QuerySet

from lims.calibrations import providers
from lims.calibrations.models import Session
from lims.calibrations.selectors.certified_lines import keep_for_amendment, kept_findings, lines_read
from lims.calibrations.selectors.certified_values import cells_from, suppliers, value_findings
from lims.calibrations.selectors.reference_ranges import range_findings
from lims.calibrations.selectors.result_units import result_units
from lims.calibrations.selectors.tolerances import stand_in, stand_in_findings
from lims.core.dates import last_valid_day
from lims.core.document_language import english_of
from lims.instruments.models import Move, Reference, ReferenceCertificate
from lims.instruments.models.points import as_sources
from lims.instruments.services import references
from lims.instruments.used_references import UsedCertificate, UsedCheck, UsedReference, name_of
from standards import get_procedure
from standards.evaluation.findings import Conclusion, Finding, Severity
from standards.evaluation.procedure import Procedure
from standards.evaluation.references import Need
from standards.metrology.rounding import brief
from standards.sheets.record import Record
from standards.text import Text

_UNFIT: dict[str, Text] = {
    Reference.Fitness.OUT_OF_SERVICE: Text("{name} 在 {day} 已停用。", "{name} was out of service on {day}."),
    Reference.Fitness.NO_CERTIFICATE: Text(
        "{name} 在 {day} 没有有效证书。", "{name} had no valid certificate on {day}."
    ),
    Reference.Fitness.OPEN_TOO_LONG: Text(
        "{name} 在 {day} 已超过开封后的使用期限。", "{name} had been open too long on {day}."
    ),
}


def used_references(session: Session) -> list[UsedReference]:
    """Plain data, so that it can be copied into the record."""
    cleared = [check for provide in providers.cleared_checks for check in provide(session)]
    used = {
        item.pk: as_used(item, session.procedure, session.performed_on, cleared)
        for item in references().filter(sessions=session).order_by("pk")
    }
    for provide in providers.measurement_standards:
        for main, standard in provide(session, used).items():
            used[main]["measurement_standard"] = standard
    keep_for_amendment(session, list(used.values()))
    return list(used.values())


def as_used(
    reference: Reference, procedure: Procedure, day: date, cleared: Sequence[Session]
) -> UsedReference:
    """A failed check among `cleared` counts for nothing, and nor does the time out of service that it began."""
    failed = [check for check in cleared if check.equipment_id == reference.pk]
    excused = {record.performed_on for check in failed for record in (check, check.original)}
    certificate = reference.certificate_on(day)
    standards = {code for need in procedure.needs if need.takes(reference.kind) for code in need.checks}
    checks = {code: latest_check(reference, code, day, failed) for code in sorted(standards)}
    used: UsedReference = {
        "id": reference.pk,
        "code": reference.code,
        "kind": reference.kind,
        "name": reference.name,
        "model": reference.model,
        "serial_number": reference.serial_number,
        "measuring_range": reference.measuring_range,
        "unit": reference.unit,
        "fitness": reference.fitness_on(day, excused).value,
        "certificate": _as_copied(certificate, procedure) if certificate else None,
        "checks": checks,
    }
    used.update(english_of(reference, "name"))
    if certificate and (tolerance := stand_in(certificate, procedure)):
        used["stand_in"] = tolerance
    if reference.days_once_open:
        used["opened"] = {"on": str(reference.opened_on or ""), "until": str(reference.open_until or "")}
    if reference.archived:
        used["archived"] = True
    if certificate and (doubts := certificate.doubts):
        used["doubts"] = [question.as_json() for question in doubts.values()]
    if voided := _voided(reference, day, checks):
        used["voided"] = voided
    return used


def _voided(reference: Reference, day: date, checks: dict[str, UsedCheck | None]) -> dict[str, str]:
    move = reference.last_move(day)
    return {
        code: move.moved_on.isoformat()
        for code, check in checks.items()
        if move and check is None and _approved_checks(reference, code, day).exists()
    }


def _as_copied(certificate: ReferenceCertificate, procedure: Procedure) -> UsedCertificate:
    copied: UsedCertificate = {
        "id": certificate.pk,
        "number": certificate.number,
        "issuer": certificate.issuer,
        "valid_until": certificate.valid_until.isoformat(),
        "accuracy": certificate.accuracy,
        "values": _values(certificate),
    }
    copied.update(english_of(certificate, "issuer", "accuracy"))
    if lines := lines_read(certificate, procedure):
        copied["lines"] = lines
    return copied


def _values(certificate: ReferenceCertificate) -> dict[str, str]:
    values = {
        name: text
        for name in ("value", "correction", "k", "mpe", "resolution")
        if (text := getattr(certificate, name))
    } | as_sources(certificate.points)
    if certificate.expanded:
        size, value = Fraction(certificate.expanded), abs(Fraction(certificate.value or 0))
        values["expanded_pct" if certificate.relative else "expanded"] = certificate.expanded
        if value and certificate.relative:
            values["expanded"] = brief(size * value / 100)
        elif value:
            values["expanded_pct"] = brief(100 * size / value)
        if "expanded_pct" in values:
            values["expanded_pct_k2"] = brief(2 * Fraction(values["expanded_pct"]) / Fraction(certificate.k))
    return values


def _approved_checks(reference: Reference, standard: str, day: date) -> QuerySet[Session]:
    return Session.objects.filter(
        equipment=reference, standard=standard, in_force=True, performed_on__lte=day
    ).order_by("-performed_on", "-pk")


def _came_after(check: Session, move: Move) -> bool:
    """On the day of the move, only a check that was begun once the move was recorded."""
    if check.performed_on != move.moved_on:
        return check.performed_on > move.moved_on
    while check.amends:
        check = check.amends
    return not check.readings.filter(recorded_at__lt=move.recorded_at).exists()


def latest_check(
    reference: Reference, standard: str, day: date, besides: Sequence[Session] = ()
) -> UsedCheck | None:
    """The last approved internal check of this equipment, up to that day, unless a move has voided it."""
    checks = _approved_checks(reference, standard, day).exclude(pk__in=[item.pk for item in besides])
    if get_procedure(standard).voided_by_move and (move := reference.last_move(day)):
        since = checks.filter(performed_on__gte=move.moved_on)
        check = next((item for item in since if _came_after(item, move)), None)
    else:
        check = checks.first()
    if check is None:
        return None
    months = check.procedure.interval_months
    return {
        "session": check.pk,
        "number": check.number,
        "performed_on": check.performed_on.isoformat(),
        "conclusion": check.conclusion,
        "valid_until": last_valid_day(check.performed_on, months).isoformat() if months else None,
        "summary": check.evaluation["results"]["summary"],
        "units": result_units(check),
    }


def _needs(
    procedure: Procedure, record: Record, used: Sequence[UsedReference]
) -> Iterator[tuple[Need, list[UsedReference]]]:
    for need in procedure.needs:
        if record.applies(need.when):
            yield need, [item for item in used if need.takes(item["kind"])]


def relied_on(procedure: Procedure, record: Record, used: Sequence[UsedReference]) -> list[UsedReference]:
    """The references with only those internal checks that this record's method calls for."""
    asked = {code for need, _ in _needs(procedure, record, used) for code in need.checks}
    return [
        item | {"checks": {code: check for code, check in item["checks"].items() if code in asked}}
        for item in used
    ]


def reference_values(procedure: Procedure, record: Record, used: Sequence[UsedReference]) -> dict[str, str]:
    """The cells that the chosen references fill; of several of one kind, the first."""
    cells: dict[str, str] = {}
    for need, chosen in _needs(procedure, record, used):
        if chosen:
            cells |= {fill.path: text for fill, text in cells_from(need, record, suppliers(need, chosen)[0])}
    return cells


def reference_findings(
    procedure: Procedure, record: Record, used: Sequence[UsedReference], day: date
) -> Iterator[Finding]:
    for item in used:
        if item["fitness"] != Reference.Fitness.FIT:
            yield Finding(
                f"reference_{item['fitness']}",
                Severity.BLOCKING,
                "ISO/IEC 17025 6.4",
                "references",
                _UNFIT[item["fitness"]].format(name=name_of(item), day=day),
            )
        if "opened" in item and not "" < item["opened"]["on"] <= day.isoformat():
            message = Text(
                "{name} 开封后的使用期限较短，但没有 {day} 或更早的开封记录。",
                "{name} has a shorter life once opened, but no opening is recorded on or before {day}.",
            ).format(name=name_of(item), day=day)
            yield Finding(
                "reference_opening", Severity.DEVIATION, "ISO/IEC 17025 6.4.8", "references", message
            )
        yield from kept_findings(item)
        for question in item.get("doubts", ()):
            message = Text("{name} 的证书：", "The certificate of {name}: ").format(name=name_of(item))
            yield Finding(
                "reference_implausible",
                Severity.DEVIATION,
                "ISO/IEC 17025 6.5",
                "references",
                message + Text(**question),
            )
    for need, chosen in _needs(procedure, record, used):
        if len(chosen) < need.least:
            message = Text(
                "请选择所用的{kind}（需 {n} 件）。", "Choose the reference used: {kind} ({n} needed)."
            )
            yield Finding(
                "reference_missing",
                Severity.BLOCKING,
                need.clause,
                "references",
                message.format(kind=need.kind.label, n=need.least),
            )
        elif not chosen and need.expected and need.expected(record):
            message = Text(
                "该条款要求使用{kind}，但记录未列出。",
                "The clause names a reference that the record lacks: {kind}.",
            )
            yield Finding(
                "reference_expected",
                Severity.DEVIATION,
                need.clause,
                "references",
                message.format(kind=need.kind.label),
            )
        for item in chosen:
            for code in need.checks:
                yield from _check_findings(item, code, day)
        yield from value_findings(need, record, chosen)
        yield from stand_in_findings(need, record, chosen)
        yield from range_findings(procedure, need, record, chosen)


def far_value_findings(
    procedure: Procedure, record: Record, used: Sequence[UsedReference]
) -> Iterator[Finding]:
    """For the readings as found, which a certificate prints too."""
    for need, chosen in _needs(procedure, record, used):
        found = [*value_findings(need, record, chosen), *range_findings(procedure, need, record, chosen)]
        yield from (item for item in found if item.severity is Severity.BLOCKING)


def _check_findings(item: UsedReference, code: str, day: date) -> Iterator[Finding]:
    check = get_procedure(code)
    if moved_on := item.get("voided", {}).get(code):
        kind, severity = "check_voided", Severity.BLOCKING
        problem: Text | None = Text(
            "设备已于 {on} 移动，原结果作废，须重新测量",
            "it was moved on {on}, so this must be measured again",
        ).format(on=moved_on)
    else:
        kind, severity = "periodic_check", Severity.DEVIATION
        problem = _check_problem(item["checks"][code], day)
    if problem:
        message = Text("{name} 的{check}：{problem}。", "{check}, {name}: {problem}.").format(
            name=name_of(item), check=check.title, problem=problem
        )
        yield Finding(kind, severity, check.sheet.sections[-1].clause, "references", message)


def _check_problem(check: UsedCheck | None, day: date) -> Text | None:
    if check is None:
        return Text("没有已批准的记录", "there is no approved record")
    if check["conclusion"] == Conclusion.FAIL:
        return Text("{on} 的检查不合格", "it failed on {on}").format(on=check["performed_on"])
    if check["valid_until"] and check["valid_until"] < day.isoformat():
        return Text(
            "已超期，上次检查有效至 {until}", "it is overdue; the last one held until {until}"
        ).format(until=check["valid_until"])
    return None
