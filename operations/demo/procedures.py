"""Two of the library's procedures, released as a lab's own, each with a draft that is ready to submit."""

from datetime import timedelta
from typing import Any

from django.utils import timezone

from lims.accounts import services as accounts
from lims.accounts.models import Duty, User
from lims.calibrations.models import Session
from lims.calibrations.services import drafts, readings
from lims.instruments import services as registers
from lims.instruments.models import Customer, Instrument, Reference, ReferenceCertificate
from lims.lab.models import Scope
from lims.lab.services import save_setting
from lims.procedures import services
from lims.procedures.models import ProcedureVersion
from operations.demo.records import years_before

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
}
# What a document needs and an example's evaluation does not.
_BESIDES = {"balance": {"adjusted": True}}


def add_own_procedures(people: dict[str, User], customer: Customer) -> list[Session]:
    return [_draft(people, name, _released(people, name), customer) for name in _INSTRUMENTS]


def _released(people: dict[str, User], name: str) -> ProcedureVersion:
    draft = services.start_from_library(people["technician"], name)
    version = services.release(people["manager"], draft, review="演示：已核对测量模型、限值和算例。")
    for username, duty in (("technician", Duty.PERFORM), ("checker", Duty.CHECK), ("manager", Duty.APPROVE)):
        accounts.authorise(
            people["admin"],
            people[username],
            standards=[version.code],
            duties=[duty.value],
            valid_from=years_before(timezone.localdate(), 1),
            basis="DEMO-AUTH-02",
        )
    if Scope.objects.exists():
        save_setting(people["manager"], Scope(), {"standard": version.code})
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
    details = {
        "instrument": registers.save(technician, Instrument(), _INSTRUMENTS[name] | owned),
        "references": [_reference(people["admin"], *row) for row in _REFERENCES[name]],
    }
    given = version.document["examples"][0]["readings"]
    given = given | {"setup": given["setup"] | _BESIDES.get(name, {})}
    draft = drafts.open_session(technician, code, details, guided=False)
    return readings.replace_readings(technician, draft, None, given)
