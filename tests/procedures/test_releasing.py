"""What a manager is shown and asked, who counts as an author, and a draft's earlier states."""

import html
import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import DatabaseError, transaction

from lims.accounts.models import User
from lims.audit.services import current
from lims.core.errors import Forbidden, Stale
from lims.procedures import selectors, services
from lims.procedures.models import EarlierState, ProcedureVersion
from operations.validation.integrity import damage
from tests.procedures.helpers import RULER, released, ruler


def words(lab, user, url):
    page = lab.browser(user).get(url, headers={"Accept-Language": "en"}).text
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page.partition("<main")[2])).split())


def test_starting_is_not_writing(lab):
    first = services.release(lab.manager, services.start_from_library(lab.manager, "balance"))
    assert services.release(lab.manager, services.copy(lab.manager, first)).number == 2
    assert services.release(lab.manager, services.copy(lab.manager, first, "scales")).number == 1
    colleagues = services.new_draft(lab.technician, RULER)
    assert services.release(lab.manager, services.copy(lab.manager, colleagues)).state == "released"
    with pytest.raises(Forbidden, match="someone else"):
        services.release(lab.manager, services.import_file(lab.manager, RULER))


def test_the_only_manager_is_warned_before_a_change_and_has_a_way_back(lab):
    User.objects.filter(username="everything").update(is_active=False)
    draft = services.start_from_library(lab.manager, "balance")
    assert "Only you can release" in words(lab, "manager", f"/procedures/{draft.pk}/edit/")
    assert "Only you" not in words(lab, "technician", f"/procedures/{draft.pk}/edit/")
    for months in (3, 4):
        draft = services.save_draft(lab.manager, draft, draft.document | {"interval_months": months}, None)
    assert "Nobody can release it" in words(lab, "manager", draft.get_absolute_url())
    with pytest.raises(Forbidden):
        services.release(lab.manager, services.restore(lab.manager, draft, 2))
    assert services.release(lab.manager, services.restore(lab.manager, draft, 1)).state == "released"


def test_going_back_to_the_beginning_frees_no_one_who_wrote_it(lab):
    draft = services.new_draft(lab.manager, RULER)
    services.save_draft(lab.technician, draft, RULER + "#", None)
    assert list(services.restore(lab.technician, draft, 1).authors.all()) == [lab.manager]


def test_the_release_page_shows_all_that_acts(lab):
    page = words(
        lab, "manager", services.start_from_library(lab.technician, "thermometer").get_absolute_url()
    )
    for shown in (
        "Bath bath °C At least 1",
        "Coverage Student's factor, 95.45 %",
        "Usual value 0; 50; 100",
        "Inputs read together standard_mean; shown",
        "50 50.04, 50.05, 50.03, 50.04 50.1, 50.2, 50.1, 50.1",
        "Error of indication 3 · Error of indication (°C) 0.216 0.216",
    ):
        assert shown in page


def test_a_warning_is_shown_with_its_repair_before_and_after_release(lab):
    draft = services.new_draft(lab.technician, ruler(examples=[]))
    draft = services.save_draft(
        lab.technician, draft, RULER.replace("shown - scale", "mean(readings) - scale"), None
    )
    warning = next(item for item in draft.build().warnings if item.code == "unused_source")
    assert warning.message.en in words(lab, "manager", draft.get_absolute_url())
    services.release(lab.manager, draft)
    assert warning.message.en in words(lab, "reader", draft.get_absolute_url())


def test_a_draft_that_is_ready_waits_on_the_overview_of_those_who_may_release_it(lab):
    draft = services.new_draft(lab.technician, RULER.replace("0.050", "0.051"))
    assert "waiting for release" not in words(lab, "manager", "/")
    services.save_draft(lab.everything, draft, RULER, None)
    assert "Procedures waiting for release 1 Show all Steel rule" in words(lab, "manager", "/")
    assert not selectors.waiting_for(lab.everything)
    assert not selectors.waiting_for(lab.checker)
    services.release(lab.manager, draft)
    assert not selectors.waiting_for(lab.manager)


def test_the_history_is_in_words_and_any_state_can_be_restored(lab):
    draft, browser = services.new_draft(lab.technician, RULER), lab.browser("checker")
    services.save_draft(lab.technician, draft, ruler(sections=[]), None)
    draft = services.save_draft(lab.technician, draft, ruler(sections=[], interval_months=6), None)
    page = words(lab, "checker", draft.get_absolute_url())
    assert "Removed: section points." in page
    assert "sha256" not in page
    url = f"/procedures/{draft.pk}/history/1/"
    assert "Added: section points." in words(lab, "checker", url)
    with pytest.raises(Stale):
        services.restore(lab.checker, draft, 1, "1")
    assert browser.post(url, {"seen": draft.tag}).status_code == 302
    assert current(draft).definition == RULER
    assert services.restore(lab.checker, draft, 3).document["interval_months"] == 6
    assert list(damage()) == []


def test_earlier_states_by_api_and_under_guard(lab):
    draft, api = services.new_draft(lab.technician, RULER), lab.api("technician")
    draft = services.save_draft(lab.technician, draft, ruler(interval_months=6), None)
    path, tag = f"procedures/{draft.pk}/", f'"{draft.tag}"'
    assert api.get(f"{path}states/", Accept_Language="en").json()["results"] == [
        {"revision": 1, "changes": ["Interval in months is now “6”."]}
    ]
    assert api("POST", f"{path}restore/", {"revision": 9}, If_Match=tag).status_code == 400
    assert api("POST", f"{path}restore/", {"revision": 1}, If_Match=tag).json()["definition"] == RULER
    with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
        EarlierState.objects.update(packed=b"")
    EarlierState.objects.create(version=draft, revision=9, entry_number=1, packed=EarlierState.pack(RULER))
    assert [line for line in damage() if "earlier state 9" in line]


def test_discard_asks_first(lab):
    draft, browser = services.new_draft(lab.technician, RULER), lab.browser("checker")
    url = f"/procedures/{draft.pk}/discard/"
    assert f'href="{url}"' in browser.get(draft.get_absolute_url()).text
    assert "Discard this draft?" in words(lab, "checker", url)
    assert current(draft).is_draft
    browser.post(url, {"seen": draft.tag})
    assert current(draft).state == "discarded"


@pytest.mark.parametrize(("answer", "becomes"), [("follow", "ruler v2"), ("own", "ruler-2 v1")])
def test_a_file_with_a_released_code_is_a_question(lab, answer, becomes):
    first, browser = released(lab), lab.browser("technician")
    page = browser.post("/procedures/import/", {"file": SimpleUploadedFile("a.toml", RULER.encode())})
    assert ProcedureVersion.objects.latest("pk") == first
    browser.post("/procedures/import/", {"text": page.context["text"], "answer": answer})
    assert str(ProcedureVersion.objects.latest("pk")) == becomes


def test_an_empty_draft_says_what_to_do(lab):
    page = words(lab, "technician", services.start_empty(lab.technician).get_absolute_url())
    assert "Give it a title. Add a section for its readings." in page
    assert "required" not in page
