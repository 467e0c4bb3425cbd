"""A release reaches every process without a restart, and is found among many."""

import pytest
from playwright.sync_api import expect

from tests.procedures.helpers import RULER

pytestmark = pytest.mark.live


def release(lab, definition):
    draft = lab.call("technician", "POST", "procedures/", {"definition": definition})
    answer = lab.call(
        "manager", "POST", f"procedures/{draft.json()['id']}/release/", {}, If_Match=draft.headers["ETag"]
    )
    assert answer.json()["state"] == "released"


def test_every_web_process_has_a_new_version_at_once(demo):
    for number in (1, 2):
        release(demo, RULER)
        # Each on a connection of its own, which either process may take.
        assert {demo.get("standards/ruler/").json()["version"] for _request in range(12)} == {str(number)}


def test_long_lists_are_narrowed_by_typing(demo, visitor):
    for number in range(24):
        release(
            demo, RULER.replace('"ruler"', f'"tape-{number}"').replace("Steel rule", f"Tape no. {number}")
        )
    page = visitor(demo, "manager")
    page.goto("/lab/cmc/add/")
    page.get_by_label("Type to narrow the list").fill("TAPE no. 17")
    assert page.locator("#id_measurand").input_value() == "tape-17.error"

    page.goto("/people/2/authorise/")
    page.get_by_label("Type to narrow the list").fill("tape-2")
    page.get_by_role("button", name="Add all that are listed").click()
    page.get_by_label("Tape no. 23").uncheck()
    page.get_by_label("Perform").check()
    page.locator("main form button.primary").click()
    granted = page.locator("#authorisations td:first-child", has_text="Tape")
    expect(granted).to_have_text([f"Tape no. {number}" for number in (2, 20, 21, 22)], timeout=30_000)
