"""Slow work gives the write lock up, and the write is then done once."""

from uuid import uuid4

import pytest
from django.db import connection

from certificates import services as certificates
from lims.audit.services import current
from lims.calibrations.models import Reading, Session
from lims.calibrations.services import drafts, readings, workflow
from lims.calibrations.services.readings import Edit
from lims.core.locking import locked, off_the_lock
from lims.instruments import merging
from lims.instruments import services as registers
from lims.instruments.models import Customer
from operations.demo.records import issue
from operations.validation.integrity import damage
from standards.evaluation import engine
from tests.procedures.helpers import released, ruler

ROWS = 20


def add_customer(lab, name):
    return registers.save(lab.manager, Customer(), {"name": name, "address": "虚构路 1 号"})


@pytest.fixture
def watch(lab, monkeypatch):
    """For each call of a function that ran to its end, whether it was inside a write."""

    def watching(module, name):
        real, inside, outside = getattr(module, name), [], len(connection.atomic_blocks)

        def watched(*args):
            result = real(*args)
            inside.append(len(connection.atomic_blocks) > outside)
            return result

        monkeypatch.setattr(module, name, watched)
        return inside

    return watching


@pytest.fixture
def costly_draft(lab):
    document = ruler()
    document["sections"][0]["rows"] = [1, ROWS]
    document["sections"][0]["formulas"].append(
        {"key": "long", "is": "+".join(["nominal"] * 240), "show": True}
    )
    document["sections"][0]["formulas"] += [
        {"key": f"y{n}", "is": "+".join(["long"] * 390)} for n in range(2)
    ]
    released(lab, document)
    return drafts.open_session(lab.technician, "ruler", {"instrument": lab.subject("toc")["instrument"]})


def test_a_costly_record_is_evaluated_outside_the_lock_from_its_readings_to_its_amendment(
    lab, costly_draft, watch
):
    inside = watch(engine, "assess")
    cells = ("nominal", "readings.0", "readings.1", "readings.2")
    edits = (Edit(f"points.{row}.{cell}", "100.05", "") for row in range(ROWS) for cell in cells)
    saved = readings.save_cells(lab.technician, costly_draft, edits)
    assert saved.session.version == costly_draft.version + 1
    assert Reading.objects.filter(session=costly_draft).count() == ROWS * len(cells)
    assert len(current(costly_draft).evaluation["results"]["points"]) == ROWS

    justified = dict.fromkeys(saved.standing.deviations, "Agreed")
    answer = lab.api("technician").write(
        costly_draft, "submit/", {"justifications": justified}, Idempotency_Key=uuid4().hex
    )
    assert answer.status_code == 200, answer.json()
    returned = workflow.send_back(lab.checker, current(costly_draft), None, "Look again")
    certificates.amend(lab.manager, issue(returned, lab.checker, lab.manager), "A slip")
    assert set(inside) == {False}
    assert (Session.objects.filter(standard="ruler").count(), list(damage())) == (2, [])


def test_a_usual_record_is_saved_in_one_turn(lab, watch):
    draft, inside = lab.draft(), watch(engine, "assess")
    readings.save_cells(lab.technician, draft, [Edit("remarks", "Sound", "")])
    assert inside == [True]


def test_a_merge_with_an_idempotency_key_is_checked_outside_the_lock(lab, watch):
    twin, kept = add_customer(lab, "虚构甲"), add_customer(lab, "虚构乙")
    inside, api = watch(merging, "_require_mergeable_instruments"), lab.api("manager")
    body = {"into": kept.pk, "reason": "One firm"}
    answers = [api("POST", f"customers/{twin.pk}/merge/", body, Idempotency_Key="k") for _time in range(2)]
    assert [answer.status_code for answer in answers] == [200, 200]
    assert (inside, current(twin).merged_into) == ([False], kept)


def test_a_write_ends_though_what_it_needs_keeps_changing(lab):
    @locked
    def write():
        add_customer(lab, "虚构丙")
        return off_the_lock(uuid4(), lambda: "done")

    assert write() == "done"
    assert Customer.objects.filter(name="虚构丙").count() == 1
