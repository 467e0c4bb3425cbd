"""The Digital Calibration Certificate: PTB's schema 3.3.0, with D-SI units and the PDF's own figures."""

from collections.abc import Iterator

from lxml import etree

from certificates.dcc.elements import (
    CONFORMITY,
    NAMESPACES,
    SI,
    UNITS,
    D,
    Element,
    language_codes,
    token,
    words,
)
from certificates.dcc.hybrids import with_si_values
from certificates.dcc.results import quantity, result
from certificates.snapshot_shape import Snapshot
from lims.core.document_language import language_of, printing_in, twin
from lims.core.language import as_text, say
from lims.instruments.used_references import UsedReference
from standards.evaluation.conformity import ConformityJson, limits_text
from standards.evaluation.report_json import BlockJson
from standards.metrology.decision import OUTCOME_LABELS, RULE_LABELS, Outcome, Rule
from standards.text import Text

__all__ = ["NAMESPACES", "SI", "UNITS", "D", "Element", "write_dcc"]

_ROLES = {
    "submitted": "performed by",
    "amended": "amended by",
    "checked": "checked by",
    "approved": "approved by",
}
_STATEMENTS = (
    Text("校准结果仅对被校对象有效。", "The results relate only to the item calibrated."),
    Text(
        "未经实验室书面批准，不得部分复制本证书。",
        "This certificate may not be reproduced in part without the laboratory's written approval.",
    ),
)


def write_dcc(snapshot: Snapshot) -> bytes:
    with printing_in(language_of(snapshot)):
        return bytes(
            etree.tostring(
                with_si_values(_root(snapshot)), xml_declaration=True, encoding="UTF-8", pretty_print=True
            )
        )


def _root(snapshot: Snapshot) -> Element:
    results = [
        _measurement(snapshot, snapshot["blocks"], "afterAdjustment" if snapshot["adjustment"] else None)
    ]
    if snapshot["blocks_before"]:
        results.insert(0, _measurement(snapshot, snapshot["blocks_before"], "beforeAdjustment"))
    return D.digitalCalibrationCertificate(
        _administrative(snapshot), D.measurementResults(*results), schemaVersion="3.3.0"
    )


def _contact(tag: str, party: object) -> Element:
    return D(tag, words("name", twin(party, "name")), D.location(words("further", twin(party, "address"))))


def _customer(tag: str, s: Snapshot) -> Element:
    if s["customer"] is None:
        raise ValueError("A DCC names its customer.")
    return _contact(tag, s["customer"])


def _identification(issuer: str, value: str, name: object) -> Element:
    return D.identification(D.issuer(issuer), *token("value", value), words("name", name))


def _administrative(s: Snapshot) -> Element:
    lab, subject = s["lab"], {item["key"]: item for item in s["subject"]}
    amendment = s.get("amendment")
    core = D.coreData(
        D.countryCodeISO3166_1("CN"),
        *map(D.usedLangCodeISO639_1, language_codes()),
        D.mandatoryLangCodeISO639_1(language_codes()[0]),
        D.uniqueIdentifier(s["number"]),
        *(
            [
                D.identifications(
                    _identification("calibrationLaboratory", order, Text("委托单号", "Order No."))
                )
            ]
            if (order := s.get("order"))
            else []
        ),
        *token("receiptDate", s["received_on"] or ""),
        D.beginPerformanceDate(s["performed_on"]),
        D.endPerformanceDate(s["performed_on"]),
        D.performanceLocation("other" if s["place"] else "laboratory"),
        D.issueDate(s["issued_on"]),
        *(
            [
                D.reportAmendedSubstituted(
                    D.typeOfChange("substituted"), D.replacedUniqueIdentifier(amendment["replaces"])
                )
            ]
            if amendment
            else []
        ),
    )
    issuers = {
        "serial_number": "manufacturer",
        "asset_number": "customer",
        "lab_number": "calibrationLaboratory",
    }
    item = D.item(
        words("name", twin(subject["name"], "value")),
        *(
            [D.manufacturer(words("name", twin(subject["manufacturer"], "value")))]
            if "manufacturer" in subject
            else []
        ),
        *token("model", subject["model"]["value"] if "model" in subject else ""),
        D.identifications(
            *(
                _identification(issuer, subject[key]["value"], subject[key]["label"])
                for key, issuer in issuers.items()
                if key in subject
            )
        ),
    )
    people = [
        D.respPerson(
            D.person(words("name", twin(s["signatures"][step], "name"))),
            D.role(role),
            D.mainSigner(str(step == "approved").lower()),
        )
        for step, role in _ROLES.items()
        if step in s["signatures"]
    ]
    return D.administrativeData(
        D.dccSoftware(D.software(words("name", "Calibration LIMS"), D.release(s["software"]["version"]))),
        core,
        D.items(item),
        D.calibrationLaboratory(
            *token("calibrationLaboratoryCode", lab["accreditation"]),
            _contact("contact", lab),
        ),
        D.respPersons(*people),
        _customer("customer", s),
        D.statements(*_statements(s)),
    )


def _statement(name: Text, declaration: object, *more: Element, **attributes: str) -> Element:
    return D.statement(words("name", name), words("declaration", declaration), *more, **attributes)


def _statements(s: Snapshot) -> Iterator[Element]:
    yield from (D.statement(words("declaration", text)) for text in _STATEMENTS)
    if s["lab"]["is_demo"]:
        yield _statement(
            Text("演示", "Demonstration"), Text("虚构数据，无效。", "Fictional data; not valid.")
        )
    for name, text in (
        (Text("校准地点", "Place"), s["place"]),
        (Text("调整或修理", "Adjustment"), s["adjustment"]),
        (Text("备注", "Remarks"), s["remarks"]),
    ):
        if text:
            yield _statement(name, text)
    for deviation in s["deviations"]:
        for finding in deviation["findings"]:
            yield _statement(
                Text("偏离", "Deviation"), as_text(finding["message"]) + f" {deviation['justification']}"
            )
    yield from (_statement(Text("说明", "Note"), note["message"]) for note in s["notes"])
    if amendment := s.get("amendment"):
        yield _statement(Text("更改原因", "Reason for the amendment"), amendment["reason"])
    if s["next_due"]:
        yield _statement(
            Text("建议复校日期", "Recommended next calibration"),
            s["next_due"],
            D.date(s["next_due"]),
            _customer("respAuthority", s),
            refType="basic_recalibration",
        )
    if s["conformity"]:
        yield from _conformity(s["conformity"])


def _conformity(conformity: ConformityJson) -> Iterator[Element]:
    """The overall outcome, then each item's with the digits that decide it."""
    yield _statement(
        Text("符合性声明", "Statement of conformity"),
        OUTCOME_LABELS[Outcome(conformity["outcome"])] + "; " + RULE_LABELS[Rule(conformity["rule"])],
        *token("conformity", CONFORMITY.get(conformity["outcome"], "")),
        refType="basic_conformity",
    )
    for item in conformity["items"]:
        declaration = (
            OUTCOME_LABELS[Outcome(item["outcome"])]
            + f"; {limits_text(item['low'], item['high'])} {item['unit']}; "
            + RULE_LABELS[Rule(item["rule"])]
        )
        if item.get("source"):
            declaration += Text("; 限值来源：", "; source of the limit: ") + as_text(item["source"])
        yield _statement(
            as_text(item["label"]),
            declaration,
            *token("conformity", CONFORMITY.get(item["outcome"], "")),
            D.data(quantity(item["label"], item["value"], item["unit"])),
        )


def _equipment(item: UsedReference) -> Element:
    if (certificate := item["certificate"]) is None:
        raise ValueError("A DCC names each reference's certificate.")
    stated = (
        twin(certificate, "accuracy") + " " + twin(certificate, "issuer") + f" → {certificate['valid_until']}"
    )
    return D.measuringEquipment(
        words("name", twin(item, "name")),
        words("description", Text(stated.zh.strip(), stated.en.strip())),
        *token("model", item["model"]),
        D.identifications(
            _identification("calibrationLaboratory", item["code"], Text("管理编号", "Lab's number")),
            _identification("other", certificate["number"], Text("溯源证书", "Its certificate")),
        ),
    )


def _measurement(s: Snapshot, blocks: list[BlockJson], status: str | None) -> Element:
    names = {
        "beforeAdjustment": Text("调整前的校准结果", "Results before adjustment"),
        "afterAdjustment": Text("调整后的校准结果", "Results after adjustment"),
    }
    as_found = status == "beforeAdjustment"
    judged = s["conformity"]["items"] if s["conformity"] and not as_found else ()
    # The recorded conditions are those of the final readings.
    conditions = [
        D.influenceCondition(
            words("name", item["label"]), D.data(quantity(item["label"], item["value"], item["unit"]))
        )
        for item in (s["conditions"] if not as_found else ())
    ]
    if status:
        conditions.append(
            D.influenceCondition(
                words("name", Text("调整", "Adjustment")),
                D.status(status),
                D.data(words("text", s["adjustment"])),
            )
        )
    equipment = [_equipment(item) for item in s["references"]]
    return D.measurementResult(
        words("name", names.get(status or "", Text("校准结果", "Results of calibration"))),
        D.usedMethods(
            D.usedMethod(
                words("name", s["method"]["title"]),
                *([words("description", edition)] if (edition := s["method"].get("edition")) else []),
                *token("norm", say(twin(s["method"], "number"))),
            )
        ),
        *([D.measuringEquipments(*equipment)] if equipment else []),
        *([D.influenceConditions(*conditions)] if conditions else []),
        D.results(
            *(result(block, judged, as_found=as_found) for block in blocks if block["type"] != "graph")
        ),
    )
