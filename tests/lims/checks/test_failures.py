import io

import openpyxl
import pytest

from certificates.services import amend, approve, withdraw
from lims.audit.services import current
from lims.audit.verification import row_damage
from lims.calibrations.services import workflow
from lims.checks import services
from lims.checks.models import Failure
from lims.checks.selectors.failures import cases, waiting
from lims.core.errors import Invalid, OutOfOrder
from lims.instruments import services as registers
from operations.overview.selectors import overview
from tests.lims.checks.conftest import days_ago, findings, reference


def decide(lab, session, outcome):
    failure = Failure.objects.get()
    services.decide(
        lab.manager, failure, [session.pk], outcome=outcome, grounds="Worked through", customer_told=True
    )


def test_a_failed_check_blocks_the_reference_and_lists_what_relied_on_it(lab, checking):
    checking.plan()
    lab.issued(performed_on=days_ago(21))
    lab.issued("chloride", performed_on=days_ago(10))
    checking.done(1001, ago=20)
    issued, checked = lab.issued(performed_on=days_ago(20)), lab.checked(performed_on=days_ago(5))
    checking.done(1006, ago=2)
    failure, today = Failure.objects.get(), lab.draft()
    assert [case.session for case in cases(failure)] == [issued.session, checked, today]
    assert findings(today)["reference_out_of_service"] == "blocking"
    with pytest.raises(OutOfOrder):
        approve(lab.manager, checked, None)
    assert failure.get_absolute_url() in [due.url for due in overview(lab.manager)["due_checks"]]

    browser = lab.browser("manager")
    form = {
        "sessions": [checked.pk],
        "outcome": "stands",
        "grounds": "Far from the limit",
        "customer_told": "no",
    }
    assert browser.post(failure.get_absolute_url(), form).status_code == 302
    assert approve(lab.manager, checked, None).number
    decide(lab, issued.session, "withdraw")
    decide(lab, today, "repeat")
    assert waiting(failure) == 2
    withdraw(lab.manager, issued, "The reference material had decayed")
    workflow.cancel(lab.manager, today, None)
    assert waiting(failure) == 0

    listed = lab.api("reader").get(f"failed-checks/{failure.pk}/records/").json()
    assert [(row["decision"]["outcome"], row["decision"]["customer_told"]) for row in listed] == [
        ("withdraw", True),
        ("stands", False),
        ("repeat", True),
    ]
    sheet = openpyxl.load_workbook(
        io.BytesIO(browser.get(f"{failure.get_absolute_url()}?export=xlsx").content)
    ).active
    assert sheet["B2"].value == issued.number
    assert list(row_damage()) == []


def test_a_failed_check_in_review_holds_records_up_until_it_is_returned(lab, checking):
    draft, check = lab.draft(), checking.draft(990)
    assert findings(draft) == {}
    workflow.submit(lab.technician, check, None)
    assert findings(draft) == {"check_failed": "blocking"}
    workflow.send_back(lab.checker, check, None, "A slip of the pen")
    assert findings(draft) == {}


def test_an_amendment_goes_out_once_the_manager_has_decided_on_it(lab, checking):
    issued = lab.issued(performed_on=days_ago(5))
    failed = checking.done(1006, ago=2)
    amendment = amend(lab.manager, issued, "The reference material had decayed")
    assert findings(amendment) == {"check_failed": "blocking"}
    with pytest.raises(Invalid):
        decide(lab, failed.session, "stands")
    decide(lab, issued.session, "amend")
    checked = workflow.check(lab.checker, workflow.submit(lab.technician, amendment, None), None)
    approve(lab.manager, checked, None, [Failure.objects.get().key])
    again = lab.approve(amend(lab.manager, failed, "The place was wrong"))
    assert (Failure.objects.get().session, waiting(Failure.objects.get())) == (again.session, 0)


def test_work_after_the_return_to_service_needs_a_good_check(lab, checking):
    checking.plan(entered=9)
    checking.done(1006, ago=5)
    registers.resume(lab.manager, reference(), back_on=days_ago(3), reason="A new bottle")
    draft = lab.draft()
    assert findings(draft) == {"intermediate_check": "deviation", "check_failed": "blocking"}
    checking.done(1000, ago=3)
    assert findings(draft) == {}


def test_a_withdrawn_failure_holds_nothing_up(lab, checking):
    draft, failed = lab.draft(performed_on=days_ago(5)), checking.done(1006, ago=2)
    assert findings(draft) == {"check_failed": "blocking"}
    withdraw(lab.manager, failed, "Another bottle was measured")
    assert findings(draft) == {}


def test_a_record_is_in_doubt_through_a_coefficient_that_the_reference_measured(lab, checking):
    lab.issued("static_tap", {"setup.pitot_coefficient": "1.000"}, performed_on=days_ago(9))
    blockage = lab.issued("blockage", performed_on=days_ago(9)).session
    draft = lab.draft("anemometer.static-tap")
    assert reference("standard_anemometer") not in draft.references.all()
    checking.done(1006, ago=2, kind="standard_anemometer")
    assert [case.session for case in cases(Failure.objects.get())] == [blockage, draft]
    assert findings(draft)["check_failed"] == "blocking"


def test_a_built_in_check_blocks_only_under_a_plan(lab, checking):
    lab.issued("oxygen_linearity.biased")
    assert (Failure.objects.count(), reference("oxygen_meter").fitness) == (0, "fit")
    checking.plan("oxygen_meter", standard="oxygen_linearity", criterion="")
    failed = lab.issued("oxygen_linearity.biased")
    assert (Failure.objects.get().session, reference("oxygen_meter").fitness) == (
        current(failed.session),
        "out_of_service",
    )
