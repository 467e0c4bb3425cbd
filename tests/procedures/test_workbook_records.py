"""A record of a workbook's procedure, from its readings to its certificate."""

from datetime import timedelta

import pytest
from lxml import etree

from certificates.dcc import write_dcc
from lims.accounts import services as accounts
from lims.accounts.models import Duty
from lims.audit.services import current
from lims.calibrations.selectors.assessment import EvaluatedRecord
from lims.calibrations.services import drafts
from lims.core import locking
from lims.procedures import services
from lims.procedures.marking.services import start_from_workbook
from standards.evaluation.registry import get_procedure
from standards.formulas import cell_values, read_toml
from standards.sheets.cells import flatten
from tests.certificates.test_dcc import schema
from tests.procedures.test_chosen_units import instrument, opened, typed
from tests.standards.workbooks.making import BOOKS, content_of
from tests.support import pdf_text, squeezed


def released(lab, content, document):
    """A draft record of it, with the readings of its worked example."""
    code = document["code"]
    draft = start_from_workbook(lab.technician, document["workbook"], content)
    document = document | {"workbook_sha256": draft.document["workbook_sha256"]}
    services.release(lab.manager, services.save_draft(lab.technician, draft, document, None))
    since = lab.technician.authorisations.first().valid_from
    for person, duty in zip((lab.technician, lab.checker, lab.manager), Duty.values, strict=True):
        accounts.authorise(lab.admin, person, standards=[code], duties=[duty], valid_from=since)
    procedure = get_procedure(code)
    return typed(
        lab,
        opened(lab, code, instrument(lab, "")),
        flatten(procedure.sheet, procedure.own_examples[0].readings),
    )


@pytest.fixture
def thermometer(lab):
    document = read_toml((BOOKS / "thermometer.toml").read_bytes())
    del document["print"]
    return released(lab, (BOOKS / "thermometer.xlsx").read_bytes(), document)


def test_the_certificate_and_the_dcc_have_the_books_digits_and_its_k(lab, thermometer):
    browser = lab.browser("technician")
    assert browser.get(thermometer.get_absolute_url()).status_code == 200
    assert "Monte Carlo" not in browser.get(f"{thermometer.get_absolute_url()}budgets/").text
    certificate = lab.render(lab.approve(thermometer))
    assert current(thermometer).evaluation["engine"].startswith("formualizer")
    text = squeezed(pdf_text(lab.api("technician").get(f"certificates/{certificate.pk}/pdf/").getvalue()))
    assert "149.9980.070.102.78" in text
    assert "∞" not in text
    dcc = write_dcc(certificate.snapshot)
    schema().assertValid(etree.fromstring(dcc))
    assert b"0.04 0.06 0.04 0.06 0.10" in dcc


def test_the_engine_never_runs_under_the_write_lock(lab, thermometer, monkeypatch):
    held, compute = [], cell_values.compute

    def watched(*arguments):
        held.append(locking._held.get())
        return compute(*arguments)

    monkeypatch.setattr(cell_values, "compute", watched)
    lab.approve(typed(lab, thermometer, {"points.0.readings.0": "-20.02"}))
    assert held
    assert not any(held)


def test_today_follows_the_records_date_and_no_option_can_set_it(lab):
    content = content_of({"A1": 0, "B1": "=DAY(TODAY())+A1"}, stored={"B1": 2})
    result = {"key": "day", "cells": "S!B1", "report": True}
    example = {
        "source": "The 2nd",
        "readings": {"s": {"x": "0"}},
        "options": {"details": {"date": "2020-01-02"}},
    }
    document = {
        "format": 2, "code": "days", "title": "Days", "activity": "calibration", "workbook": "days.xlsx",
        "sections": [{"key": "s", "fields": [{"key": "x", "cells": "S!A1"}], "formulas": [result]}],
        "examples": [example | {"expect": {"results": {"s": {"day": "2"}}}}],
    }  # fmt: skip
    draft = released(lab, content, document)
    earlier = draft.performed_on - timedelta(days=3)
    changes = {"performed_on": earlier, "options": {"details": {"date": "2020-01-01"}}}
    evaluation = EvaluatedRecord.of(drafts.change_details(lab.technician, draft, None, changes)).evaluation
    assert evaluation["results"]["s"]["day"] == str(earlier.day)
    assert evaluation["options"]["details"] == {"date": earlier.isoformat()}
