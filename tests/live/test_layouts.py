"""From an invented letterhead to a sealed certificate, in real Chromium."""

import re
from concurrent.futures import ThreadPoolExecutor
from io import BytesIO

import pytest
from axe_playwright_python.sync_playwright import Axe
from PIL import Image
from playwright.sync_api import expect
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign.validation import validate_pdf_signature
from pyhanko_certvalidator import ValidationContext

from certificates.pdf.page_images import page_png
from operations.demo.layouts import letterhead
from tests.certificates.layouts.helpers import saved
from tests.certificates.layouts.test_printing import words_of
from tests.live.test_every_page import violations

pytestmark = pytest.mark.live


def drag(page, handle, across, down):
    """By millimetres of the paper."""
    handle.hover()
    box, scale = handle.bounding_box(), page.locator("#paper").bounding_box()["width"] / 210
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.down()
    page.mouse.move(x + across * scale, y + down * scale, steps=3)
    page.mouse.up()


def place(page, key):
    return [int(page.input_value(f"[name={key}-{name}]")) for name in ("x", "y", "width", "height")]


def test_a_manager_turns_a_letterhead_into_a_sealed_certificate(demo, visitor):
    page = visitor(demo, "manager")
    page.goto("/lab/layouts/new/")
    page.get_by_label("Name").fill("Invented")
    page.get_by_role("button", name="Save").click()
    blank = saved(letterhead(22), "PDF", resolution=152.4)
    with page.expect_navigation():
        page.set_input_files(
            "[name=cover]", {"name": "a.pdf", "mimeType": "application/pdf", "buffer": blank}
        )
    preview = page.locator("#preview")
    expect(preview).to_contain_text("would print on unaccredited work too", timeout=30_000)

    number = page.locator("[data-box=number]")
    drag(page, number, 0, -80)
    expect(preview).to_contain_text("has print of its own, under “Document's number”", timeout=30_000)
    expect(number).to_contain_class("faulty")
    drag(page, number, 0, 80)
    drag(page, number.locator(".grip"), -100, 0)
    for key in ("ArrowRight", "ArrowDown", "Shift+ArrowDown"):
        number.press(key)
    assert place(page, "number") == [21, 92, 70, 13]
    page.get_by_label("Try it on").select_option("rows")
    expect(preview.locator(".error")).to_have_count(0, timeout=30_000)
    expect(preview).to_contain_text(re.compile(r"Specimen, page ([6-9]|\d\d) of"), timeout=60_000)
    assert violations(page, Axe()) == []

    # What was dragged outlives a lapsed sign-in.
    page.context.clear_cookies(name="demo_sessionid")
    page.get_by_role("button", name="Save").click()
    page.fill("[name=username]", "manager")
    page.fill("[name=password]", demo.password("manager"))
    page.get_by_role("button", name="Sign in").click()
    number.press("ArrowRight")
    assert place(page, "number") == [22, 92, 70, 13]
    with page.expect_navigation():
        page.get_by_role("button", name="Save").click()
    page.get_by_role("link", name="Versions and release").click()
    page.get_by_role("link", name="Release", exact=True).click()
    page.get_by_label("The backgrounds show no accreditation mark").check()
    page.fill("[name=password]", demo.password("manager"))
    page.get_by_role("button", name="Release").click()
    page.get_by_role("link", name="Choose a layout for documents").click()
    page.get_by_label("Kind of document").select_option("calibration")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("row", name="Calibration certificate")).to_contain_text("Invented")

    pdf = demo.pdf(demo.approved())
    (seal,) = PdfFileReader(BytesIO(pdf)).embedded_signatures
    trusting = ValidationContext(trust_roots=[seal.signer_cert])
    with ThreadPoolExecutor() as thread:  # Playwright has this one's event loop
        assert thread.submit(validate_pdf_signature, seal, trusting).result().intact
    red, green, _blue = Image.open(BytesIO(page_png(pdf, 0))).getpixel((1000, 50))[:3]
    assert red < 40 < green < 110
    (edges,) = [edges for word, *edges in words_of(pdf) if word.startswith("JZ")]
    assert 22 < edges[0] < edges[2] < 92
    assert 92 < (edges[1] + edges[3]) / 2 < 105
