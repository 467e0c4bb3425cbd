"""Twins, and what merging them moves and leaves."""

import pytest

from certificates import services as certificates
from lims.accounts import services as accounts
from lims.audit.services import current
from lims.audit.verification import chain_damage, row_damage
from lims.calibrations.services import drafts, workflow
from lims.calibrations.verification import signature_damage
from lims.core.errors import OutOfOrder
from lims.instruments import merging, services, tasks
from lims.instruments.merging import merge
from lims.instruments.models import Customer, Instrument, Merging
from lims.instruments.twins import likely_twins
from tests.lims.test_finding import add, listed
from tests.support import PASSWORD


def damage():
    return [*chain_damage(), *row_damage(), *signature_damage()]


def account(lab, name, customer):
    values = {"username": name, "full_name": name, "roles": ["read_only"], "customer": customer}
    accounts.add_person(lab.admin, values, PASSWORD, must_change_password=False)
    return lab.browser(name)


def test_likely_twins_are_pointed_out(lab):
    one, other = add(lab, "SN-0123", model="T1"), add(lab, "O123")
    add(lab, "123", name="风速表", model="DEM6")
    add(lab, "124")
    assert likely_twins(one) == [other]
    longer = services.save(lab.technician, Customer(), {"name": "重庆市虚构仪表厂（有限公司）"})
    assert likely_twins(longer) == [one.customer]
    browser = lab.browser("manager")
    assert f"merge/?into={other.pk}" in browser.get(one.get_absolute_url()).text
    assert listed(browser, "/instruments/", twins="true", search="chongqing") == ["O123", "SN-0123"]


def test_merged_customers_keep_their_documents_and_share_the_rest(lab):
    old, same = add(lab, "A1", "虚构旧名厂", model="T1"), add(lab, "A1", "虚构新名厂", model="T1")
    only = add(lab, "A2", "虚构旧名厂")
    issued, stranger, draft = lab.issued(instrument=old), lab.issued(), lab.draft(instrument=only)
    checked = lab.checked(instrument=old)
    visitors = [account(lab, "former", old.customer), account(lab, "latter", same.customer)]
    answer = lab.api("manager")(
        "POST", f"customers/{old.customer_id}/merge/", {"into": same.customer_id, "reason": "Renamed"}
    )
    assert (answer.status_code, answer.json()["id"]) == (200, same.customer_id)
    assert (current(old).merged_into, current(only).customer, current(draft).customer) == (
        same,
        same.customer,
        same.customer,
    )
    assert (current(issued).customer, current(checked).customer) == (old.customer, old.customer)
    assert current(same).last_certificate == issued.number
    for browser in visitors:
        assert listed(browser, "/certificates/") == [issued.number]
        assert listed(browser, "/instruments/") == ["A2", "A1"]
        assert issued.number in browser.get(old.get_absolute_url()).text
        assert browser.get(stranger.get_absolute_url()).status_code == 404
    staff = lab.browser("manager")
    for query in (
        {"customer": same.customer_id},
        {"instrument": same.pk},
        {"search": "新名 a1"},
        {"search": "旧名 a1"},
    ):
        assert listed(staff, "/certificates/", **query) == [issued.number]
    assert listed(staff, "/customers/", search="旧名") == ["虚构新名厂"]
    assert add(lab, "A3", "虚构旧名厂").customer == same.customer
    later = certificates.approve(lab.manager, checked, None)
    assert (later.snapshot["customer"]["name"], current(same).last_certificate) == (
        "虚构旧名厂",
        later.number,
    )
    amendment = lab.approve(certificates.amend(lab.manager, issued, "New name"))
    assert (amendment.snapshot["customer"]["name"], amendment.instrument) == ("虚构新名厂", same)
    assert not damage()


def test_an_instrument_merged_across_customers_shows_no_one_anothers_documents(lab):
    old, kept = add(lab, "B1", "虚构甲厂"), add(lab, "B-1", "虚构乙厂")
    issued, submitted = lab.issued(instrument=old), lab.submitted(instrument=old)
    staff = lab.browser("manager")
    assert f"?into={kept.pk}" in staff.get(f"/instruments/{old.pk}/merge/?search=b-1").text
    page = staff.post(f"/instruments/{old.pk}/merge/?into={kept.pk}", {"reason": "Sold"}, follow=True)
    assert issued.number in page.text
    assert page.context["trends"]
    assert issued.number not in account(lab, "buyer", kept.customer).get(kept.get_absolute_url()).text
    assert issued.number not in lab.api("buyer").get(f"instruments/{kept.pk}/").text
    assert listed(account(lab, "seller", old.customer), "/certificates/") == [issued.number]
    assert drafts.calibrate_again(lab.technician, current(issued.session)).instrument == kept
    workflow.send_back(lab.checker, submitted, None, "Again")
    again = workflow.submit(lab.technician, current(submitted), None)
    assert (again.instrument, again.customer) == (kept, kept.customer)
    assert not damage()


def test_a_chain_of_merges_ends_at_one_entry(lab):
    first, second, third = (add(lab, f"C{n}") for n in range(3))
    merge(lab.manager, first, into=second, reason="Twin")
    merge(lab.manager, second, into=third, reason="Twin")
    assert sorted(Instrument.family_of(first.pk)) == [first.pk, second.pk, third.pk]
    with pytest.raises(OutOfOrder):
        services.save(lab.technician, first, {"archived": False})
    api = lab.api("manager")
    for into, reason, status in (
        (first.pk, "x", 409),
        (third.pk, "x", 400),
        (10**9, "x", 400),
        (first.pk, "", 400),
    ):
        assert (
            api("POST", f"instruments/{third.pk}/merge/", {"into": into, "reason": reason}).status_code
            == status
        )
    assert not damage()


def test_different_instruments_of_one_number_stop_a_merge_of_customers(lab):
    one, other = (
        add(lab, "", "虚构甲厂", asset_number="1"),
        add(lab, "", "虚构乙厂", asset_number="1", name="风速表"),
    )
    with pytest.raises(OutOfOrder, match="same number"):
        merge(lab.manager, one.customer, into=other.customer, reason="Twin")
    assert current(one.customer).merged_into is None


def test_the_one_kept_takes_what_it_lacks(lab):
    twin, kept = (
        add(lab, "D1", model="T1", asset_number="Z-1", location="Roof"),
        add(lab, "D1", location="Hall"),
    )
    kept = merge(lab.manager, twin, into=kept, reason="Twin")
    assert (kept.model, kept.asset_number, kept.location) == ("T1", "Z-1", "Hall")
    assert not damage()


@pytest.fixture
def large(lab, monkeypatch):
    """A twin whose instruments and samples take several turns, with two instruments that both have."""
    for name in ("_INSTRUMENTS", "_PAIRS", "_ROWS"):
        monkeypatch.setattr(merging, name, 2 if name == "_INSTRUMENTS" else 1)
    twin, *_ = (add(lab, f"T{n}", "虚构甲").customer for n in range(7))
    kept, *_ = (add(lab, f"T{n}", "虚构乙").customer for n in (4, 5))
    for name in ("one", "two", "three"):
        account(lab, name, twin)
    return twin, kept


def in_use(customer):
    return sorted(customer.instruments.filter(merged_into=None).values_list("serial_number", flat=True))


def test_a_large_merge_is_finished_in_turns(lab, large, django_capture_on_commit_callbacks):
    twin, kept = large
    with django_capture_on_commit_callbacks(execute=True):
        merge(lab.manager, twin, into=kept, reason="One firm")
    assert (in_use(twin), in_use(kept)) == ([], [f"T{n}" for n in range(7)])
    assert (lab.three.customer, Merging.objects.get().state, damage()) == (kept, "done", [])


def test_a_worker_finishes_a_merge_whose_process_stopped(lab, large):
    twin, kept = large
    merge(lab.manager, twin, into=kept, reason="One firm")
    assert "from a merged customer: 5" in lab.browser("manager").get(kept.get_absolute_url()).text
    add(lab, "T6", "虚构乙", name="另一种仪器")
    tasks.finish_merge(Merging.objects.get().pk)
    assert (in_use(twin), len(in_use(kept)), damage()) == (["T6"], 7, [])


def test_a_clash_beyond_the_first_turn_stops_a_large_merge_before_it_begins(lab, large):
    twin, kept = large
    add(lab, "T6", "虚构乙", name="另一种仪器")
    with pytest.raises(OutOfOrder, match="the same number"):
        merge(lab.manager, twin, into=kept, reason="One firm")
    assert (current(twin).merged_into, len(in_use(twin))) == (None, 7)
