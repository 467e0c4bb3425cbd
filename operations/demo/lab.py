from datetime import date, datetime, timedelta
from typing import Any

from django.utils import timezone

from lims.accounts import services as accounts
from lims.accounts.models import Duty, User
from lims.calibrations.services import workflow
from lims.core.locking import writing
from lims.core.rights import Role
from lims.instruments import services as registers
from lims.instruments.models import Customer, Instrument, OwnField, Reference, Sample
from lims.lab.models import Scope
from lims.lab.services import save_setting, set_up
from operations.demo import pictures
from operations.demo.checks import add_checks, add_measurement_standard
from operations.demo.english import add_english, add_export_customer
from operations.demo.orders import add_orders
from operations.demo.procedures import add_own_procedures
from operations.demo.records import draft_from_example, drifted_toc, issue, years_before
from operations.demo.references import add_references
from operations.demo.runs import add_run
from standards import procedures

_PEOPLE = {
    "technician": ("演示技术员", "校准员", Role.TECHNICIAN, Duty.PERFORM),
    "checker": ("演示核验员", "核验员", Role.CHECKER, Duty.CHECK),
    "manager": ("演示负责人", "授权签字人", Role.MANAGER, Duty.APPROVE),
}
_SCOPE = (
    {"standard": "toc", "quantity": "indication", "low": "0", "high": "100"},
    {"standard": "chloride"},
    {"standard": "dissolved_oxygen", "quantity": "oxygen", "low": "0", "high": "20"},
    {"standard": "sf6_density"},
)
_OXYGEN_POINTS = {
    f"samples.{row}.{key}": text
    for row, point in enumerate(
        (
            ("W1", "7.0", "10", "101.325"),
            ("W2", "5.62", "12.5", "101.10"),
            ("W3", "6.48", "11.0", "101.15"),
        )
    )
    for key, text in zip(("name", "reading_mg_l", "temperature_c", "pressure_kpa"), point, strict=True)
} | {"report.observations": "—", "report.other_details": "—"}


def build_demo() -> dict[str, str]:
    """Returns each person's password."""
    passwords = {name: accounts.generate_password() for name in (*_PEOPLE, "admin")}
    with writing():
        people = build_empty_lab(passwords)
        for entry in _SCOPE:
            save_setting(people["manager"], Scope(), entry)
        subjects = add_subjects(people["technician"])
        for name, details in subjects.items():
            if "instrument" in details:
                registers.save(people["technician"], details["instrument"], {"procedures": [name]})
        standard = add_measurement_standard(people)
        _add_history(people, subjects)
        add_orders(people)
        for name, details in subjects.items():
            draft_from_example(
                people["technician"], name, details, _OXYGEN_POINTS if name == "dissolved_oxygen" else None
            )
        add_run(people["technician"], subjects["anemometer"]["instrument"].sessions.latest("pk"))
        add_own_procedures(people, subjects["toc"]["instrument"].customer)
        add_checks(people, standard)
        add_english(people["admin"])
        add_export_customer(people)
    return passwords


def build_empty_lab(passwords: dict[str, str]) -> dict[str, User]:
    """Settings, people, authorisations and references."""
    today, admin = (
        timezone.localdate(),
        accounts.create_administrator("admin", passwords["admin"], "演示管理员"),
    )
    set_up(
        admin,
        {
            "name": "虚构市计量测试研究所",
            "name_en": "Fictional City Institute of Metrology",
            "address": "虚构省虚构市示例路 1 号",
            "contact": "lab@example.org",
            "accreditation_number": "DEMO L00000",
            "authorisation_number": "（演示）法计 00000 号",
            "logo": pictures.logo(),
            "seal": pictures.seal(),
            "is_demo": True,
        },
    )
    people = {"admin": admin}
    for username, (name, title, role, duty) in _PEOPLE.items():
        values = {"username": username, "full_name": name, "title": title, "roles": [role.value]}
        people[username] = accounts.add_person(admin, values, passwords[username], must_change_password=False)
        codes = [procedure.code for procedure in procedures()]
        accounts.authorise(
            admin,
            people[username],
            standards=codes,
            duties=[duty.value],
            valid_from=years_before(today, 4),
            basis="DEMO-AUTH-01",
        )
    add_references(admin, today)
    return people


def add_subjects(actor: User) -> dict[str, dict[str, Any]]:
    """For each built-in procedure, the details that name something to do it on."""
    now = timezone.localtime()
    # Oxygen is measured in place, and so on the day of sampling.
    earlier_today = max(now - timedelta(hours=3), now.replace(hour=0, minute=0, second=0, microsecond=0))

    def customer(name: str, number: int) -> Customer:
        return registers.save(
            actor,
            Customer(),
            {
                "name": name,
                "address": f"虚构省虚构市样例大道 {number} 号",
                "contact": "示例联系人",
                "email": "customer@example.org",
            },
        )

    def instrument(owner: Customer, name: str, model: str, serial: str, **more: str) -> Instrument:
        return registers.save(
            actor,
            Instrument(),
            {
                "customer": owner,
                "name": name,
                "model": model,
                "serial_number": serial,
                "manufacturer": "虚构仪器制造有限公司",
                **more,
            },
        )

    def sample(owner: Customer, code: str, name: str, place: str, taken: datetime) -> Sample:
        return registers.save(
            actor,
            Sample(),
            {
                "customer": owner,
                "code": code,
                "name": name,
                "sampled_by": "演示采样员",
                "sampled_place": place,
                "sampled_at": taken,
                "received_at": min(taken + timedelta(hours=2), now),
            },
        )

    water, builder, weather, grid = (
        customer(name, 8 * n)
        for n, name in enumerate(
            ("示例水务有限公司", "示例建工检测中心", "示例县气象站", "示例电力有限公司"), 1
        )
    )
    tunnel = Reference.objects.get(kind="wind_tunnel")
    return {
        "toc": {
            "instrument": instrument(
                water,
                "总有机碳在线监测仪",
                "TOC-DEMO",
                "T00123",
                measuring_range="(0~100) mg/L",
                resolution="0.01 mg/L",
            )
        },
        "chloride": {
            "instrument": instrument(
                builder, "氯离子含量测试仪", "CL-DEMO", "C00456", resolution="0.00001 mol/L"
            )
        },
        "anemometer": {
            "instrument": instrument(
                weather, "轻便三杯风向风速表", "DEM6", "740664", measuring_range="(1~30) m/s"
            )
        },
        "static_tap": {"equipment": tunnel},
        "blockage": {"equipment": tunnel},
        "dissolved_oxygen": {"samples": [sample(water, "W-DEMO-01", "地表水", "示例河", earlier_today)]},
        "oxygen_linearity": {"equipment": Reference.objects.get(kind="oxygen_meter")},
        "sf6_density": {
            "samples": [
                sample(grid, "G-DEMO-01", "六氟化硫新气", "示例变电站 1 号气瓶", now - timedelta(days=1))
            ]
        },
    }


def _add_history(people: dict[str, User], subjects: dict[str, dict[str, Any]]) -> None:
    technician, checker, today = people["technician"], people["checker"], timezone.localdate()

    def done(name: str, day: date, changes: dict[str, str] | None = None, **details: Any) -> None:
        issue(
            draft_from_example(
                technician, name, subjects[name.partition(".")[0]] | {"performed_on": day, **details}, changes
            ),
            checker,
            people["manager"],
        )

    done("static_tap", today - timedelta(days=10), {"setup.pitot_coefficient": "1.000"})
    for name in ("blockage", "oxygen_linearity"):
        done(name, today - timedelta(days=10))
    for years, factor in ((3, 0.975), (2, 0.985), (1, 0.995)):
        done(
            "toc",
            years_before(today, years) + timedelta(days=12),
            drifted_toc(factor),
            place="示例水务有限公司总排放口",
        )
    done("anemometer", years_before(today, 3) - timedelta(days=5))
    owner = subjects["anemometer"]["instrument"].customer
    others = [
        registers.save(
            technician,
            Instrument(),
            {"customer": owner, "name": "轻便三杯风向风速表", "model": "DEM6", "serial_number": f"74067{n}"},
        )
        for n in range(3)
    ]
    registers.save_own_field(people["manager"], OwnField(), {"register": "instruments", "name": "保管人"})
    for more in (
        {"serial_number": "SN-740670"},
        {"department": "示例观测场", "own": {"保管人": "示例保管员"}},
    ):
        # A likely twin to merge, and an instrument without a number of its own.
        registers.save(technician, Instrument(), {"customer": owner, "name": "三杯风速表", **more})
    done("anemometer.nonlinear", today - timedelta(days=3), instrument=others[0])
    for waiting in others[1:]:
        session = workflow.submit(
            technician, draft_from_example(technician, "anemometer", {"instrument": waiting}), None
        )
    workflow.check(checker, session, None)
