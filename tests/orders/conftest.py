from dataclasses import dataclass
from datetime import timedelta

import pytest
from django.utils import timezone

from lims.audit.services import current
from operations.demo.records import fill_from_example
from orders.services import receiving, reviewing, work
from tests.support import pdf_text, squeezed


def in_days(days):
    return timezone.localdate() + timedelta(days=days)


def printed(response):
    return squeezed(pdf_text(response.content))


@dataclass
class Desk:
    """Takes orders for the lab's usual subjects to each stage."""

    lab: object

    def received(self, code="toc", more=0, **values):
        subject = self.lab.subject(code)
        first = subject.get("instrument") or subject["samples"][0]
        items = [{"instrument" if "instrument" in subject else "sample": first, "standard": code}]
        items += [
            {"instrument": {"name": "x", "serial_number": f"N{n}"}, "standard": code} for n in range(more)
        ]
        return receiving.receive(
            self.lab.technician, {"customer": first.customer, "promised_on": in_days(7), **values}, items
        )

    def reviewed(self, *args, terms=None, **kwargs):
        order = self.received(*args, **kwargs)
        return reviewing.review(
            self.lab.manager, order, terms and {item.pk: terms for item in order.items.all()}
        )

    def start(self, item):
        [draft] = work.start(self.lab.technician, [item])
        return current(fill_from_example(self.lab.technician, draft, item.standard))

    def started(self, *args, **kwargs):
        item = self.reviewed(*args, **kwargs).items.first()
        return item, self.start(item)

    def ready(self, *args, **kwargs):
        item, draft = self.started(*args, **kwargs)
        certificate = self.lab.approve(draft)
        return current(item), certificate


@pytest.fixture
def desk(lab):
    return Desk(lab)
