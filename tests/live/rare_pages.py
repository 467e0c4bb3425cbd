"""Run in the demo's shell: makes what the demo lacks for some pages to exist, and prints where no link leads."""

import io
import json
import zipfile
from datetime import timedelta

from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone

from certificates.layouts import services as layouts
from certificates.models import Certificate
from lims.accounts import second_factor
from lims.accounts import services as accounts
from lims.accounts.models import User
from lims.audit import services as audit
from lims.batches import services as batches
from lims.calibrations.models import Run
from lims.calibrations.selectors.runs import members
from lims.calibrations.services import runs
from lims.calibrations.services.readings import Edit
from lims.checks.models import Failure, Plan
from lims.core.locking import writing
from lims.imports import services as imports
from lims.instruments import services as registers
from lims.instruments.models import Customer, Instrument, Reference
from lims.lab.models import Capability, OwnComponent
from lims.lab.services import save_setting
from lims.mail.models import Kind, Mail
from lims.procedures import services as procedures
from lims.procedures.marking.services import start_from_workbook
from lims.webhooks import services as webhooks
from operations.demo.checks import draft_check
from operations.demo.records import issue
from operations.upgrade.models import Affected
from orders.models import Item, Order, Stage
from tests.lims.test_sign_in import code_of
from tests.procedures.helpers import ruler
from tests.standards.workbooks.making import BOOKS
from tests.support import PASSWORD

LEDGER = "名称,地址\n示例新客户有限公司,示例路 9 号\n,没有名称\n"


def zip_of(name):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.write(BOOKS / name, name)
    return "books.zip", packed.getvalue()


def _fail_a_check(people):
    plan = Plan.objects.get(standard="check_standard")
    weight = Reference.objects.get(kind="check_standard")
    setup = {"unit": "g", "measured_item": weight.name, "assigned": "100.00000", "criterion": plan.criterion}
    sheet = {"setup": setup, "check": {"readings": ["100.0020"] * 3}}
    draft = draft_check(
        people["technician"], plan.standard, plan.reference, timezone.localdate(), sheet, references=[weight]
    )
    issue(draft, people["checker"], people["manager"])
    return Failure.objects.get()


def _correct_a_run_after_issue(people):
    run = Run.objects.earliest("pk")
    certificate = issue(members(run)[0].session, people["checker"], people["manager"])
    edit = Edit("environment.temperature_c.0", "16.8", "16.9")
    runs.save_cells(people["technician"], run, [edit], reason="读错")
    return certificate.session_id


def _add_a_guarded_person(admin):
    values = {"username": "guarded", "full_name": "Fictional guarded", "roles": ["read_only"]}
    person = accounts.add_person(admin, values, PASSWORD, must_change_password=False)
    secret = second_factor.new_secret()
    second_factor.enrol(person, secret, code_of(secret))
    return person


def prepare(receiver):
    people = {person.username: person for person in User.objects.all()}
    manager, admin, today = people["manager"], people["admin"], timezone.localdate()
    spare = registers.save(manager, Reference(), {"code": "EQ-99", "kind": "wind_tunnel", "name": "备用风洞"})
    outage = registers.suspend(manager, spare, since=today - timedelta(1), reason="送修")
    move = registers.record_move(manager, spare, moved_on=today, reason="搬迁")
    measurand = {"measurand": "chloride.potential"}
    save_setting(manager, Capability(), measurand | {"expanded": "1"})
    save_setting(manager, OwnComponent(), measurand | {"source": "温度", "u": "0.1"})
    job = imports.start(manager, "customers", SimpleUploadedFile("客户.csv", LEDGER.encode()))
    draft = procedures.start_from_library(people["technician"], "calliper")
    draft = procedures.save_draft(people["technician"], draft, draft.document | {"interval_months": 6}, None)
    book = (BOOKS / "gauge-faulty.xlsx").read_bytes()
    with_workbook = start_from_workbook(people["technician"], "gauge.xlsx", book)
    start_from_workbook(people["technician"], "twin.xlsx", book)
    batch = batches.bring(people["technician"], SimpleUploadedFile(*zip_of("pipette.xlsx")))
    batches.take_turn(batch)
    of_format_1 = procedures.release(
        manager, procedures.new_draft(people["technician"], ruler(code="rule-1"))
    )
    upgraded = procedures.upgrade(people["technician"], of_format_1)
    Mail.objects.create(
        key="example",
        kind=Kind.values[0],
        state=Mail.State.DONE,
        sender="lab@example.org",
        address="customer@example.org",
        subject="示例邮件",
        body="示例正文",
    )
    failure, guarded = _fail_a_check(people), _add_a_guarded_person(admin)
    webhooks.add(admin, {"url": receiver})
    certificate = Certificate.objects.earliest("pk")
    reasons = [{"code": "units", "zh": "示例原因。", "en": "An example of a reason."}]
    with writing():
        audit.save(None, Affected(certificate=certificate, reasons=reasons, may_be_false=False))
    together = "&".join(f"subject={item.pk}" for item in Instrument.objects.filter(model="DEM6")[:2])
    twin, kept = Customer.objects.order_by("pk")[:2]
    addresses = {
        "manager": [
            job.get_absolute_url(),
            layouts.create(manager, "示例草稿").get_absolute_url(),
            reverse("procedure-release", args=[draft.pk]),
            reverse("procedure-retire", args=[of_format_1.pk]),
            reverse("procedure-restore", args=[draft.pk, 1]),
            reverse("first-reference", args=["wind_tunnel"]),
            failure.get_absolute_url(),
            reverse("order-receipt-correct", args=[Order.objects.earliest("pk").pk]),
            reverse("order-item-restore", args=[Item.objects.filter(stage=Stage.REFUSED).earliest("pk").pk]),
            reverse("move-change", args=[move.pk]),
            reverse("outage-change", args=[outage.pk]),
            reverse("reference-resume", args=[spare.pk]),
            reverse("reference-opening", args=[spare.pk]),
            reverse("session-let-stand", args=[_correct_a_run_after_issue(people)]),
            f"{reverse('customer-merge', args=[twin.pk])}?into={kept.pk}",
            f"{reverse('search')}?search=示例",
        ],
        "technician": [
            with_workbook.get_absolute_url(),
            batch.get_absolute_url(),
            reverse("procedure-upgrade", args=[of_format_1.pk]),
            reverse("procedure-comparison", args=[upgraded.pk]),
            draft.get_absolute_url(),
            f"{reverse('run-open', args=['anemometer'])}?{together}",
        ],
        "checker": [],
        "admin": [reverse("person-reset-second-factor", args=[guarded.pk])],
        "nobody": [reverse("sign-in-code"), reverse("verify", args=[certificate.token])],
    }
    print(json.dumps(addresses))
