"""A workbook from its upload to a sealed certificate, in real Chromium. No cell's address is typed."""

import json
import re
from io import BytesIO

import pytest
from playwright.sync_api import expect
from pyhanko.pdf_utils.reader import PdfFileReader

from tests.live.test_browser import cell, download, saved, sign, type_from
from tests.standards.workbooks.making import BOOKS
from tests.support import pdf_text

pytestmark = pytest.mark.live
MOST_CLICKS = 40


def at(page, address):
    return page.locator(f'#grid [data-at="{address}"]')


def counting(page, clicks):
    page.context.expose_function("counted", lambda: clicks.append(1))
    page.context.add_init_script("addEventListener('mousedown', () => counted(), true)")
    page.reload()
    return page


def upload(page, name):
    page.get_by_role("link", name="Procedures").click()
    page.get_by_role("link", name="Upload a workbook").click()
    with page.expect_file_chooser() as chooser:
        page.get_by_label("Workbook").click()
    chooser.value.set_files(BOOKS / f"{name}.xlsx")
    page.get_by_role("button", name="Upload and check").click()
    expect(at(page, "A1")).to_be_visible()


def press(within, name):
    page = getattr(within, "page", within)
    panel = page.locator("#panel").element_handle()
    within.get_by_role("button", name=name, exact=True).click()
    panel.wait_for_element_state("hidden")
    expect(page.locator(".htmx-settling")).to_have_count(0)


def mark(page, label):
    return page.locator("details.mark", has=page.locator("summary", has_text=label)).first


def authorise(page, user):
    page.goto("/people/")
    page.locator("main tbody tr", has_text=user).get_by_role("link").first.click()
    page.goto(f"{page.url}authorise/")
    page.get_by_label("压力表", exact=True).check()
    for duty in page.locator("[name=duties]").all():
        duty.check()
    page.locator("main button.primary").click()
    page.wait_for_url(lambda url: "authorise" not in url)


@pytest.mark.slow
def test_from_upload_to_a_sealed_certificate(demo, visitor):
    clicks = []
    page = counting(visitor(demo, "technician", width=1366), clicks)
    upload(page, "gauge")
    expect(page.locator("#panel")).to_contain_text("150 of 150 formulas")
    expect(at(page, "C14")).to_have_attribute("data-mark", "input")
    expect(at(page, "F4")).to_have_attribute("data-mark", "detail")

    # The error is marked afresh with the mouse, and its U with the keys.
    at(page, "F12").drag_to(at(page, "F19"))
    expect(page.locator("#address")).to_have_text("F12:F19")
    press(page, "Result")
    page.get_by_role("button", name="评定").click()
    expect(at(page, "H3")).to_have_text("U")
    at(page, "H5").click()
    for _row in range(7):
        page.keyboard.press("Shift+ArrowDown")
    mark(page, "记录!F12:F19").locator("summary").click()
    press(mark(page, "记录!F12:F19"), "The selection is its U")
    expect(at(page, "G9")).to_have_attribute("data-mark", "uncertainty")
    expect(page.locator("#panel .notice.success")).to_contain_text("worked examples pass")
    page.get_by_role("link", name="Review and release").click()
    page.wait_for_url(lambda url: "workbook" not in url)

    manager = counting(visitor(demo, "manager"), clicks)
    manager.get_by_role("link", name="压力表").first.click()
    expect(manager.locator("#workbook")).to_contain_text("A17:C19")
    sign(manager, demo.password("manager"), "Sign and release")
    assert 10 <= len(clicks) <= MOST_CLICKS
    admin = visitor(demo, "admin")
    for user in ("technician", "checker", "manager"):
        authorise(admin, user)

    page.reload()
    page.get_by_role("link", name="New record").click()
    for name in ("customer", "customer_address", "name", "model", "serial_number"):
        page.fill(f"[name={name}]", "虚构压力表")
    page.get_by_role("button", name="Add and continue").click()
    page.get_by_role("button", name="Open the record").click()
    case = json.loads((BOOKS / "gauge.cases.json").read_text())[0]
    enter(page, case["readings"])
    page.get_by_role("link", name="Review and submit").click()
    sign(page, demo.password("technician"), "Sign and submit")
    for user, button in (("checker", "Sign as checked"), ("manager", "Sign and approve")):
        signer = visitor(demo, user)
        signer.goto(page.url)
        sign(signer, demo.password(user), button)
    pdf = download(signer)
    text, last = pdf_text(pdf), case["expect"]["results"]["points"][-2]
    line = next(line for line in text.splitlines() if last["shown"] in line)
    assert {last["error"], last["error_expanded"]} <= set(line.split())
    assert "P240317" not in text  # last time's serial number
    assert len(PdfFileReader(BytesIO(pdf)).embedded_signatures) == 1


def enter(page, readings):
    setup = readings["room"] | readings["setup"]
    setup["full_scale"] = setup["top"]
    for key in ("full_scale", "division", "grade", "temperature", "humidity"):
        type_from(page, f"setup.{key}", setup[key])
    cell(page, "setup.standard").select_option(label="数字压力计 BZ-02")
    for n, row in enumerate(readings["points"]):
        type_from(page, f"points.{n}.nominal", row["nominal"], *row["readings"])
    saved(page)


def test_findings_lead_to_their_cells_and_a_wrong_selection_is_refused(demo, visitor):
    page = visitor(demo, "technician", width=1366)
    upload(page, "gauge-faulty")
    page.get_by_role("link", name="评定!C9").click()
    expect(page.locator("#formula")).to_contain_text("SQRT(6)")
    expect(at(page, "C9")).to_have_class(re.compile("finding"))
    press(page, "Input")
    expect(page.locator("#tools")).to_contain_text("评定!C9 has a formula")

    at(page, "G5").click()
    for key in ("Space", "ArrowDown", "ArrowDown"):
        page.keyboard.press(key)
    at(page, "G9").click(modifiers=["Control"])
    expect(page.locator("#address")).to_have_text("G5, G7, G9")

    page.get_by_role("link", name="Review and release").click()
    page.locator("#workbook").get_by_role("link", name="记录!F15").first.click()
    expect(page.locator("#address")).to_have_text("F15")
    expect(at(page, "F15")).to_have_attribute("data-mark", "constant")
