"""Invented documents on which a design is tried. Each is marked as a specimen, and bears no seal."""

import json
from functools import cache
from itertools import cycle, islice

from django.db import models
from django.utils.translation import gettext_lazy as _

from certificates import snapshots
from certificates.layout_shape import Design
from certificates.pdf.documents import certificate_pdf, refusing_failures
from certificates.snapshot_shape import PrintedFact, PrintedSignature, Snapshot
from lims.audit.models import digest
from lims.core.document_language import Language
from lims.lab.models import Laboratory
from standards import get_procedure
from standards.evaluation.engine import assess
from standards.evaluation.report import Results
from standards.evaluation.validation import example_files
from standards.sheets.cells import flatten
from standards.text import Text

ROWS = 200
_NUMBER = "SPECIMEN-00002"
_ITEM = {
    "name": (Text("器具名称", "Instrument"), Text("示例仪器", "Specimen instrument")),
    "model": (Text("型号规格", "Model"), Text("XX-100", "XX-100")),
    "serial_number": (Text("出厂编号", "Serial number"), Text("SN-000000", "SN-000000")),
    "manufacturer": (Text("制造单位", "Manufacturer"), Text("示例仪器厂", "Specimen Instruments")),
}


class Trial(models.TextChoices):
    USUAL = "usual", _("A usual certificate")
    LONG = "long", _("Long names")
    ROWS = "rows", _("200 rows")
    AMENDMENT = "amendment", _("An amendment")
    FAILURE = "failure", _("A failure")
    UNACCREDITED = "unaccredited", _("Unaccredited work")


@cache
def _results(example: str) -> Results:
    procedure = get_procedure(example.partition(".")[0])
    path = next(path for path in example_files(procedure) if path.stem == example)
    cells = flatten(procedure.sheet, json.loads(path.read_text(encoding="utf-8"))["readings"])
    live = assess(procedure, cells, {})
    return Results(live.work.record, live.as_json())


def _people_and_item(snapshot: Snapshot, times: int) -> Snapshot:
    def repeated(zh: str, en: str) -> tuple[str, str]:
        return ("" if zh != en else "/").join([zh] * times), ("/" if zh == en else " ").join([en] * times)

    today = snapshot["performed_on"]
    person, person_en = repeated("某某", "A. Person")
    signed: PrintedSignature = {"name": person, "name_en": person_en, "title": "", "on": today, "image": None}
    subject: list[PrintedFact] = []
    for key, (label, value) in _ITEM.items():
        own, english = repeated(value.zh, value.en)
        subject.append({"key": key, "label": label.as_json(), "value": own, "value_en": english})
    name, name_en = repeated("示例客户有限公司", "Specimen Customer Ltd")
    address, address_en = repeated("示例市样张路 1 号", "1 Specimen Road, Example City")
    return snapshot | {
        "customer": {"name": name, "name_en": name_en, "address": address, "address_en": address_en},
        "subject": subject,
        "signatures": dict.fromkeys(("submitted", "checked", "approved"), signed),
        "received_on": today,
        "issued_on": today,
    }


def _with_many_rows(snapshot: Snapshot) -> Snapshot:
    table = next(block for block in snapshot["blocks"] if block["type"] == "table")
    long = table.copy()
    long["rows"] = list(islice(cycle(table["rows"]), ROWS))
    long.pop("about", None)
    return snapshot | {"blocks": [long if block is table else block for block in snapshot["blocks"]]}


def _amended(snapshot: Snapshot) -> Snapshot:
    label, value = _ITEM["serial_number"]
    return snapshot | {
        "signatures": snapshot["signatures"] | {"amended": snapshot["signatures"]["submitted"]},
        "amendment": {
            "replaces": "SPECIMEN-00001",
            "reason": "SPECIMEN",
            "changes": [{"label": label.as_json(), "old": "SN-000001", "new": value.as_json()}],
        },
    }


def specimen(design: Design, trial: str = Trial.USUAL, language: str = Language.BOTH) -> Snapshot:
    example, lab = "anemometer.nonlinear" if trial == Trial.FAILURE else "toc", Laboratory.load()
    snapshot = snapshots.specimen(get_procedure(example.partition(".")[0]), _results(example))
    snapshot = _people_and_item(snapshot, 6 if trial == Trial.LONG else 1)
    snapshot["lab"] |= {
        "accreditation": "" if trial == Trial.UNACCREDITED else lab.accreditation_number or "SPECIMEN",
        "logo": {"id": lab.logo.pk, "sha256": digest(lab.logo.content)} if lab.logo else None,
    }
    snapshot |= {
        "specimen": True,
        "language": language,
        "number": _NUMBER,
        "url": "https://specimen.invalid/v/0000000000000000000000/",
        "layout": {"id": 0, "name": "", "version": 0, "design": design},
    }
    if trial == Trial.ROWS:
        return _with_many_rows(snapshot)
    return _amended(snapshot) if trial == Trial.AMENDMENT else snapshot


def specimen_pdf(design: Design, trial: str = Trial.USUAL, language: str = Language.BOTH) -> bytes:
    with refusing_failures():
        return certificate_pdf(specimen(design, trial, language))
