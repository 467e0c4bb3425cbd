"""A record of 1,000 rows and 5,000 readings, from a paste in Chromium to its sealed certificate."""

import pytest
from playwright.sync_api import expect

from tests.live.harness import ROOT, LiveLab
from tests.live.test_browser import cell, paste, result, saved, type_from
from tests.procedures import long_table
from tests.support import pdf_text

pytestmark = [pytest.mark.live, pytest.mark.slow]
# Milliseconds. It only keeps a failure from hanging.
SLOWLY = 120_000


@pytest.fixture
def demo(tmp_path, with_demo):
    with LiveLab(with_demo(tmp_path), PYTHONPATH=ROOT, LIMS_BACKUP_AT="off") as lab:
        yield lab.serve("--demo")


def test_a_thousand_rows_are_pasted_corrected_signed_and_printed(demo, visitor):
    long_table.release_in(demo)
    record, rows = long_table.open_in(demo), long_table.rows(1001)
    page = visitor(demo, "technician")
    page.goto(f"/sessions/{record}/entry/")
    paste(page, "points.0.nominal", "\n".join("\t".join([row["nominal"], *row["readings"]]) for row in rows))
    expect(page.locator(".overflow")).to_have_text("Pasted cells that did not fit: 6.")
    expect(result(page, "points.999.error")).to_have_text("0.030", timeout=SLOWLY)
    saved(page)
    type_from(page, "points.999.readings.0", "1000.06")
    expect(result(page, "points.999.error")).to_have_text("0.040", timeout=SLOWLY)
    page.reload(timeout=SLOWLY)
    expect(cell(page, "points.999.readings.0")).to_have_value("1000.06")
    page.close()

    refused = demo.step("technician", record, "readings", {"readings": {"points": rows}}, method="PUT")
    assert refused.json()["errors"][0]["message"] == "At most 1000 entries; there are 1001."
    for person, step in (("technician", "submit"), ("checker", "check"), ("manager", "approve")):
        answer = demo.step(person, record, step)
        assert answer.ok, answer.text
    certificate = answer.json()["certificate"]
    demo.settle()
    assert pdf_text(demo.pdf(certificate)).count("0.030") == 999
    assert demo.get(f"certificates/{certificate}/dcc/").text.count("0.030") >= 999
