import copy
import json
from datetime import timedelta

import pytest
from django.utils import timezone

from certificates import changes, services, snapshots
from certificates.dcc import write_dcc
from certificates.pdf.documents import certificate_html, raw_record_pdf
from lims.accounts import services as accounts
from lims.accounts.models import Authorisation, Duty, User
from lims.audit.services import current
from lims.calibrations.models import Session
from lims.calibrations.services import drafts as records
from lims.calibrations.services import readings, workflow
from lims.calibrations.services.readings import Edit
from lims.core.errors import Forbidden, Invalid, OutOfOrder
from lims.instruments import services as registers
from lims.instruments.models import Customer, Instrument
from operations.validation.integrity import damage
from tests.support import PASSWORD, ROOT, pdf_text, squeezed

TODAY = timezone.localdate()


def options_of(case):
    return json.loads((ROOT / f"tests/faults/records/{case}.json").read_text(encoding="utf-8"))["options"]


def issued(lab, name, **details):
    if name == "dissolved_oxygen":
        lab.issued("oxygen_linearity")
    return lab.issued(name, **details)


def amended(lab, original, **details):
    draft = services.amend(lab.manager, original, "更正")
    if details:
        records.change_details(lab.technician, draft, None, details, "更正")
    return lab.approve(draft)


def lines(certificate):
    return [
        (item["label"]["en"], *((item[side] or {}).get("en") for side in ("old", "new")), item["unit"])
        for item in certificate.snapshot["amendment"]["changes"]
    ]


def test_a_changed_limit_is_listed_with_its_unit(lab):
    options = options_of("01a-amendment-limit")
    original = issued(lab, "dissolved_oxygen", options=options)
    successor = amended(lab, original, options=options | {"lower_limit": "2"})
    limits = [line[1:] for line in lines(successor) if line[0].endswith("Limit")]
    assert limits == [("≥ 6", "≥ 2", "mg/L")] * len(original.snapshot["conformity"]["items"])
    text = squeezed(pdf_text(lab.render(successor).document.pdf))
    assert ("≥6≥2mg/L" in text, "均未改变" in text) == (True, False)


def test_a_changed_uncertainty_is_listed(lab):
    component = {"quantity": "density", "source": "x", "u": "0.000002"}
    successor = amended(lab, lab.issued("sf6_density"), options={"components": [component]})
    assert ("0.000008", "0.000009", "g/cm³") in [
        line[1:] for line in lines(successor) if line[0].endswith("Expanded uncertainty U")
    ]


@pytest.mark.parametrize("name", ["toc", "anemometer", "dissolved_oxygen"])
def test_nothing_is_listed_where_nothing_changed(lab, name):
    assert lines(amended(lab, issued(lab, name))) == []


def leaves(value, path=()):
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(item, (*path, key))
    else:
        yield path, value


def with_leaf(snapshot, path, value):
    changed = copy.copy(snapshot)
    changed[path[0]] = with_leaf(snapshot[path[0]], path[1:], value) if path[1:] else value
    return changed


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("toc", {"decision_rule": "guarded"}),
        ("anemometer.nonlinear", {}),
        ("chloride", {}),
        ("dissolved_oxygen", {"decision_rule": "simple", "lower_limit": "6"}),
        ("sf6_density", {}),
    ],
)
def test_every_leaf_that_prints_is_listed_when_it_changes(lab, name, options):
    snapshot = issued(lab, name, options=options, remarks="备注").snapshot
    printed, tried, missed = certificate_html(snapshot), set(), []
    own_to_each_issue = ("number", "url", "issued_at", "issued_on", "signatures", "format")
    for path, value in leaves(snapshot):
        shape = tuple(key for key in path if isinstance(key, str))
        # These say how to lay something out, and change only together with words that are listed.
        if shape in tried or path[0] in own_to_each_issue or path[-1] in ("kind", "key", "type", "is_text"):
            continue
        tried.add(shape)
        other = not value if isinstance(value, bool) else f"1{value or ''}".replace("1-", "1")
        changed = with_leaf(snapshot, path, "en" if path == ("language",) else other)
        if not changes.listed(snapshot, changed) and certificate_html(changed) != printed:
            missed.append(path)
    assert (missed, len(tried) > 50) == ([], True)


def test_a_key_that_snapshots_gain_is_compared_unless_the_original_could_not_have_it(lab):
    snapshot = lab.issued().snapshot

    def marked(mark, **more):
        return snapshot | {"lab": snapshot["lab"] | {"new_mark": mark}} | more

    (change,) = changes.listed(marked("A"), marked("B"))
    assert (change.label.en, change.old.en, change.new.en) == ("Laboratory · New mark", "A", "B")
    assert len(changes.listed(snapshot, marked("B"))) == 1
    assert changes.listed(snapshot | {"format": 1}, marked("B")) == []
    assert [len(changes.listed(snapshot | {"format": 1}, marked(flag))) for flag in (False, True)] == [0, 1]
    unrestricted = {key: value for key, value in snapshot.items() if key != "restriction"} | {"format": 1}
    assert (
        len(changes.listed(unrestricted, snapshot | {"restriction": {"zh": "限用", "en": "Restricted"}})) == 1
    )
    assert [
        item.label.en for item in changes.listed(snapshot | {"format": 1}, marked("B", place="现场"))
    ] == ["Place"]


def test_what_an_earlier_format_did_not_print_is_no_change(lab, monkeypatch):
    take = snapshots.take

    def without_requirements(*args, **kwargs):
        snapshot = take(*args, **kwargs) | {"format": 1}
        table = next(block for block in snapshot["blocks"] if block["type"] == "table")
        key = table["columns"].pop()["key"]
        for row in table["rows"]:
            del row[key]
        del table["about"]
        return snapshot

    with monkeypatch.context() as patch:
        patch.setattr(snapshots, "take", without_requirements)
        original = lab.issued("anemometer")
    assert lines(amended(lab, original, place="现场")) == [("Place", "In this laboratory", "现场", "")]


def test_a_row_taken_out_does_not_shift_the_others(lab):
    snapshot = lab.issued("anemometer").snapshot
    index, table = next(item for item in enumerate(snapshot["blocks"]) if len(item[1].get("rows", ())) > 3)
    shorter = table | {key: table[key][1:] for key in ("rows", "about")}
    found = changes.listed(snapshot, with_leaf(snapshot, ("blocks", index), shorter))
    assert {(item.new, item.label.en.split(" · ")[0]) for item in found} == {
        (None, f"{table['title']['en']} 1")
    }


def sell(lab, instrument):
    buyer = registers.save(lab.manager, Customer(), {"name": "虚构买方", "address": "买方路 1 号"})
    return registers.save(
        lab.manager, instrument, {"customer": buyer, "asset_number": "BUYER-7", "interval_months": 3}
    )


def test_an_amendment_stays_with_its_customer_after_a_sale(lab):
    registers.save(lab.manager, lab.subject("toc")["instrument"], {"asset_number": "SELLER-1"})
    original = lab.issued(next_due_agreed=True, place="卖方车间")
    sell(lab, original.instrument)
    successor = amended(lab, original, remarks="更正")
    assert (successor.customer, lines(successor)) == (original.customer, [("Remarks", None, "更正", "")])
    assert not any(words in certificate_html(successor.snapshot) for words in ("买方", "BUYER"))
    page = lab.browser("customer").get(successor.get_absolute_url())
    assert (page.status_code, successor.instrument.get_absolute_url() in page.text) == (200, False)
    assert records.details_like(current(successor.session)).get("place", "") == ""


def test_an_amendment_cannot_be_moved_to_another_customer(lab):
    original = lab.issued()
    other = registers.save(
        lab.manager, Instrument(), {"customer": original.customer, "name": "TOC", "serial_number": "2"}
    )
    other, draft = sell(lab, other), services.amend(lab.manager, original, "更正")
    with pytest.raises(Invalid, match="stays with"):
        records.change_details(lab.technician, draft, None, {"instrument": other}, "更正")


def test_an_amendment_that_version_1_sent_to_the_buyer_is_not_issued(lab, monkeypatch):
    original = lab.issued()
    buyer, draft = sell(lab, original.instrument).customer, services.amend(lab.manager, original, "更正")
    with monkeypatch.context() as patch:
        patch.setattr(Session, "rightful_customer", buyer)
        workflow.submit(lab.technician, draft, None)
    with pytest.raises(OutOfOrder, match="stays with"):
        workflow.check(lab.checker, draft, None)
    workflow.send_back(lab.checker, draft, None, "客户有误")
    assert lab.approve(current(draft)).customer == original.customer


def newcomer(lab):
    values = {"username": "newcomer", "full_name": "虚构新人", "roles": ["technician"]}
    person = accounts.add_person(lab.admin, values, PASSWORD, must_change_password=False)
    accounts.authorise(lab.admin, person, standards=["toc"], duties=[Duty.PERFORM], valid_from=TODAY)
    return person


def test_a_newcomer_amends_what_someone_who_left_had_measured(lab):
    original, measurer = lab.issued(performed_on=TODAY - timedelta(30)), lab.technician.full_name
    amender, draft = newcomer(lab), services.amend(lab.manager, original, "读数抄错")
    assert draft.number not in lab.browser("newcomer").get("/").text
    accounts.change_person(lab.admin, lab.technician, {"is_active": False, "full_name": "改名"})
    assert all(draft.number in lab.browser(name).get("/").text for name in ("newcomer", "manager"))

    readings.save_cells(amender, draft, [Edit("recovery.0.reading_mg_l", "49.24", "49.42")], reason="抄错")
    workflow.submit(amender, draft, None)
    workflow.check(lab.checker, draft, None)
    successor = services.approve(lab.manager, draft, None)
    signed = successor.snapshot["signatures"]
    assert (signed["submitted"]["name"], signed["amended"]["name"]) == (measurer, "虚构新人")
    for document in (certificate_html(successor.snapshot), write_dcc(successor.snapshot).decode()):
        assert (measurer in document, "虚构新人" in document, "改名" in document) == (True, True, False)
    assert list(damage()) == []


def test_the_amender_is_judged_for_today_and_the_measurer_for_the_day_measured(lab):
    original = lab.issued(performed_on=TODAY - timedelta(30))
    Authorisation.objects.filter(user=lab.technician).update(valid_until=TODAY - timedelta(20))
    amender, draft = newcomer(lab), services.amend(lab.manager, original, "日期有误")
    with pytest.raises(Forbidden, match=TODAY.isoformat()):
        workflow.submit(lab.technician, draft, None)
    assert draft.number in lab.browser("newcomer").get("/").text
    records.change_details(amender, draft, None, {"performed_on": TODAY - timedelta(10)}, "日期有误")
    with pytest.raises(Forbidden, match=lab.technician.full_name):
        workflow.submit(amender, draft, None)


def test_a_raw_record_keeps_the_name_that_a_person_had(lab):
    draft, name = lab.draft(), lab.technician.full_name
    readings.save_cells(lab.technician, draft, [Edit("recovery.0.reading_mg_l", "49.24", "49.42")])
    session = lab.approve(draft).session
    User.objects.filter(username="technician").update(full_name="改名")
    text = squeezed(pdf_text(raw_record_pdf(session)))
    assert (squeezed(name) in text, "改名" in text) == (True, False)
    rows = lab.api("reader").get(f"sessions/{session.pk}/history/").json()["results"]
    assert {row["recorded_by"] for row in rows} == {name}
