"""Made 1.1.0/orders.sqlite3.xz and orders.json: orders whose registers changed after their papers were printed.

It ran once, in `manage.py shell` of release 1.1.0, on an empty database.
"""

import json
from datetime import timedelta
from pathlib import Path

from django.utils import timezone

from lims.instruments import services as registers
from lims.instruments.merging import merge
from lims.instruments.models import Customer, Instrument
from lims.lab.services import set_up
from operations.demo.lab import add_subjects, build_empty_lab
from operations.demo.records import fill_from_example, issue
from orders import documents
from orders.models import Order
from orders.services import receiving, reviewing, work
from tests.support import pdf_text


def build(target):
    people = build_empty_lab(dict.fromkeys(("admin", "technician", "checker", "manager")))
    technician, checker, manager = people["technician"], people["checker"], people["manager"]
    instrument = add_subjects(technician)["toc"]["instrument"]
    head = {
        "customer": instrument.customer,
        "promised_on": timezone.localdate() + timedelta(7),
        "phone": "010-111",
    }
    broken = {
        "instrument": {"name": "破损的分析仪", "serial_number": "B-1"},
        "standard": "toc",
        "condition": "外壳开裂",
    }
    order = receiving.receive(technician, head, [{"instrument": instrument, "standard": "toc"}, broken])
    receipts = []

    def print_receipt():
        receipts.append(pdf_text(documents.receipt(Order.objects.get(pk=order.pk)).content))

    print_receipt()
    first, second = order.items.all()
    reviewing.review(manager, order, {first.pk: {"options": {"decision_rule": "simple"}}})
    print_receipt()
    receiving.drop(technician, second, "无法开机", refused=True)
    print_receipt()
    issue(fill_from_example(technician, work.start(technician, [first])[0], "toc"), checker, manager)
    handover = work.hand_back(technician, order, [first], waybill="SF100")
    slip = pdf_text(documents.slip(Order.objects.get(pk=order.pk), handover).content)

    registers.save(technician, instrument, {"serial_number": "CHANGED-1"})
    registers.save(technician, instrument.customer, {"address": "迁址后的地址"})
    receiving.change(technician, order, {"phone": "010-999"})
    set_up(manager, {"name": "更名后的实验室"})
    other = registers.save(manager, Customer(), {"name": "另一家客户", "address": "别处"})
    theirs = registers.save(
        manager, Instrument(), {"customer": other, "name": "别家的仪器", "serial_number": "OTHER-1"}
    )
    merge(manager, instrument, into=theirs, reason="Fictional reason")

    # A program stored this one past the services, so the trail does not know it.
    unknown = Instrument(customer=other, name="无记录的仪器", serial_number="U-1")
    unknown.derive()
    unknown.save()
    receiving.receive(technician, head | {"customer": other}, [{"instrument": unknown, "standard": "toc"}])
    Path(target).write_text(
        json.dumps({"receipts": receipts, "slip": slip}, ensure_ascii=False, indent=1) + "\n"
    )
