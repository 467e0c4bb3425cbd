"""A refusal comes where the person can still act on it, and says what to do."""

import pytest
from django.test import Client
from django.urls import reverse

from certificates.pdf.documents import raw_record_pdf
from lims.accounts import services as accounts
from lims.calibrations.models import Session
from lims.calibrations.services import drafts, readings
from lims.core import limits
from lims.core.errors import Invalid
from tests.certificates.test_documents import NO_FONT
from tests.forms import shown
from tests.lims.test_accounts import sign_in
from tests.lims.test_sign_in import enrol
from tests.support import PASSWORD, pdf_text


def test_a_missing_right_names_the_roles_that_have_it(lab):
    assert (
        "one of these roles: Manager, Administrator." in lab.browser("checker").get("/references/add/").text
    )
    problem = lab.api("reader")("POST", "sessions/", {}).json()
    assert (problem["code"], problem["detail"].endswith("roles: Technician.")) == ("forbidden", True)
    assert "own staff" in lab.browser("customer").get("/sessions/").text


def test_a_choice_that_has_gone_is_not_called_by_its_number(lab):
    address, browser = reverse("session-details", args=[lab.draft().pk]), lab.browser("technician")
    page = browser.post(address, shown(browser, address, references="987654")).text
    assert "is not on offer" in page
    assert "987654 is not" not in page


def test_wrong_codes_are_called_codes_and_lead_back_to_the_sign_in(lab):
    enrol(lab.browser("checker"))
    sign_in(browser := Client(), "checker", PASSWORD)
    for _try in range(limits.WRONG_PASSWORDS):
        page = browser.post(reverse("sign-in-code"), {"code": "000000"})
    assert page.status_code == 429
    assert "Too many wrong one-time codes" in page.text
    assert f'action="{reverse("sign-in")}"' in page.text


def test_an_unprintable_reason_for_an_amendment_is_refused_where_it_is_typed(lab):
    certificate, browser = lab.issued(), lab.browser("manager")
    address = reverse("certificate-amend", args=[certificate.pk])
    page = browser.post(address, shown(browser, address, reason=f"更正{NO_FONT}"))
    assert "U+10FFFD" in page.context["form"].errors["reason"][0]
    problem = lab.api("manager")("POST", f"certificates/{certificate.pk}/amend/", {"reason": NO_FONT}).json()
    assert [(fault["field"], fault["code"]) for fault in problem["errors"]] == [("reason", "no_font")]
    assert not Session.objects.filter(amends=certificate.session).exists()


def test_so_is_an_unprintable_cell_adjustment_or_name(lab):
    draft = lab.draft()
    saved = readings.save_cells(lab.technician, draft, [readings.Edit("remarks", NO_FONT, "")])
    assert "U+10FFFD" in saved.rejected["remarks"]
    body = {"edits": [], "reason": NO_FONT}
    answer = lab.browser("technician").post(f"/sessions/{draft.pk}/cells/", body, "application/json")
    assert answer.json()["errors"][0]["field"] == "reason"
    with pytest.raises(Invalid, match="10FFFD"):
        readings.record_adjustment(lab.technician, draft, None, NO_FONT)
    with pytest.raises(Invalid, match="10FFFD"):
        accounts.change_person(lab.admin, lab.checker, {"title": NO_FONT})
    usual = "20 ℃ ± 0.5 µS/cm, SF₆ ≤ 10⁻³ Ω\n温度"
    assert not readings.save_cells(lab.technician, draft, [readings.Edit("remarks", usual, "")]).rejected


def test_a_raw_record_prints_though_its_history_holds_such_a_character(lab):
    draft = drafts.change_details(lab.technician, lab.draft(remarks=NO_FONT), None, {"remarks": "无"})
    assert "[U+10FFFD]" in pdf_text(raw_record_pdf(draft))


@pytest.mark.parametrize("page", ["entry", "details", "adjust", "import"])
def test_a_draft_is_closed_before_its_forms_to_someone_without_the_authorisation(lab, page):
    draft = lab.draft()
    accounts.change_person(lab.admin, lab.reader, {"roles": ["technician"]})
    answer = lab.browser("reader").get(reverse(f"session-{page}", args=[draft.pk]), follow=True)
    assert answer.redirect_chain == [(draft.get_absolute_url(), 302)]
    assert "A manager can grant it" in answer.text


def test_a_step_that_is_not_this_persons_says_whose_it_is_before_it_asks_for_a_reason(lab):
    address = reverse("session-cancel", args=[lab.submitted().pk])
    page = lab.browser("technician").get(address, follow=True).text
    assert "one of these roles: Manager." in page
    assert 'name="reason"' not in page
    assert 'name="reason"' in lab.browser("manager").get(address).text
