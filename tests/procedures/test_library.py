"""The library's larger procedures, from their references' tables to a sealed certificate."""

from datetime import timedelta

import pytest
from django.utils import timezone
from lxml import etree

from certificates.dcc import write_dcc
from certificates.pdf.blocks import _value
from certificates.services import amend
from lims.accounts import services as accounts
from lims.accounts.models import Duty
from lims.audit.services import current
from lims.calibrations.models.contents import RecordContents
from lims.calibrations.services import drafts, readings, runs
from lims.calibrations.sheet_files.reader import read_sheet_file
from lims.calibrations.sheet_files.writer import as_csv, as_xlsx
from lims.instruments import services as registers
from lims.instruments.models import Instrument, Reference, ReferenceCertificate
from standards.evaluation.registry import reference_kinds
from standards.formulas import starting_points
from standards.sheets.record import Record
from tests.certificates.test_dcc import schema
from tests.procedures.helpers import released

EVERYDAY = ("digital_multimeter", "dial_gauge", "pt100", "chamber", "weights", "pipette", "torque_wrench")


def registered(lab, kind, code, lines):
    label, today = reference_kinds()[kind].label, timezone.localdate()
    values = {"code": code, "kind": kind, "name": label.zh, "name_en": label.en}
    reference = registers.save(lab.manager, Reference(), values)
    period = {"valid_from": today - timedelta(30), "valid_until": today + timedelta(300)}
    values = {"number": f"C-{code}", "issuer": "X", **period, "lines": lines}
    registers.save_certificate(lab.manager, ReferenceCertificate(reference=reference), values)
    return reference


def prepared(lab, name, **instrument):
    """Releases it, and gives a record's details: an instrument, and the references of its first example."""
    written = starting_points()[name]
    del written["source"]["status"]
    released(lab, written)
    tables = written["examples"][0]["options"]["references"]
    references = [registered(lab, **item) for item in tables]
    if name == "pt100":
        references.append(registered(lab, "bath", "B-9", []))
    owner = lab.subject("toc")["instrument"].customer
    instrument = {"customer": owner, "name": written["title"]["zh"], "serial_number": name} | instrument
    return {"instrument": registers.save(lab.technician, Instrument(), instrument), "references": references}


def filled(lab, code, details, example):
    draft = drafts.open_session(lab.technician, code, details, guided=False)
    return readings.replace_readings(lab.technician, draft, None, example["readings"])


def calibrating(lab, name):
    code, since = f"{name}-calibration", lab.technician.authorisations.first().valid_from
    for person, duty in zip((lab.technician, lab.checker, lab.manager), Duty.values, strict=True):
        accounts.authorise(lab.admin, person, standards=[code], duties=[duty], valid_from=since)
    return code


def holds(obtained, expected):
    if isinstance(expected, dict):
        return all(holds(obtained[key], part) for key, part in expected.items())
    if isinstance(expected, list):
        return all(holds(*pair) for pair in zip(obtained, expected, strict=True))
    return obtained == expected


@pytest.mark.slow
@pytest.mark.parametrize("name", EVERYDAY)
def test_an_everyday_job_from_the_register_to_its_amendment(lab, name):
    written, details = starting_points()[name], prepared(lab, name)
    example, code = written["examples"][0], calibrating(lab, name) if "also" in written else name
    draft = filled(lab, code, details, example)
    assert holds(draft.evaluation["results"], example["expect"]["results"])

    cells = RecordContents.of(draft).cells()
    typed = Record(draft.procedure.sheet, cells)
    for content in (as_csv(draft.procedure, cells), as_xlsx(draft.procedure, cells)):
        read = Record(draft.procedure.sheet, read_sheet_file(content, draft.procedure).checked_cells())
        assert (read.values, read.words) == (typed.values, typed.words)

    other = {"customer": draft.instrument.customer, "name": "Other", "serial_number": "2"}
    other = details | {"instrument": registers.save(lab.technician, Instrument(), other)}
    run = runs.join(lab.technician, [draft, filled(lab, code, other, example)])
    assert lab.browser("technician").get(run.get_absolute_url()).status_code == 200
    assert current(draft).evaluation["results"] == draft.evaluation["results"]

    certificate = lab.approve(current(draft))
    schema().assertValid(etree.fromstring(write_dcc(certificate.snapshot)))
    amended = lab.approve(amend(lab.manager, certificate, "The customer's address"))
    assert amended.snapshot["blocks"] == certificate.snapshot["blocks"]

    again = drafts.open_session(lab.technician, code, details, like=draft)
    lab.approve(readings.replace_readings(lab.technician, again, None, example["readings"]))
    trends = lab.browser("reader").get(draft.instrument.get_absolute_url()).context["trends"]
    assert {len(series["points"]) for series in trends} == {2}


def test_a_calibration_does_not_prolong_a_verification(lab):
    details, example = prepared(lab, "dial_gauge"), starting_points()["dial_gauge"]["examples"][0]
    earlier = details | {"performed_on": timezone.localdate() - timedelta(20)}
    lab.approve(filled(lab, "dial_gauge", earlier, example))
    due = current(details["instrument"]).due_on
    lab.approve(filled(lab, calibrating(lab, "dial_gauge"), details, example))
    gauge = current(details["instrument"])
    assert (gauge.due_on, gauge.last_calibrated_on) == (due, timezone.localdate())


def test_a_class_is_set_upright():
    assert _value({"zh": "F₁", "en": "F₁"}, 0) == "F<sub>1</sub>"
