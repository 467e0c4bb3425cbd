"""Everything that a document shows, as plain data. Rendering reads nothing else."""

from collections.abc import Callable, Iterable
from copy import deepcopy
from datetime import date, datetime

from django.utils import timezone

from certificates.amendments import as_amendment, with_changes_of_range
from certificates.book_pages import with_range
from certificates.layout_shape import PrintedLayout, PrintedPicture
from certificates.models import Kind
from certificates.snapshot_shape import (
    PrintedDeviation,
    PrintedFact,
    PrintedLab,
    PrintedMethod,
    PrintedRemark,
    PrintedResults,
    PrintedSample,
    PrintedSignature,
    Snapshot,
)
from lims import __version__
from lims.attachments.models import Attachment
from lims.audit.models import digest
from lims.calibrations import providers
from lims.calibrations.models import Session, Signature, State
from lims.calibrations.models.cell_paths import BEFORE
from lims.calibrations.selectors import signed_content
from lims.calibrations.selectors.accreditation import printed_accreditation
from lims.calibrations.selectors.assessment import EvaluatedRecord, message_of
from lims.calibrations.selectors.measurers import english_names, measurers
from lims.core.document_language import Language, english_of, printing_in, twin, versions
from lims.core.language import as_text
from lims.core.providers import Providers
from lims.instruments.due_dates import due_after
from lims.instruments.models import Sample
from lims.lab.models import Laboratory
from lims.lab.reach import qr_address
from lims.lab.services import cited
from standards.evaluation.engine_json import EvaluationJson, conformity_of
from standards.evaluation.findings import Conclusion, FindingJson, Severity
from standards.evaluation.procedure import Activity, Procedure, Source
from standards.evaluation.report import Results, with_content
from standards.evaluation.report_json import BlockJson, block_json, figure_json
from standards.sheets.record import Record
from standards.text import Text

# Raised when the shape changes. A pending snapshot of any earlier format must still render.
FORMAT = 3

# The layout of a record's document of this kind, unless that is the standard one.
layouts: Providers[Callable[[Session, str], PrintedLayout | None]] = Providers()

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
    return _kind(session.procedure, conclusion)


def _kind(procedure: Procedure, conclusion: str) -> Kind:
    if procedure.activity is Activity.VERIFICATION and conclusion == Conclusion.FAIL:
        return Kind.NOTICE
    return Kind(procedure.activity.value)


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
    procedure, lab, contents = session.procedure, Laboratory.load(), standing.written
    samples, due = list(session.samples.order_by("pk")), _iso(due_date(session))
    results = standing.results(session)
    snapshot = _build(procedure, results, lab, _results(session, standing, results))
    place = as_text(session.place or _place_of_sampling(session, results.record, samples))
    snapshot["lab"] |= {
        "accreditation": printed_accreditation(procedure, contents.cells(), standing.evaluation),
        "logo": _picture(lab.logo),
        "seal": _picture(lab.seal),
    }
    snapshot |= {
        "language": str(session.language),
        "record": session.number,
        "number": number,
        "url": qr_address(lab, token),
        "issued_at": _iso(issued_at),
        "issued_on": _iso(timezone.localdate(issued_at)) if issued_at else None,
        "customer": session.customer.as_printed if session.customer else None,
        "item": session.subject,
        "subject": _subject(session),
        "samples": [_sample(sample) for sample in samples],
        "method": _method(cited(procedure)),
        "performed_on": session.performed_on.isoformat(),
        "received_on": _iso(session.received_on),
        "place": place.zh,
        "references": list(standing.references),
        "valid_until": due if procedure.verdict else None,
        "next_due": due if session.next_due_agreed and not procedure.verdict else None,
        "deviations": [
            _deviation(items, contents.justifications.get(code, ""))
            for code, items in standing.deviations.items()
        ],
        "notes": _notes(standing.findings) + _other_measurers(session.original),
        "remarks": contents.remarks,
        "signatures": _signatures(session),
    }
    if place.en != place.zh:
        snapshot["place_en"] = place.en
    if session.subject_en != session.subject:
        snapshot["item_en"] = session.subject_en
    if session.language == Language.EN:
        snapshot["method"].update(english_of(cited(procedure), "number"))
    if order := _order_number(session):
        snapshot["order"] = order
    if layout := layouts.only(session, snapshot["kind"]):
        snapshot["layout"] = layout
    if session.amends:
        snapshot = as_amendment(snapshot, session, contents, _results_today)
    # The range may name who signed, so it comes last.
    snapshot = with_range(snapshot, procedure, results, session)
    # A copy, since references and evaluations are cached and shared.
    return deepcopy(with_changes_of_range(snapshot, session))


def specimen(procedure: Procedure, results: Results) -> Snapshot:
    """It names no customer, item or person, and bears no number, logo or seal."""
    snapshot = _build(procedure, results, Laboratory.load(), _as_left(procedure, results))
    deviations = _of(Severity.DEVIATION, results.evaluation)
    snapshot["deviations"] = [_deviation([item], "—") for item in deviations]
    return with_range(snapshot, procedure, results, None)


def _build(procedure: Procedure, results: Results, lab: Laboratory, printed: PrintedResults) -> Snapshot:
    """The whole shape, with all that follows from the results. What only a record knows is blank."""
    evaluation = results.evaluation
    conclusion = evaluation["conclusion"]
    kind = _kind(procedure, conclusion)
    return {
        "format": FORMAT,
        "software": {"version": __version__, "formulas": evaluation["version"]},
        "kind": kind.value,
        "title": TITLES[kind].as_json(),
        "verb": _VERBS[procedure.activity].as_json(),
        "record": "",
        "number": "",
        "url": "",
        "issued_at": None,
        "issued_on": None,
        "lab": _lab(lab, kind),
        "customer": None,
        "item": "",
        "subject": [],
        "samples": [],
        "standard": procedure.code,
        "procedure": procedure.title_of(results.record).as_json(),
        "method": _method(procedure.source),
        "performed_on": timezone.localdate().isoformat(),
        "received_on": None,
        "place": "",
        "conditions": [
            figure_json(item) for item in results.figures(Text("", ""), *procedure.conditions).items
        ],
        "references": [],
        **printed,
        "verdict": conclusion if procedure.verdict else None,
        "restriction": evaluation.get("restriction") if conclusion == Conclusion.PASS else None,
        "statement": evaluation.get("statement"),
        "failures": [_finding(item) for item in _of(Severity.LIMIT, evaluation) if procedure.verdict],
        "conformity": conformity_of(evaluation),
        "valid_until": None,
        "next_due": None,
        "deviations": [],
        "notes": _notes(evaluation["findings"]),
        "remarks": "",
        "signatures": {},
    }


def _order_number(session: Session) -> str:
    return next(filter(None, (provide(session) for provide in providers.order_numbers)), "")


def _lab(lab: Laboratory, kind: Kind) -> PrintedLab:
    printed: PrintedLab = {
        "name": lab.name,
        "name_en": lab.name_en,
        "address": lab.address,
        "contact": lab.contact,
        "is_demo": lab.is_demo,
        "accreditation": "",
        "authorisation": lab.authorisation_number if kind in (Kind.VERIFICATION, Kind.NOTICE) else "",
        "logo": None,
        "seal": None,
    }
    printed.update(english_of(lab, "address", "contact"))
    if printed["authorisation"] and lab.authorisation_number_en:
        printed["authorisation_en"] = lab.authorisation_number_en
    return printed


def _sample(sample: Sample) -> PrintedSample:
    printed: PrintedSample = {
        "code": sample.code,
        "name": sample.name,
        "sampled_by": sample.sampled_by,
        "sampled_place": sample.sampled_place,
        "description": sample.description,
        "sampled_at": f"{timezone.localtime(sample.sampled_at):%Y-%m-%d %H:%M}",
        "received_at": f"{timezone.localtime(sample.received_at):%Y-%m-%d %H:%M}",
    }
    printed.update(english_of(sample, "name", "sampled_by", "sampled_place", "description"))
    return printed


def _method(source: Source) -> PrintedMethod:
    edition = source.edition.as_json() if source.edition else None
    return {"number": source.number, "title": source.title.as_json(), "edition": edition}


def _blocks(procedure: Procedure, results: Results) -> list[BlockJson]:
    return [block_json(block) for block in with_content(procedure.report(results))]


def _as_left(procedure: Procedure, results: Results) -> PrintedResults:
    return {
        "blocks": _blocks(procedure, results),
        "adjustment": "",
        "blocks_before": None,
        "characteristics": results.evaluation["characteristics"],
    }


def _results(session: Session, evaluated: EvaluatedRecord, results: Results) -> PrintedResults:
    procedure = session.procedure
    printed = _as_left(procedure, results) | {"adjustment": session.adjustment}
    if evaluated.before:
        as_found = Results(Record(procedure.sheet, evaluated.written.cells(BEFORE)), evaluated.before)
        printed["blocks_before"] = _blocks(procedure, as_found)
    return printed


def _results_today(session: Session) -> PrintedResults:
    evaluated = EvaluatedRecord.computed(session, options=session.evaluation["options"])
    results = evaluated.results(session)
    return _results(session, evaluated, results)


def _of(severity: Severity, evaluation: EvaluationJson) -> list[FindingJson]:
    return [item for item in evaluation["findings"] if item["severity"] == severity]


def _deviation(findings: Iterable[FindingJson], justification: str) -> PrintedDeviation:
    return {"findings": [_finding(item) for item in findings], "justification": justification}


def _notes(findings: Iterable[FindingJson]) -> list[PrintedRemark]:
    return [_finding(item) for item in findings if item["printed"]]


def _other_measurers(session: Session) -> list[PrintedRemark]:
    """The cover names who submitted. After a draft was handed on, that may not be who measured."""
    submitted = signed_content.signatures(session).get(State.SUBMITTED)
    submitter = submitted.user_id if submitted else session.owner_id
    if not (names := [name for person, name in measurers(session).items() if person != submitter]):
        return []
    english = english_names(names)
    message = Text("本记录含有{names}记录的读数。", "Readings in this record were taken by {names}.")
    return [
        {
            "clause": "ISO/IEC 17025 7.5.1",
            "message": message.format(
                names=Text("、".join(names), ", ".join(english.get(name, name) for name in names))
            ).as_json(),
        }
    ]


def _signatures(session: Session) -> dict[str, PrintedSignature]:
    return {step: _signature(item) for step, item in signed_content.signatures(session).items()}


def _signature(item: Signature) -> PrintedSignature:
    printed: PrintedSignature = {
        "name": item.name,
        "title": item.title,
        "on": timezone.localdate(item.signed_at).isoformat(),
        "image": _picture(item.user.signature),
    }
    printed.update(english_of(item, "name", "title"))
    return printed


def _place_of_sampling(session: Session, record: Record, samples: list[Sample]) -> Text | str:
    if not record.values.get(session.procedure.in_place_cell):
        return ""
    if len({sample.sampled_place for sample in samples}) == 1:
        return twin(samples[0], "sampled_place")
    with printing_in(Language(session.language)):
        return " ".join(versions(Text("各采样地点", "Each place of sampling")))


def _subject(session: Session) -> list[PrintedFact]:
    entry = session.instrument or session.equipment
    facts: list[PrintedFact] = []
    for key, label in _SUBJECT_LABELS.items():
        if value := getattr(entry, key, ""):
            facts.append({"key": key, "label": label.as_json(), "value": value})
            if english := getattr(entry, f"{key}_en", ""):
                facts[-1]["value_en"] = english
    return facts


def _picture(file: Attachment | None) -> PrintedPicture | None:
    return {"id": file.pk, "sha256": digest(file.content)} if file else None


def _finding(finding: FindingJson) -> PrintedRemark:
    return {"clause": finding["clause"], "message": message_of(finding).as_json()}


def _iso(value: date | None) -> str | None:
    return value.isoformat() if value else None
