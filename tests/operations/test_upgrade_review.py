"""The list that a manager gets after an upgrade. tests/live has it made from a released database."""

import pytest

from certificates import services as certificates
from certificates.models import Certificate
from certificates.standing import StandingState, standing_of
from lims.audit.verification import row_damage
from lims.calibrations.services import drafts, readings
from lims.core.errors import Forbidden, Invalid
from lims.procedures import services as procedures
from operations.upgrade import faults, selectors, services
from operations.upgrade.models import Affected, Survey
from standards.formulas import write_toml
from tests.lims.test_runs import instruments
from tests.procedures.helpers import released, ruler


def surveyed(*versions):
    last = Certificate.objects.order_by("pk").last()
    Survey.objects.create(versions=[item.pk for item in versions], next_certificate=last.pk if last else 0)
    while services.survey_some():
        pass
    return list(Affected.objects.order_by("pk"))


@pytest.fixture
def touched(lab, monkeypatch):
    """This version issues nothing with those faults, so the question is answered for it."""
    certificate = lab.issued()
    monkeypatch.setattr(
        faults, "of_certificate", lambda item: [faults.Reason("units", faults.Text("单位", "Units"))]
    )
    (entry,) = surveyed()
    assert entry.certificate == certificate
    return entry


def stands(entry):
    return standing_of(Certificate.objects.get(pk=entry.certificate_id), staff=True).state


def test_sound_work_is_not_listed_and_nobody_is_bothered(lab):
    for name in ("toc", "chloride", "anemometer", "oxygen_linearity", "dissolved_oxygen", "sf6_density"):
        lab.issued(name)
    version = released(lab)
    draft = drafts.open_session(
        lab.technician, "ruler", lab.subject("toc") | {"instrument": instruments(lab, 1)[0]}, guided=False
    )
    lab.approve(readings.replace_readings(lab.technician, draft, None, ruler()["examples"][0]["readings"]))
    assert (surveyed(version), Survey.objects.count()) == ([], 0)
    assert "after the upgrade" not in lab.browser("manager").get("/").content.decode()


def test_a_procedure_that_leaves_a_source_out_waits_until_it_is_retired(lab):
    document = ruler()
    document["sections"][0]["formulas"][2]["is"] = "mean(readings) - scale"
    version = released(lab, write_toml(document))
    (entry,) = surveyed(version)
    assert [reason["code"] for reason in entry.reasons] == ["unused_source"]
    with pytest.raises(Invalid):
        services.decide(lab.manager, [entry.pk], outcome="amend", grounds="x")
    services.decide(lab.manager, [entry.pk], outcome="retire", grounds="U is too small")
    assert selectors.progress().waiting == 1
    procedures.retire(lab.manager, version, reason="U is too small")
    assert selectors.progress().waiting == 0


def test_a_certificate_is_in_doubt_until_it_is_let_stand(lab, touched):
    assert stands(touched) == StandingState.IN_DOUBT
    assert "Waiting: 1" in lab.browser("manager").get("/").content.decode()
    with pytest.raises(Forbidden):
        services.decide(lab.technician, [touched.pk], outcome="stands", grounds="x")
    form = {"ids": touched.pk, "outcome": "stands", "grounds": "Worked again by hand"}
    assert lab.browser("manager").post("/affected/", form).status_code == 302
    assert (stands(touched), selectors.progress().waiting) == (StandingState.IN_FORCE, 0)
    assert "Worked again by hand" in lab.browser("checker").get(touched.get_absolute_url()).content.decode()
    assert not list(row_damage())


def test_a_decision_waits_until_it_is_carried_out(lab, touched):
    api, body = lab.api("manager"), {"ids": [touched.pk], "outcome": "withdraw", "grounds": "U is false"}
    assert api("POST", "affected/decide/", body).json()[0]["outcome"] == "withdraw"
    assert stands(touched) == StandingState.DECIDED_AGAINST
    assert len(api.get("affected/?waiting=true").json()["results"]) == 1
    certificates.withdraw(lab.manager, touched.certificate, "U is false")
    assert api.get("affected/?waiting=true").json()["results"] == []


def test_what_cannot_be_checked_is_listed(lab, monkeypatch):
    lab.issued()
    monkeypatch.setattr(faults, "of_certificate", lambda item: 1 / 0)
    assert [entry.reasons[0]["code"] for entry in surveyed()] == ["not_checked"]
