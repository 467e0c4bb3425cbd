"""Versions, rules, and what a signature covers."""

import io

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command

from certificates.layouts import choosing, services
from certificates.layouts.built_in import BuiltIn
from certificates.layouts.models import Layout
from certificates.services import amend, approve
from lims.audit.services import current
from lims.calibrations import providers
from lims.calibrations.models.contents import RecordContents
from lims.calibrations.selectors.signed_content import content_digest, signatures
from lims.calibrations.services import workflow
from lims.core.errors import Forbidden, Invalid, OutOfOrder, Stale
from lims.instruments import merging
from lims.instruments import services as registers
from lims.instruments.models import Customer
from tests.certificates.layouts.helpers import busy_pdf, design, drafted, in_use, released, wording
from tests.forms import post_forms, values_of
from tests.support import triggers_off


def chosen(session, kind="calibration"):
    version = choosing.version_for(current(session), kind)
    return version and str(version)


def revise(lab, layout):
    services.save_draft(lab.manager, layout, None, design(size=9))
    return services.release(lab.manager, layout, None)


def test_a_customer_wins_over_a_procedure_and_that_over_a_kind(lab):
    draft, ours = lab.draft(), released(lab)
    assert chosen(draft) is None
    services.set_rule(lab.manager, ours, kind="calibration")
    assert (chosen(draft), chosen(draft, "notice")) == ("Ours v1", None)
    own = services.set_rule(lab.manager, BuiltIn.STANDARD, customer=draft.customer)
    services.set_rule(lab.manager, BuiltIn.COMPACT, standard="toc")
    services.set_rule(lab.manager, ours, standard="chloride", kind="calibration")
    assert chosen(draft) is None
    services.end_rule(lab.manager, own)
    assert chosen(draft) == "Compact (built in) v1"


def test_a_record_keeps_the_version_that_was_signed_until_it_is_returned(lab):
    layout = in_use(lab)
    kept, returned = lab.checked(), lab.submitted("chloride")
    revise(lab, layout)
    assert "Ours v1" in lab.browser("manager").get(kept.get_absolute_url()).text
    assert approve(lab.manager, kept, None).snapshot["layout"] == {
        "id": layout.pk,
        "name": "Ours",
        "version": 1,
        "design": design(),
    }
    workflow.send_back(lab.checker, returned, None, "For the new layout")
    assert lab.approve(current(returned)).snapshot["layout"]["version"] == 2
    call_command("verify_records", stdout=io.StringIO())


def test_a_record_signed_without_a_layout_keeps_its_digest_and_its_document(lab, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr(providers, "signed_details", ())
        session = lab.checked()
    in_use(lab)
    assert (
        content_digest(current(session), RecordContents.of(session)) == signatures(session)["checked"].digest
    )
    assert "layout" not in approve(lab.manager, session, None).snapshot


def test_a_choice_that_is_altered_after_signing_stops_approval(lab):
    layout = in_use(lab)
    session, other = lab.checked(), revise(lab, layout)
    with triggers_off() as run:
        run("UPDATE layouts_choice SET version_id = %s", [other.pk])
    with pytest.raises(OutOfOrder, match="not what was submitted"):
        approve(lab.manager, session, None)


def test_nothing_is_issued_in_a_retired_layout(lab):
    layout = in_use(lab)
    session = lab.checked()
    services.retire(lab.manager, layout, "The background has a mark")
    with pytest.raises(OutOfOrder) as refusal:
        approve(lab.manager, session, None)
    assert [fault.code for fault in refusal.value.faults] == ["layout_retired"]
    with pytest.raises(Invalid, match="Only a released"):
        services.set_rule(lab.manager, layout)
    workflow.send_back(lab.manager, session, None, "Retired")
    assert "layout" not in lab.approve(current(session)).snapshot


def test_an_amendment_lists_another_layout_as_its_change(lab):
    first, layout = lab.issued(), in_use(lab)
    second = lab.approve(amend(lab.manager, first, "On the letterhead"))
    (change,) = second.snapshot["amendment"]["changes"]
    assert [change[side]["en"] for side in ("old", "new")] == ["Standard", f"No. {layout.pk}, version 1"]
    assert lab.approve(amend(lab.manager, second, "Again")).snapshot["amendment"]["changes"] == []


def test_after_a_merge_both_customers_rules_hold_and_the_kept_ones_first(lab):
    draft, ours = lab.draft(), released(lab)
    twin = registers.save(lab.manager, Customer(), {"name": "Twin", "address": "x"})
    own = services.set_rule(lab.manager, BuiltIn.COMPACT, customer=draft.customer)
    services.set_rule(lab.manager, ours, customer=twin)
    merging.merge(lab.manager, twin, into=draft.customer, reason="The same")
    assert chosen(draft) == "Compact (built in) v1"
    services.end_rule(lab.manager, own)
    assert chosen(draft) == "Ours v1"


def test_a_release_takes_a_manager_who_saw_the_draft_and_vouches_for_its_background(lab):
    layout = drafted(lab, cover=busy_pdf(pages=1))
    for error, actor, seen, no_mark in (
        (Forbidden, lab.admin, layout.tag, True),
        (Stale, lab.manager, "1", True),
        (Invalid, lab.manager, layout.tag, False),
    ):
        with pytest.raises(error):
            services.release(actor, layout, seen, no_mark=no_mark)
    services.release(lab.manager, layout, layout.tag, no_mark=True)
    with pytest.raises(OutOfOrder, match="same as the released"):
        services.release(lab.manager, layout, layout.tag, no_mark=True)


def test_the_designer_keeps_what_was_typed_beside_a_bad_file(lab):
    layout, browser = drafted(lab), lab.browser("manager")
    address = f"/lab/layouts/{layout.pk}/design/"
    (form,) = [form for form in post_forms(browser.get(address)) if form.get("id") == "designer"]
    typed = values_of(form) | {"title-y": ["66"]}
    page = browser.post(address, typed | {"cover": SimpleUploadedFile("a.pdf", b"%PDF-1.7 cut")})
    assert "The file cannot be read" in page.text
    assert 'name="title-y" value="66"' in page.text
    assert browser.post(address, typed).status_code == 302
    assert current(layout).draft == design(fields={"title": {"y": 66}})


def test_a_program_designs_releases_and_chooses_a_layout(lab):
    api = lab.api("manager")
    made = api("POST", "layouts/", {"name": "Ours", "start": "compact"})
    path, draft = made["Location"], made.json()["design"]
    del draft["fields"]["seal"]
    assert api("PUT", path, {"design": draft}).status_code == 428
    spoilt = api("PUT", path, {"design": draft}, If_Match=made["ETag"])
    assert [item["field"] for item in spoilt.json()["obstacles"]] == ["fields.seal"]
    assert api("POST", f"{path}release/", {}, If_Match=spoilt["ETag"]).status_code == 409
    mended = api("PUT", path, {"design": design()}, If_Match=spoilt["ETag"])
    upload = {"use": "cover", "file": SimpleUploadedFile("a.pdf", busy_pdf(pages=1))}
    headers = {"If-Match": mended["ETag"], "Idempotency-Key": "once"}
    pictured = api.client.post(f"{path}pictures/", upload, headers=headers)
    done = api("POST", f"{path}release/", {"no_mark": True}, If_Match=pictured["ETag"]).json()
    assert [(item["number"], item["means"]) for item in done["versions"]] == [(1, "token")]
    for layout in ("compact", "standard", done["id"]):
        assert api("POST", "layout-rules/", {"layout": layout, "standard": "toc"}).json()["layout"] == layout
    (rule,) = api.get("layout-rules/").json()["results"]
    assert api("POST", "layout-rules/", {"layout": "compact", "kind": "poem"}).status_code == 400
    assert chosen(lab.draft()) == str(Layout.objects.get(pk=done["id"]).released)
    assert api("DELETE", f"layout-rules/{rule['id']}/").status_code == 204


def test_a_layout_is_found_by_staff_and_its_trail_says_what_changed(lab):
    layout = drafted(lab, design(fields={"title": {"y": 66}}, footer=wording("", "Heron Bay")), "Maroon band")
    page = lab.browser("manager").get(layout.get_absolute_url()).text
    for words in ("20, 67; 170 × 23 mm", "20, 66; 170 × 23 mm", "Page footer · In English", "Heron Bay"):
        assert words in page
    for user, found in (("reader", True), ("customer", False)):
        assert ("Maroon band" in lab.browser(user).get("/search/?search=maroon").text) == found


def test_a_layout_s_chinese_is_listed_on_an_english_record(lab):
    in_use(lab, design(footer=wording("欢迎送检"), header=wording("抬头", "Heading")))
    checks = lab.api("technician").get(f"sessions/{lab.draft(language='en').pk}/checks/").json()
    assert ("欢迎送检" in str(checks), "抬头" in str(checks)) == (True, False)


def test_a_rule_takes_a_customer_s_english_name(lab):
    draft = lab.draft()
    registers.save(lab.manager, draft.customer, {"name_en": "Heron Water"})
    lab.browser("manager").post("/lab/layouts/rules/new/", {"layout": "compact", "customer": "heron water"})
    assert chosen(draft) == "Compact (built in) v1"
