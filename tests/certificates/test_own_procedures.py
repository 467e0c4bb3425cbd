"""A procedure from a file goes from the entry page to a sealed document with no code of its own."""

import io

import pytest
from django.utils import timezone
from pypdf import PdfReader

from certificates.dcc import write_dcc
from certificates.pdf.documents import raw_record_pdf
from lims.accounts import services as accounts
from lims.accounts.models import Duty
from lims.calibrations.services import drafts, readings, workflow
from lims.core.errors import Refusal
from lims.procedures import services as procedures
from standards import formulas
from standards.evaluation import registry
from tests.procedures.helpers import RULER, released, ruler
from tests.standards.formulas.helpers import published
from tests.support import pdf_text, squeezed


@pytest.fixture
def calliper(lab):
    registry.register(formulas.build(published("calliper")).checked())
    for person in (lab.technician, lab.checker, lab.manager):
        accounts.authorise(
            lab.admin, person, standards=["calliper"], duties=Duty.values, valid_from=timezone.localdate()
        )
    yield drafts.open_session(lab.technician, "calliper", lab.subject("toc"), guided=False)
    registry.unregister("calliper")


def test_a_record_of_it_is_entered_and_sealed(lab, calliper):
    draft = readings.replace_readings(
        lab.technician, calliper, None, published("calliper")["examples"][0]["readings"]
    )
    page = lab.browser("technician").get(draft.get_absolute_url()).content.decode()
    assert "0.025" in page
    assert "Range of the errors" in page  # from a section that has formulas only
    certificate = lab.render(lab.approve(draft))
    pdf = lab.api("technician").get(f"certificates/{certificate.pk}/pdf/").getvalue()
    assert "1.83" in "".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages)
    assert b"0.060" in write_dcc(certificate.snapshot)


def record_of(lab, text, points):
    released(lab, text)
    draft = drafts.open_session(lab.technician, "ruler", lab.subject("toc"), guided=False)
    return readings.replace_readings(lab.technician, draft, None, {"points": points})


def sealed(lab, draft):
    certificate = lab.render(lab.approve(draft))
    return lab.api("technician").get(f"certificates/{certificate.pk}/pdf/").getvalue()


def test_a_failed_row_is_marked_with_its_digits_on_the_page_and_the_documents(lab):
    text = RULER.replace('"calibration"', '"verification"').replace(
        "report = true", 'report = true, limit = "0.10"'
    )
    points = [{"nominal": "100", "readings": [shown] * 3} for shown in ("100.05", "100.1004")]
    draft = record_of(lab, text, points)
    page = lab.browser("technician").get(draft.get_absolute_url(), follow=True).content.decode()
    assert ("0.1004▲" in squeezed(page), "0.050▲" in squeezed(page)) == (True, False)
    assert "0.1004▲" in squeezed(pdf_text(raw_record_pdf(draft)))
    printed = squeezed(pdf_text(sealed(lab, draft)))
    assert all(
        words in printed for words in ("1000.0500.020±0.10", "100▲0.10040.020±0.10", "▲该结果不符合要求")
    )


def test_a_flaw_is_shown_to_the_releaser_and_stands_on_the_document(lab):
    text = RULER.replace("shown - scale", "mean(readings) - scale")
    version = procedures.new_draft(lab.technician, text)
    page = lab.browser("manager").get(version.get_absolute_url()).content.decode()
    assert "Change the formula of error to: shown - scale" in page
    procedures.discard(lab.technician, version)
    draft = record_of(lab, text, ruler()["examples"][0]["readings"]["points"])
    with pytest.raises(Refusal) as refused:
        workflow.submit(lab.technician, draft, None)
    assert [fault.code for fault in refused.value.faults] == ["justification_required"]
    draft = drafts.change_details(
        lab.technician, draft, None, {"justifications": {"unused_source": "No scatter"}}
    )
    printed = squeezed(pdf_text(sealed(lab, draft)))
    assert "isinnoresult'suncertaintybudget" in printed
    assert "Changetheformula" not in printed
