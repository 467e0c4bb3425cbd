"""The editor of a lab's own procedures, in real Chromium."""

import re
from io import BytesIO

import pytest
from playwright.sync_api import expect
from pyhanko.pdf_utils.reader import PdfFileReader

from standards.formulas import write_toml
from tests.live.test_browser import cell, download, result, saved, sign, type_from
from tests.procedures.test_editor import FORMULA, RULE
from tests.support import pdf_text

pytestmark = pytest.mark.live
ERROR = "sections.1.formulas.4"
# The readings and results at 150 mm are those of EA-4/02 S10.
POINTS = (("41.2", "41.25", ""), ("81.5", "81.50", "81.45"), ("150", "150.10", ""))


def press(page, action, path):
    page.locator(f'[data-do="{action}"][data-at="{path}"]').click()
    expect(page.locator("#definition")).not_to_have_attribute("inert", "")


def fill(page, path, **values):
    for name, value in values.items():
        box = cell(page, f"{path}.{name.strip('_').replace('__', '.')}".lstrip("."))
        box.check() if value is True else box.fill(value)


def add(page, path, key, zh, en, **values):
    """A new entry has the cursor in its key."""
    press(page, "add", path)
    page.keyboard.type(key)
    entry = page.evaluate("document.activeElement.name").removesuffix(".key")
    name = "title" if path == "sections" else "label"
    fill(page, entry, **{f"{name}__zh": zh, f"{name}__en": en}, **values)


def start(page):
    page.goto("/procedures/new/")
    page.get_by_role("button", name="Start an empty procedure").click()
    expect(page.locator("#editor")).to_be_visible()


def enter_readings(page):
    type_from(page, "setup.step", "0.05", "2")
    for row, texts in enumerate(POINTS):
        if not cell(page, f"points.{row}.nominal").count():
            page.get_by_role("button", name="Add a row").click()
        type_from(page, f"points.{row}.nominal", *texts)
    expect(result(page, "points.2.error")).to_have_text("0.100 ▲")
    expect(result(page, "points.2.error_expanded")).to_have_text("0.060")
    expect(result(page, "overall.variation")).to_have_text("0.12")


def write_the_calliper(page):
    fill(page, "", code="vernier", title__zh="游标卡尺", title__en="Vernier calliper, our way")
    fill(page, "source", number="LAB-L-01", title__zh="卡尺校准方法", title__en="Calibration of callipers")
    page.get_by_role("button", name="Fields and formulas").click()
    add(page, "sections", "setup", "条件", "Set-up")
    add(page, "sections.0.fields", "step", "分度值", "Scale interval", unit="mm")
    add(page, "sections.0.fields", "swing", "卡尺与量块的温差 ±", "Difference in temperature ±", unit="°C")
    add(page, "sections", "points", "示值误差", "Error of indication", rows="1-12")
    add(page, "sections.1.fields", "nominal", "量块", "Gauge block", unit="mm")
    add(page, "sections.1.fields", "readings", "示值", "Indication", unit="mm", count="1-5 (2)")
    for key, zh, en, unit, formula in (
        ("gauge", "量块长度", "Length of the block", "mm", "rectangular(nominal, 0.0008)"),
        ("warmth", "温差", "Difference in temperature", "°C", "rectangular(0, swing)"),
        ("shown", "读数", "Reading of the scale", "mm", "rectangular(mean(readings), step / 2)"),
        ("jaws", "测量力与量爪", "Force and jaws", "mm", "rectangular(0, 0.05)"),
        ("error", "示值误差", "Error", "mm", "shown - gauge + nominal * 11.5e-6 * warmth + jaws"),
    ):
        add(page, "sections.1.formulas", key, zh, en, unit=unit, is_=formula)
    fill(page, ERROR, report=True, limit="if(nominal <= 70, 0.05, 0.08)", coverage="dominant95")
    add(page, "sections", "overall", "汇总", "Summary")
    rest = {"unit": "mm", "is_": "exact(span(error))", "report": True, "places": "2"}
    add(page, "sections.2.formulas", "variation", "误差的变动范围", "Range of the errors", **rest)
    expect(result(page, "overall.variation")).to_be_attached()


def authorise(page, user):
    page.goto("/people/")
    page.locator("main tbody tr", has_text=user).get_by_role("link").first.click()
    page.goto(f"{page.url}authorise/")
    page.get_by_label("Vernier calliper, our way").check()
    for duty in page.locator("[name=duties]").all():
        duty.check()
    page.locator("main button.primary").click()
    page.wait_for_url(lambda url: "authorise" not in url)


@pytest.mark.slow
def test_the_calliper_from_nothing_to_a_sealed_pdf(demo, visitor):
    page = visitor(demo, "technician", width=1366)
    start(page)
    write_the_calliper(page)
    enter_readings(page)
    page.get_by_role("button", name="Budgets").click()
    expect(page.locator("#outcome")).to_contain_text("(k = 1.83)")
    page.get_by_role("button", name="Draft certificate").click()
    expect(page.locator(".paper")).to_contain_text("0.100")
    page.get_by_label("Source of the example").fill("EA-4/02 S10")
    page.get_by_role("button", name="Keep as a worked example").click()
    expect(page.locator("#passing")).to_have_text("1/1")
    page.get_by_role("link", name="Review for release").click()
    expect(page.locator("#release")).to_contain_text("who did not write it")

    manager = visitor(demo, "manager")
    manager.goto(page.url)
    sign(manager, demo.password("manager"), "Sign and release")
    admin = visitor(demo, "admin")
    for user in ("technician", "checker", "manager"):
        authorise(admin, user)

    page.reload()
    page.get_by_role("link", name="New record").click()
    for name in ("customer", "customer_address", "name", "model", "serial_number"):
        page.fill(f"[name={name}]", "虚构卡尺")
    page.get_by_role("button", name="Add and continue").click()
    page.get_by_role("button", name="Open the record").click()
    enter_readings(page)
    saved(page)
    page.get_by_role("link", name="Review and submit").click()
    sign(page, demo.password("technician"), "Sign and submit")
    for user, button in (("checker", "Sign as checked"), ("manager", "Sign and approve")):
        signer = visitor(demo, user)
        signer.goto(page.url)
        sign(signer, demo.password(user), button)
    pdf = download(signer)
    assert re.search(r"150\s+0\.100\s*▲?\s+0\.060", pdf_text(pdf))
    assert len(PdfFileReader(BytesIO(pdf)).embedded_signatures) == 1


@pytest.fixture
def rule(demo, visitor):
    page = visitor(demo, "technician", width=1366)
    page.goto("/procedures/import/")
    file = {"name": "rule.toml", "mimeType": "text/plain", "buffer": write_toml(RULE).encode()}
    page.set_input_files("[name=file]", file)
    page.get_by_role("button", name="Import").click()
    page.get_by_role("link", name="Edit").click()
    expect(cell(page, "points.0.nominal")).to_be_visible()
    return page


def test_names_complete_and_an_error_points_at_its_place(rule):
    box = cell(rule, FORMULA)
    box.fill("")
    rule.keyboard.type("AB")
    rule.keyboard.press("Tab")
    expect(rule.locator(".signature")).to_contain_text("abs(x)")
    rule.keyboard.type("s")
    for key in ("ArrowDown", "Enter"):
        rule.keyboard.press(key)
    rule.keyboard.type(" - nominl)")
    expect(box).to_have_value("abs(shown - nominl)")
    expect(rule.locator(".mirror mark.error")).to_have_text("nominl")
    rule.locator("#definition .problem.error").click()
    assert box.evaluate("box => box.selectionStart") == 12
    saved(rule)

    box.fill("shown - nominal")
    fill(rule, "sections.0.fields.0", unit="cm", key="length")
    rule.keyboard.press("Tab")
    expect(box).to_have_value("shown - length")
    expect(rule.locator("#definition")).to_contain_text("The units differ: mm and cm.")
    press(rule, "remove", "sections.0.formulas.1")
    expect(box).to_have_count(0)
    rule.get_by_role("button", name="Undo").click()
    expect(box).to_have_value("shown - length")


def test_nothing_typed_is_lost_to_a_dropped_connection_or_a_colleague(demo, visitor, rule):
    rule.on("dialog", lambda dialog: dialog.accept())
    rule.route("**/change/", lambda route: route.abort())
    cell(rule, FORMULA).fill("nominal - shown")
    expect(rule.locator("#saving")).to_contain_text("No connection")
    colleague = visitor(demo, "manager")
    colleague.goto(rule.url)
    cell(colleague, FORMULA).fill("2 * shown")
    saved(colleague)

    url = rule.url
    rule.goto("/")
    rule.unroute("**/change/")
    rule.goto(url)
    expect(rule.locator("#conflict")).to_contain_text("from “2 * shown” to “nominal - shown”")
    rule.get_by_role("button", name="Use mine").click()
    saved(rule)
    colleague.reload()
    expect(cell(colleague, FORMULA)).to_have_value("nominal - shown")


def test_a_removed_section_comes_back_after_typing_and_a_reload(rule):
    rule.locator('[data-do="remove"][data-at="sections.0"]').dblclick()
    expect(cell(rule, FORMULA)).to_have_count(0)
    rule.keyboard.press("Space")
    rule.get_by_role("button", name="General").click()
    fill(rule, "", title__en="Rule")
    saved(rule)
    rule.reload()
    rule.get_by_role("button", name="Undo: points").click()
    expect(cell(rule, FORMULA)).to_have_value("shown - nominal")
    expect(cell(rule, "title.en")).to_have_value("Rule")
    rule.get_by_role("link", name="History").click()
    rule.get_by_role("link", name="Go back to before this").last.click()
    rule.get_by_role("button", name="Restore").click()
    expect(rule.locator("h1")).to_contain_text("Steel rule")


def test_an_unfit_name_and_anothers_code_wait_for_an_answer(rule):
    for name in ("1x", "length"):
        fill(rule, "sections.0.fields.0", key=name)
        rule.keyboard.press("Tab")
        expect(rule.locator("#definition .problem.error")).to_have_count(int(name == "1x"))
    expect(cell(rule, FORMULA)).to_have_value("shown - length")
    rule.get_by_role("button", name="General").click()
    fill(rule, "", code="balance")
    rule.keyboard.press("Tab")
    expect(rule.locator("#definition")).to_contain_text("becomes that procedure's next version")
    rule.get_by_role("button", name="Leave it as it was").click()
    expect(cell(rule, "code")).to_have_value("rule")
    saved(rule)


def test_a_colleague_who_only_tries_readings_gets_the_new_limit(demo, visitor, rule):
    colleague = visitor(demo, "checker")
    colleague.goto(rule.url)
    expect(cell(colleague, "points.0.nominal")).to_be_visible()
    fill(rule, "sections.0.formulas.1", limit="0.1")
    saved(rule)
    type_from(colleague, "points.0.nominal", "100", "100.2")
    expect(cell(colleague, "sections.0.formulas.1.limit")).to_have_value("0.1")
    expect(result(colleague, "points.0.error")).to_have_text("0.20 ▲")
    expect(colleague.locator("#conflict")).to_be_hidden()


def test_a_warning_is_repaired_in_one_click_or_answered_in_its_box(rule):
    cell(rule, FORMULA).fill("seen - nominal")
    rule.locator("#definition").get_by_role("button", name="Apply this repair").click()
    expect(cell(rule, FORMULA)).to_have_value("shown - nominal")
    reason = cell(rule, "sections.0.formulas.1.no_uncertainty.en")
    expect(reason).to_be_hidden()
    cell(rule, "sections.0.formulas.0.is").fill("seen")
    expect(rule.locator("#definition")).to_contain_text("no_uncertainty")
    reason.fill("For information only")
    expect(rule.locator("#definition")).not_to_contain_text("no_uncertainty")


def paste(page, name, text):
    cell(page, name).evaluate(
        """(box, text) => {
          const clipboardData = new DataTransfer();
          clipboardData.setData("text/plain", text);
          box.focus();
          box.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
        }""",
        text,
    )


@pytest.mark.slow
def test_a_thermometer_from_the_questions_to_its_release(demo, visitor):
    page = visitor(demo, "technician", width=1366)
    page.goto("/procedures/new/")
    page.get_by_role("link", name="Answer the questions").click()
    fill(page, "", title_en="Probe", source="LAB-T-9", units="°C", resolution="0.01", points="50")
    page.get_by_label("Kind of reference").select_option("thermometer")
    page.get_by_label("hold between its points").check()
    page.get_by_role("button", name="Write the draft").click()

    page.get_by_label("EQ-32").check()
    type_from(page, "room.room_temperature", "20", "50")
    type_from(page, "points.0.readings.0", "50.03", "50.04", "50.05")
    # Its certificate has −0.004 °C with U = 0.02 °C. u_c = √(0.01²/3 + 0.005²/3 + 0.01²), and k = 2.07.
    expect(result(page, "points.0.error")).to_have_text("0.044")
    expect(result(page, "points.0.error_expanded")).to_have_text("0.025")

    page.get_by_role("button", name="Tables").click()
    press(page, "add", "tables")
    paste(page, "tables.0.rows.0.0", "up_to (°C)\tmpe (°C)\r\n0\t0.1\r\n100\t0.2\r\n")
    expect(cell(page, "tables.0.rows.1.1")).to_have_value("0.2")
    page.get_by_role("button", name="Budgets").click()
    page.get_by_role("button", name="certified_part = reference(").click()
    page.keyboard.type('reference("thermometer.c')
    page.keyboard.press("Tab")
    page.keyboard.type(", nominal)")
    expect(cell(page, "sections.2.formulas.5.is")).to_have_value(
        'reference("thermometer.correction", nominal)'
    )
    fill(page, "sections.2.formulas.2", limit="band(nominal, up_to, mpe)")
    page.get_by_role("button", name="Trial sheet").click()
    expect(result(page, "points.0.error_permitted")).to_have_text("±0.2")

    page.get_by_label("Source of the example").fill("Worked by hand")
    page.get_by_role("button", name="Keep as a worked example").click()
    expect(page.locator("#passing")).to_have_text("1/1")
    expect(page.locator("#problems summary")).to_have_text("No errors")
    page.get_by_role("link", name="Review for release").click()
    expect(page.locator("#release")).to_contain_text("who did not write it")
    manager = visitor(demo, "manager")
    manager.goto(page.url)
    sign(manager, demo.password("manager"), "Sign and release")
    expect(manager.locator("h1")).to_contain_text("Released")
