"""The product in real Chromium, with a real worker."""

import re

import pytest
from playwright.sync_api import expect

from tests.live.harness import LiveLab, eventually
from tests.support import PASSWORD, example, pdf_text

pytestmark = pytest.mark.live
expect.set_options(timeout=30_000)
FIRST_READINGS = {
    "toc": "indication.0.readings_mg_l.0",
    "chloride": "potential_setup.differences_mv.0",
    "anemometer": "appearance.cups",
    "dissolved_oxygen": "samples.0.reading_mg_l",
    "sf6_density": "daily_check.temperature_c",
}
READING = "indication.0.readings_mg_l.0"


def cell(page, path):
    return page.locator(f'[name="{path}"]')


def type_from(page, path, *texts):
    """With the keyboard alone, Enter after each. An empty text leaves its cell as it is."""
    cell(page, path).focus()
    page.keyboard.press("Control+A")
    for text in texts:
        page.keyboard.type(text)
        page.keyboard.press("Enter")


def paste(page, path, text):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.evaluate("text => navigator.clipboard.writeText(text)", text)
    cell(page, path).focus()
    page.keyboard.press("Control+V")


def saved(page):
    expect(page.locator("#saving")).to_have_text("All saved")


def result(page, path):
    return page.locator(f'[data-result="{path}"]')


def sign(page, password, button):
    page.get_by_label("Your password").fill(password)
    page.get_by_role("button", name=button).click()
    expect(page.locator(".notice.success")).to_be_visible()
    if (signed := page.locator(".notice.success a")).count():  # the next record has opened
        with page.expect_navigation():
            signed.click()


def download(page):
    with page.expect_download() as started:
        page.get_by_role("link", name="Download the PDF").click()
    return started.value.path().read_bytes()


def stored(demo, session):
    return demo.get(f"sessions/{session}/").json()["readings"]


@pytest.fixture
def draft(demo, visitor):
    session, page = demo.draft(), visitor(demo, "technician")
    page.goto(f"/sessions/{session}/entry/")
    return session, page


def test_annex_1_table_a_from_keyboard_to_certificate(demo, visitor):
    page = visitor(demo, "technician", width=820)  # a tablet
    page.get_by_role("link", name="New record").click()
    page.get_by_role("link", name="Three-cup anemometer").click()
    for name, text in (
        ("customer", "虚构山气象站"),
        ("customer_address", "虚构山顶"),
        ("name", "轻便三杯风向风速表"),
        ("model", "DEM6"),
        ("serial_number", "740665"),
    ):
        page.fill(f"[name={name}]", text)
    page.get_by_role("button", name="Add and continue").click()
    for code in ("EQ-06", "EQ-10"):  # the lab has two manometers and two thermometers
        page.get_by_label(code).check()
    page.get_by_role("button", name="Open the record").click()

    expect(cell(page, "environment.pressure_hpa.0")).to_be_focused()
    type_from(page, "environment.pressure_hpa.0", "1016.9", "1017.1", "16.9", "17.1", "51", "49")
    points = [
        text
        for point in example("anemometer")["readings"]["points"]
        for text in (*(point["manometer"] + ["", ""])[:3], point["indicated_m_s"])
    ]
    type_from(
        page,
        "appearance.cups",
        *"yyyyyyyy",
        "60.5",
        "60.4",
        "60.3",
        "19.6",
        "19.7",
        "19.9",
        "",
        "",
        "0.20",
        *points,
    )
    saved(page)
    expect(result(page, "summary.slope")).to_have_text("0.997")
    expect(page.locator("#panel .chart circle")).to_have_count(8)
    assert page.evaluate("document.documentElement.scrollWidth") <= 820

    page.get_by_role("link", name="Review and submit").click()
    sign(page, demo.password("technician"), "Sign and submit")
    number = re.search(r"R\d{6}", page.title())[0]
    for user, button in (("checker", "Sign as checked"), ("manager", "Sign and approve")):
        page = visitor(demo, user)
        page.get_by_role("link", name=number).click()
        sign(page, demo.password(user), button)
    assert "a = 0.41 m/s, b = 0.997" in pdf_text(download(page))


def test_arrows_move_and_results_update_without_moving_the_cursor(draft):
    _session, page = draft
    type_from(page, READING, "２０。３０")
    for key, path in (
        ("ArrowDown", "1.readings_mg_l.1"),
        ("ArrowRight", "1.readings_mg_l.2"),
        ("ArrowUp", "0.readings_mg_l.2"),
        ("ArrowLeft", "0.readings_mg_l.1"),
        ("Shift+Enter", "0.readings_mg_l.0"),
    ):
        page.keyboard.press(key)
        expect(cell(page, f"indication.{path}")).to_be_focused()
    expect(result(page, "indication.0.mean_mg_l")).to_have_text("20.00")
    expect(cell(page, READING)).to_be_focused()
    expect(cell(page, READING)).to_have_value("２０。３０")


def test_one_visit_to_a_cell_gives_one_value(draft):
    _session, page = draft
    sent = []
    page.on("request", lambda request: request.post_data and sent.extend(request.post_data_json["edits"]))
    page.clock.install()
    cell(page, READING).click()  # selects what is there
    for text in ("8", ".2", "6"):
        page.keyboard.type(text)
        page.clock.run_for(60_000)
    cell(page, "remarks").click()
    method = page.context.new_cdp_session(page)
    method.send("Input.imeSetComposition", {"text": "wen'du", "selectionStart": 6, "selectionEnd": 6})
    saved(page)
    page.clock.run_for(60_000)
    assert "wen" not in page.evaluate("JSON.stringify(localStorage)")
    method.send("Input.insertText", {"text": "温度"})
    page.keyboard.press("Tab")
    saved(page)
    assert {edit["text"] for edit in sent} == {"8.26", "温度"}


def test_what_a_crash_left_half_typed_comes_back_under_the_cursor(demo, draft):
    session, page = draft
    cell(page, READING).click()
    page.keyboard.type("20.")
    again = page.context.new_page()  # as after a crash, the first page has had no last word
    again.goto(page.url)
    expect(cell(again, READING)).to_be_focused()
    again.keyboard.type("17\n")
    saved(again)
    assert stored(demo, session)["indication"][0]["readings_mg_l"][0] == "20.17"


def test_enter_follows_the_readings_and_a_gross_error_shows_at_once(demo, visitor):
    model = demo.get(f"sessions/{demo.draft()}/").json()
    details = {name: model[name] for name in ("standard", "instrument", "references")}
    session = demo.call("technician", "POST", "sessions/", details | {"usual_values": True}).json()["id"]
    page = visitor(demo, "technician")
    page.set_viewport_size({"width": 1366, "height": 768})
    page.goto(f"/sessions/{session}/entry/")
    expect(cell(page, READING)).to_be_in_viewport(ratio=1)
    expect(cell(page, "indication.0.aliquot_ml.0")).to_be_hidden()
    page.set_viewport_size({"width": 820, "height": 900})
    standards = [cell(page, f"indication.{row}.standard_mg_l").input_value() for row in range(3)]
    readings = [f"{float(text) * share:.2f}" for text, share in zip(standards, (1.51, 1, 1), strict=True)]
    type_from(page, READING, *(text for text in readings for _ in range(3)))
    expect(cell(page, "repeatability.readings_mg_l.0")).to_be_focused()
    saved(page)
    rows = stored(demo, session)["indication"]
    assert [row["standard_mg_l"] for row in rows] == standards
    assert [row["readings_mg_l"] for row in rows] == [[text] * 3 for text in readings]
    expect(page.locator("#conclusion")).to_have_text("Incomplete · Outside a limit")
    expect(cell(page, READING)).to_have_attribute("data-mark", "limit")
    expect(page.locator("#foremost")).to_contain_text("51")
    page.locator("#readiness").click()
    expect(page.locator("#panel .findings")).to_be_in_viewport()


def test_every_standard_has_its_first_reading_on_the_first_screen(demo, visitor):
    page = visitor(demo, "technician")
    page.context.add_cookies([{"name": "django_language", "value": "zh-hans", "url": demo.url}])
    page.set_viewport_size({"width": 1366, "height": 768})
    for standard, path in FIRST_READINGS.items():
        model = demo.every(f"sessions/?state=draft&standard={standard}")[-1]
        details = {
            name: model[name] for name in ("standard", "instrument", "samples", "references") if model[name]
        }
        blank = demo.call("technician", "POST", "sessions/", details | {"usual_values": True}).json()
        page.goto(f"/sessions/{blank['id']}/entry/")
        expect(cell(page, path)).to_be_in_viewport(ratio=1)
        assert page.evaluate("scrollY") == 0


def test_an_ambiguous_number_is_asked_about_and_a_bad_one_is_marked(demo, draft):
    session, page = draft
    type_from(page, READING, "20,240", "twenty", "19.99 mg/L")
    expect(cell(page, "indication.0.readings_mg_l.1")).to_have_attribute("aria-invalid", "true")
    page.get_by_role("button", name="20.240", exact=True).click()
    eventually(
        lambda: stored(demo, session)["indication"][0]["readings_mg_l"] == ["20.240", "twenty", "19.99"]
    )


def test_a_deviation_asks_for_its_justification(draft):
    _session, page = draft
    type_from(page, "environment.humidity_pct.0", "95")
    expect(page.locator("#panel")).to_contain_text("§4.1.2")
    page.get_by_role("link", name="Write the justification").click()
    page.keyboard.type("Rain")
    page.keyboard.press("Tab")
    expect(page.locator("#readiness")).to_have_text("Ready to submit")


def test_a_block_from_excel_fills_cells_and_adds_rows(demo, visitor):
    session, page = demo.draft("dissolved_oxygen"), visitor(demo, "technician")
    page.goto(f"/sessions/{session}/entry/")
    paste(page, "samples.1.name", "".join(f"P{n}\t7.0\t10\t101.325\r\n" for n in range(6)))
    expect(result(page, "samples.6.oxygen_mg_l")).to_have_text("9.57")
    paste(page, "samples.0.pressure_kpa", "100\t\tone too many")
    expect(page.get_by_role("alert")).to_contain_text("did not fit: 1")
    saved(page)
    assert [row["name"] for row in stored(demo, session)["samples"][1:]] == [f"P{n}" for n in range(6)]


def test_a_failed_gate_hides_the_later_sections(demo, visitor):
    page = visitor(demo, "technician")
    page.goto(f"/sessions/{demo.draft('anemometer')}/entry/")
    type_from(page, "appearance.glass", "n")
    expect(page.locator("#conclusion")).to_have_text("Fail")
    expect(cell(page, "points.0.indicated_m_s")).to_be_hidden()


def test_a_lost_connection_loses_nothing(demo, draft):
    session, page = draft
    page.context.set_offline(True)
    type_from(page, READING, "20.11")
    expect(page.locator("#saving")).to_contain_text("No connection")
    page.context.set_offline(False)
    saved(page)
    assert stored(demo, session)["indication"][0]["readings_mg_l"][0] == "20.11"


def test_nor_does_a_tab_closed_while_offline(demo, draft):
    session, page = draft
    context, url = page.context, page.url
    context.set_offline(True)
    type_from(page, READING, "20.12")
    page.keyboard.type("20.13")  # still under the cursor
    page.close()
    context.set_offline(False)
    context.new_page().goto(url)
    eventually(
        lambda: (
            context.pages[0].wait_for_timeout(50)
            or stored(demo, session)["indication"][0]["readings_mg_l"][:2] == ["20.12", "20.13"]
        )
    )


def test_an_expired_login_loses_nothing(demo, draft):
    session, page = draft
    page.context.clear_cookies(name="demo_sessionid")
    type_from(page, READING, "20.14")
    with page.context.expect_page() as opened:
        page.get_by_role("link", name="Sign in again").click()
    opened.value.fill("[name=username]", "technician")
    opened.value.fill("[name=password]", demo.password("technician"))
    opened.value.keyboard.press("Enter")
    saved(page)
    assert stored(demo, session)["indication"][0]["readings_mg_l"][0] == "20.14"


@pytest.mark.parametrize(("choice", "kept"), [("Use mine", "20.16"), ("Keep theirs", "20.15")])
def test_a_second_tab_overwrites_nothing_silently(demo, draft, choice, kept):
    session, first = draft
    second = first.context.new_page()
    second.goto(first.url)
    type_from(first, READING, "20.15")
    saved(first)
    type_from(second, READING, "20.16")
    expect(second.locator(".cell-notes li")).to_contain_text("wrote “20.15” here. You typed “20.16”")
    assert stored(demo, session)["indication"][0]["readings_mg_l"][0] == "20.15"
    first.get_by_role("link", name="Review and submit").click()
    expect(first.get_by_role("button", name="Sign and submit")).to_be_disabled()
    second.get_by_role("button", name=choice).click()
    saved(second)
    expect(first.get_by_role("button", name="Sign and submit")).to_be_enabled()
    expect(cell(second, READING)).to_have_value(kept)
    assert stored(demo, session)["indication"][0]["readings_mg_l"][0] == kept


def test_a_correction_waits_for_its_reason_and_an_assessor_can_follow_it(demo, visitor, draft):
    session, page = draft
    demo.step("technician", session, "submit")
    demo.step("checker", session, "return", {"reason": "See the printout"})
    page.reload()
    type_from(page, READING, "20.42")
    expect(page.locator("#saving")).to_contain_text("Give a reason")
    page.get_by_role("link", name="Review and submit").click()
    expect(page.get_by_label("Reason for the correction")).to_be_focused()
    review = page.context.new_page()
    review.goto(f"/sessions/{session}/")
    expect(review.get_by_text("not saved yet")).to_be_visible()
    page.get_by_label("Reason for the correction").fill("Digits transposed")
    page.keyboard.press("Enter")
    saved(page)
    for user, step in (("technician", "submit"), ("checker", "check"), ("manager", "approve")):
        certificate = demo.step(user, session, step).json()["certificate"]

    page = visitor(demo, "admin")
    page.goto(f"/certificates/{certificate}/")
    page.get_by_role("link", name="Raw record").click()
    expect(page.locator("#corrections")).to_contain_text(
        re.compile(r"20\.24\s*20\.42.*Digits transposed", re.S)
    )
    record = page.url
    page.locator("#references summary").click()
    page.get_by_role("link", name="水中总有机碳标准物质").click()
    scan = page.request.get(page.get_by_role("link", name="Open the scan").get_attribute("href"))
    assert scan.headers["content-type"] == "image/png"
    page.goto(record)
    page.get_by_role("link", name="演示负责人").click()
    expect(page.locator("#authorisations")).to_contain_text(re.compile(r"TOC on-line analyser\s*Approve"))


def test_a_budget_is_checked_by_monte_carlo_on_request(draft):
    _session, page = draft
    page.get_by_role("link", name="Full budgets").click()
    page.get_by_role("button", name="Check by Monte Carlo").first.click()
    expect(page.get_by_text("The GUM interval holds")).to_be_visible()
    expect(page.locator(".chart rect")).to_have_count(60)


def test_a_register_imports_with_a_preview(demo, visitor):
    page = visitor(demo, "manager")
    page.goto("/imports/customers/")
    page.set_input_files(
        "[name=file]",
        {
            "name": "客户.csv",
            "mimeType": "text/csv",
            "buffer": "单位名称,地址\n虚构导入公司,某处\n".encode("gbk"),
        },
    )
    page.get_by_role("button", name="Preview").click()
    page.get_by_role("button", name="Import all of it").click()
    expect(page.get_by_text("Imported.")).to_be_visible()
    assert demo.get("customers/?search=导入").json()["results"][0]["address"] == "某处"


def test_the_api_reference_works_offline(demo, visitor):
    page = visitor(demo, "manager")
    page.goto("/api/v1/docs/")
    expect(page.get_by_text("/api/v1/affected/").first).to_be_visible(timeout=30_000)
    # A long list is drawn as it is scrolled to.
    approve = page.get_by_text("/api/v1/sessions/{id}/approve/")
    eventually(lambda: page.mouse.wheel(0, 600) or approve.count())


def test_a_first_start_creates_an_administrator_and_asks_for_the_lab(tmp_path, visitor):
    with LiveLab(tmp_path) as lab:
        page = visitor(lab.serve(), "admin")
        expect(page.get_by_role("heading", name="Set up the laboratory")).to_be_visible()
        page.fill("[name=name]", "虚构实验室")
        page.fill("[name=address]", "虚构路 2 号")
        page.get_by_role("button", name="Save").click()
        expect(page.get_by_role("heading", name="To the first certificate")).to_be_visible()
        page.goto("/people/")
        page.get_by_role("link", name="Add a person").click()
        page.fill("[name=username]", "first")
        page.fill("[name=full_name]", "Fictional First")
        page.get_by_label("Technician").check()
        page.get_by_role("button", name="Save").click()
        given = page.locator(".secret").text_content()
        page = visitor(lab, "first", given)
        for name, text in (("password", given), ("new_password", PASSWORD), ("repeated", PASSWORD)):
            page.fill(f"[name={name}]", text)
        page.get_by_role("button", name="Save").click()
        expect(page.get_by_role("heading", name="My drafts")).to_be_visible()
