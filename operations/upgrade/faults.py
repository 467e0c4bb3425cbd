"""The faults of 1.0.0 and 1.1.0, each as a question to a certificate or to a released procedure."""

from collections.abc import Iterator
from dataclasses import dataclass

from certificates.models import Certificate
from lims.calibrations.selectors.assessment import EvaluatedRecord, message_of
from lims.calibrations.selectors.measurers import measurers
from lims.calibrations.selectors.unit_faults import unit_faults
from lims.procedures.models import ProcedureVersion
from orders.selectors.agreement import items_of
from orders.selectors.conditions import stated_condition
from standards.evaluation.findings import Severity
from standards.evaluation.flaws import SUSPECT_CODES, Flaw
from standards.sheets.declaration import Kind
from standards.sheets.record import Record
from standards.text import Text

# Findings that those versions did not give, or not in every case.
# `unit_faults` tells where the lack of a check point did harm.
_FINDINGS = SUSPECT_CODES - {Flaw.NO_POINT} | {
    "uncertainty_above_limit",
    "reference_accuracy",
    "reference_missing",
}
# The reasons that lie in the procedure, and so may touch its later records too.
OF_THE_PROCEDURE = SUSPECT_CODES | {"unit_lost"}
# A procedure of 200 rows may give the same finding on each.
_MOST_OF_A_KIND = 3


@dataclass(frozen=True)
class Reason:
    code: str
    words: Text
    may_be_false: bool = True


def of_version(version: ProcedureVersion) -> list[Reason]:
    warnings = version.build().warnings
    return _few([Reason(item.code, item.message) for item in warnings if item.code in SUSPECT_CODES])


def of_certificate(certificate: Certificate) -> list[Reason]:
    session = certificate.session
    signed = EvaluatedRecord.of(session)
    today = EvaluatedRecord.computed(
        session, signed.written, used=signed.references, options=signed.evaluation["options"]
    )
    record = today.live[""].work.record
    return _few(
        [
            *_new_findings(signed, today),
            *(Reason("unit_lost", words) for words in unit_faults(session)),
            *_on_its_order(certificate),
            *_other_item(certificate, record),
            *_after_a_withdrawal(certificate),
            *_unnamed_measurers(certificate),
            *_in_print(certificate, record, signed, today),
        ]
    )


def _few(reasons: list[Reason]) -> list[Reason]:
    kept: list[Reason] = []
    for reason in dict.fromkeys(reasons):
        if sum(item.code == reason.code for item in kept) < _MOST_OF_A_KIND:
            kept.append(reason)
    return kept


def _new_findings(signed: EvaluatedRecord, today: EvaluatedRecord) -> Iterator[Reason]:
    # A note of that time may be a deviation today.
    known = {(item["code"], item["field"], item["severity"]) for item in signed.findings}
    for item in today.findings:
        if item["code"] in _FINDINGS and (item["code"], item["field"], item["severity"]) not in known:
            yield Reason(item["code"], message_of(item))
        elif item["code"] == Flaw.NOT_MEASURED:
            yield Reason(item["code"], message_of(item), may_be_false=False)


def _other_item(certificate: Certificate, record: Record) -> Iterator[Reason]:
    printed, measured = (
        Text(**certificate.snapshot["procedure"]),
        certificate.session.procedure.title_of(record),
    )
    if measured != certificate.session.procedure.title and measured != printed:
        words = Text(
            "封面写的是“{printed}”，实为“{measured}”。", "The cover says “{printed}” for “{measured}”."
        )
        yield Reason("other_item", words.format(printed=printed, measured=measured))


def _on_its_order(certificate: Certificate) -> Iterator[Reason]:
    session = certificate.session
    for item in items_of(session):
        if stated_condition(item.condition):
            words = Text(
                "未写明接收时的状态：{condition}。", "It omits the condition on receipt: {condition}."
            )
            yield Reason("condition_unstated", words.format(condition=item.condition), may_be_false=False)
        if session.performed_on < item.order.received_on:
            words = Text(
                "测量日期 {day} 早于委托单的接收日期 {received}。",
                "It was measured on {day}, before its order was received on {received}.",
            )
            yield Reason(
                "before_order", words.format(day=session.performed_on, received=item.order.received_on)
            )


def _after_a_withdrawal(certificate: Certificate) -> Iterator[Reason]:
    if certificate.replaces and hasattr(certificate.replaces, "withdrawal"):
        words = Text(
            "它更改的 {number} 此前已被撤回，签字人未被告知。",
            "It amends {number}, which had been withdrawn, and its signers were not told.",
        )
        yield Reason("amends_withdrawn", words.format(number=certificate.replaces.number))


def _unnamed_measurers(certificate: Certificate) -> Iterator[Reason]:
    snapshot = certificate.snapshot
    named = [item["name"] for item in snapshot["signatures"].values()]
    named += [note["message"]["en"] for note in snapshot["notes"]]
    for name in measurers(certificate.session).values():
        if not any(name in text for text in named):
            words = Text("未写明{name}也记录了读数。", "It does not say that {name} took readings too.")
            yield Reason("measurer_unnamed", words.format(name=name), may_be_false=False)


def _in_print(
    certificate: Certificate, record: Record, signed: EvaluatedRecord, today: EvaluatedRecord
) -> Iterator[Reason]:
    session = certificate.session
    was, now = (item.evaluation["results"]["summary"].get("reported_g_cm3") for item in (signed, today))
    if was and now and was != now:
        words = Text(
            "密度印为 {was} g/cm³；按 9.3 应保留四位有效数字：{now} g/cm³。",
            "The density is printed as {was} g/cm³; 9.3 asks for four figures, {now} g/cm³.",
        )
        yield Reason("figures", words.format(was=was, now=now), may_be_false=False)
    if not (version := session.procedure_version):
        return
    if version.number > 1:
        words = Text(
            "未写明所用的是程序的第 {n} 版。", "It does not say that version {n} of the procedure was used."
        )
        yield Reason("version_unnamed", words.format(n=version.number), may_be_false=False)
    if _failed_values(signed) != _failed_values(today):
        words = Text(
            "超限的结果可能因位数不足而看似未超限。",
            "A result outside its limit may have too few digits to show it.",
        )
        yield Reason("digits", words, may_be_false=False)
    for path, value in record.values.items():
        place = record.sheet.locate(path)
        if place and place.field.kind is Kind.TEXT and str(value).replace(".", "", 1).isdecimal():
            words = Text(
                "数字校准证书把文字“{text}”写成了数值。", "Its DCC gives the text “{text}” as a number."
            )
            yield Reason("text_as_number", words.format(text=value), may_be_false=False)


def _failed_values(evaluated: EvaluatedRecord) -> list[str | None]:
    """Each result that is outside its limit, as its table prints it."""
    values = []
    for item in evaluated.evaluation["findings"]:
        if item["severity"] == Severity.LIMIT:
            section, _, rest = item["field"].partition(".")
            results = evaluated.evaluation["results"].get(section, {})
            row = results[int(rest.partition(".")[0])] if isinstance(results, list) else results
            values.append(row.get(item["code"].removesuffix("_limit")))
    return values
