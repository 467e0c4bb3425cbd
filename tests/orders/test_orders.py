"""An order from receipt to return, and the ways in which it might put something false on a certificate."""

import pytest

from certificates import services as certificates
from certificates.pdf.documents import certificate_html
from lims.audit.models import Entry
from lims.audit.services import current
from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.calibrations.services import drafts, workflow
from lims.core.errors import Forbidden, Invalid, OutOfOrder, Stale
from lims.instruments import services as registers
from lims.instruments.merging import merge
from lims.instruments.models import Customer, Instrument, Reference, Sample
from operations.demo.records import fill_from_example
from operations.validation.integrity import damage
from orders.models import Item, Order
from orders.services import receiving, reviewing, work
from tests.orders.conftest import in_days

SIMPLE = {"options": {"decision_rule": "simple"}, "next_due_agreed": True}


def obstacles(session):
    return {fault.code for fault in EvaluatedRecord.computed(current(session)).obstacles}


@pytest.mark.parametrize("code", ["toc", "chloride"])
def test_a_program_takes_an_order_from_receipt_to_return(lab, code):
    technician, manager, instrument = (
        lab.api("technician"),
        lab.api("manager"),
        lab.subject(code)["instrument"],
    )
    items = [{"instrument": instrument.pk, "standard": code, "condition": "完好"}]
    made = technician(
        "POST",
        "orders/",
        {"customer": instrument.customer_id, "promised_on": str(in_days(5)), "items": items},
    )
    assert made.status_code == 201
    order, [item] = made.json(), made.json()["items"]
    assert (order["number"], item["state"]) == (f"WT{in_days(0).year}-00001", "received")
    path, giving = f"orders/{order['id']}/", {"items": [item["id"]], "taken_by": "示例联系人"}
    start = f"{path}items/{item['id']}/start/"
    assert technician("POST", start).status_code == 409
    assert technician("POST", f"{path}review/").status_code == 403
    assert manager("POST", f"{path}review/").status_code == 200
    session = technician("POST", start).json()
    assert (session["state"], session["received_on"]) == ("draft", str(in_days(0)))
    assert technician.get(path).json()["items"][0]["state"] == "in_progress"
    assert technician("POST", start).status_code == 409
    assert technician("POST", f"{path}return/", giving).status_code == 409

    certificate = lab.approve(fill_from_example(lab.technician, Item.objects.get().session, code))
    [item] = technician.get(path).json()["items"]
    assert (item["state"], item["certificate"]) == ("ready", certificate.pk)
    assert order["number"] in certificate_html(certificate.snapshot)
    assert Entry.objects.filter(object_type="orders.order", action="ready").count() == 1
    returned = technician("POST", f"{path}return/", giving).json()
    assert (returned["state"], returned["items"][0]["state"]) == ("returned", "returned")
    assert list(damage()) == []


def test_every_wrong_item_is_named_and_nothing_is_stored(lab):
    own, other = (lab.subject(code)["instrument"] for code in ("toc", "chloride"))
    items = [(own, "toc"), (own, "toc"), (other, "chloride"), (own, "sf6_density"), (own, "blockage")]
    body = {
        "customer": own.customer_id,
        "promised_on": str(in_days(1)),
        "items": [{"instrument": instrument.pk, "standard": code} for instrument, code in items],
    }
    errors = lab.api("technician")("POST", "orders/", body).json()["errors"]
    assert [(error["field"], error["code"]) for error in errors] == [
        ("items.1.instrument", "duplicate"),
        ("items.2.instrument", "other_customer"),
        ("items.3.standard", "wrong_procedure"),
        ("items.4.standard", "invalid_choice"),
    ]
    assert not Order.objects.exists()


def test_a_misspelt_term_is_refused(lab, desk):
    item = desk.received().items.get()
    answer = lab.api("manager")(
        "POST", f"orders/{item.order_id}/review/", {"items": [{"id": item.pk, "option": {}}]}
    )
    assert answer.json()["errors"][0]["field"] == "items.0.option"


def test_a_lacking_reference_must_be_explained(lab, desk):
    order = desk.received()
    registers.suspend(lab.manager, Reference.objects.get(kind="toc_crm"), since=in_days(0), reason="x")
    with pytest.raises(OutOfOrder) as refusal:
        reviewing.review(lab.manager, order)
    assert refusal.value.faults[0].code == "references"
    review = reviewing.review(lab.manager, order, remarks="A new lot comes on Monday.").reviews.get()
    assert [check["code"] for check in review.checks if not check["met"]] == ["references"]


def test_what_was_agreed_reaches_the_certificate_and_cannot_be_altered_in_the_record(lab, desk):
    _item, draft = desk.started(terms=SIMPLE)
    for change in ({"options": {}}, {"next_due_agreed": False}, {"place": "x"}, {"received_on": in_days(-1)}):
        agreed = {name: getattr(draft, name) for name in change}
        assert obstacles(drafts.change_details(lab.technician, draft, None, change)) == {"not_as_agreed"}
        drafts.change_details(lab.technician, draft, None, agreed)
    snapshot = lab.approve(draft).snapshot
    assert snapshot["conformity"]
    assert snapshot["next_due"]


def test_a_change_stops_the_work_until_it_is_reviewed_again(lab, desk):
    item, draft = desk.started(more=1)
    submitted = workflow.submit(lab.technician, draft, None)
    order = receiving.change(lab.technician, item.order, {"promised_on": in_days(9)})
    with pytest.raises(OutOfOrder):
        workflow.check(lab.checker, submitted, None)
    with pytest.raises(OutOfOrder):
        work.start(lab.technician, [order.items.last()])
    with pytest.raises(Stale):
        reviewing.review(lab.manager, order, revision=1)
    reviewing.review(lab.manager, order, revision=2)
    assert workflow.check(lab.checker, submitted, None).state == "checked"


def test_new_terms_reach_a_draft_and_stop_a_signed_record(lab, desk):
    item, draft = desk.started()
    reviewing.review(lab.manager, item.order, {item.pk: SIMPLE})
    assert "conformity" in current(draft).evaluation["results"]
    workflow.check(lab.checker, workflow.submit(lab.technician, draft, None), None)
    reviewing.review(lab.manager, item.order, {item.pk: {"next_due_agreed": False}})
    with pytest.raises(OutOfOrder):
        certificates.approve(lab.manager, draft, None)
    workflow.send_back(lab.checker, draft, None, "New terms")
    assert lab.approve(current(draft)).snapshot["next_due"] is None
    assert list(damage()) == []


def test_another_item_or_owner_cannot_be_certified_under_the_order(lab, desk):
    item, draft = desk.started(more=1)
    second = item.order.items.last()
    drafts.change_details(lab.technician, draft, None, {"instrument": second.instrument})
    assert obstacles(draft) == {"order_item"}
    drafts.change_details(lab.technician, draft, None, {"instrument": item.instrument})
    for instrument in (item.instrument, second.instrument):
        registers.save(
            lab.technician, instrument, {"customer": lab.subject("chloride")["instrument"].customer}
        )
    assert obstacles(draft) == {"order_customer"}
    with pytest.raises(Invalid):
        work.start(lab.technician, [second])


def test_a_cancelled_record_or_withdrawn_certificate_puts_the_item_back(lab, desk):
    item, draft = desk.started()
    workflow.cancel(lab.technician, draft, None)
    assert current(item).state == "received"
    certificates.withdraw(lab.manager, lab.approve(desk.start(item)), "Wrong")
    assert (current(item).state, current(item.order).state) == ("received", "received")
    with pytest.raises(OutOfOrder):
        work.hand_back(lab.technician, item.order, [item], taken_by="x")
    assert list(damage()) == []


def test_an_amendment_left_open_cannot_stand_for_work_that_began_afresh(lab, desk):
    item, certificate = desk.ready()
    amendment = certificates.amend(lab.manager, certificate, "A slip")
    certificates.withdraw(lab.manager, certificate, "Worse than thought")
    desk.start(item)
    assert (current(amendment).state, current(item).state) == ("cancelled", "in_progress")


def test_an_order_follows_its_customer_and_instrument_through_a_merge(lab, desk):
    item, draft = desk.started()
    workflow.submit(lab.technician, draft, None)
    customer = registers.save(lab.manager, Customer(), {"name": "示例水务", "address": "某路"})
    merge(lab.manager, item.order.customer, into=customer, reason="The same company")
    twin = registers.save(
        lab.manager, Instrument(), {"customer": customer, "name": "x", "serial_number": "T123"}
    )
    merge(lab.manager, item.instrument, into=twin, reason="The same instrument")
    assert (current(item).instrument, current(item.order).customer) == (twin, customer)
    assert not obstacles(draft) & {"order_item", "order_customer"}
    assert list(damage()) == []


def test_after_the_return_an_amendment_names_the_order_and_the_slip_stays(lab, desk):
    item, first = desk.ready()
    handover = work.hand_back(lab.technician, item.order, [item], waybill="SF123")
    with pytest.raises(OutOfOrder):
        reviewing.review(lab.manager, item.order, {item.pk: SIMPLE})
    with pytest.raises(OutOfOrder):
        receiving.change(lab.manager, item.order, {"received_on": in_days(-1)})
    amendment = certificates.amend(lab.manager, first, "The customer asks for a statement")
    reviewing.review(lab.manager, item.order, {item.pk: SIMPLE})
    second = lab.approve(current(amendment))
    assert (second.snapshot["order"], bool(second.snapshot["conformity"])) == (item.order.number, True)
    assert (current(item).state, current(item).certificate) == ("returned", second)
    assert current(handover).certificates == {"1": first.number}
    certificates.withdraw(lab.manager, second, "Wrong")
    assert (current(item).state, current(item).certificate.status) == ("returned", "withdrawn")
    assert list(damage()) == []


def test_an_item_taken_back_cancels_its_record_and_can_complete_the_order(lab, desk):
    item, _certificate = desk.ready(more=1)
    second = item.order.items.last()
    draft = desk.start(second)
    with pytest.raises(Invalid):
        receiving.drop(lab.technician, second, " ", refused=False)
    assert receiving.drop(lab.technician, second, "Needed on site", refused=False).state == "ready"
    assert (current(second).state, current(draft).state) == ("cancelled", "cancelled")


def test_an_assigned_item_is_its_technicians(lab, desk):
    item = desk.reviewed().items.get()
    with pytest.raises(Invalid):
        work.assign(lab.manager, [item], lab.checker)
    work.assign(lab.manager, [item], lab.everything)
    with pytest.raises(Forbidden):
        work.start(lab.technician, [item])
    work.assign(lab.manager, [item], lab.technician)
    assert work.start(lab.technician, [item])[0].owner == lab.technician


def test_samples_share_a_report_and_one_taken_back_must_leave_it(lab, desk):
    order = desk.received("dissolved_oxygen")
    first = order.items.get().sample
    names = ("name", "sampled_by", "sampled_place", "sampled_at", "received_at")
    new = {name: getattr(first, name) for name in names} | {"code": "W-2"}
    receiving.add_items(lab.technician, order, [{"sample": new, "standard": "dissolved_oxygen"}])
    reviewing.review(lab.manager, order)
    [draft] = work.start(lab.technician, list(order.items.all()))
    assert set(draft.samples.all()) == {first, Sample.objects.get(code="W-2")}
    receiving.drop(lab.technician, order.items.last(), "Bottle broken", refused=True)
    assert "order_item" in obstacles(draft)
    assert "order_item" not in obstacles(
        drafts.change_details(lab.technician, draft, None, {"samples": [first]})
    )


def test_a_record_without_an_order_names_none(lab, desk):
    desk.reviewed()
    assert "order" not in lab.issued().snapshot


def test_verify_records_finds_an_altered_order(desk):
    desk.reviewed()
    Item.objects.update(stage="ready")
    Order.objects.update(number="WT2020-00007")
    found = " ".join(damage())
    for words in (
        "was altered: stage",
        "does not follow from its record",
        "from its items",
        "out of its series",
    ):
        assert words in found
