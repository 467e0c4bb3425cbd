"""Gates, classes, words, pieces, blocks and a second activity, from a released file to its documents."""

import pytest
from django.urls import reverse
from django.utils import timezone

from certificates import services as certificates
from certificates.dcc import write_dcc
from certificates.pdf.documents import certificate_html, raw_record_pdf
from lims.accounts import services as accounts
from lims.accounts.models import Duty
from lims.audit.services import current
from lims.calibrations.models import Session
from lims.calibrations.selectors.sheet_layout import Layout
from lims.calibrations.services import drafts, readings, runs, workflow
from lims.calibrations.sheet_files.reader import read_sheet_file
from lims.calibrations.sheet_files.writer import as_csv, as_xlsx
from lims.core.errors import Refusal
from orders.services import receiving, reviewing, work
from standards.evaluation.registry import outline_of
from standards.formulas import load
from standards.sheets.cells import flatten
from standards.sheets.record import Record
from tests.procedures.helpers import released
from tests.standards.formulas.procedures_of_verdicts import (
    CHAMBER,
    GAUGE,
    TWO_SET_POINTS,
    WEIGHTS,
    gauge,
    weights,
)
from tests.support import pdf_text, squeezed

CALIBRATION = "gauge-calibration"


def filled(lab, code, given):
    draft = drafts.open_session(lab.technician, code, lab.subject("toc"))
    return readings.replace_readings(lab.technician, draft, None, given)


def authorise(lab, code, *people):
    for person in people or (lab.technician, lab.checker, lab.manager):
        accounts.authorise(
            lab.admin, person, standards=[code], duties=Duty.values, valid_from=timezone.localdate()
        )


def public_page(lab, certificate):
    return lab.browser("reader").get(reverse("verify", args=[certificate.token])).content.decode()


def test_a_failed_gate_gives_a_notice(lab):
    released(lab, GAUGE)
    notice = lab.approve(filled(lab, "gauge", {"setup": {"look": False}}))
    assert (notice.kind, notice.snapshot["valid_until"]) == ("notice", None)
    assert "外观不合格" in certificate_html(notice.snapshot)


def test_the_class_is_on_the_cover_and_the_public_page(lab):
    released(lab, GAUGE)
    draft = filled(lab, "gauge", gauge("N/A"))
    assert "N/A" in pdf_text(raw_record_pdf(draft))
    certificate = lab.approve(draft)
    assert "合格（符合1.6级）" in squeezed(certificate_html(certificate.snapshot))
    assert "1.6" in public_page(lab, certificate).partition("<dl")[2]


def test_a_set_with_a_bad_piece_is_not_valid_anywhere(lab):
    released(lab, WEIGHTS)
    notice = lab.approve(filled(lab, "weights", weights("0.03", "0.20")))
    assert (notice.kind, notice.snapshot["valid_until"]) == ("notice", None)
    assert current(notice.session.instrument).due_on is None
    assert "不合格 Failed" in public_page(lab, notice)
    assert "2件中1件不合格" in squeezed(certificate_html(notice.snapshot))


@pytest.mark.parametrize("write", [as_csv, as_xlsx])
@pytest.mark.parametrize(
    ("text", "given"), [(GAUGE, gauge("-", "OL")), (GAUGE, gauge("N/A")), (CHAMBER, TWO_SET_POINTS)]
)
def test_words_and_blocks_come_back_from_a_sheet_file(write, text, given):
    procedure = load(text)
    cells = flatten(procedure.sheet, given)
    read = read_sheet_file(write(procedure, cells), procedure).cells
    assert Record(procedure.sheet, read).as_json() == Record(procedure.sheet, cells).as_json()


def test_the_entry_page_offers_one_empty_block():
    sheet = load(CHAMBER).sheet
    assert Layout(Record(sheet, {}), blank=True).hidden == ["setting_3", "log_3", "setting_4", "log_4"]
    assert Layout(Record(sheet, {"setting_2.set": "80"}), blank=True).hidden == ["setting_4", "log_4"]


def test_the_dcc_has_each_block_and_no_number_for_an_overload(lab):
    released(lab, CHAMBER)
    given = TWO_SET_POINTS | {"setting_3": {"set": "150", "minutes": "30"}, "log_3": [{"probes": ["OL"]}] * 2}
    dcc = write_dcc(lab.approve(filled(lab, "chamber", given)).snapshot).decode()
    assert "<si:value>-0.500</si:value>" in dcc
    assert "Set point 2 · Results" in dcc
    assert ">OL" in dcc
    assert "<si:value>OL" not in dcc


def test_each_activity_needs_its_own_authorisations(lab):
    released(lab, GAUGE)
    with pytest.raises(Refusal, match="no authorisation"):
        filled(lab, CALIBRATION, {})
    authorise(lab, CALIBRATION, lab.technician)
    submitted = workflow.submit(lab.technician, filled(lab, CALIBRATION, gauge("1.70", "1.70")), None)
    with pytest.raises(Refusal, match="no authorisation"):
        workflow.check(lab.checker, submitted, None)


def test_one_instrument_is_verified_then_calibrated_on_an_order_and_amended(lab):
    released(lab, GAUGE)
    authorise(lab, CALIBRATION)
    verified = lab.approve(filled(lab, "gauge", gauge("1.60", "1.62")))
    instrument = verified.session.instrument
    items = [{"instrument": instrument, "standard": CALIBRATION}]
    order = receiving.receive(
        lab.technician, {"customer": instrument.customer, "promised_on": timezone.localdate()}, items
    )
    reviewing.review(lab.manager, order, None)
    (draft,) = work.start(lab.technician, list(order.items.all()))
    calibrated = lab.approve(readings.replace_readings(lab.technician, draft, None, gauge("1.70", "1.70")))
    assert (verified.kind, calibrated.kind, calibrated.snapshot["verdict"]) == (
        "verification",
        "calibration",
        None,
    )
    assert verified.number[:2] != calibrated.number[:2]
    certificates.amend(lab.manager, calibrated, "A slip")
    assert Session.objects.get(amends=draft).procedure.activity == "calibration"


def test_a_dropped_activity_is_retired_and_its_records_go_on(lab):
    released(lab, GAUGE)
    authorise(lab, CALIBRATION)
    draft = filled(lab, CALIBRATION, gauge("1.60", "1.62"))
    released(lab, GAUGE.replace('also = "calibration"', ""))
    assert outline_of(CALIBRATION).retired
    assert not outline_of("gauge").retired
    with pytest.raises(Refusal, match="retired"):
        filled(lab, CALIBRATION, {})
    assert lab.approve(draft).kind == "calibration"


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (WEIGHTS.replace('"weights"', f'"{CALIBRATION}"'), "code_taken"),
        (
            GAUGE.replace(
                'activity = "verification"\nalso = "calibration"',
                'activity = "calibration"\nalso = "verification"',
            ),
            "other_activity",
        ),
    ],
)
def test_no_release_changes_what_an_authorisation_means(lab, text, code):
    released(lab, GAUGE)
    with pytest.raises(Refusal) as refusal:
        released(lab, text)
    assert code in [fault.code for fault in refusal.value.faults]


@pytest.mark.parametrize(("text", "code"), [(GAUGE, "gauge"), (WEIGHTS, "weights"), (CHAMBER, "chamber")])
def test_their_version_and_their_run_have_pages(lab, text, code):
    version, browser = released(lab, text), lab.browser("technician")
    run = runs.open_run(
        lab.technician, code, [lab.subject(name)["instrument"] for name in ("toc", "chloride")], {}
    )
    assert [browser.get(item.get_absolute_url()).status_code for item in (version, run)] == [200, 200]


def test_the_api_evaluates_under_either_code(lab):
    released(lab, GAUGE)
    answers = [
        lab.api("technician")("POST", f"standards/{code}/evaluate/", {"readings": gauge("OL")}).json()
        for code in ("gauge", CALIBRATION)
    ]
    assert [answer["conclusion"] for answer in answers] == ["fail", "reported"]
