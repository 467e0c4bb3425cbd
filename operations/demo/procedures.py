"""Four of the library's procedures and one workbook, released as a lab's own, each with a draft that is ready to submit."""

from datetime import timedelta
from pathlib import Path
from typing import Any

from django.utils import timezone

from lims.accounts import services as accounts
from lims.accounts.models import Duty, User
from lims.calibrations.models import Session
from lims.calibrations.services import drafts, readings
from lims.instruments import services as registers
from lims.instruments.models import Customer, Instrument, Reference, ReferenceCertificate
from lims.lab.models import Capability, Scope
from lims.lab.services import save_setting
from lims.procedures import services
from lims.procedures.models import ProcedureVersion
from lims.workbooks import services as workbooks
from operations.demo.records import years_before
from standards.formulas import read_toml

_WORKBOOK = "workbook"
_TABLE = (
    ("-20", "0.012", "0.02"),
    ("0", "0.008", "0.01"),
    ("50", "-0.004", "0.02"),
    ("100", "-0.016", "0.02"),
    ("150", "-0.030", "0.03"),
)
_POINTS = [dict(zip(("point", "correction", "expanded"), row, strict=True)) for row in _TABLE]
# For each procedure: the lab's number, kind and name of each reference, and what its certificate says.
_REFERENCES: dict[str, list[tuple[str, str, str, dict[str, Any]]]] = {
    "balance": [("EQ-31", "weights", "砝码组（1 mg~200 g）", {"accuracy_class": "E₂ 等级"})],
    "thermometer": [
        ("EQ-32", "thermometer", "标准铂电阻温度计", {"k": "2", "points": _POINTS}),
        ("EQ-33", "bath", "恒温槽", {"mpe": "0.01"}),
    ],
    "digital_multimeter": [
        ("EQ-34", "calibrator", "多功能校准源", {"accuracy_class": "DCV ±(15 ppm + 5 μV)"})
    ],
    "dial_gauge": [
        (code, "pressure_standard", "数字压力计", {"accuracy_class": "0.05 级"})
        for code in ("EQ-35", "EQ-36")
    ],
    _WORKBOOK: [("BZ-01", "pressure_standard", "数字压力计", {"accuracy_class": "0.05"})],
}
_INSTRUMENTS = {
    "balance": {
        "name": "电子天平",
        "serial_number": "B00789",
        "measuring_range": "200 g",
        "resolution": "0.0001 g",
    },
    "thermometer": {
        "name": "数字温度计",
        "serial_number": "W00321",
        "measuring_range": "(-20~150) °C",
        "resolution": "0.1 °C",
    },
    "digital_multimeter": {"name": "数字多用表", "serial_number": "M00654"},
    "dial_gauge": {
        "name": "压力表",
        "serial_number": "P00987",
        "measuring_range": "(0~1.6) MPa",
        "resolution": "0.05 MPa",
    },
    _WORKBOOK: {
        "name": "弹簧管式压力表",
        "serial_number": "P00654",
        "measuring_range": "(0~1.6) MPa",
        "resolution": "0.05 MPa",
    },
}
# As a + b·x. The gauge's bears on its calibration, and not on its verification.
_CAPABILITIES: dict[str, tuple[str, dict[str, Any]]] = {
    "digital_multimeter": (
        "{}.dcv_error",
        {"low": "0.01", "high": "1000", "both_signs": True, "expanded": "3 μV", "proportional": "20 ppm"},
    ),
    "dial_gauge": (
        "{}-calibration.error",
        {"low": "0", "high": "6", "expanded": "1 kPa", "proportional": "0.1 %"},
    ),
}
# What a document needs and an example's evaluation does not.
_BESIDES = {"balance": {"adjusted": True}}


def add_own_procedures(people: dict[str, User], customer: Customer) -> list[Session]:
    return [_draft(people, name, _released(people, name), customer) for name in _INSTRUMENTS]


def _from_workbook(actor: User) -> ProcedureVersion:
    file = Path(__file__).with_name("gauge.xlsx")
    book = workbooks.store(actor, file.name, file.read_bytes())
    document = read_toml(file.with_suffix(".toml").read_bytes())
    return services.new_draft(actor, document | {"workbook_sha256": book.sha256})


def _released(people: dict[str, User], name: str) -> ProcedureVersion:
    author = people["technician"]
    draft = _from_workbook(author) if name == _WORKBOOK else services.start_from_library(author, name)
    version = services.release(people["manager"], draft, review="演示：已核对测量模型、限值和算例。")
    codes = [version.code, *(f"{version.code}-{also}" for also in [version.document.get("also")] if also)]
    for username, duty in (("technician", Duty.PERFORM), ("checker", Duty.CHECK), ("manager", Duty.APPROVE)):
        accounts.authorise(
            people["admin"],
            people[username],
            standards=codes,
            duties=[duty.value],
            valid_from=years_before(timezone.localdate(), 1),
            basis="DEMO-AUTH-02",
        )
    if Scope.objects.exists():
        save_setting(people["manager"], Scope(), {"standard": codes[-1]})
    if name in _CAPABILITIES:
        measurand, size = _CAPABILITIES[name]
        save_setting(people["manager"], Capability(), {"measurand": measurand.format(version.code), **size})
    return version


def _reference(actor: User, code: str, kind: str, name: str, stated: dict[str, Any]) -> Reference:
    entry = {"code": code, "kind": kind, "name": name, "model": "DEMO", "serial_number": f"DEMO-{code}"}
    reference, today = registers.save(actor, Reference(), entry), timezone.localdate()
    certificate = {
        "number": f"DEMO-{code}-1",
        "issuer": "虚构计量科学研究院",
        "valid_from": today - timedelta(200),
        "valid_until": today + timedelta(530),
    }
    registers.save_certificate(actor, ReferenceCertificate(reference=reference), certificate | stated)
    return reference


def _draft(people: dict[str, User], name: str, version: ProcedureVersion, customer: Customer) -> Session:
    """The code is not the library's name where one of LIMS_PROCEDURES has that."""
    technician, code = people["technician"], version.code
    owned = {
        "customer": customer,
        "model": "DEMO",
        "manufacturer": "虚构仪器制造有限公司",
        "procedures": [code],
    }
    example = version.document["examples"][0]
    tables = iter(item["lines"] for item in example.get("options", {}).get("references", ()))
    details = {
        "instrument": registers.save(technician, Instrument(), _INSTRUMENTS[name] | owned),
        "references": [
            _reference(people["admin"], number, kind, title, stated | {"lines": next(tables, [])})
            for number, kind, title, stated in _REFERENCES[name]
        ],
    }
    given = example["readings"]
    given = given | {"setup": given["setup"] | _BESIDES.get(name, {})}
    draft = drafts.open_session(technician, code, details, guided=False)
    return readings.replace_readings(technician, draft, None, given)
