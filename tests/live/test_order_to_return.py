"""Eight anemometers and four chloride testers from receipt to return, and what that costs the lab.

Every button is double-clicked.
"""

import zipfile
from collections import Counter
from datetime import timedelta

import pytest
from django.utils import timezone
from playwright.sync_api import expect

from operations.demo.records import example_cells
from standards import get_procedure
from standards.evaluation.sharing import is_shared_cell
from standards.sheets.declaration import Kind
from tests.live.test_browser import cell, saved

pytestmark = [pytest.mark.live, pytest.mark.slow]
ITEMS = [("轻便三杯风向风速表", "DEM6", f"JOB-A{n}", "anemometer") for n in range(8)] + [
    ("氯离子含量测试仪", "CL-1", f"JOB-C{n}", "chloride") for n in range(4)
]


def press(button):
    button.dblclick(delay=40)


class Desk:
    """Counts the pages that people load and the passwords that they send."""

    def __init__(self, demo, visitor):
        self.demo, self.visitor, self.spent = demo, visitor, Counter()

    def sign_in(self, user):
        page = self.visitor(self.demo, user)
        self.spent.update(pages=2, passwords=1)  # the sign-in page, and the overview
        page.on("framenavigated", lambda frame: self.spent.update(pages=1))
        page.on(
            "request",
            lambda sent: self.spent.update(passwords=b"password=" in (sent.post_data_buffer or b"")),
        )
        return page

    def sign_the_job(self, page, user, button):
        boxes = page.get_by_label("JOB-")
        expect(boxes).to_have_count(len(ITEMS))
        for box in boxes.all():
            box.check()
        page.get_by_label("Your password").fill(self.demo.password(user))
        press(page.get_by_role("button", name=button))
        expect(page.locator(".notice.success")).to_have_count(len(ITEMS), timeout=120_000)


def enter(box, field, text):
    folded = box.locator("xpath=ancestor::details[not(@open)]/summary")
    if folded.count():
        folded.click()
    box.select_option(text) if field.kind in (Kind.FLAG, Kind.CHOICE) else box.fill(text)


def measure(page, standard, count):
    """Whatever is not an instrument's own measured number is entered once. Returns how many cells were entered."""
    procedure, entered = get_procedure(standard), 0
    for path, text in example_cells(standard).items():
        field = procedure.sheet.locate(path).field
        if is_shared_cell(procedure, path):
            expect(cell(page, path)).to_have_count(1)
            if cell(page, path).input_value() != text:
                enter(cell(page, path), field, text)
                entered += 1
            continue
        boxes = page.locator(f'[name$=":{path}"]')
        expect(boxes).to_have_count(count)
        if field.setup or field.kind is not Kind.NUMBER:
            enter(boxes.first, field, text)
            press(page.locator("tr", has=boxes).get_by_role("button", name="All alike"))
            entered += 1
        else:
            boxes.first.focus()
            page.keyboard.type(f"{text}\n" * count)
            entered += count
    page.keyboard.press("Tab")
    expect(page.locator("#readiness")).to_have_text(f"Ready to submit: {count} of {count}", timeout=120_000)
    saved(page)
    return entered


def test_twelve_instruments_take_at_most_35_pages_and_6_passwords(demo, visitor):
    desk = Desk(demo, visitor)
    made = {"orders": 1, "runs": 2, "sessions": len(ITEMS), "certificates": len(ITEMS), "customers": 1}
    before = {kind: len(demo.every(f"{kind}/")) for kind in made}
    technician = desk.sign_in("technician")
    technician.get_by_role("link", name="Orders", exact=True).click()
    technician.get_by_role("link", name="Receive an order").first.click()
    technician.fill("[name=customer]", "虚构港务局")
    technician.fill("[name=customer_address]", "虚构港 1 号")
    technician.fill("[name=promised_on]", str(timezone.localdate() + timedelta(days=7)))
    technician.fill("[name=paste]", "\n".join("\t".join((*item, "完好")) for item in ITEMS))
    press(technician.get_by_role("button", name="Receive the order"))
    technician.wait_for_url(lambda url: "new" not in url)
    order = technician.url

    manager = desk.sign_in("manager")
    manager.locator(f'a[href$="{order.removeprefix(demo.url)}review/"]').first.click()
    press(manager.get_by_role("button", name="Accept the order"))
    manager.wait_for_url(order)

    for standard, count in (("anemometer", 8), ("chloride", 4)):
        technician.goto(order)
        press(technician.get_by_role("button", name=f"Start {count} together"))
        technician.get_by_role("link", name="References and details").click()
        if standard == "anemometer":
            for code in ("EQ-06", "EQ-10"):  # the lab has several manometers and thermometers
                technician.get_by_label(code).check()
        press(technician.get_by_role("button", name="Save"))
        desk.spent.update(cells=measure(technician, standard, count))
    technician.get_by_role("link", name="Overview").click()
    technician.get_by_role("link", name="Submit several").click()
    desk.sign_the_job(technician, "technician", "Sign and submit")

    checker = desk.sign_in("checker")
    checker.get_by_role("link", name="Check several").click()
    desk.sign_the_job(checker, "checker", "Sign as checked")
    manager.get_by_role("link", name="Overview").click()
    manager.get_by_role("link", name="Approve several").click()
    desk.sign_the_job(manager, "manager", "Sign and approve")

    technician.goto(order)
    technician.get_by_role("link", name="Hand back", exact=True).click()
    technician.fill("[name=taken_by]", "虚构取件人")
    press(technician.locator("form.order-return button.primary"))
    with technician.expect_download(timeout=300_000) as started:
        technician.get_by_role("link", name="Download the certificates (ZIP)").click()
    names = zipfile.ZipFile(started.value.path()).namelist()
    assert all(any(serial in name for name in names) for _name, _model, serial, _standard in ITEMS)
    items = demo.get(order.removeprefix(f"{demo.url}/")).json()["items"]
    assert [item["state"] for item in items] == ["returned"] * len(ITEMS)
    assert {kind: len(demo.every(f"{kind}/")) - count for kind, count in before.items()} == made
    print(dict(desk.spent))
    assert desk.spent["pages"] <= 35
    assert desk.spent["passwords"] <= 6
    demo.manage("verify_records")


def test_a_second_click_that_reaches_the_server_shows_the_first_ones_password(demo, visitor):
    page, sent = visitor(demo, "admin"), []
    page.on("request", lambda request: request.method == "POST" and sent.append(request))
    page.goto("/people/add/")
    page.fill("[name=username]", "twice")
    page.fill("[name=full_name]", "虚构新人")
    page.get_by_label("Checker").check()
    page.evaluate("""() => {
      const button = document.querySelector("main form button.primary");
      for (const pause of [0, 40]) setTimeout(() => button.click(), pause);
    }""")
    password = page.locator(".secret").inner_text()
    assert len(sent) == 2
    page.reload()
    expect(page.locator(".secret")).to_have_text(password)
    assert "/password/" in visitor(demo, "twice", password).url


def test_the_same_form_after_the_back_button_is_a_second_action(demo, visitor):
    page, made = visitor(demo, "technician"), set()
    instrument = demo.every("sessions/?standard=toc")[0]["instrument"]
    page.goto(f"/sessions/new/toc/details/?subject={instrument}")
    for _time in range(2):
        press(page.get_by_role("button", name="Open the record"))
        page.wait_for_url("**/entry/")
        made.add(page.url)
        page.go_back()
    assert len(made) == 2
