"""The receiving page in a browser, and the papers of a lab that is upgraded from 1.1.0."""

import json
import lzma
import re
from datetime import timedelta

import pytest
from django.utils import timezone
from playwright.sync_api import expect

from tests.live.harness import LiveLab
from tests.support import ROOT, pdf_text, squeezed

pytestmark = pytest.mark.live
RELEASE = ROOT / "tests" / "releases" / "1.1.0"
AFTER = """
from operations.validation.integrity import damage
from orders.models import Paper
print(Paper.objects.count(), *damage())
"""


def test_a_reload_keeps_the_rows_and_the_wrong_box_comes_into_view(demo, visitor):
    page = visitor(demo, "technician")
    page.goto("/orders/new/")
    page.fill("[name=customer]", "虚构气象站")
    page.fill("[name=customer_address]", "虚构路 2 号")
    page.fill("[name=paste]", "\n".join(f"风速表，DEM6，W{n}，anemometer" for n in range(20)))
    page.get_by_role("button", name="Add to the list").click()
    rows = page.locator("[name=row]")
    expect(rows).to_have_count(20)
    page.get_by_role("button", name="Remove").first.click()
    expect(rows).to_have_count(19)
    page.fill("[name=new_name]", "风速表")
    page.fill("[name=new_serial_number]", "TYPED-1")
    page.keyboard.press("Enter")
    expect(rows).to_have_count(20)
    page.get_by_label("Condition on receipt 2", exact=True).fill("风杯开裂")
    page.fill("[name=scan]", "half a numb")
    page.reload()
    expect(rows).to_have_count(20)
    expect(page.get_by_label("Condition on receipt 2", exact=True)).to_have_value("风杯开裂")
    expect(page.locator("[name=scan]")).to_have_value("half a numb")
    page.fill("[name=scan]", "")

    for box, text in (
        (page.locator("[name=promised_on]"), str(timezone.localdate() + timedelta(days=7))),
        (page.get_by_label("Procedure 20", exact=True), "anemometer"),
    ):
        page.get_by_role("button", name="Receive the order").click()
        expect(box).to_be_focused()
        expect(box).to_be_in_viewport()
        box.fill(text)
    page.get_by_role("button", name="Receive the order").dblclick()
    page.wait_for_url(lambda url: "new" not in url)
    expect(page.locator(".order-items tbody tr")).to_have_count(20)
    page.goto("/orders/new/", wait_until="networkidle")
    expect(rows).to_have_count(0)


def test_the_papers_of_1_1_0_are_frozen_as_they_were_printed(tmp_path):
    (data := tmp_path / "data" / "demo").mkdir(parents=True)
    (data / "lims.sqlite3").write_bytes(lzma.decompress((RELEASE / "orders.sqlite3.xz").read_bytes()))
    then = json.loads((RELEASE / "orders.json").read_text(encoding="utf-8"))
    with LiveLab(tmp_path, LIMS_DEMO=1) as lab:
        lab.serve("--web-only", "--demo")

        def text(path):
            return pdf_text(lab.get(f"orders/{path}").content)

        order = lab.get("orders/1/").json()
        assert (order["state"], [one["reprint"] for one in order["receipts"]]) == ("returned", [False] * 3)
        papers = [*(text(f"1/receipt/?edition={n}") for n in (1, 2, 3)), text("1/slips/1/")]
        for old, new in zip([*then["receipts"], then["slip"]], papers, strict=True):
            assert [word for word in old.replace("：", " ").split() if word not in squeezed(new)] == []
            assert not any(word in new for word in ("CHANGED", "OTHER", "010-999", "迁址", "更名", "Reprint"))
        assert "Reprint" in text("2/receipt/")
        lab.manage("migrate")  # which finds nothing left to do
        found = lab.manage("shell", "--no-imports", "--command", AFTER).strip()
        assert re.fullmatch(r"5 instruments.instrument \d+ \(无记录的仪器 U-1\) is not in the trail.", found)
