"""A run's page evaluates only what changed, and a shared reading only outside the lock."""

import random
from datetime import timedelta

import pytest
from django.db import connection
from django.utils import timezone, translation

from lims.audit.services import current
from lims.calibrations.selectors.runs import members
from lims.calibrations.services import readings, runs, workflow
from lims.calibrations.services.readings import Edit
from lims.calibrations.views import run_state
from lims.instruments import services as registers
from standards.evaluation import engine
from tests.lims.test_runs import MANOMETER, TEMPERATURE, cell, filled, instruments, put, state
from tests.procedures.helpers import released, ruler

OWN = "points.1.indicated_m_s"


@pytest.fixture
def evaluations(lab, monkeypatch):
    """For each from here on, whether it ran inside a write."""
    real, inside, outside = engine.assess, [], len(connection.atomic_blocks)

    def watched(*args):
        inside.append(len(connection.atomic_blocks) > outside)
        return real(*args)

    monkeypatch.setattr(engine, "assess", watched)
    return inside


def test_after_any_change_the_page_is_what_a_fresh_evaluation_gives(lab, monkeypatch):
    run, (signed, *others) = filled(lab)
    chance = random.Random(7)

    def number():
        return chance.choice(["", "x", f"{chance.uniform(1, 40):.1f}", f"{chance.uniform(1, 40):.2f}"])

    def alone():
        draft = chance.choice(others)
        readings.save_cells(lab.technician, draft, [Edit(OWN, number(), cell(draft, OWN))])

    def rename():
        serial = {"serial_number": f"N{chance.random()}"}
        registers.save(lab.manager, current(chance.choice(others).instrument), serial, "A slip")

    def suspend():
        since = timezone.localdate() - timedelta(days=1)
        registers.suspend(lab.manager, run.references.first(), since=since, reason="Dropped")

    typing = [
        alone,
        rename,
        lambda: put(lab, run, {f"{chance.choice(others).pk}:{OWN}": number()}),
        lambda: put(lab, run, {chance.choice([MANOMETER, TEMPERATURE]): number()}, "A slip"),
    ] * 3
    chance.shuffle(typing)
    state(run)
    for step in (
        lambda: workflow.submit(lab.technician, signed, None),
        *typing,
        lambda: workflow.send_back(lab.checker, signed, None, "Look again"),
        lambda: runs.take_corrections(lab.technician, signed, None),
        suspend,
        lambda: translation.activate("zh-hans"),
    ):
        step()
        kept = state(run)
        with monkeypatch.context() as patch:
            patch.setattr(run_state, "_shown", run_state._shown.__wrapped__)
            assert kept == state(run)


def test_an_instruments_own_cell_evaluates_no_other_record(lab, evaluations):
    run, (first, *_others) = filled(lab, count=4)
    state(run)
    evaluations.clear()
    put(lab, run, {f"{first.pk}:{OWN}": "4.9"})
    state(run)
    assert evaluations == [True, False]


def test_a_shared_reading_of_many_long_records_is_evaluated_outside_the_lock(lab, evaluations, monkeypatch):
    monkeypatch.setattr("lims.calibrations.selectors.evaluating._CELLS_UNDER_THE_LOCK", 0)
    document = ruler()
    document["sections"][0]["fields"][0]["shared"] = True
    released(lab, document)
    run = runs.open_run(lab.technician, "ruler", instruments(lab, 20), {})
    drafts = [item.session for item in members(run)]
    for draft in drafts:
        readings.save_cells(lab.technician, draft, [Edit("points.0.readings.0", str(draft.pk), "")])
    evaluations.clear()
    runs.save_cells(lab.technician, run, [Edit("points.0.nominal", "100", "")])
    assert evaluations == [False] * 20
    assert {cell(draft, "points.0.nominal") for draft in drafts} == {"100"}
