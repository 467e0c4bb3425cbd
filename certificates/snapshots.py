"""Everything that a document shows, as plain data. Rendering reads nothing else."""

from dataclasses import asdict, is_dataclass
from datetime import date, datetime
from typing import Any

from django.utils import timezone

from certificates.amendments import as_amendment
from certificates.models import Kind
from lims import __version__
from lims.attachments.models import Attachment
from lims.audit.models import digest
from lims.calibrations import signals
from lims.calibrations.models import Session, State
from lims.calibrations.models.cell_paths import BEFORE
from lims.calibrations.selectors import signed_content
from lims.calibrations.selectors.accreditation import printed_accreditation
from lims.calibrations.selectors.assessment import EvaluatedRecord, message_of
from lims.calibrations.selectors.measurers import measurers
from lims.instruments.due_dates import due_after
from lims.instruments.models import Sample
from lims.lab.models import Laboratory
from lims.lab.reach import qr_address
from lims.lab.services import cited
from standards.evaluation.findings import Conclusion, Severity
from standards.evaluation.procedure import Activity, Procedure, Source
from standards.evaluation.report import Results, with_content
from standards.sheets.record import Record
from standards.text import Text

Snapshot = dict[str, Any]

# Raised when the shape changes. A pending snapshot of any earlier format must still render.
FORMAT = 3

TITLES: dict[str, Text] = {
    Kind.CALIBRATION: Text("校准证书", "Calibration Certificate"),
    Kind.VERIFICATION: Text("检定证书", "Verification Certificate"),
    Kind.NOTICE: Text("检定结果通知书", "Notice of Verification Result"),
    Kind.TEST: Text("检测报告", "Test Report"),
    Kind.INTERNAL: Text("内部核查记录", "Internal Record"),
}
_VERBS = {
    Activity.CALIBRATION: Text("校准", "calibration"),
    Activity.VERIFICATION: Text("检定", "verification"),
    Activity.TEST: Text("检测", "test"),
    Activity.INTERNAL: Text("核查", "check"),
}
_SUBJECT_LABELS = {
    "name": Text("器具名称", "Instrument"),
    "model": Text("型号规格", "Model"),
    "serial_number": Text("出厂编号", "Serial number"),
    "asset_number": Text("管理编号", "Asset number"),
    "lab_number": Text("实验室赋予编号", "Lab-given number"),
    "code": Text("管理编号", "Lab's number"),
    "measuring_range": Text("测量范围", "Range"),
    "manufacturer": Text("制造单位", "Manufacturer"),
}


def kind_of(session: Session, conclusion: str) -> Kind:
    if session.procedure.activity is Activity.VERIFICATION and conclusion == Conclusion.FAIL:
        return Kind.NOTICE
    return Kind(session.procedure.activity.value)


def due_date(session: Session) -> date | None:
    """When the subject is next due."""
    return due_after(session, session.instrument.interval_months if session.instrument else None)


def take(
    session: Session,
    standing: EvaluatedRecord,
    *,
    number: str = "",
    token: str = "",
    issued_at: datetime | None = None,
) -> Snapshot:
    """Without a number, it is a preview."""
    kind = kind_of(session, standing.evaluation["conclusion"])
    samples = list(session.samples.order_by("pk"))
    results = Results(Record(session.procedure.sheet, standing.written.cells()), standing.evaluation)
    snapshot: Snapshot = _plain(
        {
            "format": FORMAT,
            "software": {"version": __version__, "formulas": standing.evaluation["version"]},
            **_heading(session, kind),
            **_issue(number, token, issued_at),
            "lab": _lab(
                kind, printed_accreditation(session.procedure, standing.written.cells(), standing.evaluation)
            ),
            **_item(session, samples),
            **_work(session, results, samples),
            "references": standing.references,
            **_results(session, standing, results),
            **_statements(session, standing),
            **_remarks(session, standing),
            "signatures": _signatures(session),
        }
    )
    if session.amends:
        snapshot = _plain(as_amendment(snapshot, session, standing.written, _results_today))
    return snapshot


def specimen(procedure: Procedure, results: Results) -> Snapshot:
    """It names no customer, item or person, and bears no number, logo or seal."""
    evaluation = results.evaluation
    conclusion, findings = evaluation["conclusion"], evaluation["findings"]
    failed = procedure.activity is Activity.VERIFICATION and conclusion == Conclusion.FAIL
    kind = Kind.NOTICE if failed else Kind(procedure.activity.value)

    def of(severity: Severity) -> list[Snapshot]:
        return [_finding(item) for item in findings if item["severity"] == severity]

    snapshot: Snapshot = _plain(
        {
            "format": FORMAT,
            "kind": kind.value,
            "title": TITLES[kind],
            "verb": _VERBS[procedure.activity],
            **_issue("", "", None),
            "lab": _lab(kind, "") | {"logo": None, "seal": None},
            "customer": None,
            "subject": [],
            "samples": [],
            "references": [],
            "signatures": {},
            "procedure": procedure.title_of(results.record),
            "method": _method(procedure.source),
            "performed_on": timezone.localdate(),
            "place": "",
            "conditions": results.figures(Text("", ""), *procedure.conditions).items,
            "blocks": with_content(procedure.report(results)),
            "blocks_before": None,
            "verdict": conclusion if procedure.verdict else None,
            "failures": of(Severity.LIMIT) if procedure.verdict else [],
            "conformity": evaluation["results"].get("conformity"),
            "deviations": [{"findings": [item], "justification": "—"} for item in of(Severity.DEVIATION)],
            "notes": [_finding(item) for item in findings if item["printed"]],
        }
    )
    return snapshot


def _heading(session: Session, kind: Kind) -> Snapshot:
    return {
        "kind": kind.value,
        "title": TITLES[kind],
        "verb": _VERBS[session.procedure.activity],
        "record": session.number,
        **_order(session),
    }


def _order(session: Session) -> Snapshot:
    numbers = [number for _receiver, number in signals.order_wanted.send(Session, session=session) if number]
    return {"order": numbers[0]} if numbers else {}


def _issue(number: str, token: str, issued_at: datetime | None) -> Snapshot:
    return {
        "number": number,
        "url": qr_address(Laboratory.load(), token),
        "issued_at": issued_at,
        "issued_on": issued_at and timezone.localdate(issued_at),
    }


def _lab(kind: Kind, accreditation: str) -> Snapshot:
    lab = Laboratory.load()
    return {
        **{name: getattr(lab, name) for name in ("name", "name_en", "address", "contact", "is_demo")},
        "accreditation": accreditation,
        "authorisation": lab.authorisation_number if kind in (Kind.VERIFICATION, Kind.NOTICE) else "",
        "logo": _picture(lab.logo),
        "seal": _picture(lab.seal),
    }


def _item(session: Session, samples: list[Sample]) -> Snapshot:
    return {
        "customer": session.customer and session.customer.as_printed,
        "item": session.subject,
        "subject": _subject(session),
        "samples": [_sample(sample) for sample in samples],
    }


def _sample(sample: Sample) -> Snapshot:
    texts = ("code", "name", "sampled_by", "sampled_place", "description")
    return {name: getattr(sample, name) for name in texts} | {
        name: f"{timezone.localtime(getattr(sample, name)):%Y-%m-%d %H:%M}"
        for name in ("sampled_at", "received_at")
    }


def _work(session: Session, results: Results, samples: list[Sample]) -> Snapshot:
    """What was done, when, where and in what conditions."""
    procedure = session.procedure
    return {
        "standard": procedure.code,
        "procedure": procedure.title_of(results.record),
        "method": _method(cited(procedure)),
        "performed_on": session.performed_on,
        "received_on": session.received_on,
        "place": session.place or _place_of_sampling(procedure, results.record, samples),
        "conditions": results.figures(Text("", ""), *procedure.conditions).items,
    }


def _method(source: Source) -> Snapshot:
    return {"number": source.number, "title": source.title, "edition": source.edition}


def _results(session: Session, standing: EvaluatedRecord, results: Results) -> Snapshot:
    procedure = session.procedure
    as_found = standing.before and Results(
        Record(procedure.sheet, standing.written.cells(BEFORE)), standing.before
    )
    return {
        "blocks": with_content(procedure.report(results)),
        "adjustment": session.adjustment,
        "blocks_before": with_content(procedure.report(as_found)) if as_found else None,
        "characteristics": standing.evaluation["characteristics"],
    }


def _results_today(session: Session) -> Snapshot:
    standing = EvaluatedRecord.computed(session, options=session.evaluation["options"])
    results = Results(Record(session.procedure.sheet, standing.written.cells()), standing.evaluation)
    plain: Snapshot = _plain(_results(session, standing, results))
    return plain


def _statements(session: Session, standing: EvaluatedRecord) -> Snapshot:
    """What the lab concludes from the results."""
    evaluation, has_verdict, due = standing.evaluation, session.procedure.verdict, due_date(session)
    return {
        "verdict": evaluation["conclusion"] if has_verdict else None,
        "restriction": evaluation.get("restriction") if evaluation["conclusion"] == Conclusion.PASS else None,
        "failures": [
            _finding(item)
            for item in evaluation["findings"]
            if item["severity"] == Severity.LIMIT and has_verdict
        ],
        "conformity": evaluation["results"].get("conformity"),
        "valid_until": due if has_verdict else None,
        "next_due": due if session.next_due_agreed and not has_verdict else None,
    }


def _remarks(session: Session, standing: EvaluatedRecord) -> Snapshot:
    return {
        "deviations": [
            {
                "findings": [_finding(item) for item in items],
                "justification": standing.written.justifications.get(code, ""),
            }
            for code, items in standing.deviations.items()
        ],
        "notes": [_finding(item) for item in standing.findings if item["printed"]]
        + _other_measurers(session.original),
        "remarks": standing.written.remarks,
    }


def _other_measurers(session: Session) -> list[dict[str, Any]]:
    """The cover names who submitted. After a draft was handed on, that may not be who measured."""
    submitted = signed_content.signatures(session).get(State.SUBMITTED)
    submitter = submitted.user_id if submitted else session.owner_id
    if not (names := [name for person, name in measurers(session).items() if person != submitter]):
        return []
    message = Text("本记录含有{names}记录的读数。", "Readings in this record were taken by {names}.")
    return [
        {
            "clause": "ISO/IEC 17025 7.5.1",
            "message": message.format(names=Text("、".join(names), ", ".join(names))),
        }
    ]


def _signatures(session: Session) -> Snapshot:
    return {
        step: {
            "name": item.name,
            "title": item.title,
            "on": timezone.localdate(item.signed_at),
            "image": _picture(item.user.signature),
        }
        for step, item in signed_content.signatures(session).items()
    }


def _place_of_sampling(procedure: Procedure, record: Record, samples: list[Sample]) -> str:
    if not record.values.get(procedure.in_place_cell):
        return ""
    first, *others = dict.fromkeys(sample.sampled_place for sample in samples)
    return "各采样地点 Each place of sampling" if others else first


def _subject(session: Session) -> list[dict[str, Any]]:
    entry = session.instrument or session.equipment
    return [
        {"key": key, "label": label, "value": value}
        for key, label in _SUBJECT_LABELS.items()
        if (value := getattr(entry, key, ""))
    ]


def _picture(file: Attachment | None) -> dict[str, Any] | None:
    return {"id": file.pk, "sha256": digest(file.content)} if file else None


def _finding(finding: dict[str, Any]) -> dict[str, Any]:
    return {"clause": finding["clause"], "message": message_of(finding)}


def _plain(value: Any) -> Any:
    if is_dataclass(value) and not isinstance(value, type):
        return _plain(asdict(value))
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.isoformat() if isinstance(value, date) else value
