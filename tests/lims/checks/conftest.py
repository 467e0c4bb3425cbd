from dataclasses import dataclass
from datetime import timedelta

import pytest
from django.utils import timezone

from lims.audit.services import current
from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.checks import services
from lims.checks.models import Plan
from lims.instruments.models import Reference
from operations.demo.checks import draft_check, release_checks


def days_ago(days):
    return timezone.localdate() - timedelta(days)


def findings(session):
    return {item["code"]: item["severity"] for item in EvaluatedRecord.computed(current(session)).checks}


def reference(kind="toc_crm"):
    return Reference.objects.filter(kind=kind).order_by("pk").first()


def people(lab):
    return {name: getattr(lab, name) for name in ("admin", "technician", "checker", "manager")}


@dataclass
class Checking:
    lab: object

    def plan(self, kind="toc_crm", entered=0, **values):
        given = {"standard": "check_standard", "interval_months": 1, "criterion": "5"} | values
        plan = Plan(reference=reference(kind), entered_on=days_ago(entered))
        return services.save_plan(self.lab.manager, plan, given)

    def draft(self, shown, ago=0, kind="toc_crm", criterion="5", unit="", **details):
        setup = {
            "unit": unit or reference(kind).unit,
            "measured_item": "control",
            "assigned": "1000",
            "criterion": criterion,
        }
        sheet = {"setup": setup, "check": {"readings": [str(shown)] * 3}}
        return draft_check(
            self.lab.technician, "check_standard", reference(kind), days_ago(ago), sheet, **details
        )

    def done(self, *args, **kwargs):
        return self.lab.approve(self.draft(*args, **kwargs))


@pytest.fixture
def checking(lab):
    release_checks(people(lab), "check_standard")
    return Checking(lab)
