"""A failed check holds up what relied on the reference, until a manager decides, and nothing else."""

import json

import pytest

from certificates.services import amend, approve
from certificates.standing import standing_of
from lims.audit.services import current
from lims.audit.verification import row_damage
from lims.calibrations.models.contents import RecordContents
from lims.calibrations.services import drafts, readings, workflow
from lims.checks import services
from lims.checks.models import Failure, Plan
from lims.checks.selectors.failures import cases
from lims.core.errors import Invalid
from lims.instruments import services as registers
from lims.instruments.models import Reference
from operations.demo.checks import add_measurement_standard, draft_check, release_checks
from tests.lims.checks.conftest import days_ago, findings, people, reference
from tests.lims.checks.test_failures import decide
from tests.support import ROOT


def test_a_decision_holds_for_work_on_the_day_of_the_failure(lab, checking):
    checking.plan()
    issued, checked, other = lab.issued(), lab.checked(), lab.draft()
    checking.done(1006)
    decide(lab, checked, "stands")
    decide(lab, issued.session, "amend")
    assert approve(lab.manager, checked, None).number
    amendment = workflow.submit(lab.technician, amend(lab.manager, issued, "The material had decayed"), None)
    assert approve(
        lab.manager, workflow.check(lab.checker, amendment, None), None, [Failure.objects.get().key]
    )
    assert findings(other)["reference_out_of_service"] == "blocking"


def test_a_good_check_that_is_written_up_after_the_failure_lifts_no_doubt(lab, checking):
    issued = lab.issued(performed_on=days_ago(5))
    checking.done(1006, ago=1)
    checking.done(1000, ago=3)
    assert standing_of(current(issued), staff=True).state == "in_doubt"


def test_a_decision_does_not_excuse_another_time_out_of_service(lab, checking):
    registers.suspend(lab.manager, reference(), since=days_ago(3), reason="Left open")
    draft = lab.draft()
    checking.done(1006)
    decide(lab, draft, "stands")
    assert findings(draft) == {"reference_out_of_service": "blocking"}


def test_a_draft_relies_only_on_the_coefficients_that_its_method_takes(lab, checking):
    lab.issued("static_tap", {"setup.pitot_coefficient": "1.000"}, performed_on=days_ago(9))
    checking.done(1006, ago=2, kind="manometer")
    failed, other = Reference.objects.filter(kind="manometer").order_by("pk")[:2]
    kinds = ("wind_tunnel", "pitot_tube", "stopwatch", "barometer", "thermometer", "hygrometer")
    details = lab.subject("anemometer") | {"references": [other, *map(reference, kinds)]}
    sheet = json.loads((ROOT / "tests/faults/standards/an_pitot_other_manometer.json").read_text())[
        "readings"
    ]
    draft = drafts.open_session(lab.technician, "anemometer", details, guided=False)
    draft = readings.replace_readings(lab.technician, draft, None, sheet)
    assert (failed.code, "check_failed" in findings(draft)) == ("EQ-06", False)
    assert draft not in [case.session for case in cases(Failure.objects.get())]
    readings.save_cells(lab.technician, draft, [readings.Edit("setup.method", "static_tap", "pitot")])
    assert findings(draft)["check_failed"] == "blocking"


@pytest.fixture
def tested(lab):
    """Records a yearly test of the manometer, whose MPE is 0.8."""
    release_checks(people(lab), "repeatability_test", "stability_test")

    def done(code, ago, shown=("60.0", "60.4"), **setup):
        setup = setup or {"corrected": False, "equipment_mpe": "0.8", "previous": "60"}
        sheet = {"setup": {"unit": "Pa", "measured_item": "x", **setup}, "test": {"readings": [*shown] * 5}}
        return lab.approve(draft_check(lab.technician, code, reference("manometer"), days_ago(ago), sheet))

    return done


def test_a_measurement_standards_state_follows_its_tests_and_references(lab, tested):
    standard, meter = add_measurement_standard(people(lab)), reference("manometer")
    services.save_standard(lab.manager, standard, {"main_reference": meter})
    plan = services.save_plan(lab.manager, Plan(reference=meter), {"standard": "stability_test"})

    def state():
        shown = lab.api("reader").get(f"measurement-standards/{standard.pk}/").json()["fitness"]
        for path in (standard.get_absolute_url(), "/measurement-standards/"):
            assert (
                f'class="badge {shown}">{current(standard).fitness.label}'
                in lab.browser("reader").get(path).text
            )
        return shown

    assert state() == "fit"
    services.save_plan(lab.manager, plan, {"first_due_on": days_ago(9)}, "It was due earlier")
    assert state() == "overdue"
    tested("stability_test", 3, ("70", "70"))
    registers.resume(lab.manager, meter, back_on=days_ago(2), reason="Repaired")
    assert state() == "failed"
    tested("stability_test", 1)
    assert state() == "fit"
    registers.suspend(lab.manager, reference("stopwatch"), since=days_ago(0), reason="Dropped")
    assert state() == "invalid"


def test_a_plans_purpose_follows_its_method(lab, checking, tested):
    plan = checking.plan("manometer", standard="repeatability_test", criterion="0.1", purpose="intermediate")
    assert (plan.purpose, checking.plan(purpose="repeatability").purpose) == ("repeatability", "intermediate")
    assert tested("repeatability_test", 1, criterion="0.1").session.conclusion == "fail"
    assert (Failure.objects.count(), reference("manometer").fitness) == (0, "fit")


@pytest.mark.parametrize(
    ("days", "previous"), [((365, 180), "60.10"), ((180, 90), "60"), ((330, 90), "60.10")]
)
def test_stability_is_judged_over_a_year_however_often_it_is_tested(lab, tested, days, previous):
    for ago, shown in zip(days, ("60.1", "60.5"), strict=True):
        tested("stability_test", ago, (shown, shown))
    draft = drafts.open_session(lab.technician, "stability_test", {"equipment": reference("manometer")})
    assert RecordContents.of(draft).cells()["setup.previous"] == previous


def test_a_return_to_service_is_not_dated_ahead_and_an_outage_can_be_corrected(lab):
    material, api = reference(), lab.api("manager")
    outage = registers.suspend(lab.manager, material, since=days_ago(5), reason="Cloudy")
    refused = api("POST", f"references/{material.pk}/resume/", {"back_on": "2062-01-01", "reason": "Renewed"})
    assert (refused.status_code, refused.json()["errors"][0]["field"]) == (400, "back_on")
    registers.resume(lab.manager, material, back_on=days_ago(1), reason="Renewed")
    path, change = f"references/{material.pk}/outages/{outage.pk}/", {"back_on": str(days_ago(3))}
    assert api("PATCH", path, change).json()["errors"][0]["field"] == "reason"
    assert lab.api("technician")("PATCH", path, change | {"reason": "A slip"}).status_code == 403
    assert api("PATCH", path, change | {"reason": "A slip"}).status_code == 200
    assert reference().fitness_on(days_ago(2)) == "fit"
    form = {"since": days_ago(5), "back_on": days_ago(5), "reason": "It was another bottle"}
    assert lab.browser("manager").post(f"/references/outages/{outage.pk}/", form).status_code == 302
    assert reference().fitness_on(days_ago(5)) == "fit"
    registers.suspend(lab.manager, material, since=days_ago(0), reason="Spilt")
    with pytest.raises(Invalid):
        registers.correct_outage(lab.manager, outage, {"back_on": None}, "Still out")
    assert list(row_damage()) == []
