"""A record's references as they stood on the day of use."""

from collections.abc import Iterator, Sequence
from datetime import date
from fractions import Fraction
from typing import Any

from lims.calibrations.models import Session
from lims.core.dates import last_valid_day
from lims.instruments.models import Reference, ReferenceCertificate
from lims.instruments.services import references
from standards import get_procedure
from standards.findings import Conclusion, Finding, Severity
from standards.metrology.rounding import brief
from standards.procedure import Need, Procedure
from standards.record import Record
from standards.text import Text

Used = dict[str, Any]


def used_references(session: Session) -> list[Used]:
    """Plain data, so that it can be copied into the record."""
    return [
        _as_used(item, session.procedure, session.performed_on)
        for item in references().filter(sessions=session).order_by("pk")
    ]


def _as_used(reference: Reference, procedure: Procedure, day: date) -> Used:
    certificate = reference.certificate_on(day)
    standards = {code for need in procedure.needs if need.kind.code == reference.kind for code in need.checks}
    return {
        "id": reference.pk,
        **{
            name: getattr(reference, name)
            for name in ("code", "kind", "name", "model", "serial_number", "measuring_range")
        },
        "fitness": reference.fitness_on(day).value,
        "certificate": certificate
        and {
            "id": certificate.pk,
            "number": certificate.number,
            "issuer": certificate.issuer,
            "valid_until": certificate.valid_until.isoformat(),
            "accuracy": certificate.accuracy,
            "values": _values(certificate),
        },
        "checks": {code: latest_check(reference, code, day) for code in sorted(standards)},
    }


def _values(certificate: ReferenceCertificate) -> dict[str, str]:
    values = {
        name: text for name in ("value", "k", "mpe", "resolution") if (text := getattr(certificate, name))
    }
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


def latest_check(reference: Reference, standard: str, day: date) -> dict[str, Any] | None:
    """The last approved internal check of this equipment, up to that day."""
    checks = Session.objects.filter(
        equipment=reference, standard=standard, in_force=True, performed_on__lte=day
    )
    if (check := checks.order_by("-performed_on", "-pk").first()) is None:
        return None
    months = check.procedure.interval_months
    return {
        "session": check.pk,
        "number": check.number,
        "performed_on": check.performed_on.isoformat(),
        "conclusion": check.conclusion,
        "valid_until": last_valid_day(check.performed_on, months).isoformat() if months else None,
        "summary": check.evaluation["results"]["summary"],
    }


def _needs(procedure: Procedure, record: Record, used: Sequence[Used]) -> Iterator[tuple[Need, list[Used]]]:
    for need in procedure.needs:
        if record.applies(need.when):
            yield need, [item for item in used if item["kind"] == need.kind.code]


def relied_on(procedure: Procedure, record: Record, used: Sequence[Used]) -> list[Used]:
    """The references with only those internal checks that this record's method calls for."""
    asked = {code for need, _ in _needs(procedure, record, used) for code in need.checks}
    return [
        item | {"checks": {code: check for code, check in item["checks"].items() if code in asked}}
        for item in used
    ]


def reference_values(procedure: Procedure, record: Record, used: Sequence[Used]) -> dict[str, str]:
    """The cells that the chosen references fill; of several of one kind, the first."""
    cells = {}
    for need, chosen in _needs(procedure, record, used):
        if not chosen:
            continue
        values = dict(chosen[0]["certificate"]["values"]) if chosen[0]["certificate"] else {}
        for check in filter(None, chosen[0]["checks"].values()):
            values |= check["summary"]
        for fill in need.fills:
            if text := values.get(fill.source):
                cells[fill.path] = text if fill.scale == 1 else brief(Fraction(text) * fill.scale)
    return cells


def reference_findings(
    procedure: Procedure, record: Record, used: Sequence[Used], day: date
) -> Iterator[Finding]:
    for item in used:
        if item["fitness"] != Reference.Fitness.FIT:
            out_of_service = item["fitness"] == Reference.Fitness.OUT_OF_SERVICE
            message = (
                Text("{name} 在 {day} 已停用。", "{name} was out of service on {day}.")
                if out_of_service
                else Text("{name} 在 {day} 没有有效证书。", "{name} had no valid certificate on {day}.")
            )
            yield Finding(
                f"reference_{item['fitness']}",
                Severity.BLOCKING,
                "ISO/IEC 17025 6.4",
                "references",
                message.format(name=_name(item), day=day),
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
        for item in chosen:
            for code in need.checks:
                if problem := _check_problem(item["checks"][code], day):
                    message = Text("{name} 的{check}：{problem}。", "{check}, {name}: {problem}.").format(
                        name=_name(item), check=get_procedure(code).title, problem=problem
                    )
                    yield Finding(
                        "periodic_check",
                        Severity.DEVIATION,
                        get_procedure(code).sheet.sections[-1].clause,
                        "references",
                        message,
                    )
    sources = {fill.path: fill.source for need in procedure.needs for fill in need.fills}
    for path, certified in reference_values(procedure, record, used).items():
        typed, place = record.values.get(path), procedure.sheet.locate(path)
        if place and isinstance(typed, Fraction) and typed != Fraction(certified):
            flatters = _flatters(sources[path], typed, Fraction(certified))
            message = Text(
                "{label}填为 {typed}，但所选标准器给出 {certified}。",
                "{label} is {typed}, but the chosen reference gives {certified}.",
            )
            yield Finding(
                "reference_value",
                Severity.DEVIATION if flatters else Severity.NOTE,
                "ISO/IEC 17025 6.5",
                path,
                message.format(label=place.field.label, typed=typed, certified=certified),
                printed=not flatters,
            )


def _flatters(source: str, typed: Fraction, certified: Fraction) -> bool:
    """Whether the record makes the reference more certain than its certificate does."""
    if source == "k":
        return typed > certified
    return typed < certified and source.startswith(("expanded", "mpe", "resolution"))


def _name(item: Used) -> str:
    return f"{item['code']} {item['name']}"


def _check_problem(check: dict[str, Any] | None, day: date) -> Text | None:
    if check is None:
        return Text("没有已批准的记录", "there is no approved record")
    if check["conclusion"] == Conclusion.FAIL:
        return Text("{on} 的检查不合格", "it failed on {on}").format(on=check["performed_on"])
    if check["valid_until"] and check["valid_until"] < day.isoformat():
        return Text(
            "已超期，上次检查有效至 {until}", "it is overdue; the last one held until {until}"
        ).format(until=check["valid_until"])
    return None
