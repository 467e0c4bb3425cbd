"""The accredited scope, the coverage factor and a customer's limits."""

import pytest

from certificates.services import approve
from lims.audit.services import current
from lims.audit.verification import row_damage
from lims.calibrations.models import Session
from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.calibrations.services import drafts
from lims.core.errors import OutOfOrder
from lims.lab.models import Scope
from lims.lab.services import save_setting, set_up

NUMBER = "DEMO L00000"


def state(lab, standard="toc", quantity="indication", **ends):
    return save_setting(lab.manager, Scope(), {"standard": standard, "quantity": quantity, **ends})


def printed(certificate):
    snapshot = certificate.snapshot
    marks = [item for item in certificate.session.evaluation["findings"] if item["code"] == "outside_scope"]
    assert all(item["message"] in str(snapshot) for item in marks)
    return snapshot["lab"]["accreditation"], bool(marks)


def test_a_lab_without_a_scope_is_asked_for_one_and_prints_its_number(lab):
    session, browser = lab.checked(), lab.browser("manager")
    pages = ("/", "/lab/", session.get_absolute_url())
    assert all("stated no accredited scope" in browser.get(url).text for url in pages)
    assert printed(approve(lab.manager, session, None)) == (NUMBER, False)
    browser.post("/lab/scope/add/", {"covered": "chloride.potential", "low": "−500 mV", "in_use": "on"})
    assert not any("stated no accredited scope" in browser.get(url).text for url in pages)
    (entry,) = lab.api("reader").get("scope/").json()["results"]
    assert (entry["standard"], entry["quantity"], entry["low"]) == ("chloride", "potential", "-500")
    assert list(row_damage()) == []


@pytest.mark.parametrize(
    ("entry", "expected"),
    [
        ({"quantity": ""}, (NUMBER, False)),
        ({"low": "20", "high": "80"}, (NUMBER, False)),
        ({"high": "50"}, (NUMBER, True)),
        ({"low": "90"}, ("", True)),
        ({"standard": "chloride"}, ("", False)),
        ({"in_use": False}, ("", False)),
    ],
)
def test_the_number_prints_only_on_work_within_the_scope(lab, entry, expected):
    state(lab, **entry)
    assert printed(lab.issued()) == expected


def test_the_scope_of_the_day_of_issue_counts(lab):
    first, second, third = lab.checked(), lab.checked(), lab.checked()
    entry = state(lab, high="100")
    assert printed(approve(lab.manager, first, None)) == (NUMBER, False)
    save_setting(lab.manager, entry, {"high": "50"})
    with pytest.raises(OutOfOrder) as refusal:
        approve(lab.manager, second, None)
    assert refusal.value.faults[0].code == "scope_changed"
    save_setting(lab.manager, entry, {"in_use": False})
    assert printed(approve(lab.manager, third, None)) == ("", False)


@pytest.mark.parametrize(
    ("form", "field"),
    [
        ({"covered": "toc.", "low": "1"}, "low"),
        ({"covered": "toc.indication", "low": "5", "high": "1"}, "high"),
        ({"covered": "toc.indication", "high": "much"}, "high"),
        ({"covered": "anemometer."}, "covered"),
    ],
)
def test_a_scope_that_cannot_be_names_its_field(lab, form, field):
    assert list(lab.browser("manager").post("/lab/scope/add/", form).context["form"].errors) == [field]


def test_a_lab_may_choose_students_factor(lab):
    assert lab.draft().evaluation["budgets"][0]["k"] == "2"
    set_up(lab.manager, {"coverage": "t95"})
    assert lab.draft().evaluation["budgets"][0]["k"] != "2"


PLAIN_LIMITS = {"decision_rule": "simple", "lower_limit": "-2", "upper_limit": "2"}


@pytest.mark.parametrize(
    "options",
    [
        PLAIN_LIMITS,
        {"scope": [{"quantity": "indication"}]},
        {"limits": [{"characteristic": "error_pct", "high": "2"}]},
    ],
)
def test_options_that_a_record_cannot_take_are_refused(lab, options):
    answer = lab.api("technician").write(lab.draft(), "", {"options": options}, "PATCH")
    assert answer.status_code == 400
    assert answer.json()["errors"][0]["field"].startswith("options")


def test_a_stored_limit_that_would_be_ignored_blocks_until_the_page_names_its_characteristic(lab):
    draft, browser = lab.draft(), lab.browser("technician")
    Session.objects.filter(pk=draft.pk).update(options=PLAIN_LIMITS)
    draft = current(draft)
    assert EvaluatedRecord.of(draft).obstacles
    assert EvaluatedRecord.of(drafts.calibrate_again(lab.technician, draft)).obstacles
    url = f"/sessions/{draft.pk}/details/"
    form = {field.name: field.value() or "" for field in browser.get(url).context["form"]}
    form |= {"limit_error_pct_low": "-2", "limit_error_pct_high": "two"}
    assert list(browser.post(url, form).context["form"].errors) == ["limit_error_pct_high"]
    assert (
        browser.post(url, form | {"limit_error_pct_high": "2", "decision_rule": "none"})
        .context["form"]
        .errors
    )
    assert browser.post(url, form | {"limit_error_pct_high": "2"}).status_code == 302
    draft = current(draft)
    assert draft.options["limits"] == [{"characteristic": "error_pct", "low": "-2", "high": "2"}]
    assert (EvaluatedRecord.of(draft).obstacles, draft.evaluation["results"]["conformity"]["outcome"]) == (
        [],
        "fail",
    )
    assert browser.get(url).context["form"]["limit_error_pct_low"].value() == "-2"
