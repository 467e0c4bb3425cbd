"""No step of an order is a trap, and no instrument is on two."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from certificates import services as certificates
from lims.accounts.models import Authorisation, User
from lims.audit.services import current, save
from lims.calibrations.models import Membership
from lims.calibrations.selectors.authors import authors
from lims.calibrations.services import drafts, runs, workflow
from lims.core.errors import Forbidden, Invalid, OutOfOrder
from lims.core.locking import at_each_write
from lims.instruments import services as registers
from lims.instruments.merging import merge
from lims.instruments.models import Instrument
from operations.demo import pictures
from operations.validation.integrity import damage
from orders.models import Item
from orders.selectors.overview import order_overview
from orders.services import handing_back, receiving, reviewing, work
from tests.forms import shown
from tests.orders.conftest import in_days, printed


def twin_of(lab, instrument):
    return registers.save(
        lab.technician, Instrument(), {"customer": instrument.customer, "name": "x", "serial_number": "T123"}
    )


def test_the_manager_who_merges_a_drafts_instrument_can_approve_it(lab, desk):
    item, draft = desk.started()
    kept = merge(lab.manager, item.instrument, into=twin_of(lab, item.instrument), reason="The same")
    assert lab.approve(current(draft)).session.instrument == kept


def test_choosing_another_instrument_still_makes_an_author(lab):
    draft = lab.draft()
    first, second = draft.instrument, twin_of(lab, draft.instrument)
    workflow.reassign(lab.manager, draft, None, lab.everything)
    drafts.change_details(lab.everything, draft, None, {"instrument": second})
    merge(lab.manager, first, into=second, reason="The same")
    assert authors(draft) == {lab.technician.pk, lab.everything.pk}


def test_twins_on_one_order_are_not_merged_until_one_has_left_it(lab, desk):
    first, second = desk.reviewed(more=1).items.all()
    with pytest.raises(OutOfOrder, match=f"both on order {first.order}"):
        merge(lab.manager, second.instrument, into=first.instrument, reason="The same")
    receiving.drop(lab.technician, second, "Entered twice", refused=False)
    merge(lab.manager, second.instrument, into=first.instrument, reason="The same")
    with pytest.raises(Invalid, match="on this order already"):
        receiving.restore(lab.technician, second, "Again")


def test_twins_on_two_open_orders_are_not_merged(lab, desk):
    item = desk.received().items.get()
    twin = twin_of(lab, item.instrument)
    other = receiving.receive(
        lab.technician,
        {"customer": twin.customer, "promised_on": in_days(1)},
        [{"instrument": twin, "standard": "toc"}],
    )
    with pytest.raises(OutOfOrder, match=f"{other}.*{item.order}"):
        merge(lab.manager, twin, into=item.instrument, reason="The same")


def test_twins_in_one_run_are_not_merged_until_one_record_is_cancelled(lab):
    kept = lab.subject("toc")["instrument"]
    twin = twin_of(lab, kept)
    run = runs.open_run(lab.technician, "toc", [kept, twin], {})
    with pytest.raises(OutOfOrder, match=f"both in the run {run}"):
        merge(lab.manager, twin, into=kept, reason="The same")
    workflow.cancel(lab.technician, twin.sessions.get(), None)
    assert merge(lab.manager, twin, into=kept, reason="The same") == kept


def test_an_instrument_on_an_open_order_is_refused_with_that_order(lab, desk):
    def refusal():
        with pytest.raises(Invalid) as refused:
            desk.received()
        [fault] = refused.value.faults
        return fault.field, fault.code, item.order.number in fault.message

    item, draft = desk.started()
    assert refusal() == ("items.0.instrument", "on_open_order", True)
    lab.approve(draft)
    assert refusal() == ("items.0.instrument", "on_open_order", True)
    handover = work.hand_back(lab.technician, item.order, [item], taken_by="x")
    again = desk.received()
    with pytest.raises(Invalid, match=again.number):
        handing_back.correct(lab.technician, handover, [], "It never left")


def test_a_lab_that_records_no_hand_backs_can_receive_the_instrument_next_year(desk):
    item, _certificate = desk.ready()
    Item.objects.update(since=in_days(-365))
    assert desk.received().items.get().instrument == item.instrument


def test_a_refused_item_stays_in_the_lab_until_it_is_handed_back(lab, desk):
    item = desk.received(received_on=in_days(-5)).items.get()
    order, api = receiving.drop(lab.technician, item, "电极破损", refused=True), lab.api("technician")
    assert (order.state, order.needs_review, current(item).state) == ("ready", False, "cancelled")
    assert order_overview(lab.manager)["orders"]["to_review"] == []
    assert (
        f"{order.get_absolute_url()}return/" in lab.browser("technician").get(order.get_absolute_url()).text
    )

    def hand_back(days):
        return api(
            "POST",
            f"orders/{order.pk}/return/",
            {"items": [item.pk], "taken_by": "x", "handed_on": str(in_days(days))},
        )

    assert [hand_back(days).json()["errors"][0]["field"] for days in (1, -6)] == ["handed_on"] * 2
    answer = hand_back(-2).json()
    assert (answer["state"], answer["handovers"][0]["handed_on"]) == ("cancelled", str(in_days(-2)))
    slip = printed(api.get(f"orders/{order.pk}/slips/{answer['handovers'][0]['id']}/"))
    assert [words in slip for words in ("T00123", "电极破损", str(in_days(-2)))] == [True] * 3
    assert hand_back(0).status_code == 409
    assert list(damage()) == []


def test_a_refused_item_keeps_an_order_open_whose_other_items_have_left(lab, desk):
    item, _certificate = desk.ready(more=1)
    receiving.drop(lab.technician, broken := item.order.items.last(), "Broken", refused=True)
    work.hand_back(lab.technician, item.order, [item], taken_by="x")
    assert current(item.order).state == "ready"
    work.hand_back(lab.technician, item.order, [broken], taken_by="x")
    assert current(item.order).state == "returned"


def test_an_item_that_left_before_its_certificate_was_issued_took_none_along(lab, desk):
    item, draft = desk.started(received_on=in_days(-5))
    drafts.change_details(lab.technician, draft, None, {"performed_on": in_days(-3)})
    lab.approve(current(draft))
    with pytest.raises(Invalid, match="cannot have left before"):
        work.hand_back(lab.technician, item.order, [item], taken_by="x", handed_on=in_days(-4))
    handover = work.hand_back(lab.technician, item.order, [item], taken_by="x", handed_on=in_days(-2))
    order = current(item.order)
    assert (handover.certificates, order.returned_on, order.days_taken) == ({}, in_days(-2), 3)


def test_a_hand_back_is_corrected_by_a_new_slip(lab, desk):
    item, certificate = desk.ready(more=1)
    lab.approve(desk.start(second := item.order.items.last()))
    wrong = work.hand_back(lab.technician, item.order, [item, second], waybill="SF111")
    lab.approve(certificates.amend(lab.manager, certificate, "A slip"))
    technician, url = lab.browser("technician"), item.order.get_absolute_url()
    sent = {"items": item.pk, "waybill": "SF222", "reason": "Only one was sent"}
    assert technician.post(f"{url}slips/{wrong.pk}/correct/", sent).url == url
    right, order = current(item).handover, current(item.order)
    assert (right.certificates, current(second).state) == ({"1": certificate.number}, "ready")
    assert (order.state, order.returned_on) == ("ready", None)
    old, new = (printed(technician.get(f"{url}slips/{one.pk}.pdf")) for one in (wrong, right))
    assert [words in old for words in ("SF111", "N0", "取代")] == [True] * 3
    assert [words in new for words in ("SF222", "N0", "取代")] == [True, False, False]
    api = lab.api("technician")
    assert api("POST", f"orders/{order.pk}/slips/{wrong.pk}/correct/", {"reason": "x"}).status_code == 409
    undone = api(
        "POST", f"orders/{order.pk}/slips/{right.pk}/correct/", {"items": [], "reason": "Nothing left"}
    )
    assert [one["state"] for one in undone.json()["items"]] == ["ready", "ready"]
    assert "Nothing left" in technician.get(url).text
    assert list(damage()) == []


def test_only_what_bears_on_the_work_needs_a_review_and_is_then_listed(lab, desk):
    item, _certificate = desk.ready()
    work.hand_back(lab.technician, item.order, [item], taken_by="x")
    receiving.change_item(lab.technician, item, {"accessories": "箱"}, "Overlooked")
    assert receiving.change(lab.technician, item.order, {"phone": "1", "contact": "x"}).reviewed
    order = receiving.change(lab.technician, item.order, {"notes": "Also in English"})
    assert order_overview(lab.manager)["orders"]["to_review"] == [order]
    assert (
        lab.browser("manager").post(f"{order.get_absolute_url()}review/", {"revision": 2}).status_code == 302
    )
    assert order_overview(lab.manager)["orders"]["to_review"] == []


def test_an_item_taken_off_by_mistake_is_put_back(lab, desk):
    item = desk.reviewed().items.get()
    assert receiving.drop(lab.technician, item, "Wrong row", refused=False).state == "cancelled"
    lab.browser("technician").post(f"/orders/items/{item.pk}/restore/", {"reason": "The wrong order"})
    assert (current(item).stage, current(item).reason, current(item.order).state) == (
        "review",
        "",
        "received",
    )
    assert list(damage()) == []


def test_a_wrongly_picked_instrument_is_exchanged(lab, desk):
    item = desk.received().items.get()
    right = twin_of(lab, item.instrument)
    lab.browser("technician").post(f"/orders/items/{item.pk}/change/", {"standard": "toc", "instead": "T123"})
    assert current(item).instrument == right


def test_the_wrong_customer_is_corrected_with_what_the_order_added_to_the_register(lab, desk):
    order, right = desk.received(more=1), lab.subject("chloride")["instrument"].customer
    known, new = order.items.all()
    with pytest.raises(Invalid, match="Correct its owner"):
        receiving.change(lab.technician, order, {"customer": right}, "Mistyped")
    registers.save(lab.technician, known.instrument, {"customer": right})
    sent = {
        "customer": right.name,
        "received_on": order.received_on,
        "promised_on": order.promised_on,
        "reason": "Mistyped",
    }
    assert lab.browser("technician").post(f"{order.get_absolute_url()}change/", sent).status_code == 302
    assert (current(order).customer, current(new.instrument).customer) == (right, right)
    assert lab.browser("customer").get(order.get_absolute_url()).status_code == 404
    User.objects.filter(username="customer").update(customer=right)
    url, customer = f"{order.get_absolute_url()}receipt.pdf", lab.browser("customer")
    assert (right.name in printed(customer.get(url)), customer.get(f"{url}?edition=1").status_code) == (
        True,
        404,
    )


def test_what_would_be_refused_says_who_may_do_it(lab, desk):
    item, draft = desk.started()
    workflow.submit(lab.technician, draft, None)
    change, cancel = f"/orders/items/{item.pk}/change/", f"/orders/items/{item.pk}/cancel/"
    assert [cancel in lab.browser(name).get(change).text for name in ("technician", "manager")] == [
        False,
        True,
    ]
    with pytest.raises(Forbidden, match="only a manager"):
        receiving.drop(lab.technician, item, "Broken", refused=True)


def test_a_lab_of_three_finishes_a_job_in_which_its_one_manager_corrects_everything(lab, desk):
    save(lab.admin, lab.everything, {"is_active": False})
    manager, known = lab.manager, lab.subject("toc")["instrument"]
    head = {"customer": known.customer, "promised_on": in_days(5)}
    order = receiving.receive(manager, head, [{"instrument": known, "standard": "toc"}])
    item = order.items.get()
    reviewing.review(manager, order, {item.pk: {"assignee": lab.technician}})
    draft = desk.start(item)
    receiving.change(manager, order, {"received_on": in_days(-1)}, "Mistyped")
    receiving.change_item(manager, item, {"condition": "外壳划伤"}, "Overlooked")
    merge(manager, known, into=twin_of(lab, known), reason="The same")
    reviewing.review(manager, order, {item.pk: {"next_due_agreed": True}})
    lab.approve(current(draft))
    wrong = work.hand_back(manager, order, [item], taken_by="甲")
    handing_back.correct(manager, wrong, [item], "Mistyped", taken_by="乙")
    assert (current(order).state, current(item).handover.taken_by, list(damage())) == ("returned", "乙", [])


def test_the_only_approver_is_warned_before_starting(lab, desk):
    url = desk.reviewed().get_absolute_url()
    assert lab.browser("everything").get(url).context["needed_to_sign"] == []
    Authorisation.objects.filter(user=lab.manager).update(valid_until=in_days(-1))
    assert len(lab.browser("everything").get(url).context["needed_to_sign"]) == 1


def test_starting_takes_the_lock_once_for_each_record_and_each_place_in_the_run(lab, desk):
    order, steps = desk.reviewed(more=2), []
    with at_each_write(
        lambda: steps.append((order.items.filter(stage="draft").count(), Membership.objects.count()))
    ):
        [run] = work.start_together(lab.technician, list(order.items.all()))
    assert (steps, run.memberships.count()) == ([(0, 0), (1, 0), (2, 0), (3, 0), (3, 1), (3, 2)], 3)
    assert list(damage()) == []


def test_a_draft_that_is_changed_while_its_run_forms_stays_out_of_it(lab, desk):
    first, second, third = work.start(lab.technician, list(desk.reviewed(more=2).items.all()))

    def meddle():
        if Membership.objects.count() == 2:
            with at_each_write(None):
                workflow.cancel(lab.technician, third, None)

    with at_each_write(meddle):
        run = runs.join_in_turn(lab.technician, [first, second, third])
    assert [place.session for place in run.memberships.order_by("pk")] == [first, second]


def test_one_item_that_cannot_start_starts_none(lab, desk):
    order = desk.reviewed(more=2)
    registers.save(lab.technician, order.items.last().instrument, {"archived": True})
    with pytest.raises(Invalid):
        work.start_together(lab.technician, list(order.items.all()))
    assert current(order).state == "received"


def test_an_order_is_found_by_waybill_contact_and_certificate(lab, desk):
    item, first = desk.ready(contact="王示例", phone="138 0000 1111")
    desk.received("chloride")
    work.hand_back(lab.technician, item.order, [item], waybill="顺丰 SF 1234-5678")
    second = lab.approve(certificates.amend(lab.manager, first, "A slip"))
    for words in ("sf12345678", "SF 1234-5678", "王示例", "13800001111", first.number, second.number.lower()):
        found = lab.api("customer").get(f"orders/?search={words}").json()["results"]
        assert [one["id"] for one in found] == [item.order_id], words
        assert item.order.get_absolute_url() in lab.browser("reader").get("/search/", {"search": words}).text


def test_a_wrong_photo_is_removed_with_a_reason_and_stays_on_file(lab, desk):
    item = desk.reviewed().items.get()
    receiving.add_photos(lab.technician, item, [pictures.logo(), pictures.logo()])
    first, second = item.photos.order_by("pk")
    browser, address = lab.browser("technician"), reverse("order-item-change", args=[item.pk])
    form = shown(browser, address, wrong_photos=[first.pk])
    assert browser.post(address, form).status_code != 302
    page = browser.post(address, form | {"reason": "Another instrument"}, follow=True)
    assert (item.shown_photos, page.text.count("Photo 1"), page.text.count("Photo 2")) == ([second], 1, 0)
    assert "Another instrument" in page.text
    assert browser.get(reverse("attachment", args=[first.file_id])).status_code == 200

    route, body = (
        f"orders/{item.order_id}/items/{item.pk}/photos/remove/",
        {"file": second.file_id, "reason": "x"},
    )
    assert lab.api("reader")("POST", route, body).status_code == 403
    answers = [lab.api("technician")("POST", route, body).json() for _time in range(2)]
    assert [answer["items"][0]["photos"] for answer in answers] == [[], []]
    assert (current(item.order).reviewed, list(damage())) == (True, [])


def test_a_review_takes_no_more_queries_for_more_items(lab, desk):
    def queries(code, more):
        order = desk.received(code)
        new = [
            {"instrument": {"name": "x", "serial_number": f"{code}{n}"}, "standard": code}
            for n in range(more)
        ]
        order = receiving.add_items(lab.technician, order, new)
        terms = {item.pk: {"next_due_agreed": True, "assignee": lab.technician} for item in order.items.all()}
        manager = lab.manager
        with CaptureQueriesContext(connection) as made:
            reviewing.review(manager, order, terms)
        assert set(order.items.values_list("stage", "next_due_agreed", "assignee")) == {
            ("waiting", True, lab.technician.pk)
        }
        return len(made)

    assert queries("toc", 20) < queries("chloride", 1) + 10
    assert list(damage()) == []
