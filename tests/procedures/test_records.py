"""Records of a lab's own procedures, and the version that each stays with."""

import pytest
from django.urls import reverse

from certificates.services import amend
from lims.audit.services import current
from lims.calibrations.services import drafts, readings, workflow
from lims.core.errors import Invalid
from lims.instruments.models import Reference
from lims.procedures import services
from operations.validation.integrity import damage
from standards.sheets.cells import nest
from tests.procedures.helpers import CELLS, RULER, released, ruler
from tests.support import triggers_off

WIDER = RULER.replace("0.02, 2", "0.04, 2").replace('"0.020"', '"0.040"')


def measured(lab, code="ruler", **details):
    draft = drafts.open_session(lab.technician, code, details or lab.subject("toc"), guided=False)
    return readings.replace_readings(lab.technician, draft, None, nest(draft.procedure.sheet, CELLS))


def expanded(session):
    return current(session).evaluation["results"]["points"][0]["error_expanded"]


def test_a_record_and_its_amendment_stay_with_their_version(lab):
    first = released(lab)
    begun = measured(lab)
    second = released(lab, WIDER)
    certificate = lab.approve(begun)
    amendment = amend(lab.manager, certificate, "The address was wrong")
    later = measured(lab)
    assert [(item.procedure_version, expanded(item)) for item in (begun, amendment, later)] == [
        (first, "0.020"),
        (first, "0.020"),
        (second, "0.040"),
    ]
    assert list(damage()) == []


def test_a_retired_procedures_records_go_on_and_no_other_begins(lab):
    version = released(lab)
    begun = measured(lab)
    services.retire(lab.manager, version, "No longer offered")
    certificate = lab.render(lab.approve(begun))
    browser = lab.browser("technician")
    for url in (
        begun.get_absolute_url(),
        reverse("session-record", args=[begun.pk]),
        certificate.get_absolute_url(),
    ):
        assert browser.get(url).status_code == 200
    assert begun.number in browser.get("/sessions/?standard=ruler").text
    assert "Steel rule" not in browser.get("/sessions/new/").text
    with pytest.raises(Invalid, match="is retired"):
        measured(lab)
    assert list(damage()) == []


def test_signatures_cover_the_versions_text(lab):
    released(lab)
    signed = workflow.submit(lab.technician, measured(lab), None)
    with triggers_off() as run:
        run("UPDATE procedures_procedureversion SET definition = %s", [WIDER])
    found = " ".join(damage())
    assert "was altered: definition" in found
    assert f"Record {signed.number} is not what was signed" in found


def test_an_internal_check_that_names_no_kind_takes_any(lab):
    released(lab, ruler(code="drift-check", activity="internal"))
    balance, browser = Reference.objects.get(kind="balance"), lab.browser("technician")
    assert "drift-check" in browser.get("/sessions/new/").text
    assert balance.code in browser.get("/sessions/new/drift-check/").text
    assert lab.approve(measured(lab, "drift-check", equipment=balance)).session.equipment == balance


def test_the_api_knows_it_from_its_release_on(lab):
    api = lab.api("technician")
    assert api.get("standards/steel-rule/").status_code == 404
    version = released(lab, ruler(code="steel-rule"))
    body = {"readings": version.document["examples"][0]["readings"]}
    assert api.get("standards/").json()["results"][-1]["code"] == "steel-rule"
    assert api("POST", "standards/steel-rule/evaluate/", body).json()["conclusion"] == "reported"
    opened = api(
        "POST",
        "sessions/",
        body | {"standard": "steel-rule", "instrument": lab.subject("toc")["instrument"].pk},
    )
    assert opened.json()["evaluation"]["results"]["points"][0]["error"] == "0.050"
    schema = api.get("schema/?format=json").json()
    assert "points" in schema["components"]["schemas"]["Own_steel-rule_Readings"]["properties"]
    assert (
        "steel-rule" in schema["paths"]["/api/v1/standards/{code}/"]["get"]["parameters"][0]["schema"]["enum"]
    )
