"""What the entry page could not save is never stored unless the person says so."""

import pytest
from playwright.sync_api import expect

from tests.live.test_browser import READING, cell, draft, saved, stored, type_from  # noqa: F401

pytestmark = pytest.mark.live
OTHER = "indication.0.readings_mg_l.1"


def first_two(demo, session):
    return stored(demo, session)["indication"][0]["readings_mg_l"][:2]


def give_reason(page, text):
    expect(page.locator("#saving")).to_contain_text("Give a reason")
    page.get_by_label("Reason for the correction").fill(text)
    with page.expect_response(lambda response: response.ok and "/cells/" in response.url):
        page.keyboard.press("Enter")


@pytest.mark.parametrize(("reload", "keep"), [(True, True), (False, False)])
def test_a_refused_reading_is_offered_by_name_and_takes_no_other_reason(demo, draft, reload, keep):  # noqa: F811
    session, page = draft
    before = first_two(demo, session)[0]
    demo.step("technician", session, "submit")
    type_from(page, READING, "20.31")
    expect(page.locator("#saving")).to_contain_text("This cannot be done")
    demo.step("checker", session, "return", {"reason": "See the printout"})
    if reload:
        page.on("dialog", lambda dialog: dialog.accept())
        page.reload()
    type_from(page, OTHER, "20.32")
    give_reason(page, "Digits transposed")
    assert first_two(demo, session) == [before, "20.32"]
    name = cell(page, READING).get_attribute("aria-label")
    expect(page.locator(".cell-notes li")).to_contain_text(f"{name}: You typed “20.31” here")
    if keep:
        page.get_by_role("button", name="Use mine").click()
        give_reason(page, "Read again")
    else:
        page.get_by_role("button", name="Discard what I typed").click()
    saved(page)
    expect(cell(page, READING)).to_have_value("20.31" if keep else before)
    assert first_two(demo, session) == ["20.31" if keep else before, "20.32"]


@pytest.mark.parametrize(("begun", "rest"), [("22.", "15"), ("22.1", "5")])
def test_a_reload_in_the_middle_of_a_number_stores_nothing(demo, draft, begun, rest):  # noqa: F811
    session, page = draft
    before = first_two(demo, session)[0]
    cell(page, READING).click()
    page.keyboard.type(begun)
    page.on("dialog", lambda dialog: dialog.accept())
    page.reload()
    expect(cell(page, READING)).to_be_focused()
    type_from(page, OTHER, "20.33")
    expect(page.locator("#saving")).to_contain_text("Some cells are not saved")
    assert first_two(demo, session) == [before, "20.33"]
    page.reload()
    expect(cell(page, READING)).to_be_focused()
    page.keyboard.type(f"{rest}\n")
    saved(page)
    assert first_two(demo, session)[0] == "22.15"
