"""The demo's check plan with its control chart, and its measurement standard."""

from datetime import date, timedelta
from typing import Any

from django.utils import timezone

from lims.accounts import services as accounts
from lims.accounts.models import Duty, User
from lims.calibrations.models import Session
from lims.calibrations.services import drafts, readings
from lims.checks import services as checks
from lims.checks.models import Assessment, MeasurementStandard, Plan
from lims.instruments import services as registers
from lims.instruments.models import Reference, ReferenceCertificate
from lims.procedures import services as procedures
from operations.demo.records import issue, years_before

_DUTIES = {"technician": Duty.PERFORM, "checker": Duty.CHECK, "manager": Duty.APPROVE}
# What the balance showed of a 100 g weight each month, in 0.1 mg above 100 g. The last is out of control.
_MONTHLY = (1, 0, 1, 1, 0, 1, 1, 0, 1, 3)
_BASELINE = 8


def release_checks(people: dict[str, User], *names: str) -> list[str]:
    """From the library, with everyone authorised. Returns their codes, which differ where a name was taken."""
    codes = [
        procedures.release(people["manager"], procedures.start_from_library(people["technician"], name)).code
        for name in names
    ]
    since = years_before(timezone.localdate(), 4)
    for username, duty in _DUTIES.items():
        accounts.authorise(
            people["admin"],
            people[username],
            standards=codes,
            duties=[duty.value],
            valid_from=since,
            basis="DEMO-AUTH-02",
        )
    return codes


def draft_check(
    technician: User, code: str, reference: Reference, day: date, sheet: dict[str, Any], **details: Any
) -> Session:
    draft = drafts.open_session(
        technician, code, {"equipment": reference, "performed_on": day, **details}, guided=False
    )
    return readings.replace_readings(technician, draft, None, sheet)


def add_measurement_standard(people: dict[str, User]) -> MeasurementStandard:
    manager, today = people["manager"], timezone.localdate()
    others = ("wind_tunnel", "manometer", "barometer", "thermometer", "hygrometer", "stopwatch")
    values = {
        "code": "MS-01",
        "name": "风速标准装置",
        "measuring_range": "(0.4~30) m/s",
        "accuracy": "二等",
        "keeper": people["technician"],
        "procedures": ["anemometer"],
        "main_reference": Reference.objects.get(kind="pitot_tube"),
        "other_references": list(Reference.objects.filter(kind__in=others)),
    }
    standard = checks.save_standard(manager, MeasurementStandard(), values)
    certificate = {
        "number": "（演示）量标证字第 0001 号",
        "issuer": "虚构省市场监督管理局",
        "valid_from": years_before(today, 4),
        "valid_until": today + timedelta(360),
    }
    checks.save_assessment(manager, Assessment(measurement_standard=standard), certificate)
    return standard


def add_checks(people: dict[str, User], standard: MeasurementStandard) -> None:
    check, repeatability, stability = release_checks(
        people, "check_standard", "repeatability_test", "stability_test"
    )
    _check_the_balance(people, check)
    _test_the_standard(
        people, standard.main_reference, {"repeatability": repeatability, "stability": stability}
    )


def _done(people: dict[str, User], plan: Plan, days_ago: int, sheet: dict[str, Any], **details: Any) -> None:
    day = timezone.localdate() - timedelta(days_ago)
    draft = draft_check(people["technician"], plan.standard, plan.reference, day, sheet, **details)
    issue(draft, people["checker"], people["manager"])


def _check_the_balance(people: dict[str, User], code: str) -> None:
    manager, today, balance = people["manager"], timezone.localdate(), Reference.objects.get(kind="balance")
    weight = registers.save(
        manager,
        Reference(),
        {"code": "CS-01", "kind": "check_standard", "name": "核查砝码 100 g", "model": "DEMO"},
    )
    for years, value in ((3, "99.99996"), (2, "99.99998"), (1, "100.00000")):
        certificate = {
            "number": f"DEMO-CS-01-{4 - years}",
            "issuer": "虚构计量科学研究院",
            "valid_from": years_before(today, years),
            "valid_until": years_before(today, years - 2),
        }
        stated = {"value": value, "expanded": "0.00005", "k": "2"}
        registers.save_certificate(manager, ReferenceCertificate(reference=weight), certificate | stated)
    plan = checks.save_plan(
        manager,
        Plan(reference=balance),
        {"standard": code, "interval_months": 1, "criterion": "0.0005"},
    )
    setup = {"unit": "g", "measured_item": weight.name, "assigned": "100.00000", "criterion": plan.criterion}
    days = [2 + 28 * month for month in reversed(range(len(_MONTHLY)))]
    for days_ago, shown in zip(days, _MONTHLY, strict=True):
        sheet = {"setup": setup, "check": {"readings": [f"100.000{shown}"] * 3}}
        _done(people, plan, days_ago, sheet, references=[weight])
    checks.fix_limits(
        manager, plan, since=today - timedelta(days[0]), until=today - timedelta(days[_BASELINE - 1])
    )


def _test_the_standard(people: dict[str, User], pitot: Reference, codes: dict[str, str]) -> None:
    setup = {"unit": "m/s", "measured_item": "轻便三杯风向风速表，10 m/s"}
    test = {"readings": [f"10.0{last}" for last in (2, 4, 1, 3, 5, 2, 3, 4, 2, 4)]}
    for purpose, criterion, more in (
        ("repeatability", "0.02", {"criterion": "0.02"}),
        ("stability", "", {"corrected": False, "equipment_mpe": "0.05", "previous": "10.01"}),
    ):
        values = {
            "standard": codes[purpose],
            "purpose": purpose,
            "interval_months": 12,
            "criterion": criterion,
        }
        plan = checks.save_plan(people["manager"], Plan(reference=pitot), values)
        _done(people, plan, 60, {"setup": setup | more, "test": test})
