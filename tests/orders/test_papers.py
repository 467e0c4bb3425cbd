"""A receipt or a slip is frozen when it is made."""

import pytest
from django.db import DatabaseError, transaction

from certificates import services as certificates
from certificates.pdf.documents import certificate_html, raw_record_pdf
from lims.audit.services import current
from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.calibrations.services import drafts, workflow
from lims.core.errors import OutOfOrder
from lims.instruments import services as registers
from lims.instruments.merging import merge
from lims.instruments.models import Instrument
from lims.lab.services import set_up
from operations.validation.integrity import damage
from orders.models import Paper
from orders.selectors.conditions import stated_condition
from orders.services import receiving, reviewing, work
from tests.orders.conftest import in_days, printed
from tests.support import pdf_text, squeezed, triggers_off


def another_customer(lab):
    return lab.subject("chloride")["instrument"].customer


def sell(lab, item):
    values = {"customer": another_customer(lab), "serial_number": "THEIRS-9"}
    registers.save(lab.technician, item.instrument, values)


def merge_away(lab, item):
    values = {"customer": another_customer(lab), "name": "别家的仪器", "serial_number": "THEIRS-9"}
    merge(
        lab.manager,
        item.instrument,
        into=registers.save(lab.manager, Instrument(), values),
        reason="The same",
    )


def test_nothing_done_after_the_hand_back_changes_the_receipt_or_the_slip(lab, desk):
    item, _certificate = desk.ready(phone="010-111")
    handover, api = work.hand_back(lab.technician, item.order, [item], taken_by="某人"), lab.api("customer")

    def papers():
        return [
            printed(api.get(f"orders/{item.order_id}/{path}/"))
            for path in ("receipt", f"slips/{handover.pk}")
        ]

    before = papers()
    assert all("T00123" in text and "010-111" in text for text in before)
    registers.save(lab.technician, item.instrument, {"serial_number": "T999"})
    registers.save(lab.technician, item.order.customer, {"name": "更名的客户", "address": "新址"})
    receiving.change(lab.technician, item.order, {"phone": "010-999", "notes": "Later"})
    set_up(lab.manager, {"name": "更名的实验室"})
    merge_away(lab, item)
    assert papers() == before
    assert list(damage()) == []


@pytest.mark.parametrize("leave", [sell, merge_away])
def test_a_customer_never_sees_what_their_instrument_is_called_as_anothers(lab, desk, leave):
    item, certificate = desk.ready(more=1)
    work.hand_back(lab.technician, item.order, [item], taken_by="某人")
    lab.render(certificate)
    leave(lab, item)
    reviewing.review(lab.manager, item.order, {item.order.items.last().pk: {"next_due_agreed": True}})
    customer, url = lab.browser("customer"), item.order.get_absolute_url()
    [shown, _other] = lab.api("customer").get(f"orders/{item.order_id}/").json()["items"]
    assert shown["instrument"] is None
    archive = customer.get(f"{url}certificates.zip").content
    names = archive[archive.rindex(b"PK\x01\x02") :].decode(errors="ignore")
    for text in (customer.get(url).text, printed(customer.get(f"{url}receipt.pdf")), shown["name"], names):
        assert ("T00123" in text, "THEIRS" in text) == (True, False)
    assert lab.api("customer").get("orders/?search=THEIRS-9").json()["results"] == []
    assert len(lab.api("reader").get("orders/?search=THEIRS-9").json()["results"]) == 1


def test_each_change_of_the_order_is_a_new_edition_and_the_old_ones_stay(lab, desk):
    order, api = desk.reviewed(phone="010-111"), lab.api("technician")
    receiving.change(lab.technician, order, {"phone": "010-222"})
    assert [one["edition"] for one in api.get(f"orders/{order.pk}/").json()["receipts"]] == [1, 2, 3]
    first, latest = (printed(api.get(f"orders/{order.pk}/receipt/{query}")) for query in ("?edition=1", ""))
    assert [words in first for words in ("010-111", "待评审", "取代")] == [True] * 3
    assert [words in latest for words in ("010-222", "待评审", "取代")] == [True, False, False]
    assert [api.get(f"orders/{order.pk}/receipt/?edition={n}").status_code for n in ("9", "x")] == [404, 400]


def test_a_mistyped_serial_number_reaches_the_receipt_by_a_correction(lab, desk):
    order, technician = desk.received(), lab.browser("technician")
    url = order.get_absolute_url()
    assert f"{url}receipt/correct/" not in technician.get(url).text
    assert "says this already" in technician.get(f"{url}receipt/correct/").text
    assert (
        lab.api("technician")("POST", f"orders/{order.pk}/receipt/correct/", {"reason": "x"}).status_code
        == 409
    )
    registers.save(lab.technician, order.items.get().instrument, {"serial_number": "T00128"})
    assert f"{url}receipt/correct/" in technician.get(url).text
    assert technician.post(f"{url}receipt/correct/", {"reason": "Misread"}).url == url
    assert "T00128" in printed(technician.get(f"{url}receipt.pdf"))


def test_the_database_guards_a_paper_and_verify_records_finds_an_altered_one(desk):
    desk.received()
    with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
        Paper.objects.update(snapshot={})
    with triggers_off():
        Paper.objects.update(snapshot=Paper.objects.get().snapshot | {"phone": "1"})
    assert "was altered: snapshot" in " ".join(damage())
    with triggers_off() as run:
        run("DELETE FROM orders_paper")
    assert "has no receipt" in " ".join(damage())


@pytest.mark.parametrize("words", ["", "完好", "外观完好，功能正常。", "OK", "In good condition", " sound "])
def test_a_sound_item_needs_no_remark(words):
    assert stated_condition(words) == ""


@pytest.mark.parametrize(
    "words", ["cup cracked", "不完好", "外观完好，风杯开裂", "not ok", "good?", "不正常", "unsound"]
)
def test_any_other_condition_is_stated(words):
    assert stated_condition(words) == words


@pytest.mark.parametrize("code", ["toc", "sf6_density"])
def test_a_condition_is_on_the_certificate_and_the_raw_record(lab, desk, code):
    item = desk.received(code).items.get()
    receiving.change_item(lab.technician, item, {"condition": "cup {cracked}"})
    reviewing.review(lab.manager, item.order)
    certificate = lab.approve(desk.start(item))
    assert "cup {cracked}" in certificate_html(certificate.snapshot)
    raw_record = squeezed(pdf_text(raw_record_pdf(certificate.session)))
    assert ("cup{cracked}" in raw_record, item.order.number in raw_record) == (True, True)


def test_a_condition_noted_after_submission_is_not_sealed_unseen(lab, desk):
    item, draft = desk.started()
    workflow.submit(lab.technician, draft, None)
    receiving.change_item(lab.technician, item, {"condition": "cup cracked"})
    reviewing.review(lab.manager, item.order)
    with pytest.raises(OutOfOrder) as refusal:
        workflow.check(lab.checker, draft, None)
    assert [fault.code for fault in refusal.value.faults] == ["condition_changed"]
    workflow.send_back(lab.checker, draft, None, "The condition")
    assert "cup cracked" in certificate_html(lab.approve(current(draft)).snapshot)


def test_a_certified_condition_is_corrected_through_an_amendment(lab, desk):
    item, certificate = desk.ready()
    with pytest.raises(OutOfOrder, match="amendment first"):
        receiving.change_item(lab.technician, item, {"condition": "cup cracked"}, "Overlooked")
    amendment = certificates.amend(lab.manager, certificate, "The condition")
    receiving.change_item(lab.technician, item, {"condition": "cup cracked"}, "Overlooked")
    reviewing.review(lab.manager, item.order)
    assert "cup cracked" in str(lab.approve(current(amendment)).snapshot["amendment"]["changes"])


@pytest.mark.parametrize(("code", "place"), [("toc", "客户现场"), ("sf6_density", "")])
def test_measuring_before_the_order_was_received_is_a_deviation(lab, desk, code, place):
    _item, draft = desk.started(code, place=place)
    assert "before_order" not in EvaluatedRecord.computed(draft).deviations
    draft = drafts.change_details(lab.technician, draft, None, {"performed_on": in_days(-1)})
    assert "before_order" in EvaluatedRecord.computed(draft).unjustified
