"""The demo's two procedures have all that a built-in one has."""

import io

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from pypdf import PdfReader

from certificates.dcc import write_dcc
from lims.audit.services import current
from lims.calibrations.models.cell_paths import BEFORE
from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.calibrations.selectors.etags import tag
from lims.calibrations.services import drafts
from operations.demo.procedures import add_own_procedures
from operations.validation.integrity import damage


@pytest.fixture
def own(lab):
    people = {name: getattr(lab, name) for name in ("admin", "technician", "checker", "manager")}
    made = add_own_procedures(people, lab.subject("toc")["instrument"].customer)
    return {draft.standard: draft for draft in made}


def test_a_draft_is_ready_and_its_certificate_has_no_mark_of_the_library(lab, own):
    assert EvaluatedRecord.of(own["thermometer"]).obstacles == []
    certificate = lab.render(lab.approve(own["balance"]))
    pdf = lab.api("technician").get(f"certificates/{certificate.pk}/pdf/").getvalue()
    text = "".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages)
    assert "LAB-BALANCE" in text
    assert "0×10" not in text.replace(".0×10", "")
    assert "starting point" not in text + str(certificate.snapshot)
    assert rb"\gram" in write_dcc(certificate.snapshot)
    assert list(damage()) == []


def test_spreadsheet_adjustment_decision_rule_monte_carlo_and_trend(lab, own):
    draft, api = own["thermometer"], lab.api("technician")
    sheet, readings = (api.get(f"sessions/{draft.pk}/{part}") for part in ("sheet/xlsx/", ""))
    assert api.write(draft, "adjust/", {"reason": "Offset set"}).status_code == 200
    answer = api.client.post(
        f"/api/v1/sessions/{draft.pk}/import/",
        {"file": SimpleUploadedFile("sheet.xlsx", sheet.getvalue())},
        headers={"If-Match": tag(current(draft))},
    )
    assert answer.json()["readings"] == readings.json()["readings"]
    draft = drafts.change_details(lab.technician, draft, None, {"options": {"decision_rule": "guarded"}})
    standing = EvaluatedRecord.of(draft)
    assert standing.written.cells(BEFORE)["points.2.readings.0"] == "100.1"
    assert str(standing.evaluation["results"]["conformity"]).count("'pass'") >= 3
    assert api.get(f"sessions/{draft.pk}/budgets/0/monte-carlo/").json()["trials"] >= 10**5
    certificate = lab.approve(draft)
    assert "Graph" in str(certificate.snapshot).title()
    trends = lab.browser("reader").get(draft.instrument.get_absolute_url()).context["trends"]
    assert [series["points"][0]["value"] for series in trends] == ["0.042", "0.089", "0.216"]
