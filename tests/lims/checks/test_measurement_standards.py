import pytest

from certificates.services import approve
from lims.calibrations.models.contents import RecordContents
from lims.calibrations.services import drafts
from lims.checks import services
from lims.checks.models import Assessment, Failure, Plan
from lims.core.errors import OutOfOrder
from lims.instruments import services as registers
from lims.instruments.models import Reference
from operations.demo.checks import add_measurement_standard, draft_check, release_checks
from operations.overview.selectors import overview
from tests.lims.checks.conftest import days_ago, findings, people, reference
from tests.support import pdf_text, squeezed


@pytest.fixture
def tunnel(lab):
    lab.issued("static_tap", {"setup.pitot_coefficient": "1.000"}, performed_on=days_ago(9))
    lab.issued("blockage", performed_on=days_ago(9))


def correct(lab, standard, **values):
    services.save_assessment(lab.manager, standard.latest_assessment, values, "As the original says")


def test_a_verification_prints_its_standard_and_one_in_review_is_left_as_it_was(lab, tunnel):
    waiting = lab.checked("anemometer")
    standard = add_measurement_standard(people(lab))
    assert not any(
        "measurement_standard" in item for item in approve(lab.manager, waiting, None).snapshot["references"]
    )
    printed = squeezed(pdf_text(lab.rendered("anemometer").document.pdf))
    for words in (
        standard.name,
        "量标证字",
        standard.latest_assessment.issuer,
        str(standard.latest_assessment.valid_until),
    ):
        assert squeezed(words) in printed


def test_a_lapsed_standard_blocks_until_it_is_renewed(lab, tunnel):
    standard = add_measurement_standard(people(lab))
    checked = lab.checked("anemometer")
    correct(lab, standard, valid_until=days_ago(1))
    with pytest.raises(OutOfOrder):
        approve(lab.manager, checked, None)
    draft = lab.draft("anemometer")
    assert findings(draft) == {"measurement_standard_lapsed": "blocking"}
    assert (
        findings(lab.draft("anemometer", performed_on=days_ago(1))) == findings(lab.draft("chloride")) == {}
    )
    assert (standard.get_absolute_url(), days_ago(1)) in [
        (due.url, due.day) for due in overview(lab.manager)["due_references"]
    ]
    renewal = {
        "number": "0002",
        "issuer": "Fictional",
        "valid_from": days_ago(0),
        "valid_until": days_ago(-99),
    }
    services.save_assessment(lab.manager, Assessment(measurement_standard=standard), renewal)
    assert findings(draft) == {}
    assert findings(checked) == {"measurement_standard_changed": "blocking"}


def test_a_verification_keeps_to_the_standards_own_references(lab, tunnel):
    standard, draft = add_measurement_standard(people(lab)), lab.draft("anemometer")
    spare = registers.save(lab.manager, Reference(), {"code": "EQ-99", "kind": "stopwatch", "name": "Spare"})
    for values, found in (
        ({"other_references": [spare]}, {"outside_measurement_standard": "deviation"}),
        ({"archived": True, "other_references": []}, {"measurement_standard_lapsed": "blocking"}),
        ({"archived": False, "main_reference": spare}, {"measurement_standard_missing": "blocking"}),
    ):
        services.save_standard(lab.manager, standard, values)
        assert findings(draft) == found


def test_the_yearly_tests_and_the_file(lab):
    release_checks(people(lab), "repeatability_test", "stability_test")
    standard, meter = add_measurement_standard(people(lab)), reference("manometer")
    services.save_standard(lab.manager, standard, {"main_reference": meter})
    for purpose, criterion in (("repeatability", "0.1"), ("stability", "")):
        values = {"standard": f"{purpose}_test", "purpose": purpose, "criterion": criterion}
        services.save_plan(lab.manager, Plan(reference=meter), values)

    def done(code, ago, **setup):
        sheet = {
            "setup": {"unit": "Pa", "measured_item": "x", **setup},
            "test": {"readings": ["60.0", "60.4"] * 5},
        }
        return lab.approve(draft_check(lab.technician, code, meter, days_ago(ago), sheet)).session

    scattered = done("repeatability_test", 1, criterion="0.1")
    assert (scattered.conclusion, Failure.objects.count()) == ("fail", 0)
    done("stability_test", 365, corrected=False, equipment_mpe="0.8", previous="60")
    cells = RecordContents.of(
        drafts.open_session(lab.technician, "stability_test", {"equipment": meter})
    ).cells()
    assert (cells["setup.previous"], cells["setup.equipment_mpe"]) == ("60.20", "0.8")
    printed = squeezed(pdf_text(lab.browser("reader").get(f"{standard.get_absolute_url()}file.pdf").content))
    for words in (scattered.number, "0.21", "DEMO-EQ-06-1", "secondary sources", standard.keeper.full_name):
        assert squeezed(words) in printed


def test_a_standard_through_the_page_the_api_and_the_search(lab):
    given = {
        "code": "MS-9",
        "name": "Wind standard",
        "measuring_range": "30 m/s",
        "keeper": lab.technician.pk,
    }
    given |= {"main_reference": reference("pitot_tube").pk, "procedures": ["anemometer"]}
    browser, api = lab.browser("manager"), lab.api("manager")
    for wrong in ({"procedures": ["chloride"]}, {"keeper": lab.customer.pk}):
        assert [
            error["field"] for error in api("POST", "measurement-standards/", given | wrong).json()["errors"]
        ] == list(wrong)
    certificate = {"number": "1", "issuer": "x", "valid_from": days_ago(1), "valid_until": days_ago(0)}
    page = browser.post(browser.post("/measurement-standards/add/", given).url, certificate).url
    (listed,) = api.get("measurement-standards/?search=wind").json()["results"]
    assert [item["number"] for item in listed["assessments"]] == ["1"]
    assert page in browser.get("/search/?search=wind+standard").content.decode()
