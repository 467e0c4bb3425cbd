"""A technician in the workbook's own sheet, in real Chromium."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.live.test_browser import cell, paste, saved, sign, type_from
from tests.live.test_every_page import LAYOUT_FAULTS, violations
from tests.live.test_workbook_marking import authorise, press, upload

pytestmark = [pytest.mark.live, pytest.mark.slow]


def at(page, address):
    return page.locator(f'.book-sheet:not([hidden]) [data-at="{address}"]')


def faults(page):
    return violations(page, Axe()) + page.evaluate(LAYOUT_FAULTS)


def test_from_a_tied_list_to_readings_in_the_sheet(demo, visitor):
    page = visitor(demo, "technician", width=1366)
    upload(page, "gauge")
    page.locator("summary", has_text="The list").click()
    page.get_by_label("数字压力计 BZ-01").fill("BZ-01")
    press(page, "Tie to the register")
    page.locator('#grid [data-at="F6"]').click()
    page.locator("summary", has_text="Fill the selected cells").click()
    page.get_by_label("Figure of the certificate").select_option("mpe")
    press(page, "Fill and lock")
    expect(page.locator("#panel .notice.success")).to_contain_text("worked examples pass")
    found = faults(page)
    page.get_by_role("link", name="Review and release").click()
    page.wait_for_url(lambda url: "workbook" not in url)
    manager = visitor(demo, "manager")
    manager.goto(page.url)
    sign(manager, demo.password("manager"), "Sign and release")
    authorise(visitor(demo, "admin"), "technician")
    page.reload()
    page.get_by_role("link", name="New record").click()
    for name in ("customer", "customer_address", "name", "model", "serial_number"):
        page.fill(f"[name={name}]", "虚构")
    page.get_by_role("button", name="Add and continue").click()
    page.get_by_role("button", name="Open the record").click()

    expect(at(page, "F4")).to_have_text("虚构")
    expect(at(page, "F6").locator("input")).to_have_count(0)
    type_from(page, "points.0.nominal", "0.5", "0.51", "0.52", "0.53")
    expect(at(page, "E12")).to_have_text("0.520")
    expect(at(page, "A13").locator("input")).to_be_focused()
    paste(page, "points.1.nominal", "1.0\t1.01\t1.01\t1.04\t9.9\r\n1.5\t1.5\t1.5\tx\t9.9\r\n")
    expect(at(page, "E13")).to_have_text("1.020")
    expect(cell(page, "points.2.readings.2")).to_have_attribute("aria-invalid", "true")
    expect(page.locator(".overflow")).to_have_count(0)
    saved(page)
    found += faults(page)
    page.get_by_role("button", name="证书内页").click()
    expect(at(page, "C8")).to_have_text("1.020")

    entry = page.url
    page.get_by_role("link", name="Review and submit").click()
    expect(at(page, "D13")).to_have_text("1.04")
    found += faults(page)
    page.set_viewport_size({"width": 360, "height": 800})
    page.goto(entry)
    expect(page.locator(".book")).to_have_count(0)
    type_from(page, "points.2.readings.2", "1.5")
    saved(page)
    assert found + faults(page) == []
