"""The optional parts of a sheet in Chromium."""

import pytest
from playwright.sync_api import expect

from tests.live.test_browser import cell

pytestmark = [pytest.mark.live, pytest.mark.slow]


def test_a_fold_opens_and_is_not_called_optional_once_submission_asks_for_it(demo, visitor):
    page = visitor(demo, "technician")
    page.goto(f"/sessions/{demo.draft('dissolved_oxygen')}/entry/")
    sampling = cell(page, "samples.0.sampling_temperature_c")
    note = sampling.locator("xpath=ancestor::details[1]").locator("[data-filled]")
    expect(note).to_contain_text("optional", ignore_case=True)
    expect(sampling).to_be_hidden()
    cell(page, "report.in_place").select_option("false")
    expect(sampling).to_be_visible()
    expect(note).to_be_empty()
