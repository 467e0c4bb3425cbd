import pytest
from django.core.exceptions import ValidationError

from certificates.services import withdraw
from lims.calibrations.models.contents import RecordContents
from lims.calibrations.services import drafts
from lims.checks import services
from lims.checks.selectors.charts import certificate_series
from lims.core.errors import Invalid
from lims.instruments import services as registers
from operations.overview.selectors import overview
from tests.lims.checks.conftest import days_ago, findings, reference


def test_an_overdue_check_is_a_deviation_until_one_is_approved(lab, checking):
    earlier, waiting = lab.draft(performed_on=days_ago(50)), lab.submitted(performed_on=days_ago(45))
    plan, draft = checking.plan(entered=40, first_due_on=days_ago(1)), lab.draft()
    assert findings(draft) == {"intermediate_check": "deviation"}
    assert findings(earlier) == findings(waiting) == findings(lab.draft(performed_on=days_ago(1))) == {}
    assert [due.day for due in overview(lab.manager)["due_checks"] if due.url == plan.get_absolute_url()] == [
        days_ago(1)
    ]
    checking.done(1001, ago=35)
    assert findings(draft) == {"intermediate_check": "deviation"}
    checking.done(1001, ago=3)
    assert findings(draft) == {}


def test_a_plan_fills_the_sheet_and_no_looser_criterion_passes(lab, checking):
    checking.plan()
    draft = drafts.open_session(
        lab.technician, "check_standard", {"equipment": reference(), "references": [reference("nacl_crm")]}
    )
    assert RecordContents.of(draft).cells() == {
        "setup.unit": "mg/L",
        "setup.criterion": "5",
        "setup.assigned": "99.99",
    }
    assert findings(checking.draft(1006, criterion="6")) == {"criterion_differs": "blocking"}
    assert findings(checking.draft(1001, criterion="4")) == {}
    assert findings(draft)["other_unit"] == "deviation"
    assert findings(checking.draft(1001, unit="g/L")) == {"planned_value": "deviation"}
    assert findings(checking.draft(1001, references=[reference()])) == {"checked_against_itself": "blocking"}


@pytest.mark.parametrize(
    ("values", "field"),
    [
        ({"standard": "toc"}, "standard"),
        ({"standard": "oxygen_linearity"}, "standard"),
        ({"criterion": ""}, "criterion"),
        ({"criterion": "five"}, "criterion"),
        ({"interval_months": 0}, "interval_months"),
    ],
)
def test_a_wrong_plan_is_refused_by_its_field(checking, values, field):
    with pytest.raises(ValidationError) as refusal:
        checking.plan(**values)
    assert list(refusal.value.message_dict) == [field]


def test_limits_stay_as_the_baseline_fixed_them(lab, checking):
    plan, api = checking.plan(trend_length=3), lab.api("manager")
    first, *_ = [checking.done(1000 + shown, ago=9 - n) for n, shown in enumerate((0, 1, 0, 1, 0, 2, 4))]
    with pytest.raises(Invalid, match="at least 5"):
        services.fix_limits(lab.manager, plan, since=days_ago(9), until=days_ago(6))
    assert (
        api(
            "POST", f"check-plans/{plan.pk}/baseline/", {"since": str(days_ago(9)), "until": str(days_ago(5))}
        ).status_code
        == 200
    )
    withdraw(lab.manager, first, "Wrong bottle")
    (chart,) = api.get(f"check-plans/{plan.pk}/charts/").json()
    assert chart["limits"] == {"low": "-2.26", "centre": "0.4", "high": "3.06"}
    assert [point["signals"] for point in chart["points"]] == [[]] * 5 + [["outside", "trend"]]
    assert "-2.26 ~ 3.06" in lab.browser("reader").get(plan.get_absolute_url()).content.decode()


def test_a_plan_through_the_page_and_the_api(lab, checking):
    form = {"standard": "check_standard", "purpose": "intermediate", "interval_months": 3, "criterion": "0.5"}
    form |= {"first_due_on": days_ago(-9), "run_length": 7, "trend_length": 6}
    browser, api = lab.browser("manager"), lab.api("manager")
    assert browser.post(f"/references/{reference().pk}/plans/add/", form).status_code == 302
    (plan,) = api.get(f"check-plans/?reference={reference().pk}").json()["results"]
    assert (plan["due_on"], plan["run_length"]) == (str(days_ago(-9)), 7)
    again = {"reference": reference().pk, "standard": "check_standard", "criterion": 1}
    assert api("POST", "check-plans/", again).json()["errors"][0]["code"] == "duplicate"
    assert (
        api("PATCH", f"check-plans/{plan['id']}/", {"ended": True}).json()["errors"][0]["field"] == "reason"
    )
    assert api("PATCH", f"check-plans/{plan['id']}/", {"ended": True, "reason": "Used up"}).status_code == 200
    assert api("POST", "check-plans/", again).status_code == 201


def test_certificates_are_charted_with_their_drift(lab):
    barometer = reference("barometer")
    old, new = barometer.certificates.order_by("valid_from")
    for certificate, correction, start in ((old, "-0.1", 1461 + 100), (new, "0.3", 100)):
        values = {"correction": correction, "valid_from": days_ago(start)}
        registers.save_certificate(lab.manager, certificate, values, "As the original says")
    (series,) = certificate_series(reference("barometer"))
    assert float(series.drift.slope) == 0.1
    assert "+0.1 hPa" in lab.browser("reader").get(barometer.get_absolute_url()).content.decode()
